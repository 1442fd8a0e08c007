//! Measures the table of docs/error-rates.md, and fails if a row misses its limit.
//!
//! `cargo run --release --example error_rates -- [SEED [NEIGHBORS [TEXT]]]`
//!
//! With `TEXT`, only the rows that have it in their profile or condition are measured.

mod radios;
mod streams;
mod targets;

use std::error::Error;

use targets::{Target, targets};

fn main() -> Result<(), Box<dyn Error>> {
    let argument =
        |index, default| std::env::args().nth(index).map_or(Ok(default), |text| text.parse());
    let (seed, neighbors) = (argument(1, 1)?, argument(2, 100_000)?);
    let text = std::env::args().nth(3).unwrap_or_default();
    let frames = targets().into_iter().chain(radios::targets()).map(|row| (row, None));
    let streams = streams::targets().into_iter().map(|(row, task)| (row, Some(task)));
    let mut rows: Vec<_> = frames.chain(streams).collect();
    rows.retain(|(row, _)| row.profile.contains(&text) || row.condition.contains(&text));
    if rows.is_empty() {
        return Err(format!("no row has \"{text}\" in its profile or condition").into());
    }
    println!(
        "| profile | decoder | c | SNR (dB) | condition | limit | error rate | 95% interval |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let mut failures = 0;
    for (row, task) in rows {
        let tally = match task {
            Some(task) => task.measure(&row, seed, neighbors)?,
            None => row.channel.measure(&row.config, seed, neighbors)?,
        };
        let (Target { profile, decoder, condition, channel, limit, .. }, rate) =
            (row, tally.error_rate());
        let [percent, low, high] = [rate.value, rate.low, rate.high].map(|rate| 100.0 * rate);
        println!(
            "| {profile} | {decoder} | {} | {} | {condition} | {}% | {percent:.3}% | {low:.3} to {high:.3} |",
            channel.neighbors,
            channel.snr_db,
            100.0 * limit,
        );
        failures += usize::from(rate.value > limit);
    }
    if failures == 0 { Ok(()) } else { Err(format!("{failures} rows missed their limit").into()) }
}
