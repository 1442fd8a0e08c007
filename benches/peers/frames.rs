//! Whole frames, in the library and through the program.

use std::hint::black_box;
use std::path::Path;
use std::process::{Command, Stdio};

use rodd::sim::{Channel, Tally, Trial};
use rodd::{Backend, Complex32, Config, Decoder};

use crate::foreign::{Foreign, aligned};
use crate::timing::{Race, median, race, seconds, stopwatch};

const LISTENER: u64 = 42;
/// Too many for the CPU to learn the decoder's branches by heart.
const FRAMES: u64 = 512;
const FRAMES_PER_TURN: usize = 32;

/// A decoder with frames from the reference channel.
pub struct Workload {
    decoder: Decoder<'static>,
    trials: Vec<Trial>,
}

impl Workload {
    pub fn new(mut config: Config, neighbors: f64, snr_db: f64) -> Self {
        // The decoder drops the listener's on slots itself.
        let mut channel = Channel::new(config.profile, neighbors, snr_db);
        channel.half_duplex = false;
        channel.addresses = LISTENER + 1..=config.profile.max_address();
        config.listener = Some(LISTENER);
        let trials = (0..FRAMES).map(|index| channel.trial(1, index).unwrap()).collect();
        Self { decoder: Decoder::new(config).unwrap(), trials }
    }

    pub fn scale(&mut self, factor: f32) {
        self.trials
            .iter_mut()
            .flat_map(|trial| &mut trial.frame)
            .for_each(|sample| *sample *= factor);
    }

    pub fn error_rate(&mut self) -> f64 {
        let tally = |trial: &Trial| Tally::of(trial, &self.decoder.decode(&trial.frame).unwrap());
        self.trials.iter().map(tally).sum::<Tally>().error_rate().value
    }

    fn unit<'f>(&self, foreign: &'f Foreign) -> impl FnMut() -> f64 + use<'f> {
        let parts = [(); 2].map(|()| aligned::<f32>(self.decoder.config().profile.slots()));
        let [re, im] = parts;
        stopwatch(move || {
            foreign.ffht(re, false);
            foreign.ffht(im, false);
        })
    }

    /// The mean seconds per frame, and the same in complex transforms by FFHT.
    pub fn time(&mut self, foreign: &Foreign) -> (f64, f64) {
        let mut unit = self.unit(foreign);
        let mut pass = || {
            let (mut total, mut units) = (0.0, 0.0);
            for trials in self.trials.chunks(FRAMES_PER_TURN) {
                let decode = |trial: &Trial| _ = black_box(self.decoder.decode(&trial.frame));
                let turn = seconds(|| trials.iter().for_each(decode));
                (total, units) = (total + turn, units + turn / unit());
            }
            (total / FRAMES as f64, units / FRAMES as f64)
        };
        let (totals, units) = (0..5).map(|_| pass()).unzip();
        (median(totals), median(units))
    }

    /// Against the plain loop, which is handed each frame's silent slots for free.
    pub fn race_strikes(&mut self, foreign: &Foreign) -> Race {
        let config = *self.decoder.config();
        let columns = aligned::<u64>(16 * (config.profile.max_address() as usize + 1));
        let mut signature = [Complex32::ZERO; 1024];
        for (address, column) in (0..).zip(columns.chunks_mut(16)) {
            config.profile.encode(address, &mut signature).unwrap();
            Backend::detect().silent_slots(&signature, 0.5, column).unwrap();
            column.iter_mut().for_each(|word| *word = !*word);
        }
        let silent_in = |trial: &Trial| {
            let mut silent = [0; 16];
            Backend::detect()
                .silent_slots(&trial.frame, config.pulse.threshold, &mut silent)
                .unwrap();
            silent
        };
        let masks: Vec<_> = self.trials.iter().map(silent_in).collect();
        let (mut trials, mut masks) = (self.trials.iter().cycle(), masks.iter().cycle());
        let tolerance = config.pulse.tolerance as u8;
        race(
            || _ = black_box(self.decoder.decode(&trials.next().unwrap().frame)),
            || _ = black_box(foreign.survivors(columns, masks.next().unwrap(), tolerance)),
        )
    }

    /// Through `rodd decode --json` on a file of about 250 MB, less start-up: the seconds and the
    /// units per frame on one thread, and the speedup on two.
    pub fn time_program(&self, foreign: &Foreign, program: &Path, flags: &str) -> (f64, f64, f64) {
        let parts = self.trials.iter().flat_map(|trial| &trial.frame).flat_map(|s| [s.re, s.im]);
        let bytes: Vec<u8> = parts.flat_map(f32::to_le_bytes).collect();
        let copies = 250_000_000 / bytes.len();
        let folder = tempfile::tempdir().unwrap();
        let [long, short] = ["long.cf32", "short.cf32"].map(|name| folder.path().join(name));
        std::fs::write(&long, bytes.repeat(copies)).unwrap();
        std::fs::write(&short, &bytes[..bytes.len() / FRAMES as usize]).unwrap();
        let run = |file: &Path, threads: &str| {
            let mut command = Command::new(program);
            command.arg("decode").arg(file).args(flags.split(' ')).stdout(Stdio::null());
            command.args(["--self", &LISTENER.to_string(), "--json", "--threads", threads]);
            seconds(|| assert!(command.status().unwrap().success()))
        };
        let per_frame = |threads| {
            (run(&long, threads) - run(&short, threads)) / (copies as f64 * FRAMES as f64)
        };
        let mut unit = self.unit(foreign);
        let turns = [(); 7].map(|()| (per_frame("1"), unit(), per_frame("2")));
        let median_of = |part: fn((f64, f64, f64)) -> f64| median(turns.map(part).into());
        (median_of(|t| t.0), median_of(|t| t.0 / t.1), median_of(|t| t.0 / t.2))
    }
}
