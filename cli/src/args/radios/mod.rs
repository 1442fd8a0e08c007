//! The flags that give simulated radios their flaws.

mod listener;
mod senders;
mod units;

use std::str::FromStr;

use clap::Args;
use rodd::sim::{Channel, Radios};
use rodd::{Error, Profile};

pub use units::SymbolTime;

use super::{choice, flag_error, samples_per_symbol, symbols_or_any};
use crate::exit::usage;
use listener::ListenerArgs;
use senders::SenderArgs;
use units::Units;

const KINDS: &[(&str, Radios)] = &[("ideal", Radios::IDEAL), ("cheap", Radios::CHEAP)];
const SWITCH: &[(&str, bool)] = &[("on", true), ("off", false)];
/// A burst is no part of cheap radios, so it has a usual level of its own.
const BURST_DB: f64 = 30.0;

#[derive(Args)]
#[command(next_help_heading = "Radios", about = None, long_about = None)]
pub struct RadioArgs {
    /// Cheap radios have offsets, delays, echoes, spurs and more: --help lists each flaw's flag
    ///
    /// Their offsets reach 200 cycles per 1024 slots, and they have every flaw in this section but
    /// the ramp and the burst. A flag with no value gives a flaw as cheap radios have it, and off removes it.
    #[arg(long, value_name = "KIND", value_parser = choice(KINDS))]
    radios: Option<Radios>,
    /// The length of a symbol in samples [default: 1, or 4 with a flaw of timing or shape]
    #[arg(long, value_name = "N", value_parser = samples_per_symbol)]
    samples_per_symbol: Option<u32>,
    /// Senders are early or late by up to this many symbols, or with any they share no clock [cheap: 2]
    #[arg(long, value_name = "SYMBOLS", value_parser = symbols_or_any, allow_negative_numbers = true)]
    max_delay: Option<f64>,
    /// Senders give each symbol smooth edges of this many samples
    #[arg(long, value_name = "SAMPLES", hide_short_help = true)]
    ramp: Option<u32>,
    /// Two more paths for each sender, at -6 and -12 dB and up to half a symbol later
    #[arg(long, value_name = "on|off", value_parser = choice(SWITCH), hide_short_help = true)]
    #[arg(hide_possible_values = true)]
    echoes: Option<Option<bool>>,
    /// A filter that is flat over 80% of the sampled band
    #[arg(long, value_name = "on|off", value_parser = choice(SWITCH), hide_short_help = true)]
    #[arg(hide_possible_values = true)]
    filter: Option<Option<bool>>,
    /// Senders' sample clocks differ from the listener's by up to this much [cheap: 40]
    #[arg(long, value_name = "PPM", hide_short_help = true)]
    clock_ppm: Option<Option<OrOff<f64>>>,
    /// Senders' phases wander this far in a frame, RMS [cheap: 10]
    #[arg(long, value_name = "DEGREES", hide_short_help = true)]
    phase_noise: Option<Option<OrOff<f64>>>,
    /// No power is more than this above the weakest neighbor's [cheap: 40]
    #[arg(long, value_name = "DB", hide_short_help = true)]
    near_far: Option<Option<OrOff<f64>>>,
    /// An I/Q image this far below the signal [cheap: 30]
    #[arg(long, value_name = "DB", hide_short_help = true)]
    image_rejection: Option<Option<OrOff<f64>>>,
    /// DC this far above the noise [cheap: 20]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, hide_short_help = true)]
    dc: Option<Option<OrOff<f64>>>,
    /// A tone this far above the noise [cheap: 20]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, hide_short_help = true)]
    tone: Option<Option<OrOff<f64>>>,
    /// The listener hears its own signal this far above the noise [cheap: 60]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, hide_short_help = true)]
    own_signal: Option<Option<OrOff<f64>>>,
    /// A foreign packet over a tenth of each frame, this far above the noise [with no value: 30]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, hide_short_help = true)]
    burst: Option<Option<OrOff<f64>>>,
    /// A converter that rounds and clips, with the noise at two steps RMS [cheap: 12]
    #[arg(long, value_name = "BITS", hide_short_help = true)]
    converter_bits: Option<Option<OrOff<u32>>>,
    #[command(flatten)]
    senders: SenderArgs,
    #[command(flatten)]
    listener: ListenerArgs,
}

#[derive(Clone, Copy)]
struct OrOff<T>(Option<T>);

impl<T: FromStr> FromStr for OrOff<T> {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "off" => Ok(Self(None)),
            _ => text.parse().map(|value| Self(Some(value))).or(Err("expected a number, or off")),
        }
    }
}

/// `usual` is for a flag with no value.
fn level<T>(flag: Option<Option<OrOff<T>>>, base: Option<T>, usual: Option<T>) -> Option<T> {
    flag.map_or(base, |value| value.map_or(usual, |value| value.0))
}

impl RadioArgs {
    pub fn apply(&self, channel: Channel, symbol_time: SymbolTime) -> Channel {
        let cheap = Radios::CHEAP;
        let mut channel =
            if self.radios == Some(cheap) { channel.with_cheap_radios() } else { channel };
        let switch = |flag: Option<Option<bool>>, base| flag.map_or(base, |on| on.unwrap_or(true));
        let amount = |flag, base, usual| level(flag, Some(base), Some(usual)).unwrap_or(0.0);
        let (r, units) = (&mut channel.radios, Units::new(symbol_time, channel.profile));
        self.senders.apply(r, units);
        self.listener.apply(r, units);
        r.max_delay = self.max_delay.unwrap_or(r.max_delay);
        r.ramp = self.ramp.unwrap_or(r.ramp);
        r.echoes = switch(self.echoes, r.echoes);
        r.filter = switch(self.filter, r.filter);
        r.clock_ppm = amount(self.clock_ppm, r.clock_ppm, cheap.clock_ppm);
        r.phase_noise_degrees =
            amount(self.phase_noise, r.phase_noise_degrees, cheap.phase_noise_degrees);
        r.near_far_db = level(self.near_far, r.near_far_db, cheap.near_far_db);
        r.image_rejection_db =
            level(self.image_rejection, r.image_rejection_db, cheap.image_rejection_db);
        r.dc_db = level(self.dc, r.dc_db, cheap.dc_db);
        r.tone_db = level(self.tone, r.tone_db, cheap.tone_db);
        r.own_signal_db = level(self.own_signal, r.own_signal_db, cheap.own_signal_db);
        r.burst_db = level(self.burst, r.burst_db, Some(BURST_DB));
        r.converter_bits = level(self.converter_bits, r.converter_bits, cheap.converter_bits);
        r.samples_per_symbol = self.samples_per_symbol.unwrap_or(usual_samples(r));
        channel
    }

    /// As [`flag_error`], with a range in the unit of its flag.
    pub fn refusal(
        &self,
        error: Error,
        symbol_time: SymbolTime,
        profile: Profile,
    ) -> anyhow::Error {
        let Error::Parameter { name, must_be, .. } = error else { return flag_error(error) };
        let units = Units::new(symbol_time, profile);
        let (flag, factor, unit) = match (name, self.senders.speed_per_hertz()) {
            ("doppler", Some(speed)) => ("speed", speed * units.hertz(1.0), "km/h"),
            ("doppler" | "settling_offset", _) => (name, units.hertz(1.0), "Hz"),
            ("settling_time" | "amplifier_rise" | "keying_time", _) => {
                (name, units.microseconds(1.0), "us")
            }
            _ => return flag_error(error),
        };
        let mut limits = must_be.split(' ').filter_map(|word| word.parse::<f64>().ok());
        let (Some(least), Some(most)) = (limits.next(), limits.next()) else {
            return flag_error(error);
        };
        let (flag, least, most) = (flag.replace('_', "-"), least * factor, most * factor);
        usage(format_args!("--{flag} must be from {} to {} {unit}", least as f32, most as f32))
    }
}

/// Flaws of timing and shape do not show at one sample per symbol, or cannot be undone. Nor is
/// there room for a next channel.
fn usual_samples(r: &Radios) -> u32 {
    let of_timing = r.max_delay > 0.0 || r.clock_ppm > 0.0 || r.own_delay != 0.0;
    let of_shape = r.ramp > 0 || r.echoes || r.filter || r.amplifier_rise > 0.0;
    if of_timing || of_shape || r.next_channel_db.is_some() {
        Radios::CHEAP.samples_per_symbol
    } else {
        r.samples_per_symbol
    }
}

/// One difference between a channel and the default, as a flag and in words.
#[derive(PartialEq)]
pub struct Condition {
    pub flag: String,
    pub words: String,
}

impl Condition {
    pub fn new(flag: impl Into<String>, words: impl Into<String>) -> Self {
        Self { flag: flag.into(), words: words.into() }
    }

    fn of_amount(flag: &str, value: f64, [before, after]: [&str; 2]) -> Self {
        Self::new(format!("--{flag} {value}"), format!("{before}{value}{after}"))
    }

    /// One for each flag that has a value.
    fn of_amounts<const N: usize>(
        flags: [(&'static str, Option<f64>, [&'static str; 2]); N],
    ) -> impl Iterator<Item = Self> {
        flags
            .into_iter()
            .filter_map(|(flag, value, words)| Some(Self::of_amount(flag, value?, words)))
    }
}

/// The channel's radios as the nearer of the two kinds, and what differs from it.
pub fn radio_conditions(channel: &Channel, symbol_time: SymbolTime) -> Vec<Condition> {
    let beside = |mut base: Channel| -> Vec<_> {
        let mut implied = channel.radios;
        implied.samples_per_symbol = base.radios.samples_per_symbol;
        base.radios.samples_per_symbol = usual_samples(&implied);
        let usual = flaws(&base);
        flaws(channel).into_iter().filter(|flaw| !usual.contains(flaw)).collect()
    };
    let ideal = Channel::new(channel.profile, 0.0, 0.0);
    let mut cheap = beside(ideal.clone().with_cheap_radios());
    cheap.insert(0, Condition::new("--radios cheap", "cheap radios"));
    let mut conditions = std::cmp::min_by_key(beside(ideal), cheap, Vec::len);
    let units = Units::new(symbol_time, channel.profile);
    let further: Vec<_> = senders::conditions(&channel.radios, units)
        .chain(listener::conditions(&channel.radios, units))
        .collect();
    if !further.is_empty() && symbol_time != SymbolTime::USUAL {
        let words = ["symbols of ", " us"];
        conditions.push(Condition::of_amount("symbol-time", symbol_time.microseconds, words));
    }
    conditions.extend(further);
    conditions
}

fn flaws(channel: &Channel) -> [Condition; 15] {
    let amount = Condition::of_amount;
    let off = |flag, name| Condition::new(format!("--{flag} off"), format!("no {name}"));
    let level = |flag, value: Option<f64>, name: &'static str, [link, unit]: [&str; 2]| {
        value.map_or(off(flag, name), |value| amount(flag, value, [&format!("{name}{link}"), unit]))
    };
    let switch = |flag, on| match on {
        true => Condition::new(format!("--{flag}"), flag),
        false => off(flag, flag),
    };
    let (r, at_db) = (&channel.radios, [" at ", " dB"]);
    [
        amount("max-offset", channel.max_offset, ["carrier offsets up to ", " cycles"]),
        amount("samples-per-symbol", r.samples_per_symbol.into(), ["", " samples per symbol"]),
        match r.max_delay {
            f64::INFINITY => Condition::new("--max-delay any", "no shared clock"),
            symbols => amount("max-delay", symbols, ["delays up to ", " symbols"]),
        },
        amount("ramp", r.ramp.into(), ["ramps of ", " samples"]),
        switch("echoes", r.echoes),
        switch("filter", r.filter),
        amount("clock-ppm", r.clock_ppm, ["clocks within ", " ppm"]),
        amount("phase-noise", r.phase_noise_degrees, ["phase noise of ", " degrees"]),
        level("near-far", r.near_far_db, "near-far cap", at_db),
        level("image-rejection", r.image_rejection_db, "I/Q image", [" ", " dB down"]),
        level("dc", r.dc_db, "DC", at_db),
        level("tone", r.tone_db, "tone", at_db),
        level("own-signal", r.own_signal_db, "own signal", at_db),
        level("burst", r.burst_db, "burst", at_db),
        level("converter-bits", r.converter_bits.map(f64::from), "converter", [" of ", " bits"]),
    ]
}
