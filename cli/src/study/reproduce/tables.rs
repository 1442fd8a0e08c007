//! The two comparisons with random access.

use anyhow::Result;
use rodd::sim::Channel;
use rodd::{Config, Detector, Effort, Profile};

use super::Run;
use super::rates::paper_pulses;
use crate::output::OutputFile;
use crate::scenario::SymbolTime;
use crate::study::compare::Bench;
use crate::study::results::write_csv;

const TARGET: f64 = 0.002;

const fn bench(run: Run) -> Bench {
    Bench {
        symbol_time: SymbolTime { microseconds: 4.0 },
        seed: run.seed,
        neighbors: run.neighbors,
    }
}

pub fn pulses(run: Run, file: OutputFile) -> Result<()> {
    let (bench, mut rows) = (bench(run), Vec::new());
    for (profile, c) in [(Profile::PULSE_1024, 10.0), (Profile::PULSE_2048, 30.0)] {
        rows.push(bench.random_access(c, profile.max_address() + 1, TARGET)?);
        let (mut config, mut channel) = paper_pulses(profile, c, 29.0, 2);
        rows.push(bench.one_frame("group testing", &config, &channel)?);
        (config.pulse.detector, channel.snr_db) = (Detector::Coherent, 13.5);
        rows.push(bench.one_frame("coherent pulses", &config, &channel)?);
    }
    write_csv(file, &rows)
}

pub fn chirps(run: Run, file: OutputFile) -> Result<()> {
    let (bench, mut rows) = (bench(run), Vec::new());
    for (profile, c, snr_db) in
        [(Profile::CHIRP_1024, 10.0, 13.0), (Profile::CHIRP_4096, 30.0, 11.0)]
    {
        rows.push(bench.random_access(c, profile.max_address() + 1, TARGET)?);
        let (mut config, channel) = (Config::new(profile), Channel::new(profile, c, snr_db));
        for (scheme, effort) in
            [("chirps by Algorithm 4", Effort::Paper), ("chirps", Effort::Standard)]
        {
            config.chirp.effort = effort;
            rows.push(bench.one_frame(scheme, &config, &channel)?);
        }
    }
    write_csv(file, &rows)
}
