//! The flags that say how far to look for neighbors.

use anyhow::Result;
use clap::Args;
use rodd::ReceiverConfig;

use crate::args::{OffsetLimit, Range, non_negative, symbols_or_any};
use crate::exit::usage;
use crate::recording::Description;

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct SearchArgs {
    /// Chirp: search each carrier this many cycles per frame to both sides
    ///
    /// Up to a quarter of the slots, or half of them at two or more samples per symbol.
    #[arg(long, value_name = "CYCLES", value_parser = non_negative, allow_negative_numbers = true)]
    max_offset: Option<f64>,
    /// The same in hertz, which needs the sample rate
    #[arg(long, value_name = "HZ", value_parser = non_negative, allow_negative_numbers = true)]
    #[arg(conflicts_with = "max_offset")]
    max_offset_hz: Option<f64>,
    /// Chirp: search each neighbor's timing this far to both sides, or any with no shared clock
    ///
    /// It needs two or more samples per symbol. With any, each sender may start at any sample, and
    /// there is one result per --period.
    #[arg(long, value_name = "SYMBOLS", value_parser = symbols_or_any, allow_negative_numbers = true)]
    max_delay: Option<f64>,
}

impl SearchArgs {
    pub fn asks_for_any_delay(&self) -> bool {
        self.max_delay.is_some_and(f64::is_infinite)
    }

    /// A range of the recording's gives way to flags that rule it out.
    pub fn set_ranges(
        &self,
        config: &mut ReceiverConfig,
        described: &Description,
        frame_seconds: Option<f64>,
        warn: impl Fn(&str),
    ) -> Result<()> {
        let offset = match (self.max_offset_hz, frame_seconds) {
            (Some(hertz), Some(seconds)) => {
                (Some(OffsetLimit::of(config).convert(hertz, seconds)?), "--max-offset-hz")
            }
            (Some(_), None) => {
                return Err(usage(
                    "--max-offset-hz needs the sample rate: pass --sample-rate, or give \
                     --max-offset in cycles per frame",
                ));
            }
            (None, _) => (self.max_offset, "--max-offset"),
        };
        for (range, (given, flag), recorded, field) in [
            (Range::Offset, offset, described.max_offset, "rodd:max_offset"),
            (Range::Delay, (self.max_delay, "--max-delay"), described.max_delay, "rodd:max_delay"),
        ] {
            if let Some(value) = given {
                range.set(config, value, flag)?;
            } else if let Some(Err(why)) = recorded.map(|value| range.set(config, value, "it")) {
                warn(&format!("ignored {field}: {why}"));
            }
        }
        Ok(())
    }
}
