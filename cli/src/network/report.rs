//! A cold start in words, and as JSON.

use std::io::{self, Write};

use rodd::Duplex;
use rodd::sim::{ColdStart, Moment, Shape};
use serde_json::{Value, json};

use super::{Findings, Outcome, SHAPES};
use crate::radio::DUPLEXES;
use crate::text::{count, duration};

/// The characters across one period.
const STRIP_WIDTH: usize = 56;
/// A longer story leaves out periods, to fit a screen.
const MOST_ROWS: usize = 24;

/// Picks one of an outcome's times.
type Goal = fn(&Outcome) -> Option<u32>;

const KNOWN: Goal = |outcome| outcome.known_after;
const IN_STEP: Goal = |outcome| outcome.in_step_after;

pub fn heading(network: &ColdStart) -> String {
    let nodes = network.nodes;
    let layout = match network.shape {
        Shape::Line => format!("A line of {nodes} nodes"),
        Shape::Ring => format!("A ring of {nodes} nodes"),
        Shape::Groups => format!("Two groups that meet, of {nodes} nodes in all"),
        Shape::Newcomer => format!("A newcomer to {}", count(nodes - 1, "node")),
        _ => format!("A field of {nodes} nodes"),
    };
    format!("{layout}, with {}", if network.anchor { "one anchor" } else { "no common clock" })
}

pub fn details(network: &ColdStart) -> String {
    let hearing = if network.waveforms { "waveforms of cheap radios" } else { "modelled decodes" };
    format!("±20 ppm crystals at 2.4 GHz, a frame every {}, {hearing}", seconds(1))
}

/// What the count of periods begins with.
pub fn origin(network: &ColdStart) -> &'static str {
    if network.shape == Shape::Groups { "the meeting" } else { "the last power-on" }
}

pub fn status(moment: &Moment) -> String {
    format!("period {}: {} of {} links in step", moment.period, moment.in_step, moment.links)
}

pub fn write_text(out: &mut impl Write, findings: &Findings) -> io::Result<()> {
    let Findings { network, story, outcomes, .. } = findings;
    writeln!(out, "{}\n{}\n", heading(network), details(network))?;
    if outcomes.len() == 1 {
        write_story(out, story)?;
        writeln!(out, "\nFrom {}:", origin(network))?;
    } else {
        writeln!(out, "From {}, over {} networks:", origin(network), outcomes.len())?;
    }
    let in_step = (network.duplex == Duplex::Slots).then_some(("every link is in step", IN_STEP));
    for (words, goal) in [("every node knows its neighbors", KNOWN)].into_iter().chain(in_step) {
        let [median, slowest] = percentiles(outcomes, goal).map(periods);
        let spread =
            (outcomes.len() > 1).then(|| format!(" in half of them, and {slowest} in 99%"));
        writeln!(out, "  {words} after {median}{}", spread.unwrap_or_default())?;
    }
    Ok(())
}

fn write_story(out: &mut impl Write, story: &[Moment]) -> io::Result<()> {
    let legend = "where frames start:  . one node  : a few  # 10 or more";
    writeln!(out, "period  {legend:STRIP_WIDTH$}  known  in step")?;
    // Counted from the end, so that the last period is shown.
    for moment in story.iter().rev().step_by(story.len().div_ceil(MOST_ROWS)).rev() {
        let [known, in_step] =
            [moment.known, moment.in_step].map(|links| 100 * links / moment.links);
        writeln!(out, "{:>6} |{}| {known:>4}%  {in_step:>6}%", moment.period, strip(moment))?;
    }
    Ok(())
}

/// How many frames start in each part of the period.
fn strip(moment: &Moment) -> String {
    let mut counts = [0; STRIP_WIDTH];
    for (phase, _) in moment.frames.iter().flatten() {
        counts[(phase * STRIP_WIDTH as f64) as usize % STRIP_WIDTH] += 1;
    }
    let mark = |frames| match frames {
        0 => ' ',
        1 => '.',
        2..10 => ':',
        _ => '#',
    };
    counts.into_iter().map(mark).collect()
}

fn periods(took: Option<u32>) -> String {
    let spell = |took| format!("{} ({})", count(took as usize, "period"), seconds(took));
    took.map_or("more than 1000 periods".into(), spell)
}

fn seconds(periods: u32) -> String {
    duration(f64::from(periods) * ColdStart::PERIOD_SECONDS)
}

/// The median and the 99th percentile.
fn percentiles(outcomes: &[Outcome], goal: Goal) -> [Option<u32>; 2] {
    let mut times: Vec<_> = outcomes.iter().map(goal).collect();
    times.sort_by_key(|took| took.unwrap_or(u32::MAX));
    [50, 99].map(|percent| times[(times.len() * percent).div_ceil(100) - 1])
}

fn name_of<T: PartialEq>(value: T, names: &[(&'static str, T)]) -> Option<&'static str> {
    names.iter().find(|(_, named)| *named == value).map(|&(name, _)| name)
}

pub fn json(Findings { network, seed, story, outcomes }: &Findings) -> Value {
    let times = |goal| {
        let [median, slowest] = percentiles(outcomes, goal);
        json!({ "median": median, "percentile_99": slowest })
    };
    let period = |moment: &Moment| {
        json!({
            "period": moment.period,
            "sending": moment.frames.iter().flatten().count(),
            "scanning": moment.scanning,
            "links": moment.links,
            "known": moment.known,
            "in_step": moment.in_step,
        })
    };
    json!({
        "shape": name_of(network.shape, SHAPES),
        "nodes": network.nodes,
        "spread": network.spread,
        "anchor": network.anchor,
        "waveforms": network.waveforms,
        "duplex": name_of(network.duplex, DUPLEXES),
        "seed": seed,
        "runs": outcomes.len(),
        "period_seconds": ColdStart::PERIOD_SECONDS,
        "known_after": times(KNOWN),
        "in_step_after": times(IN_STEP),
        "first_run": story.iter().map(period).collect::<Vec<_>>(),
    })
}
