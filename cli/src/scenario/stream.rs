//! The flags that string simulated frames together.

use std::ops::RangeInclusive;

use anyhow::Result;
use clap::Args;
use rodd::sim::{Stream, StreamConfig};

use super::Scenario;
use crate::args::{Condition, finding_frames, first_given, flag_error, refuse};

/// With `--track`: neighbors stay for 100 frames on average.
const STEADY_TURNOVER: f64 = 0.01;
/// With no shared clock: senders repeat their frames, and yet a run sees many of them.
const REPEATING_TURNOVER: f64 = 0.1;

#[derive(Args)]
#[command(next_help_heading = "Stream, for one listener", about = None, long_about = None)]
pub struct StreamArgs {
    /// The symbols before each frame: a number, or a range such as 256:2048 [default: 0]
    #[arg(long, value_name = "SYMBOLS", value_parser = parse_gap)]
    gap: Option<RangeInclusive<u32>>,
    /// The network's clock is slower than the listener's by this much, so that frames drift
    #[arg(long, value_name = "PPM", allow_negative_numbers = true)]
    drift_ppm: Option<f64>,
    /// A silent listener finds the frames with no period, as it does with a range of gaps
    #[arg(long, value_name = "auto", value_parser = ["auto"], hide_possible_values = true)]
    start: Option<String>,
    /// The share of the neighbors that is replaced per frame [default: 1, 0.01 with --track, or 0.1 with --max-delay any]
    #[arg(long, value_name = "SHARE")]
    turnover: Option<f64>,
}

fn parse_gap(text: &str) -> Result<RangeInclusive<u32>, &'static str> {
    let (least, most) = text.split_once(':').unwrap_or((text, text));
    let range = least.parse().ok().zip(most.parse().ok()).map(|(least, most)| least..=most);
    range.filter(|range| !range.is_empty()).ok_or("expected whole symbols, or LEAST:MOST")
}

impl StreamArgs {
    /// Makes `scenario` a stream if any flag calls for one, and tells its receiver the schedule.
    pub fn apply(&self, scenario: &mut Scenario) -> Result<()> {
        let (usual_turnover, shares_a_clock) =
            (usual_turnover(scenario), scenario.shares_a_clock());
        let (config, channel) = (&mut scenario.receiver.config, &mut scenario.channel);
        let is_timed = self.gap.is_some() || self.drift_ppm.is_some() || self.start.is_some();
        let frames_stand_alone = !config.track && shares_a_clock && config.max_delay.is_finite();
        if !is_timed && self.turnover.is_none() && frames_stand_alone {
            return Ok(());
        }
        let samples =
            |symbols: u32| u64::from(symbols) * u64::from(channel.radios.samples_per_symbol);
        let (least, most) = self.gap.clone().map_or((0, 0), RangeInclusive::into_inner);
        let mut stream = StreamConfig::default();
        stream.gap = samples(least)..=samples(most);
        stream.turnover = self.turnover.unwrap_or(usual_turnover);
        stream.drift_ppm = self.drift_ppm.unwrap_or(0.0);
        let period = samples(channel.profile.slots() as u32) + samples(least);
        let unscheduled = first_given(&[
            ("--start auto", self.start.is_some()),
            ("a range of --gap", least < most),
        ]);
        if let Some(cause) = unscheduled.or((stream.drift_ppm != 0.0).then_some("--drift-ppm")) {
            refuse(
                (!shares_a_clock).then_some(cause),
                "senders that share a clock, not to --max-delay any",
            )?;
            config.timing.period = unscheduled.is_none().then_some(period);
            *config = finding_frames(*config, cause)?;
            channel.half_duplex = false;
        } else if least > 0 {
            (config.timing.start, config.timing.period) = (samples(least), Some(period));
        }
        Stream::new(channel, &stream, 0).map_err(flag_error)?;
        scenario.stream = Some(stream);
        Ok(())
    }
}

/// Frames back to back, for a scenario that has no flags of a stream.
pub fn usual_stream(scenario: &Scenario) -> StreamConfig {
    let mut stream = StreamConfig::default();
    stream.turnover = usual_turnover(scenario);
    stream
}

fn usual_turnover(scenario: &Scenario) -> f64 {
    match (scenario.receiver.config.track, scenario.shares_a_clock()) {
        (true, _) => STEADY_TURNOVER,
        (false, false) => REPEATING_TURNOVER,
        (false, true) => 1.0,
    }
}

pub fn stream_conditions(scenario: &Scenario) -> Vec<Condition> {
    let Some(StreamConfig { gap, drift_ppm, turnover, .. }) = &scenario.stream else {
        return Vec::new();
    };
    let config = &scenario.receiver.config;
    let [least, most] = [gap.start(), gap.end()]
        .map(|samples| samples / u64::from(config.timing.samples_per_symbol));
    let gaps =
        |link| if least == most { least.to_string() } else { format!("{least}{link}{most}") };
    let is_usual = *turnover == usual_turnover(scenario) && !config.track;
    let conditions = [
        (most > 0).then(|| {
            Condition::new(
                format!("--gap {}", gaps(":")),
                format!("gaps of {} symbols", gaps(" to ")),
            )
        }),
        (*drift_ppm != 0.0).then(|| {
            Condition::new(format!("--drift-ppm {drift_ppm}"), format!("drift of {drift_ppm} ppm"))
        }),
        (config.find_frames && config.timing.period.is_none())
            .then(|| Condition::new("--start auto", "finding frames")),
        (!is_usual).then(|| {
            Condition::new(
                format!("--turnover {turnover}"),
                format!("turnover {turnover} per frame"),
            )
        }),
        config.track.then(|| Condition::new("--track", "tracking")),
        (config.max_missed != rodd::ReceiverConfig::new(config.decoder).max_missed).then(|| {
            let missed = config.max_missed;
            Condition::new(
                format!("--max-missed {missed}"),
                format!("leaving after {missed} misses"),
            )
        }),
    ];
    conditions.into_iter().flatten().collect()
}
