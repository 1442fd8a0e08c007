//! Whole frames through `rodd decode --json`, less its start-up.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::Bench;
use crate::frames::{CHIRPS, LISTENER, Workload, preset};
use crate::release::Release;
use crate::table::{self, ratio, time};
use crate::timing::{median, seconds};

const FILE_BYTES: usize = 100_000_000;

/// Seconds per frame, but for the unit.
struct Turn {
    one_thread: f64,
    two_threads: f64,
    last_release: Option<f64>,
    library: f64,
    unit: f64,
}

pub fn run(bench: &Bench) {
    let columns = ["rodd decode --json", "time on one thread", "units", "over the library's time"];
    table::heading(
        "The program",
        &[&columns[..], &["speedup on two", "on the last release"]].concat(),
    );
    for (name, neighbors, snr_db) in CHIRPS.into_iter().chain([("pulse-1024", 10.0, 26.0)]) {
        let turns = take_turns(bench, name, &Workload::new(preset(name), neighbors, snr_db));
        let median_of = |part: fn(&Turn) -> f64| median(turns.iter().map(part));
        let on_last = |turn: &Turn| turn.last_release.unwrap() / turn.one_thread;
        table::row(&[
            &name,
            &time(median_of(|turn| turn.one_thread)),
            &median_of(|turn| turn.one_thread / turn.unit).round(),
            &ratio(median_of(|turn| turn.one_thread / turn.library)),
            &ratio(median_of(|turn| turn.one_thread / turn.two_threads)),
            &ratio(turns[0].last_release.map(|_| median_of(on_last))),
        ]);
    }
}

fn take_turns(bench: &Bench, name: &str, Workload { config, trials }: &Workload) -> [Turn; 5] {
    let parts = trials.iter().flat_map(|trial| &trial.frame).flat_map(|s| [s.re, s.im]);
    let bytes: Vec<u8> = parts.flat_map(f32::to_le_bytes).collect();
    let (copies, folder) = (FILE_BYTES / bytes.len(), tempfile::tempdir().unwrap());
    let [long, short] = ["long.cf32", "short.cf32"].map(|name| folder.path().join(name));
    std::fs::write(&long, bytes.repeat(copies)).unwrap();
    std::fs::write(&short, &bytes[..bytes.len() / trials.len()]).unwrap();

    let per_frame = |release: &Release, threads: &str| {
        let run = |file: &Path| {
            let mut command = Command::new(&release.program);
            command.arg("decode").arg(file).args(["--preset", name]).stdout(Stdio::null());
            command.args(["--self", &LISTENER.to_string(), "--json", "--threads", threads]);
            seconds(|| assert!(command.status().unwrap().success()))
        };
        (run(&long) - run(&short)) / (copies * trials.len()) as f64
    };
    let ours = &bench.releases[0];
    let (mut decoder, mut unit) =
        (ours.decoder(config), bench.foreign.unit(config.profile.slots()));
    let mut library = || seconds(|| trials.iter().for_each(|trial| decoder.decode(&trial.frame)));
    std::array::from_fn(|_| Turn {
        one_thread: per_frame(ours, "1"),
        unit: unit(),
        library: median([(); 3].map(|()| library())) / trials.len() as f64,
        last_release: bench.releases.get(1).map(|last| per_frame(last, "1")),
        two_threads: per_frame(ours, "2"),
    })
}
