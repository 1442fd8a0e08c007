//! Measures the table of docs/node.md, and fails if a row misses its limit.
//!
//! `cargo run --release --example cold_starts -- [RUNS [TEXT]]`
//!
//! With `TEXT`, only the rows that have it in their name are measured.

mod targets;

use std::error::Error;
use std::num::NonZeroU64;

use targets::{Periods, steady_state, targets};

fn main() -> Result<(), Box<dyn Error>> {
    let runs = std::env::args().nth(1).as_deref().unwrap_or("200").parse::<NonZeroU64>()?.get();
    let text = std::env::args().nth(2).unwrap_or_default();
    let mut failures = 0;
    println!("| network | all know their neighbors | limit | all within 2.5 symbols | limit |");
    println!("|---|---|---|---|---|");
    for row in targets().iter().filter(|row| row.name.contains(&text)) {
        let measured = row.measure(runs)?;
        let cells = [measured[0], row.known, measured[1], row.in_step].map(cell);
        println!("| {} | {} |", row.name, cells.join(" | "));
        failures += usize::from(!row.is_met_by(measured));
    }
    if "steady state".contains(&text) {
        let [precise, scanning] = steady_state(runs.min(20))?.map(|share| 100.0 * share);
        println!(
            "\nIn steady state, {precise:.2}% of the links are within half a symbol and 61 Hz (limit: 99%),"
        );
        println!("and nodes scan {scanning:.1}% of the time (limit: 10%).");
        failures += usize::from(precise < 99.0 || scanning > 10.0);
    }
    if failures == 0 { Ok(()) } else { Err(format!("{failures} rows missed their limit").into()) }
}

fn cell([median, slowest]: Periods) -> String {
    format!("{median}, {slowest}")
}
