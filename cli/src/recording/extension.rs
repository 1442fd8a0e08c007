//! The `rodd:` extension of SigMF. Recordings outlive releases, so fields are only ever added.

use anyhow::{Context, Error, Result, bail, ensure};
use rodd::{ChirpParams, Profile, PulseParams, ReceiverConfig, Scheme, SegmentedParams};
use serde::{Serialize, Serializer};

use super::json::Json;
use crate::address::{self, Address};
use crate::args::Start;

pub(super) const NAME: &str = "rodd";
pub(super) const VERSION: &str = "1.2.0";

/// What a recording says about itself, so that decoding it needs no flags.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Description {
    pub profile: Option<Profile>,
    /// The receiver's own address, if it transmitted too.
    pub listener: Option<u64>,
    pub samples_per_symbol: Option<u32>,
    /// In samples per second.
    pub sample_rate: Option<f64>,
    /// The carrier in hertz. It is written for other tools, and never read.
    pub frequency: Option<f64>,
    /// How far to search, in cycles per frame and in symbols. Any delay is an infinite one.
    pub max_offset: Option<f64>,
    pub max_delay: Option<f64>,
    /// The first frame's first sample, and the distance between frame starts.
    pub start: Option<Start>,
    pub period: Option<u64>,
}

impl Description {
    /// Of the stream that `config` receives. Defaults are left out.
    pub fn of(config: &ReceiverConfig) -> Self {
        let range = |range: f32| (range > 0.0).then_some(range.into());
        Self {
            profile: Some(config.decoder.profile),
            listener: config.decoder.listener,
            samples_per_symbol: Some(config.timing.samples_per_symbol).filter(|&n| n > 1),
            sample_rate: None,
            frequency: None,
            max_offset: range(config.decoder.max_offset),
            max_delay: range(config.max_delay),
            start: Start::of(config),
            period: config.timing.period,
        }
    }
}

/// The extension's fields in the `global` object. 64-bit numbers are strings, which every JSON
/// tool keeps exact.
#[derive(Serialize)]
pub(super) struct Fields {
    #[serde(rename = "rodd:scheme", skip_serializing_if = "Option::is_none")]
    scheme: Option<SchemeFields>,
    #[serde(rename = "rodd:seed", skip_serializing_if = "Option::is_none")]
    seed: Option<String>,
    #[serde(rename = "rodd:listener", skip_serializing_if = "Option::is_none")]
    listener: Option<String>,
    #[serde(rename = "rodd:samples_per_symbol", skip_serializing_if = "Option::is_none")]
    samples_per_symbol: Option<u32>,
    #[serde(rename = "rodd:max_offset", skip_serializing_if = "Option::is_none")]
    max_offset: Option<f64>,
    #[serde(rename = "rodd:max_delay", skip_serializing_if = "Option::is_none")]
    max_delay: Option<Delay>,
    #[serde(rename = "rodd:start", skip_serializing_if = "Option::is_none")]
    start: Option<Start>,
    #[serde(rename = "rodd:period", skip_serializing_if = "Option::is_none")]
    period: Option<u64>,
}

/// JSON has no infinity.
struct Delay(f64);

impl Serialize for Delay {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            f64::INFINITY => serializer.serialize_str("any"),
            symbols => serializer.serialize_f64(symbols),
        }
    }
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
enum SchemeFields {
    Chirp { m: u32, n1: u32, n2: u32, m0: u32 },
    Pulse { slots: u32, density: u32, addresses: u32, random_phases: bool },
    Segmented { slots: u32, density: u32 },
}

/// Accepts any version with the same major number as ours.
pub(super) fn check_version(version: &str) -> Result<()> {
    ensure!(
        version.trim_start_matches('v').split('.').next() == VERSION.split('.').next(),
        "the {NAME} extension has version {version:?}, and this release reads {VERSION}"
    );
    Ok(())
}

impl Fields {
    pub fn new(description: &Description) -> Result<Self> {
        let Description { profile, listener, samples_per_symbol, .. } = *description;
        Ok(Self {
            scheme: profile.map(|profile| SchemeFields::new(profile.scheme())).transpose()?,
            seed: profile.map(|profile| profile.seed().to_string()),
            listener: profile.zip(listener).map(|(p, own)| Address::new(p, own).to_string()),
            samples_per_symbol,
            max_offset: description.max_offset,
            max_delay: description.max_delay.map(Delay),
            start: description.start,
            period: description.period,
        })
    }
}

/// Reads the extension's fields from the `global` object.
pub(super) fn describe(global: &Json<'_>) -> Result<Description> {
    let number = |key, parse: fn(&str) -> Result<u64, String>| -> Result<_> {
        let Some(field) = global.get(key)? else { return Ok(None) };
        let from_text = |text: String| parse(&text).map_err(Error::msg).context(key);
        field.text().map_or_else(|_| field.whole(), from_text).map(Some)
    };
    let scheme = global.optional("rodd:scheme", read_scheme)?;
    let seed = number("rodd:seed", address::parse_integer)?.unwrap_or(0);
    Ok(Description {
        profile: scheme.map(|scheme| Profile::new(scheme).with_seed(seed)),
        listener: number("rodd:listener", address::parse)?,
        samples_per_symbol: global.optional("rodd:samples_per_symbol", Json::whole)?,
        sample_rate: None,
        frequency: None,
        max_offset: global.optional("rodd:max_offset", Json::non_negative)?,
        max_delay: global.optional("rodd:max_delay", Json::symbols_or_any)?,
        start: global.optional("rodd:start", read_start)?,
        period: global.optional("rodd:period", Json::whole)?,
    })
}

fn read_start(field: &Json<'_>) -> Result<Start> {
    let start = field.text().ok().and_then(|text| Start::parse(&text).ok());
    start.map_or_else(|| field.whole().map(Start::Sample), Ok)
}

fn read_scheme(field: &Json<'_>) -> Result<Scheme> {
    let whole = |params: &Json<'_>, key| params.required(key)?.whole();
    let scheme = match (field.get("chirp")?, field.get("pulse")?, field.get("segmented")?) {
        (Some(p), None, None) => {
            ChirpParams::new(whole(&p, "m")?, whole(&p, "n1")?, whole(&p, "n2")?, whole(&p, "m0")?)
                .map(Scheme::Chirp)
        }
        (None, Some(p), None) => {
            let random_phases = p.required("random_phases")?.flag()?;
            PulseParams::new(whole(&p, "slots")?, whole(&p, "density")?, whole(&p, "addresses")?)
                .map(|params| Scheme::Pulse(params.with_random_phases(random_phases)))
        }
        (None, None, Some(p)) => {
            SegmentedParams::new(whole(&p, "slots")?, whole(&p, "density")?).map(Scheme::Segmented)
        }
        _ => bail!("rodd:scheme must hold one of chirp, pulse and segmented"),
    };
    scheme.context("rodd:scheme")
}

impl SchemeFields {
    fn new(scheme: Scheme) -> Result<Self> {
        Ok(match scheme {
            Scheme::Chirp(p) => Self::Chirp { m: p.m(), n1: p.n1(), n2: p.n2(), m0: p.m0() },
            Scheme::Pulse(p) => Self::Pulse {
                slots: p.slots() as u32,
                density: p.density(),
                addresses: p.addresses(),
                random_phases: p.random_phases(),
            },
            Scheme::Segmented(p) => Self::Segmented {
                slots: p.segment().slots() as u32,
                density: p.segment().density(),
            },
            other => bail!("{other:?} has no SigMF form"),
        })
    }
}
