//! `rodd reproduce`

mod attenuation;
mod histogram;
mod published;
mod rates;
mod tables;

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;

use super::Threads;
use crate::output::OutputFile;

const EXAMPLES: &str = "\
Examples:
  rodd reproduce -o figures --quick
  rodd reproduce -o figures --force";

/// Redraw the figures and tables of Zhang, Luo and Guo, with our decoders beside theirs
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Reproduce {
    /// The folder for the CSV and SVG files
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Simulate a 25th as much, for a first look in seconds
    #[arg(long)]
    quick: bool,
    /// Draws other neighborhoods and noise
    #[arg(long, value_name = "S", default_value_t = 1, alias = "seed")]
    run_seed: u64,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    threads: Threads,
}

/// How much to simulate.
#[derive(Clone, Copy)]
struct Run {
    seed: u64,
    /// Per point, for a decoder of ordinary speed.
    neighbors: u64,
}

struct Files {
    csv: OutputFile,
    svg: OutputFile,
}

type Figure = fn(Run, Files) -> Result<()>;
type Table = fn(Run, OutputFile) -> Result<()>;

const FIGURES: [(&str, Figure); 5] = [
    ("strike-histograms", histogram::draw),
    ("pulse-errors-c30", rates::pulses_among_30),
    ("pulse-errors-c10", rates::pulses_among_10),
    ("chirp-errors", rates::chirps),
    ("misses-by-attenuation", attenuation::draw),
];
const TABLES: [(&str, Table); 2] =
    [("table-pulse", tables::pulses), ("table-chirp", tables::chirps)];

impl Reproduce {
    pub fn run(self) -> Result<()> {
        let folder = self.output.display();
        fs::create_dir_all(&self.output)
            .with_context(|| format!("cannot make the folder {folder}"))?;
        let claim = |name: &str, extension| {
            OutputFile::claim(self.output.join(name).with_extension(extension), self.force)
        };
        let claim_both = |name| Ok(Files { csv: claim(name, "csv")?, svg: claim(name, "svg")? });
        let figures =
            FIGURES.iter().map(|(name, _)| claim_both(name)).collect::<Result<Vec<_>>>()?;
        let tables =
            TABLES.iter().map(|(name, _)| claim(name, "csv")).collect::<Result<Vec<_>>>()?;

        let run = Run { seed: self.run_seed, neighbors: if self.quick { 8000 } else { 200_000 } };
        let progress = self.threads.start((FIGURES.len() + TABLES.len()) as u64)?;
        for ((name, draw), files) in FIGURES.into_iter().zip(figures) {
            progress.set_message(name);
            draw(run, files)?;
            progress.inc(1);
        }
        for ((name, fill), file) in TABLES.into_iter().zip(tables) {
            progress.set_message(name);
            fill(run, file)?;
            progress.inc(1);
        }
        progress.finish_and_clear();
        Ok(writeln!(
            io::stdout(),
            "Wrote {} figures and {} tables to {folder}.",
            FIGURES.len(),
            TABLES.len()
        )?)
    }
}
