//! How far a decoder searches, and why it sometimes cannot.

use anyhow::Result;
use rodd::{Effort, Error, Receiver, ReceiverConfig, Scheme};

use super::flag_error;
use crate::exit::usage;

#[derive(Clone, Copy, PartialEq)]
pub enum Range {
    /// In cycles per frame.
    Offset,
    /// In symbols.
    Delay,
}

impl Range {
    pub fn of(self, config: &ReceiverConfig) -> f32 {
        match self {
            Self::Offset => config.decoder.max_offset,
            Self::Delay => config.max_delay,
        }
    }

    /// Sets this range in `config`, or leaves it and blames `flag`.
    pub fn set(self, config: &mut ReceiverConfig, value: f64, flag: &str) -> Result<()> {
        let mut changed = *config;
        // A huge number must not become the infinity that stands for any.
        let range = if value.is_finite() { (value as f32).min(f32::MAX) } else { f32::INFINITY };
        match self {
            Self::Offset => changed.decoder.max_offset = range,
            Self::Delay => changed.max_delay = range,
        }
        match Receiver::memory_size(changed) {
            Err(Error::Parameter { name: "max_offset" | "max_delay", .. }) => {
                return Err(usage(format_args!("{flag} {}", self.refusal(config, value))));
            }
            Err(other) if value != 0.0 => return Err(flag_error(other)),
            _ => *config = changed,
        }
        Ok(())
    }

    fn refusal(self, config: &ReceiverConfig, value: f64) -> String {
        let (timing, most) = (config.timing, config.decoder.profile.slots() / 4);
        let is_coarse = timing.samples_per_symbol < timing.guard + 2;
        obstacle(config).unwrap_or_else(|| match self {
            Self::Delay if is_coarse && timing.guard > 0 => {
                "needs --samples-per-symbol to leave two or more samples after --guard".into()
            }
            Self::Delay if is_coarse => {
                "needs two or more samples per symbol (--samples-per-symbol)".into()
            }
            Self::Delay if most > 1024 => "can be at most 1024 symbols, or any".into(),
            Self::Delay => format!("can be at most {most} symbols, a quarter of the frame, or any"),
            Self::Offset => OffsetLimit::of(config).refusal(value, 1.0, "cycles per frame"),
        })
    }
}

/// A range as its flag takes it.
pub fn spell_range(range: f32) -> String {
    if range.is_finite() { range.to_string() } else { "any".into() }
}

/// How far carriers can be searched.
#[derive(Clone, Copy)]
pub struct OffsetLimit {
    pub slots: usize,
    pub samples_per_symbol: u32,
}

impl OffsetLimit {
    pub fn of(config: &ReceiverConfig) -> Self {
        let samples_per_symbol = config.timing.samples_per_symbol;
        Self { slots: config.decoder.profile.slots(), samples_per_symbol }
    }

    /// In cycles per frame.
    pub fn cycles(self) -> f64 {
        self.slots as f64 / if self.samples_per_symbol > 1 { 2.0 } else { 4.0 }
    }

    /// `--max-offset-hz` in cycles per frame, for a frame that lasts so many `seconds`.
    pub fn convert(self, hertz: f64, seconds: f64) -> Result<f64> {
        if (hertz * seconds) as f32 > self.cycles() as f32 {
            let refusal = self.refusal(hertz, seconds, "Hz");
            return Err(usage(format_args!("--max-offset-hz {refusal}")));
        }
        Ok((hertz * seconds).min(self.cycles()))
    }

    /// Why `value` is too much, worded to follow the name of a flag.
    pub fn refusal(self, value: f64, cycles_per_unit: f64, unit: &str) -> String {
        let limit = (1e3 * self.cycles() / cycles_per_unit + 1e-3).floor() / 1e3;
        let (share, remedy) = match self.samples_per_symbol {
            1 => ("a quarter of", "; two or more --samples-per-symbol allow twice as much"),
            _ => ("half", ""),
        };
        format!(
            "can be at most {share} the symbol rate: {limit} {unit}, and this is {value} \
             {unit}{remedy}"
        )
    }
}

/// What keeps this decoder from any search, worded to follow the name of a flag.
pub fn obstacle(config: &ReceiverConfig) -> Option<String> {
    let Scheme::Chirp(params) = config.decoder.profile.scheme() else {
        return Some("applies only to chirp profiles, and this is a pulse profile".into());
    };
    let (m, m0, chirp) = (params.m(), params.m0(), config.decoder.chirp);
    if m0 == 0 || m < m0 + 6 {
        Some(format!(
            "needs --m0 from 1 to m - 6, and this profile has --m {m} --m0 {m0}: the search tells \
             addresses apart by a pattern of off slots that is at least 64 long"
        ))
    } else if chirp.effort == Effort::Paper {
        Some("does not go with --effort paper, which does not search".into())
    } else {
        (!chirp.track_offsets).then(|| "does not go with --no-offset-tracking".into())
    }
}

/// The flags of `rodd decode` that give the timing, ranges and tracking of `config`, each after a space.
pub fn stream_flags(config: &ReceiverConfig) -> String {
    let timing = config.timing;
    let flags = [
        (timing.samples_per_symbol > 1)
            .then(|| format!(" --samples-per-symbol {}", timing.samples_per_symbol)),
        config.find_frames.then(|| " --start auto".into()),
        (timing.start > 0).then(|| format!(" --start {}", timing.start)),
        timing.period.map(|period| format!(" --period {period}")),
        (config.decoder.max_offset > 0.0)
            .then(|| format!(" --max-offset {}", config.decoder.max_offset)),
        (config.max_delay > 0.0).then(|| format!(" --max-delay {}", spell_range(config.max_delay))),
        config.track.then(|| " --track".into()),
    ];
    flags.into_iter().flatten().collect()
}
