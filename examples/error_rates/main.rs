//! Measures the table of docs/error-rates.md, and fails if a row misses its limit.
//!
//! `cargo run --release --example error_rates -- [SEED [NEIGHBORS [TEXT...]]]`
//!
//! With `TEXT`, only some rows are measured: those that have one of the texts in their first five
//! columns as they are printed, such as `fading` or `deep | 70`. The time is the receiver's alone.

mod crowds;
mod measure;
mod radios;
mod ranges;
mod receivers;
mod row;
mod senders;
mod streams;
mod targets;

use std::env::args;
use std::error::Error;

use measure::{Outcome, measure};
use row::Row;

fn main() -> Result<(), Box<dyn Error>> {
    let number = |index, name, default| {
        let parse = |text: String| text.parse().or(Err(format!("{name} must be a whole number")));
        args().nth(index).map_or(Ok(default), parse)
    };
    let (seed, neighbors) = (number(1, "SEED", 1)?, number(2, "NEIGHBORS", 20_000)?);
    let texts: Vec<_> = args().skip(3).collect();
    let mut rows = rows();
    rows.retain(|row| texts.is_empty() || texts.iter().any(|text| row.to_string().contains(text)));
    if rows.is_empty() {
        return Err(format!("no row has any of {texts:?}").into());
    }
    println!(
        "| profile | decoder | c | SNR (dB) | condition | limit | error rate | 95% interval \
         | missed | false | neighbors | ms per frame | |"
    );
    println!("{}|", "|---".repeat(13));
    let mut failures = 0;
    for row in rows {
        let (figures, holds) = match measure(&row, seed, neighbors) {
            Ok(outcome) => (figures(&outcome), row.holds(&outcome.tally)),
            Err(refusal) => (format!("{refusal} | | | | |"), false),
        };
        let verdict = if holds { "ok" } else { "FAILS" };
        println!("| {row} | {}% | {figures} | {verdict} |", row.limit_in_percent());
        failures += usize::from(!holds);
    }
    if failures == 0 { Ok(()) } else { Err(format!("{failures} rows missed their limit").into()) }
}

fn rows() -> Vec<Row> {
    let frames = targets::targets().into_iter().chain(radios::targets()).map(Row::from);
    let others =
        [streams::rows(), crowds::rows(), senders::rows(), ranges::rows(), receivers::rows()];
    frames.chain(others.into_iter().flatten()).collect()
}

fn figures(Outcome { tally, frames, time }: &Outcome) -> String {
    let rate = tally.error_rate();
    let [percent, low, high] = [rate.value, rate.low, rate.high].map(|rate| 100.0 * rate);
    let milliseconds = 1e3 * time.as_secs_f64() / (*frames).max(1) as f64;
    format!(
        "{percent:.3}% | {low:.3} to {high:.3} | {} | {} | {} | {milliseconds:.2}",
        tally.misses, tally.false_alarms, tally.neighbors
    )
}
