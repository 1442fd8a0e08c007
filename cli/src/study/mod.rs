//! The commands that simulate.

mod compare;
mod map;
mod measurement;
pub mod plot;
mod record;
mod reproduce;
mod results;
mod simulate;
mod sweep;
mod tune;

use std::time::Duration;

use anyhow::Result;
use clap::{Args, Subcommand, value_parser};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

#[derive(Subcommand)]
pub enum Command {
    Simulate(simulate::Simulate),
    Sweep(sweep::Sweep),
    Tune(tune::Tune),
    Compare(compare::Compare),
    Reproduce(reproduce::Reproduce),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Simulate(simulate) => simulate.run(),
            Self::Sweep(sweep) => sweep.run(),
            Self::Tune(tune) => tune.run(),
            Self::Compare(compare) => compare.run(),
            Self::Reproduce(reproduce) => reproduce.run(),
        }
    }
}

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct Threads {
    /// Simulate on this many threads, with the same results [default: one per core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
}

impl Threads {
    /// Starts the threads, and a bar of `steps` steps that shows only on a terminal.
    pub fn start(&self, steps: u64) -> Result<ProgressBar> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.map_or(0, usize::from))
            .build_global()?;
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {elapsed} {wide_msg}")?;
        let bar = ProgressBar::new(steps).with_style(style).with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(250));
        Ok(bar)
    }
}
