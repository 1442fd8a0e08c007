//! Measures the figures of docs/node.md, and fails if one misses its limit.
//!
//! `cargo run --release --example cold_starts -- [RUNS [TEXT]]`
//!
//! With `TEXT`, only the rows that have it in their first two columns are measured, or only one of
//! "steady", "frames" and "load".

mod load;
mod targets;

use std::error::Error;
use std::num::NonZeroU64;

use targets::{Periods, known_by_frames, steady_state, targets};

fn main() -> Result<(), Box<dyn Error>> {
    let runs = std::env::args().nth(1).as_deref().unwrap_or("100").parse::<NonZeroU64>()?.get();
    let text = std::env::args().nth(2).unwrap_or_default();
    let mut failures = 0;
    println!(
        "| network | on | all know their neighbors | limit | all within 2.5 symbols | limit |"
    );
    println!("|---|---|---|---|---|---|");
    for row in targets() {
        let name = format!(
            "{} | {}",
            row.name,
            if row.network.waveforms { "waveforms" } else { "decodes" }
        );
        if name.contains(&text) {
            let measured = row.measure(runs)?;
            let cells = [measured[0], row.known, measured[1], row.in_step].map(cell);
            println!("| {name} | {} |", cells.join(" | "));
            failures += usize::from(!row.is_met_by(measured));
        }
    }
    println!();
    let mut report = |words: &str, share: f64, limits: [f64; 2]| {
        println!("{words}: {:.2}% (limits: {} to {}%)", 100.0 * share, limits[0], limits[1]);
        failures += usize::from(!(limits[0]..=limits[1]).contains(&(100.0 * share)));
    };
    if "steady".contains(&text) {
        let [precise, scanning] = steady_state(runs.min(20))?;
        report(
            "links of 200 nodes in step that are within half a symbol and 61 Hz",
            precise,
            [99.0, 100.0],
        );
        report("their periods that are scans", scanning, [0.0, 10.0]);
    }
    if "frames".contains(&text) {
        report(
            "neighbors of 20 nodes known within 8 periods by frames",
            known_by_frames(20, runs.min(10))?,
            [99.0, 100.0],
        );
    }
    if "load".contains(&text) {
        report("one core's time for a node in step", load::share_of_a_core()?, [0.0, 10.0]);
    }
    if failures == 0 {
        Ok(())
    } else {
        Err(format!("{failures} figures missed their limit").into())
    }
}

fn cell([median, slowest]: Periods) -> String {
    format!("{median}, {slowest}")
}
