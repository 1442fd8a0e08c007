//! The `rodd:` extension of SigMF. Recordings outlive releases, so fields are only ever added.

use anyhow::{Result, bail};
use rodd::{Profile, Scheme};
use serde::{Deserialize, Serialize};

use crate::address::Address;

pub const VERSION: &str = "1.0.0";

/// What a recording says about itself, so that decoding it needs no flags.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Description {
    pub profile: Option<Profile>,
    /// The receiver's own address, if it transmitted too.
    pub listener: Option<u64>,
    pub samples_per_symbol: Option<usize>,
    /// In samples per second.
    pub sample_rate: Option<f64>,
}

/// The extension's fields in the `global` object. 64-bit numbers are strings, which every JSON
/// tool keeps exact.
#[derive(Deserialize, Serialize)]
pub struct Fields {
    #[serde(rename = "rodd:profile", skip_serializing_if = "Option::is_none")]
    profile: Option<ProfileFields>,
    #[serde(rename = "rodd:listener", skip_serializing_if = "Option::is_none")]
    listener: Option<String>,
    #[serde(rename = "rodd:samples_per_symbol", skip_serializing_if = "Option::is_none")]
    samples_per_symbol: Option<usize>,
}

#[derive(Deserialize, Serialize)]
#[serde(tag = "family", rename_all = "lowercase")]
enum ProfileFields {
    Chirp { m: u32, n1: u32, n2: u32, m0: u32, seed: String },
    Pulse { slots: u32, density: u32, addresses: u32, random_phases: bool, seed: String },
    Segmented { slots: u32, density: u32, seed: String },
}

impl Fields {
    pub fn new(description: &Description) -> Result<Self> {
        let listener = description.profile.zip(description.listener);
        Ok(Self {
            profile: description.profile.map(ProfileFields::new).transpose()?,
            listener: listener.map(|(profile, own)| Address::new(profile, own).to_string()),
            samples_per_symbol: description.samples_per_symbol,
        })
    }
}

impl ProfileFields {
    fn new(profile: Profile) -> Result<Self> {
        let seed = profile.seed().to_string();
        Ok(match profile.scheme() {
            Scheme::Chirp(p) => Self::Chirp { m: p.m(), n1: p.n1(), n2: p.n2(), m0: p.m0(), seed },
            Scheme::Pulse(p) => Self::Pulse {
                slots: p.slots() as u32,
                density: p.density(),
                addresses: p.addresses(),
                random_phases: p.random_phases(),
                seed,
            },
            Scheme::Segmented(p) => {
                let segment = p.segment();
                Self::Segmented { slots: segment.slots() as u32, density: segment.density(), seed }
            }
            other => bail!("{other:?} has no SigMF form"),
        })
    }
}
