//! Whole frames through the library, in this build and in the last release.

use rodd::sim::{Channel, Sender, Tally, Trial};
use rodd::{
    Backend, ChirpParams, Codebook, Config, Detector, Effort, Profile, PulseParams, Scheme,
};

use crate::Bench;
use crate::table::{self, percent, ratio, time};
use crate::timing::{FrameTimes, median, seconds, time_frames};

pub const LISTENER: u64 = 42;
/// The preset, the neighbors and the SNR.
pub const CHIRPS: [(&str, f64, f64); 3] =
    [("chirp-1024", 10.0, 13.0), ("chirp-4096", 30.0, 11.0), ("mac48", 10.0, 13.0)];
/// Too many for the CPU to learn the decoder's branches by heart.
const FRAMES: usize = 512;
const FRAMES_PER_TURN: usize = 32;
const PASSES: usize = 5;

pub fn preset(name: &str) -> Config {
    Config::new(Profile::preset(name).unwrap())
}

pub fn strikes_among(addresses: u32) -> Config {
    let params = PulseParams::new(1024, 2431, addresses).unwrap();
    let mut config = Config::new(Profile::new(Scheme::Pulse(params)));
    config.pulse.tolerance = 2;
    config
}

/// The errors among the addresses `found` for `trial`. An interferer is neither due nor an error.
pub fn tally(trial: &Trial, found: &[u64]) -> Tally {
    let count = |senders: &[Sender]| senders.iter().filter(|s| found.contains(&s.address)).count();
    let (neighbors, right) = (trial.senders.len(), count(&trial.senders));
    let invented = found.len().saturating_sub(right + count(&trial.interferers));
    Tally::of_counts(neighbors as u64, (neighbors - right) as u64, invented as u64)
}

/// A configuration with frames from the reference channel.
pub struct Workload {
    pub config: Config,
    pub trials: Vec<Trial>,
}

impl Workload {
    pub fn new(mut config: Config, neighbors: f64, snr_db: f64) -> Self {
        // The decoder drops the listener's on slots itself.
        let mut channel = Channel::new(config.profile, neighbors, snr_db);
        channel.half_duplex = false;
        channel.addresses = LISTENER + 1..=config.profile.max_address();
        config.listener = Some(LISTENER);
        let trials = (0..FRAMES as u64).map(|index| channel.trial(1, index).unwrap()).collect();
        Self { config, trials }
    }

    /// Each release's times and error rate.
    pub fn measure(&self, bench: &Bench) -> Vec<(FrameTimes, f64)> {
        let mut decoders: Vec<_> = bench.releases.iter().map(|r| r.decoder(&self.config)).collect();
        let counts = [decoders.len(), FRAMES / FRAMES_PER_TURN, PASSES];
        let times =
            time_frames(counts, bench.foreign.unit(self.config.profile.slots()), |side, batch| {
                let trials = &self.trials[batch * FRAMES_PER_TURN..][..FRAMES_PER_TURN];
                // The other side has just had the caches, which would show as this one's tail.
                decoders[side]
                    .decode(&self.trials[(batch * FRAMES_PER_TURN + FRAMES - 1) % FRAMES].frame);
                trials.iter().map(|trial| seconds(|| decoders[side].decode(&trial.frame))).collect()
            });
        let error_rates = decoders.iter_mut().map(|decoder| {
            let tallies = self.trials.iter().map(|trial| {
                decoder.decode(&trial.frame);
                tally(trial, &decoder.addresses())
            });
            tallies.sum::<Tally>().error_rate().value
        });
        times.into_iter().zip(error_rates).collect()
    }
}

const COLUMNS: [&str; 9] = [
    "decoder",
    "c",
    "SNR (dB)",
    "time",
    "units",
    "99th percentile",
    "error rate",
    "speedup on the last release",
    "its error rate",
];

fn row(bench: &Bench, name: &str, config: Config, neighbors: f64, snr_db: f64) {
    let releases = Workload::new(config, neighbors, snr_db).measure(bench);
    let ((times, error_rate), last) = (&releases[0], releases.get(1));
    table::row(&[
        &name,
        &neighbors,
        &snr_db,
        &time(times.seconds),
        &times.units.round(),
        &times.tail.round(),
        &percent(*error_rate),
        &ratio(last.map(|last| last.0.ratio)),
        &percent(last.map(|last| last.1)),
    ]);
}

pub fn decoders(bench: &Bench) {
    table::heading("Frames", &COLUMNS);
    for (name, neighbors, snr_db) in CHIRPS {
        row(bench, name, preset(name), neighbors, snr_db);
    }
    let variant = |name: &str, label: &str, snr_db, change: &dyn Fn(&mut Config)| {
        let mut config = preset(name);
        change(&mut config);
        row(bench, &format!("{name}, {label}"), config, 10.0, snr_db);
    };
    variant("chirp-1024", "portable", 13.0, &|config| config.backend = Backend::PORTABLE);
    variant("chirp-1024", "deep", 6.0, &|config| config.chirp.effort = Effort::Deep);
    variant("pulse-1024", "strikes", 26.0, &|_| {});
    variant("pulse-1024", "strikes, portable", 26.0, &|config| config.backend = Backend::PORTABLE);
    variant("pulse-1024", "strikes, no matrix", 26.0, &|config| config.pulse.matrix_free = true);
    variant("pulse-1024", "energy", 20.0, &|config| config.pulse.detector = Detector::Energy);
    variant("pulse-1024", "coherent", 13.5, &|config| config.pulse.detector = Detector::Coherent);
    variant("ipv4", "strikes", 28.0, &|_| {});
}

pub fn growth(bench: &Bench) {
    table::heading("Growth of chirps", &COLUMNS);
    for (n1, n2) in [(8, 12), (12, 12), (12, 23), (12, 36), (12, 42)] {
        let profile = Profile::new(Scheme::Chirp(ChirpParams::new(12, n1, n2, 4).unwrap()));
        row(bench, &format!("4096 slots, {} bits", n1 + n2), Config::new(profile), 10.0, 13.0);
    }
    for neighbors in [5.0, 10.0, 20.0, 50.0] {
        row(bench, "chirp-4096", preset("chirp-4096"), neighbors, 11.0);
    }
    addresses(bench);
    denormals(bench);
}

fn addresses(bench: &Bench) {
    let own = ["addresses", "time", "set-up", "bits per slot and address", "error rate"];
    let last = ["speedup on the last release", "in set-up", "its error rate"];
    table::heading("Growth of strikes", &[&own[..], &last].concat());
    for power in 3..=6 {
        let config = strikes_among(10u32.pow(power));
        let set_up = || bench.releases.iter().map(|r| seconds(|| _ = r.decoder(&config))).collect();
        let set_ups: [Vec<f64>; 5] = std::array::from_fn(|_| set_up());
        let bits = 8.0 * Codebook::memory_size(config).unwrap() as f64;
        let releases = Workload::new(config, 10.0, 26.0).measure(bench);
        let last = releases.get(1);
        table::row(&[
            &format!("10^{power}"),
            &time(releases[0].0.seconds),
            &time(median(set_ups.iter().map(|turn| turn[0]))),
            &ratio(bits / 1024.0 / 10f64.powi(power as i32)),
            &percent(releases[0].1),
            &ratio(last.map(|last| last.0.ratio)),
            &ratio(last.map(|_| median(set_ups.iter().map(|turn| turn[1] / turn[0])))),
            &percent(last.map(|last| last.1)),
        ]);
    }
}

fn denormals(bench: &Bench) {
    table::heading(
        "Denormal input",
        &["input", "time over that at scale 1", "speedup on the last release"],
    );
    for (name, snr_db) in [("chirp-1024", 13.0), ("pulse-1024", 26.0)] {
        let mut workload = Workload::new(preset(name), 10.0, snr_db);
        let normal = workload.measure(bench)[0].0.units;
        for (label, factor) in [("partly denormal", 1e-37), ("all denormal", 1e-5)] {
            let samples = workload.trials.iter_mut().flat_map(|trial| &mut trial.frame);
            samples.for_each(|sample| *sample *= factor);
            let releases = workload.measure(bench);
            table::row(&[
                &format!("{name}, {label}"),
                &ratio(releases[0].0.units / normal),
                &ratio(releases.get(1).map(|last| last.0.ratio)),
            ]);
        }
    }
}
