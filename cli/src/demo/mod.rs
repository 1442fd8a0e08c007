//! `rodd demo`

mod timeline;

use std::io::{self, Write};
use std::time::Instant;

use anyhow::{Context, Result};
use clap::Args;
use rodd::Neighbor;
use rodd::sim::{Sender, Trial};

use crate::address::Address;
use crate::scenario::{Listener, Scenario, ScenarioArgs};
use crate::text::{caveat, count, duration, significant, write_table};

const EXAMPLES: &str = "\
Examples:
  rodd demo
  rodd demo --radios cheap
  rodd demo --track
  rodd demo --preset mac48 --neighbors 15 --run-seed 2";

/// Simulate one radio's neighborhood and discover it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Demo {
    #[command(flatten)]
    scenario: ScenarioArgs,
}

impl Demo {
    pub fn run(self) -> Result<()> {
        let scenario = self.scenario.scenario()?;
        if scenario.stream.is_some() {
            return timeline::show(&scenario);
        }
        let profile = scenario.channel.profile;
        let trial = typical_trial(&scenario)?;
        let mut listener = Listener::new(&scenario)?;
        listener.set_address(trial.listener)?;
        // The first frame pays for cold caches, which a running radio does not.
        listener.decode(&scenario.channel.trial(scenario.seed, u64::MAX)?)?;
        let started = Instant::now();
        let heard = listener.decode(&trial)?;
        let seconds = started.elapsed().as_secs_f64();
        let (found, report) = heard.result();

        let airtime = scenario.symbol_time.airtime(profile.slots() as u64);
        let out = &mut io::stdout().lock();
        let (present, slots) = (count(trial.senders.len(), "neighbor"), profile.slots());
        writeln!(out, "Simulating {scenario}")?;
        match trial.listener.map(|own| Address::new(profile, own)) {
            Some(own) => {
                writeln!(out, "Radio {own} and {present} send at once, in {slots} slots.")?
            }
            None => writeln!(out, "A silent radio hears {present} at once, in {slots} slots.")?,
        }
        writeln!(out)?;
        write_comparison(out, &scenario, &trial, found)?;
        let causes = if scenario.channel.interference {
            "nodes too weak to be neighbors send too (--interference)"
        } else {
            "neighbors are too faint (--snr), too many (--neighbors) or beyond the search \
             (--search-offset, --search-delay)"
        };
        if let Some(caveat) = caveat(&report, causes) {
            writeln!(out, "The frame is not fully explained: {caveat}.")?;
        }
        writeln!(
            out,
            "Decoding took {} on the {} back end. The frame lasts {} on air: {} times as long.",
            duration(seconds),
            scenario.decoder().backend.name(),
            duration(airtime),
            significant(airtime / seconds),
        )?;
        Ok(())
    }
}

/// The first frame whose number of neighbors is nearest the mean.
fn typical_trial(Scenario { channel, seed, .. }: &Scenario) -> Result<Trial> {
    let trials = (0..16).map(|index| channel.trial(*seed, index)).collect::<Result<Vec<_>, _>>()?;
    let distance = |trial: &Trial| trial.senders.len().abs_diff(channel.neighbors.ceil() as usize);
    trials.into_iter().min_by_key(distance).context("no frame was simulated")
}

/// Who was there, strongest first, beside who was found.
fn write_comparison(
    out: &mut impl Write,
    Scenario { channel, .. }: &Scenario,
    trial: &Trial,
    found: &[Neighbor],
) -> io::Result<()> {
    let row = |address, sender: Option<&Sender>, result: &str| {
        let decibels = |value: f32| format!("{value:.1}");
        let neighbor = found.iter().find(|neighbor| neighbor.address() == address);
        let has_offsets = channel.max_offset > 0.0;
        let offsets =
            [sender.map(|s| s.carrier_offset), neighbor.and_then(Neighbor::carrier_offset)];
        let delays = [sender.map(|s| s.delay), neighbor.and_then(Neighbor::delay)];
        let [[true_offset, offset], [true_delay, delay]] =
            [(offsets, has_offsets), (delays, channel.radios.max_delay > 0.0)].map(
                |(pair, shown)| {
                    pair.map(|value| value.filter(|_| shown).map(|value| format!("{value:.2}")))
                },
            );
        [
            ("address", Some(Address::new(channel.profile, address).to_string())),
            ("true SNR (dB)", sender.map(|sender| decibels(20.0 * sender.gain.norm().log10()))),
            ("measured (dB)", neighbor.map(|neighbor| decibels(neighbor.snr_db()))),
            ("offset (cycles)", true_offset),
            ("measured", offset),
            ("delay (symbols)", true_delay),
            ("measured", delay),
            ("result", Some(result.into())),
        ]
    };
    let was_found = |sender: &Sender| found.iter().any(|n| n.address() == sender.address);
    let was_there = |address: &u64| {
        trial.senders.iter().chain(&trial.interferers).any(|s| s.address == *address)
    };

    let strongest_first = |mut senders: Vec<Sender>| {
        senders.sort_by(|a, b| b.gain.norm().total_cmp(&a.gain.norm()));
        senders
    };
    let senders = strongest_first(trial.senders.clone());
    let overheard = strongest_first(trial.interferers.iter().copied().filter(was_found).collect());
    let invented: Vec<_> = found.iter().map(Neighbor::address).filter(|a| !was_there(a)).collect();
    let rows: Vec<_> = senders
        .iter()
        .map(|s| row(s.address, Some(s), if was_found(s) { "found" } else { "MISSED" }))
        .chain(overheard.iter().map(|s| row(s.address, Some(s), "overheard")))
        .chain(invented.iter().map(|&address| row(address, None, "INVENTED")))
        .collect();
    write_table(out, &rows)?;
    let hits = senders.iter().filter(|sender| was_found(sender)).count();
    let false_alarms = count(invented.len(), "false alarm");
    writeln!(out, "\nFound {hits} of {}, with {false_alarms}.", senders.len())?;
    if !overheard.is_empty() {
        let nodes = count(overheard.len(), "node");
        writeln!(
            out,
            "Also overheard {nodes} too weak to count as a neighbor, which is no error."
        )?;
    }
    Ok(())
}
