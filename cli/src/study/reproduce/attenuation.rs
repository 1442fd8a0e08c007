//! Misses against a neighbor's path gain: the near-far figure.

use anyhow::Result;
use rayon::prelude::*;
use rodd::sim::{Channel, Tally};
use rodd::{Codebook, Config, Decoder, Effort, Profile};
use serde::Serialize;

use super::{Files, Run, published};
use crate::scenario::Title;
use crate::study::plot::{Line, Pen, Plot, Point, Series, short_percent};
use crate::study::results::write_csv;

/// Bins of path gain, in decibels. The weakest neighbor is at -13.
const FIRST_CENTER: f64 = -12.0;
const WIDTH: f64 = 2.0;
const BINS: usize = 10;

#[derive(Serialize)]
struct Row {
    preset: &'static str,
    effort: &'static str,
    c: f64,
    snr_db: f64,
    path_gain_db: f64,
    neighbors: u64,
    misses: u64,
    miss_rate: f64,
    miss_rate_low: f64,
    miss_rate_high: f64,
}

pub fn draw(run: Run, files: Files) -> Result<()> {
    let (mut rows, mut series) = (Vec::new(), Vec::new());
    for (preset, profile, c, snr_db, line) in [
        ("chirp-1024", Profile::CHIRP_1024, 10.0, 10.0, Line::Solid),
        ("chirp-4096", Profile::CHIRP_4096, 30.0, 7.0, Line::Dashed),
    ] {
        for (effort, label, choice, color) in [
            ("paper", "Algorithm 4", Effort::Paper, 1),
            ("standard", "our standard", Effort::Standard, 0),
        ] {
            let mut config = Config::new(profile);
            config.chirp.effort = choice;
            let mut points = Vec::new();
            for (bin, tally) in
                measure(run, config, &Channel::new(profile, c, snr_db))?.into_iter().enumerate()
            {
                let (path_gain_db, rate) = (FIRST_CENTER + WIDTH * bin as f64, tally.miss_rate());
                let Tally { neighbors, misses, .. } = tally;
                let (miss_rate, miss_rate_low, miss_rate_high) = (rate.value, rate.low, rate.high);
                rows.push(Row {
                    preset,
                    effort,
                    c,
                    snr_db,
                    path_gain_db,
                    neighbors,
                    misses,
                    miss_rate,
                    miss_rate_low,
                    miss_rate_high,
                });
                points.push(Point::of_rate(path_gain_db, rate));
            }
            series.push(Series {
                name: format!("{} slots, {snr_db} dB: {label}", profile.slots()),
                pen: Pen(color, line),
                points,
            });
        }
    }
    write_csv(files.csv, &rows)?;
    let details = "10 neighbors on average in 1024 slots, and 30 in 4096 slots, half duplex";
    let plot = Plot {
        title: Title::new("Misses by path gain: chirps with 20 address bits", details),
        x_label: "path gain (dB)",
        y_label: "misses, as a share of the neighbors",
        y_format: short_percent,
        series,
        published: published::MISSES_BY_GAIN,
    };
    plot.write(files.svg)
}

fn measure(run: Run, config: Config, channel: &Channel) -> Result<[Tally; BINS]> {
    let codebook = Codebook::new(config)?;
    let frame = |decoder: &mut Result<Decoder<'_>, rodd::Error>, index| {
        let (decoder, trial) =
            (decoder.as_mut().map_err(|error| *error)?, channel.trial(run.seed, index)?);
        decoder.set_listener(trial.listener)?;
        let (found, mut counts) = (decoder.decode(&trial.frame)?.neighbors, [(0, 0); BINS]);
        for sender in &trial.senders {
            let path_gain_db = 20.0 * f64::from(sender.gain.norm()).log10() - channel.snr_db;
            if let Some((neighbors, misses)) =
                counts.get_mut(((path_gain_db - FIRST_CENTER) / WIDTH).round() as usize)
            {
                *neighbors += 1;
                *misses +=
                    u64::from(found.iter().all(|neighbor| neighbor.address() != sender.address));
            }
        }
        Ok(counts.map(|(neighbors, misses)| Tally::of_counts(neighbors, misses, 0)))
    };
    let add = |mut sums: [Tally; BINS], tallies: [Tally; BINS]| {
        sums.iter_mut().zip(tallies).for_each(|(sum, tally)| *sum += tally);
        Ok(sums)
    };
    let frames = 0..2 * run.neighbors / channel.neighbors as u64;
    frames.into_par_iter().map_init(|| codebook.decoder(), frame).try_reduce(Default::default, add)
}
