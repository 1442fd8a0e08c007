//! Nodes coming and going, as a row each with a column per frame.

use std::io::{self, Write};

use anyhow::Result;
use rodd::sim::Tally;

use crate::address::Address;
use crate::scenario::{Pair, Playback, Scenario};
use crate::text::{count, write_table};

/// As many as fit beside a MAC address in 100 columns.
const FRAMES: usize = 64;
const LEGEND: &str =
    "  = heard    x MISSED    ! INVENTED    o overheard, too weak to be a neighbor";
const TABLE_LEGEND: &str = "  + joined the table    . gone, but still in it    < left it";

struct Row {
    address: u64,
    snr_db: Option<f32>,
    marks: String,
}

#[derive(Default)]
struct Timeline {
    rows: Vec<Row>,
    frames: usize,
    joins: usize,
    departures: usize,
    tally: Tally,
}

pub fn show(scenario: &Scenario) -> Result<()> {
    let (mut playback, mut timeline) =
        (Playback::new(scenario, typical_seed(scenario))?, Timeline::default());
    let add = &mut |pair: Pair<'_>| timeline.add(&pair);
    (0..FRAMES).try_for_each(|_| playback.play(add).map(drop))?;
    playback.finish(add)?;
    Ok(timeline.write(&mut io::stdout().lock(), scenario)?)
}

/// A stream keeps its first neighborhood for long, so that should be of the usual size.
fn typical_seed(scenario: &Scenario) -> u64 {
    let distance = |seed: &u64| {
        let first = scenario.stream(*seed).ok()?.next()?;
        Some(first.trial.senders.len().abs_diff(scenario.channel.neighbors.ceil() as usize))
    };
    let seeds = (0..16).map(|index| scenario.seed.wrapping_add(index << 32));
    seeds.min_by_key(distance).unwrap_or(scenario.seed)
}

impl Timeline {
    fn add(&mut self, pair: &Pair<'_>) {
        let (senders, interferers) =
            pair.sent.map_or((&[][..], &[][..]), |trial| (&trial.senders, &trial.interferers));
        let (found, table, joined, left) =
            pair.result.map(|r| (r.neighbors, r.table, r.joined, r.left)).unwrap_or_default();
        let sender = |address| senders.iter().chain(interferers).find(|s| s.address == address);
        for address in senders.iter().map(|s| s.address).chain(found.iter().map(|n| n.address())) {
            if self.rows.iter().all(|row| row.address != address) {
                let snr_db = sender(address).map(|sender| 20.0 * sender.gain.norm().log10());
                self.rows.push(Row { address, snr_db, marks: " ".repeat(self.frames) });
            }
        }
        for Row { address, marks, .. } in &mut self.rows {
            let is_neighbor = senders.iter().any(|sender| sender.address == *address);
            marks.push(match found.iter().any(|neighbor| neighbor.address() == *address) {
                true if sender(*address).is_none() => '!',
                true if joined.contains(address) => '+',
                true if is_neighbor => '=',
                true => 'o',
                false if is_neighbor => 'x',
                false if left.contains(address) => '<',
                false if table.iter().any(|entry| entry.address() == *address) => '.',
                false => ' ',
            });
        }
        self.frames += 1;
        self.joins += joined.len();
        self.departures += left.len();
        self.tally += pair.tally();
    }

    fn write(&self, out: &mut impl Write, scenario: &Scenario) -> io::Result<()> {
        let heading = format!("{:1$}", "frame by frame", self.frames);
        let cells = |row: &Row| {
            [
                ("address", Some(Address::new(scenario.channel.profile, row.address).to_string())),
                ("SNR (dB)", row.snr_db.map(|snr_db| format!("{snr_db:.1}"))),
                (heading.as_str(), Some(row.marks.clone())),
            ]
        };
        writeln!(out, "Simulating {scenario}\n")?;
        write_table(out, &self.rows.iter().map(cells).collect::<Vec<_>>())?;
        writeln!(out, "\n{LEGEND}")?;
        let Tally { neighbors, misses, false_alarms, .. } = self.tally;
        let (hits, false_alarms) =
            (neighbors - misses, count(false_alarms as usize, "false alarm"));
        let mut summary =
            format!("In {FRAMES} frames, found {hits} of {neighbors}, with {false_alarms}.");
        if scenario.receiver.config.track {
            writeln!(out, "{TABLE_LEGEND}")?;
            summary += &format!(" {} joined the table and {} left.", self.joins, self.departures);
        }
        writeln!(out, "\n{summary}")
    }
}
