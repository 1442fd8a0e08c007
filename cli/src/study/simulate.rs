//! `rodd simulate`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, value_parser};
use indicatif::{ProgressBar, ProgressIterator};
use rodd::sim::{Network, Trial};

use super::measurement::Measurement;
use super::record::{Recorder, truth_path};
use super::results::ResultArgs;
use super::{Threads, map};
use crate::address::Address;
use crate::args::{choice, config_flags, flag_error, stream_flags};
use crate::exit::usage;
use crate::recording::{Format, beside};
use crate::scenario::{Playback, Scenario, ScenarioArgs};
use crate::text::{count, quoted, rate};

const EXAMPLES: &str = "\
Examples:
  rodd simulate --preset chirp-1024 --snr 6 --svg map.svg
  rodd simulate --preset chirp-4096 --neighbors 10 --interference --frames 5
  rodd simulate --radios cheap --snr 16 -o heard.sigmf-meta --record-frames 20
  rodd simulate --snr 3 --track --gap 100 -o steady.sigmf-meta --record-frames 200
  rodd simulate --radios cheap --snr 16 --gap 256:2048 -o scan.sigmf-meta";

const MAX_FRAMES: u64 = 10_000_000;

/// Simulate a network in which every node discovers its neighbors in the same frame
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Simulate {
    /// The nodes nearest the origin that decode [default: 100]
    #[arg(long, value_name = "N")]
    listeners: Option<usize>,
    /// Frames to run, each with new fading and noise [default: 1, or 1000 for a single listener]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=MAX_FRAMES))]
    frames: Option<u64>,
    /// Place no nodes: draw one listener's neighbors anew for each frame
    #[arg(long, conflicts_with_all = ["listeners", "svg"])]
    single_listener: bool,
    /// Draw the first frame's links: found, missed and invented
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Record what the node nearest the origin, or the single listener, hears, with its true neighbors in a file beside it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The frames to record
    #[arg(long, value_name = "N", default_value_t = 10, requires = "output")]
    #[arg(value_parser = value_parser!(u64).range(1..=MAX_FRAMES))]
    record_frames: u64,
    /// The recording's format, such as cf32, cs16 or sigmf [default: by extension]
    #[arg(long, value_name = "F", value_parser = choice(Format::NAMES), requires = "output")]
    #[arg(ignore_case = true, hide_possible_values = true)]
    format: Option<Format>,
    #[command(flatten)]
    results: ResultArgs,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

impl Simulate {
    pub fn run(mut self) -> Result<()> {
        let scenario = self.scenario.scenario()?;
        if scenario.stream.is_some() && (self.listeners.is_some() || self.svg.is_some()) {
            return Err(usage(
                "a stream has a single listener, so no --listeners and no --svg map",
            ));
        }
        self.single_listener |= scenario.stream.is_some();
        let (results, svg) = (self.results.claim()?, self.results.claim_svg(self.svg.as_ref())?);
        let network = self.network(&scenario)?;
        let own = match &network {
            Some(network) => scenario.channel.half_duplex.then(|| network.nodes()[0].address),
            None => scenario.stream(scenario.seed)?.listener(),
        };
        let claim =
            |path: &PathBuf| Recorder::claim(path, self.format, self.results.force, &scenario, own);
        let recorder = self.output.as_ref().map(claim).transpose()?;

        // The cost of interference shows against the same run without it.
        let mut quiet = scenario.clone();
        quiet.channel.interference = false;
        let runs = &[&scenario, &quiet][..1 + usize::from(scenario.channel.interference)];
        let recorded = if recorder.is_some() { self.record_frames } else { 0 };
        let progress = self.threads.start(runs.len() as u64 * self.decodings() + recorded)?;
        let rows =
            runs.iter().map(|run| self.measure(run, &progress)).collect::<Result<Vec<_>>>()?;
        if let Some(recorder) = recorder {
            self.record(recorder, &scenario, network.as_ref(), &progress)?;
        }
        if let Some((network, file)) = network.as_ref().zip(svg) {
            let setting = [scenario.neighbors_in_words(), scenario.snr_in_words()];
            let title = scenario.title("One frame's links", &setting);
            map::write(file, &title, network, self.listeners(), &scenario)?;
        }
        progress.finish_and_clear();
        results.write(&rows, |out| self.print(out, &scenario, &rows, own))
    }

    fn record(
        &self,
        recorder: Recorder,
        scenario: &Scenario,
        network: Option<&Network>,
        progress: &ProgressBar,
    ) -> Result<()> {
        let frames = (0..self.record_frames).progress_with(progress.clone());
        if let Some(network) = network {
            return recorder.write(frames.map(|n| Ok((Vec::new(), Some(network.trial(0, n)?)))));
        }
        let is_frame = frames.map(|_| true).chain([false]);
        let pieces = is_frame.zip(scenario.stream(scenario.seed)?);
        recorder.write(pieces.map(|(is_frame, p)| Ok((p.gap, is_frame.then_some(p.trial)))))
    }

    fn network(&self, scenario: &Scenario) -> Result<Option<Network>> {
        let has_fleet = !scenario.receiver.known.is_empty();
        let blame = |error| match error {
            rodd::Error::Parameter { name: "the address space", .. } if has_fleet => usage(
                "the fleet is too small for the listeners and all the nodes around them: pass \
                 --single-listener, or fewer --listeners",
            ),
            other => flag_error(other),
        };
        let place =
            || Network::new(&scenario.channel, self.listeners(), scenario.seed).map_err(blame);
        (!self.single_listener).then(place).transpose()
    }

    fn listeners(&self) -> usize {
        self.listeners.unwrap_or(if self.single_listener { 1 } else { 100 })
    }

    fn frames(&self) -> u64 {
        self.frames.unwrap_or(if self.single_listener { 1000 } else { 1 })
    }

    fn decodings(&self) -> u64 {
        self.frames() * self.listeners() as u64
    }

    fn measure(&self, scenario: &Scenario, progress: &ProgressBar) -> Result<Measurement> {
        if scenario.stream.is_some() {
            let tally = Playback::measure(scenario, self.frames(), || progress.inc(1))?;
            return Ok(Measurement::new(scenario, tally));
        }
        let (network, listeners) = (self.network(scenario)?, self.listeners() as u64);
        let trial = |index| -> Result<Trial, _> {
            progress.inc(1);
            match &network {
                Some(network) => network.trial((index % listeners) as usize, index / listeners),
                None => scenario.channel.trial(scenario.seed, index),
            }
        };
        let tally = scenario.measure_trials(0..self.decodings(), trial)?;
        Ok(Measurement::new(scenario, tally))
    }

    fn print(
        &self,
        out: &mut impl Write,
        scenario: &Scenario,
        rows: &[Measurement],
        own: Option<u64>,
    ) -> io::Result<()> {
        let (tally, frames) = (rows[0].tally, count(self.frames() as usize, "frame"));
        let listeners = count(self.listeners(), "listener");
        writeln!(out, "Simulating {scenario}")?;
        writeln!(
            out,
            "In {frames}, {listeners} had {} to find.\n",
            count(tally.neighbors as usize, "neighbor")
        )?;
        for (name, errors, share) in [
            ("misses", tally.misses, tally.miss_rate()),
            ("false alarms", tally.false_alarms, tally.false_alarm_rate()),
            ("errors", tally.misses + tally.false_alarms, tally.error_rate()),
        ] {
            writeln!(out, "  {name:<12} {errors:>6}  {}", rate(share))?;
        }
        writeln!(out, "\nRanges and bounds have 95% confidence.")?;
        if let Some(quiet) = rows.get(1) {
            let [with, without] = [tally, quiet.tally].map(|tally| rate(tally.error_rate()));
            writeln!(out, "The error rate is {without} without interference, and {with} with it.")?;
            let overheard = count(tally.overheard as usize, "interferer");
            writeln!(out, "The decoder also reported {overheard}, which count as no error.")?;
        }
        if let Some(path) = &self.output {
            let own =
                own.map(|own| format!(" --self {}", Address::new(scenario.channel.profile, own)));
            let flags = config_flags(scenario.decoder())
                + &own.unwrap_or_default()
                + &stream_flags(&scenario.receiver.config)
                + &scenario.known_flag().map(|flag| format!(" {flag}")).unwrap_or_default();
            let (file, format) = match self.format {
                Some(Format::SigmfPair) => (beside(path, "sigmf-meta"), String::new()),
                Some(format) if Format::of_extension(path) != Some(format) => {
                    (path.clone(), format!(" --format {}", format.name()))
                }
                _ => (path.clone(), String::new()),
            };
            let file = quoted(&file);
            let recorded = count(self.record_frames as usize, "frame");
            writeln!(out, "\nRecorded {recorded} of one listener (--record-frames).")?;
            writeln!(out, "To decode the recording: rodd decode {file}{format} {flags}")?;
            writeln!(out, "Its true neighbors are in {}.", truth_path(path).display())?;
        }
        Ok(())
    }
}
