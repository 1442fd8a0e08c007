//! `rodd network`

mod picture;
mod report;

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, value_parser};
use rayon::prelude::*;
use rodd::Duplex;
use rodd::sim::{ColdStart, Moment, Shape};

use crate::address::parse_integer;
use crate::args::{choice, flag_error};
use crate::exit::usage;
use crate::output::OutputFile;
use crate::radio::DUPLEXES;
use crate::study::Threads;

const EXAMPLES: &str = "\
Examples:
  rodd network --svg network.svg
  rodd network --shape groups
  rodd network --waveforms
  rodd network --shape ring --nodes 30 --runs 100 --json";

const SHAPES: &[(&str, Shape)] = &[
    ("field", Shape::Field),
    ("line", Shape::Line),
    ("ring", Shape::Ring),
    ("groups", Shape::Groups),
    ("newcomer", Shape::Newcomer),
];

/// The periods to show from before the count begins, and from after the network has settled.
const PERIODS_BEFORE: i32 = 20;
const PERIODS_AFTER: i32 = 5;

/// Switch on a simulated network, and watch it synchronize itself
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Network {
    /// The number of nodes [default: 200, 20 in a line or a ring, or 8 with --waveforms]
    #[arg(long, value_name = "N")]
    nodes: Option<usize>,
    /// A field gives each node about 10 neighbors. Groups are its halves, which meet late
    #[arg(long, value_name = "S", default_value = "field", value_parser = choice(SHAPES))]
    shape: Shape,
    /// Switch the nodes on at random over this many periods
    #[arg(long, value_name = "PERIODS", default_value_t = 20)]
    spread: u32,
    /// Give one node an exact clock, which the others follow
    #[arg(long, conflicts_with = "duplex")]
    anchor: bool,
    /// Decode the samples of cheap radios, which is far slower than a model of the decodes
    #[arg(long)]
    waveforms: bool,
    /// By frames, which implies --waveforms, nodes send at random times and need no synchronization
    #[arg(long, value_name = "D", default_value = "slots", value_parser = choice(DUPLEXES))]
    duplex: Duplex,
    /// Simulate this many networks, and give the median and the 99th percentile
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = value_parser!(u64).range(1..=100_000))]
    runs: u64,
    /// Picks the layout, the crystals and the noise
    #[arg(long, value_name = "S", default_value_t = 1, value_parser = parse_integer)]
    seed: u64,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Draw the first network's frame times as they come together
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    threads: Threads,
}

/// What a simulation found.
struct Findings {
    network: ColdStart,
    seed: u64,
    /// The first run, period by period.
    story: Vec<Moment>,
    /// Of every run.
    outcomes: Vec<Outcome>,
}

/// The periods that a run took. `None` is more than 1,000.
struct Outcome {
    known_after: Option<u32>,
    in_step_after: Option<u32>,
}

impl From<Moment> for Outcome {
    fn from(Moment { known_after, in_step_after, .. }: Moment) -> Self {
        Self { known_after, in_step_after }
    }
}

impl Network {
    pub fn run(self) -> Result<()> {
        if self.svg.as_ref().is_some_and(|path| path == "-") {
            return Err(usage("--svg needs a file: the results go to standard output"));
        }
        let svg = self.svg.as_ref().map(|path| OutputFile::claim(path, self.force)).transpose()?;
        let findings = self.simulate()?;
        if let Some(file) = svg {
            picture::write(file, &findings)?;
        }
        let out = &mut io::stdout().lock();
        if self.json {
            writeln!(out, "{}", report::json(&findings))?;
        } else {
            report::write_text(out, &findings)?;
        }
        Ok(())
    }

    fn network(&self) -> ColdStart {
        let waveforms = self.waveforms || self.duplex == Duplex::Frames;
        let usual = match self.shape {
            _ if waveforms => 8,
            Shape::Line | Shape::Ring => 20,
            _ => 200,
        };
        let mut network = ColdStart::new(self.shape, self.nodes.unwrap_or(usual));
        network.spread = self.spread;
        network.anchor = self.anchor;
        network.waveforms = waveforms;
        network.duplex = self.duplex;
        network
    }

    fn simulate(&self) -> Result<Findings> {
        let network = self.network();
        let progress = self.threads.start(self.runs)?;
        let mut story = Vec::new();
        let watch = |moment: &Moment| {
            progress.set_message(report::status(moment));
            story.push(moment.clone());
        };
        let outcome = Outcome::from(network.settle(self.seed, watch).map_err(flag_error)?);
        let settled = outcome.known_after.max(outcome.in_step_after);
        let last = settled.map_or(i32::MAX, |periods| periods as i32 + PERIODS_AFTER);
        story.retain(|moment| (-PERIODS_BEFORE..=last).contains(&moment.period));

        progress.set_message("");
        let further = (1..self.runs).into_par_iter().map(|run| {
            progress.inc(1);
            Ok(network.settle(self.seed.wrapping_add(run), |_| {})?.into())
        });
        let outcomes = rayon::iter::once(Ok(outcome)).chain(further).collect::<Result<_>>()?;
        Ok(Findings { network, seed: self.seed, story, outcomes })
    }
}
