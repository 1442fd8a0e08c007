//! How many nodes get how many strikes.

use anyhow::Result;
use rodd::sim::Channel;
use rodd::{Config, Decoder, Profile};
use serde::Serialize;

use super::{Files, Run};
use crate::scenario::Title;
use crate::study::plot::{Line, Pen, Plot, Point, Series, short};
use crate::study::results::write_csv;

/// The mean number of each kind of node per frame.
#[derive(Serialize)]
struct Row {
    strikes: usize,
    neighbors: f64,
    non_neighbors: f64,
}

pub fn draw(run: Run, files: Files) -> Result<()> {
    let mut channel = Channel::new(Profile::PULSE_1024, 5.0, 20.0);
    channel.half_duplex = false;
    let mut config = Config::new(channel.profile);
    config.pulse.noise_power = Some(1.0);
    let (mut decoder, frames) = (Decoder::new(config)?, run.neighbors / 20);

    let mut strikes = vec![0; channel.profile.max_address() as usize + 1];
    let (mut all, mut neighbors) = ([0u64; 1025], [0u64; 1025]);
    for index in 0..frames {
        let trial = channel.trial(run.seed, index)?;
        decoder.count_strikes(&trial.frame, &mut strikes)?;
        strikes.iter().for_each(|&count| all[count as usize] += 1);
        trial
            .senders
            .iter()
            .for_each(|sender| neighbors[strikes[sender.address as usize] as usize] += 1);
    }
    let mean = |count: u64| count as f64 / frames as f64;
    let row = |strikes: usize| Row {
        strikes,
        neighbors: mean(neighbors[strikes]),
        non_neighbors: mean(all[strikes] - neighbors[strikes]),
    };
    let rows: Vec<_> =
        (0..=all.iter().rposition(|&count| count > 0).unwrap_or(0)).map(row).collect();
    write_csv(files.csv, &rows)?;

    let series = |name: &str, pen, nodes: fn(&Row) -> f64| {
        let point = |row: &Row| Point {
            x: row.strikes as f64,
            y: nodes(row),
            low: nodes(row),
            high: nodes(row),
        };
        Series {
            name: name.into(),
            pen,
            points: rows.iter().map(point).filter(|point| point.y > 0.0).collect(),
        }
    };
    let plot = Plot {
        title: Title::new(
            "Strikes: pulses for 10000 addresses in 1024 slots",
            "5 neighbors on average, SNR 20 dB, silent listener",
        ),
        x_label: "strikes (pulses in silent slots)",
        y_label: "nodes per frame",
        y_format: short,
        published: &[],
        series: vec![
            series("neighbors", Pen(0, Line::Solid), |row| row.neighbors),
            series("non-neighbors", Pen(1, Line::Dashed), |row| row.non_neighbors),
        ],
    };
    plot.write(files.svg)
}
