//! The `rodd:` extension of SigMF. Recordings outlive releases, so fields are only ever added.

use anyhow::{Context, Error, Result, bail, ensure};
use rodd::{ChirpParams, Profile, PulseParams, Scheme, SegmentedParams};
use serde::{Deserialize, Serialize};

use crate::address::{self, Address};

pub(super) const NAME: &str = "rodd";
pub(super) const VERSION: &str = "1.0.0";

/// What a recording says about itself, so that decoding it needs no flags.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Description {
    pub profile: Option<Profile>,
    /// The receiver's own address, if it transmitted too.
    pub listener: Option<u64>,
    pub samples_per_symbol: Option<u32>,
    /// In samples per second.
    pub sample_rate: Option<f64>,
}

/// The extension's fields in the `global` object. 64-bit numbers are strings, which every JSON
/// tool keeps exact.
#[derive(Deserialize, Serialize)]
pub(super) struct Fields {
    #[serde(rename = "rodd:scheme", skip_serializing_if = "Option::is_none")]
    scheme: Option<SchemeFields>,
    #[serde(rename = "rodd:seed", skip_serializing_if = "Option::is_none")]
    seed: Option<String>,
    #[serde(rename = "rodd:listener", skip_serializing_if = "Option::is_none")]
    listener: Option<String>,
    #[serde(rename = "rodd:samples_per_symbol", skip_serializing_if = "Option::is_none")]
    samples_per_symbol: Option<u32>,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum SchemeFields {
    Chirp { m: u32, n1: u32, n2: u32, m0: u32 },
    Pulse { slots: u32, density: u32, addresses: u32, random_phases: bool },
    Segmented { slots: u32, density: u32 },
}

/// Accepts any version with the same major number as ours.
pub(super) fn check_version(version: &str) -> Result<()> {
    ensure!(
        version.split('.').next() == VERSION.split('.').next(),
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
        })
    }

    pub fn describe(&self) -> Result<Description> {
        let scheme = self.scheme.map(SchemeFields::scheme).transpose().context("rodd:scheme")?;
        let seed = self.seed.as_deref().map_or(Ok(0), address::parse_integer);
        let seed = seed.map_err(Error::msg).context("rodd:seed")?;
        let listener = self.listener.as_deref().map(address::parse).transpose();
        Ok(Description {
            profile: scheme.map(|scheme| Profile::new(scheme).with_seed(seed)),
            listener: listener.map_err(Error::msg).context("rodd:listener")?,
            samples_per_symbol: self.samples_per_symbol,
            sample_rate: None,
        })
    }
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

    fn scheme(self) -> Result<Scheme> {
        Ok(match self {
            Self::Chirp { m, n1, n2, m0 } => Scheme::Chirp(ChirpParams::new(m, n1, n2, m0)?),
            Self::Pulse { slots, density, addresses, random_phases } => Scheme::Pulse(
                PulseParams::new(slots, density, addresses)?.with_random_phases(random_phases),
            ),
            Self::Segmented { slots, density } => {
                Scheme::Segmented(SegmentedParams::new(slots, density)?)
            }
        })
    }
}
