//! `rodd bench`

use std::io::{self, Write};
use std::time::Instant;

use anyhow::Result;
use clap::Args;
use rodd::sim::Tally;
use rodd::{Decoder, Receiver};
use serde::Serialize;

use crate::args::{flag_error, positive};
use crate::exit::usage;
use crate::scenario::{Listener, Pair, Playback, Scenario, ScenarioArgs};
use crate::text::{duration, percent, significant};

const EXAMPLES: &str = "\
Examples:
  rodd bench
  rodd bench --radios cheap --snr 15
  rodd bench --preset pulse-1024 --addresses 1000000 --tolerance 2 --json";

const MAX_SECONDS: f64 = 600.0;

/// Time a decoder on one core of this CPU, with the error rate that it reaches
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Bench {
    /// How long to run, which includes simulating the frames
    #[arg(long, value_name = "S", default_value_t = 2.0, value_parser = positive)]
    seconds: f64,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

#[derive(Serialize)]
struct Figures {
    flags: String,
    backend: &'static str,
    frames: usize,
    frames_per_second: f64,
    median_seconds: f64,
    p99_seconds: f64,
    airtime_seconds: f64,
    real_time_multiple: f64,
    setup_seconds: f64,
    memory_bytes: usize,
    neighbors: u64,
    misses: u64,
    false_alarms: u64,
    error_rate: f64,
}

impl Bench {
    pub fn run(self) -> Result<()> {
        if self.seconds > MAX_SECONDS {
            return Err(usage(format_args!("--seconds must be at most {MAX_SECONDS}")));
        }
        let scenario = self.scenario.scenario()?;
        // The receiver must keep up with the gaps too, and has their time for it.
        let gap = scenario.stream.as_ref().map_or(0, |s| s.gap.start().midpoint(*s.gap.end()));
        let gap = gap / u64::from(scenario.channel.radios.samples_per_symbol);
        let airtime = scenario.symbol_time.airtime(scenario.channel.profile.slots() as u64 + gap);
        let figures = Figures::measure(&scenario, airtime, self.seconds)?;
        let out = &mut io::stdout().lock();
        if self.json {
            return Ok(writeln!(out, "{}", serde_json::to_string(&figures)?)?);
        }
        Ok(figures
            .lines()
            .iter()
            .try_for_each(|(name, value)| writeln!(out, "{name:<12}{value}"))?)
    }
}

/// Simulates and decodes the frame of that number, counts its errors, and returns the decoder's
/// seconds.
type Timer<'s> = Box<dyn FnMut(u64, &mut Tally) -> Result<f64> + 's>;

fn timer(scenario: &Scenario) -> Result<Timer<'_>> {
    if scenario.stream.is_some() {
        let mut playback = Playback::new(scenario, scenario.seed)?;
        return Ok(Box::new(move |index, tally| {
            if index == 0 {
                playback.settle()?;
            }
            playback.play(&mut |pair: Pair<'_>| *tally += pair.tally())
        }));
    }
    let mut listener = Listener::new(scenario)?;
    Ok(Box::new(move |index, tally| {
        let trial = scenario.channel.trial(scenario.seed, index).map_err(flag_error)?;
        listener.set_address(trial.listener)?;
        let arrived = Instant::now();
        let heard = listener.decode(&trial)?;
        let seconds = arrived.elapsed().as_secs_f64();
        *tally += heard.tally(&trial);
        Ok(seconds)
    }))
}

impl Figures {
    /// Every frame is new, so that the CPU cannot learn the decoder's branches by heart.
    fn measure(scenario: &Scenario, airtime: f64, seconds: f64) -> Result<Self> {
        let started = Instant::now();
        let mut next_frame = timer(scenario)?;
        let setup_seconds = started.elapsed().as_secs_f64();

        let (mut latencies, mut tally) = (Vec::new(), Tally::default());
        while latencies.is_empty() || started.elapsed().as_secs_f64() < setup_seconds + seconds {
            latencies.push(next_frame(latencies.len() as u64, &mut tally)?);
        }

        latencies.sort_by(f64::total_cmp);
        let frames = latencies.len();
        let frames_per_second = frames as f64 / latencies.iter().sum::<f64>();
        Ok(Self {
            flags: scenario.to_string(),
            backend: scenario.decoder().backend.name(),
            frames,
            frames_per_second,
            median_seconds: latencies[frames / 2],
            p99_seconds: latencies[frames * 99 / 100],
            airtime_seconds: airtime,
            real_time_multiple: frames_per_second * airtime,
            setup_seconds,
            memory_bytes: match scenario.is_plain() {
                true => Decoder::memory_size(*scenario.decoder()),
                false => Receiver::memory_size(scenario.receiver.config),
            }?,
            neighbors: tally.neighbors,
            misses: tally.misses,
            false_alarms: tally.false_alarms,
            error_rate: tally.error_rate().value,
        })
    }

    fn lines(&self) -> [(&str, String); 8] {
        let Self { frames, neighbors, misses, false_alarms, .. } = self;
        let (median, p99) = (duration(self.median_seconds), duration(self.p99_seconds));
        let (multiple, airtime) =
            (significant(self.real_time_multiple), duration(self.airtime_seconds));
        let (speed, share) = (significant(self.frames_per_second), percent(self.error_rate));
        let errors = format!("{misses} missed and {false_alarms} false in {neighbors} neighbors");
        [
            ("scenario", self.flags.clone()),
            ("back end", self.backend.into()),
            ("speed", format!("{speed} frames per second on one thread, over {frames} frames")),
            ("latency", format!("{median} median, {p99} at the 99th percentile")),
            ("real time", format!("{multiple} times: a frame comes every {airtime}")),
            ("memory", format!("{} KiB", significant(self.memory_bytes as f64 / 1024.0))),
            ("set-up", duration(self.setup_seconds)),
            ("error rate", format!("{share}: {errors}")),
        ]
    }
}
