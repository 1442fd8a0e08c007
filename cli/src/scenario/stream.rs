//! The flags that string simulated frames together.

use std::ops::RangeInclusive;

use anyhow::Result;
use clap::Args;
use rodd::sim::{Stream, StreamConfig};

use super::Scenario;
use crate::args::{Condition, flag_error};

/// With `--track`: neighbors stay for 100 frames on average.
const STEADY_TURNOVER: f64 = 0.01;

#[derive(Args)]
#[command(next_help_heading = "Stream, for one listener", about = None, long_about = None)]
pub struct StreamArgs {
    /// The symbols before each frame: a number, or a range such as 256:2048
    #[arg(long, value_name = "SYMBOLS", value_parser = parse_gap)]
    gap: Option<RangeInclusive<u32>>,
    /// The share of the neighbors that is replaced per frame [default: 1, or 0.01 with --track]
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
        let (config, channel) = (&mut scenario.receiver.config, &mut scenario.channel);
        if self.gap.is_none() && self.turnover.is_none() && !config.track {
            return Ok(());
        }
        let samples =
            |symbols: u32| u64::from(symbols) * u64::from(channel.radios.samples_per_symbol);
        let (least, most) = self.gap.clone().map_or((0, 0), RangeInclusive::into_inner);
        let mut stream = StreamConfig::default();
        stream.gap = samples(least)..=samples(most);
        stream.turnover = self.turnover.unwrap_or(if config.track { STEADY_TURNOVER } else { 1.0 });
        config.timing.start = samples(least);
        config.timing.period =
            (least > 0).then(|| samples(channel.profile.slots() as u32) + samples(least));
        Stream::new(channel, &stream, 0).map_err(flag_error)?;
        scenario.stream = Some(stream);
        Ok(())
    }
}

pub fn stream_conditions(scenario: &Scenario) -> Vec<Condition> {
    let Some(StreamConfig { gap, turnover, .. }) = &scenario.stream else { return Vec::new() };
    let config = &scenario.receiver.config;
    let [least, most] = [gap.start(), gap.end()]
        .map(|samples| samples / u64::from(config.timing.samples_per_symbol));
    let gaps =
        |link| if least == most { least.to_string() } else { format!("{least}{link}{most}") };
    let is_usual = *turnover == 1.0 && !config.track;
    let conditions = [
        (most > 0).then(|| {
            Condition::new(
                format!("--gap {}", gaps(":")),
                format!("gaps of {} symbols", gaps(" to ")),
            )
        }),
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
