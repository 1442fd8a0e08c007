//! `rodd sweep`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, value_parser};
use indicatif::ProgressIterator;
use rodd::sim::{Rate, Tally};

use super::Threads;
use super::measurement::Measurement;
use super::plot::{Line, Pen, Plot, Point, Series, short_percent};
use super::results::ResultArgs;
use crate::scenario::{Scenario, ScenarioArgs};
use crate::text::write_table;

const EXAMPLES: &str = "\
One of --snr and --neighbors takes a list such as 5,10,20 or a range FIRST:LAST:STEP.

Examples:
  rodd sweep --preset chirp-1024 --snr 2:10:1 --svg rates.svg
  rodd sweep --radios cheap --snr 11:15:2 --per-point 5000
  rodd sweep --preset pulse-1024 --detector energy --neighbors 10,20,30 --csv rates.csv";

pub const SNR_LABEL: &str = "SNR at unit path gain (dB)";
pub const RATE_LABEL: &str = "errors, as a share of the neighbors";

/// Measure error rates against the SNR or the number of neighbors
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Sweep {
    /// The neighbors to simulate at each point
    #[arg(long, value_name = "N", default_value_t = 20_000)]
    #[arg(value_parser = value_parser!(u64).range(1..=1_000_000_000))]
    per_point: u64,
    /// Plot the rates
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    results: ResultArgs,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

impl Sweep {
    pub fn run(self) -> Result<()> {
        let scenarios = self
            .scenario
            .scenarios(|usual| (-5..=1).map(|step| usual + 2.0 * f64::from(step)).collect())?;
        let (results, svg) = (self.results.claim()?, self.results.claim_svg(self.svg.as_ref())?);
        let points = scenarios.iter().progress_with(self.threads.start(scenarios.len() as u64)?);
        let rows = points
            .map(|point| Measurement::take(point, self.per_point))
            .collect::<Result<Vec<_>>>()?;
        let flags = scenarios[0].flags();
        if let Some(file) = svg {
            plot(&scenarios[0], &rows).write(file)?;
        }
        results.write(&rows, |out| {
            writeln!(out, "Simulating {flags}\n")?;
            write_table(out, &rows.iter().map(Measurement::cells).collect::<Vec<_>>())
        })
    }
}

fn plot(first: &Scenario, rows: &[Measurement]) -> Plot {
    let against_snr = rows.iter().all(|row| row.c == rows[0].c);
    let series = |name: &str, pen, rate: fn(&Tally) -> Rate| {
        let point = |row: &Measurement| {
            Point::of_rate(if against_snr { row.snr_db } else { row.c }, rate(&row.tally))
        };
        let mut points: Vec<_> = rows.iter().map(point).collect();
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        Series { name: name.into(), pen, points }
    };
    let fixed = if against_snr { first.neighbors_in_words() } else { first.snr_in_words() };
    Plot {
        title: first.title("Error rates", &[fixed]),
        x_label: if against_snr { SNR_LABEL } else { "mean number of neighbors, c" },
        y_label: RATE_LABEL,
        y_format: short_percent,
        published: &[],
        series: vec![
            series("misses", Pen(0, Line::Dashed), Tally::miss_rate),
            series("false alarms", Pen(1, Line::Dotted), Tally::false_alarm_rate),
            series("all errors", Pen(2, Line::Solid), Tally::error_rate),
        ],
    }
}
