//! The reference channel: one listener and its neighbors.

use core::f64::consts::TAU;
use core::ops::RangeInclusive;
use std::collections::BTreeSet;
use std::vec::Vec;

use rand::RngExt;
use rand_distr::{Distribution, Poisson};

use super::Tally;
use super::air::{self, Random};
use crate::{Codebook, Complex32, Config, Error, Profile};

/// The least path gain of a neighbor, eta.
const THRESHOLD: f64 = 0.05;
/// The path-loss exponent, alpha.
const EXPONENT: f64 = 3.0;

/// One listener among a Poisson number of neighbors, in noise of power 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// What is on the air.
    pub profile: Profile,
    /// The mean number of neighbors, c, from 0 to 1,000.
    pub neighbors: f64,
    /// The SNR at a path gain of 1, from -100 to 200 dB. The weakest neighbor is 13 dB below it.
    pub snr_db: f64,
    /// Each carrier offset is uniform within plus or minus this many cycles per frame, from 0 to
    /// 1,000. Default: 0.
    pub max_offset: f64,
    /// Whether the listener transmits too. Default: true, unless signatures have no off slots.
    pub half_duplex: bool,
    /// Where addresses are drawn from. Default: the whole address space.
    pub addresses: RangeInclusive<u64>,
}

/// A neighbor that really transmitted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sender {
    /// Its address.
    pub address: u64,
    /// Its gain at the middle of the frame.
    pub gain: Complex32,
    /// Its carrier offset in cycles per frame.
    pub carrier_offset: f32,
}

/// One simulated frame with its answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// What the listener received, 0 in its own on slots.
    pub frame: Vec<Complex32>,
    /// The listener's address, unless it is silent.
    pub listener: Option<u64>,
    /// Who was there.
    pub senders: Vec<Sender>,
}

impl Channel {
    /// The reference channel with `neighbors` neighbors on average.
    pub fn new(profile: Profile, neighbors: f64, snr_db: f64) -> Self {
        let half_duplex =
            !matches!(profile.scheme(), crate::Scheme::Chirp(params) if params.m0() == 0);
        Self {
            profile,
            neighbors,
            snr_db,
            max_offset: 0.0,
            half_duplex,
            addresses: 0..=profile.max_address(),
        }
    }

    /// Frame number `index` of the run `seed`.
    ///
    /// # Errors
    /// A field is out of range.
    pub fn trial(&self, seed: u64, index: u64) -> Result<Trial, Error> {
        self.check()?;
        let random = &mut air::random(seed, index);
        let count = Poisson::new(self.neighbors).map_or(0.0, |poisson| poisson.sample(random));
        let count = (count as u64).min(self.addresses.end() - self.addresses.start());
        let mut taken = BTreeSet::new();
        let own = self.unused_address(&mut taken, random);
        let senders: Vec<_> = (0..count)
            .map(|_| self.sender(self.unused_address(&mut taken, random), random))
            .collect();
        let listener = self.half_duplex.then_some(own);
        let frame = air::receive(&self.profile, listener, &senders, 1.0, random)?;
        Ok(Trial { frame, listener, senders })
    }

    /// Decodes trials 0, 1, 2... of the run `seed` on all of Rayon's threads until at least
    /// `neighbors` neighbors have been there, and counts the errors. A channel too empty for that
    /// stops after `neighbors` frames. Each trial's listener replaces the one in `config`.
    ///
    /// # Errors
    /// A field or an option is out of range, or `config` is for another profile.
    pub fn measure(&self, config: &Config, seed: u64, neighbors: u64) -> Result<Tally, Error> {
        self.check()?;
        Error::require(config.profile == self.profile, "the decoder's profile", "the channel's")?;
        let codebook = Codebook::new(*config)?;
        let mut total = Tally::default();
        while total.neighbors.max(total.frames) < neighbors {
            let frames = ((neighbors - total.neighbors) as f64 / self.neighbors).ceil() as u64;
            let end = total.frames.saturating_add(frames).min(neighbors);
            total += Tally::measure(&codebook, total.frames..end, |index| self.trial(seed, index))?;
        }
        Ok(total)
    }

    fn check(&self) -> Result<(), Error> {
        Error::require((0.0..=1e3).contains(&self.neighbors), "neighbors", "from 0 to 1000")?;
        Error::require((-100.0..=200.0).contains(&self.snr_db), "the SNR", "from -100 to 200 dB")?;
        Error::require((0.0..=1e3).contains(&self.max_offset), "max_offset", "from 0 to 1000")?;
        Error::require(!self.addresses.is_empty(), "addresses", "a range that is not empty")?;
        self.profile.check_address(*self.addresses.end())?;
        Config::new(self.profile).check_listener(self.half_duplex.then_some(0))
    }

    fn unused_address(&self, taken: &mut BTreeSet<u64>, random: &mut Random) -> u64 {
        loop {
            let address = random.random_range(self.addresses.clone());
            if taken.insert(address) {
                return address;
            }
        }
    }

    fn sender(&self, address: u64, random: &mut Random) -> Sender {
        let path_gain = THRESHOLD * (1.0 - random.random::<f64>()).powf(-EXPONENT / 2.0);
        let amplitude = (10f64.powf(self.snr_db / 10.0) * path_gain).sqrt();
        let gain = Complex32::from_polar(amplitude as f32, (TAU * random.random::<f64>()) as f32);
        let offset = self.max_offset * (2.0 * random.random::<f64>() - 1.0);
        Sender { address, gain, carrier_offset: offset as f32 }
    }
}
