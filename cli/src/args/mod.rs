//! Flags that several commands share.

mod channel;
mod decoder;
mod priors;
mod profile;
mod radios;
mod search;
mod start;

use anyhow::{Error, Result};
use clap::builder::{PossibleValuesParser, TypedValueParser};

pub use channel::ChannelArgs;
pub use decoder::{DecoderArgs, EFFORTS, config_flags, decoder_words};
pub use priors::{Blueprint, MAX_KNOWN, PriorArgs};
pub use profile::{ProfileArgs, profile_flags};
pub use radios::{Condition, SymbolTime, radio_conditions};
pub use search::{OffsetLimit, Range, obstacle, spell_range, stream_flags};
pub use start::{Start, finding_frames};

use crate::exit::usage;

/// Reports an error of the library as bad usage, with the parameter spelled as its flag.
pub fn flag_error(error: rodd::Error) -> Error {
    match error {
        rodd::Error::Parameter { name, must_be, .. } if !name.contains(' ') => {
            let name = name.trim_end_matches("_db").trim_end_matches("_degrees");
            usage(format_args!("--{} must be {must_be}", name.replace('_', "-")))
        }
        other => usage(other),
    }
}

/// A parser for a flag that takes one of the names in `table`.
pub fn choice<T>(table: &'static [(&str, T)]) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync,
{
    PossibleValuesParser::new(table.iter().map(|(name, _)| *name)).try_map(|text| {
        let row = table.iter().find(|(name, _)| name.eq_ignore_ascii_case(&text));
        row.map(|&(_, value)| value).ok_or("unknown name")
    })
}

/// A parser for a positive, finite number.
pub fn positive(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| *number > 0.0 && number.is_finite());
    number.ok_or("expected a positive number")
}

/// A parser for a finite number from 0.
pub fn non_negative(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| *number >= 0.0 && number.is_finite());
    number.ok_or("expected a number from 0")
}

/// A parser for a range of delays, which `any` makes infinite.
pub fn symbols_or_any(text: &str) -> Result<f64, &'static str> {
    let any = text.eq_ignore_ascii_case("any").then_some(f64::INFINITY);
    non_negative(text).ok().or(any).ok_or("expected a number from 0, or any")
}

/// A parser for samples per second, within the range that SigMF allows.
pub fn sample_rate(text: &str) -> Result<f64, &'static str> {
    let rate = text.parse().ok().filter(|rate| (1.0..=1e12).contains(rate));
    rate.ok_or("expected samples per second from 1 to 1e12, such as 2e6")
}

/// A parser for the length of a symbol in samples.
pub fn samples_per_symbol(text: &str) -> Result<u32, String> {
    let number = positive(text).map_err(|_| "expected a whole number from 1")?;
    if number.fract() != 0.0 {
        let whole = number.ceil();
        return Err(format!(
            "a symbol must be a whole number of samples: resample the signal by {whole}/{number}, \
             and pass {whole}"
        ));
    }
    Ok(number as u32)
}

/// The first of `flags` that was given.
pub fn first_given(flags: &[(&'static str, bool)]) -> Option<&'static str> {
    flags.iter().find(|(_, given)| *given).map(|&(flag, _)| flag)
}

/// Refuses `flag`, if there is one, as belonging to `owner` alone.
pub fn refuse(flag: Option<&str>, owner: &str) -> Result<()> {
    flag.map_or(Ok(()), |flag| Err(usage(format_args!("{flag} applies only to {owner}"))))
}
