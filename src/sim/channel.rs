//! The reference channel: one listener and its neighbors.

use core::f64::consts::TAU;
use core::ops::RangeInclusive;
use std::vec;
use std::vec::Vec;

use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Poisson, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::stream::Key;
use crate::{Complex32, Error, Profile};

/// One listener among a Poisson number of neighbors, in noise of power 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// What is on the air.
    pub profile: Profile,
    /// The mean number of neighbors, c.
    pub neighbors: f64,
    /// The SNR at a path gain of 1, in decibels. The weakest neighbor is 13 dB below it.
    pub snr_db: f64,
    /// Each carrier offset is uniform within plus or minus this many cycles per frame. Default: 0.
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
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(Key::from_seed(seed).0 ^ index);
        let count =
            Poisson::new(self.neighbors).map_or(0.0, |poisson| poisson.sample(&mut rng)) as u64;
        let count = count.min(self.addresses.end() - self.addresses.start());
        let mut taken = Vec::new();
        while taken.len() as u64 <= count {
            let address = rng.random_range(self.addresses.clone());
            if !taken.contains(&address) {
                taken.push(address);
            }
        }
        let slots = self.profile.slots();
        let mut noise = || rng.sample::<f64, _>(StandardNormal) * 0.5f64.sqrt();
        let mut sum: Vec<_> = (0..slots).map(|_| Complex64::new(noise(), noise())).collect();
        let mut signature = vec![Complex32::ZERO; slots];
        let mut senders = Vec::new();
        for &address in &taken[1..] {
            let power =
                10f64.powf(self.snr_db / 10.0) * 0.05 * (1.0 - rng.random::<f64>()).powf(-1.5);
            let gain = Complex64::from_polar(power.sqrt(), TAU * rng.random::<f64>());
            let offset = self.max_offset * (2.0 * rng.random::<f64>() - 1.0);
            let step = Complex64::cis(TAU * offset / slots as f64);
            let mut carrier =
                gain * Complex64::cis(-TAU * offset * (slots - 1) as f64 / (2 * slots) as f64);
            self.profile.encode(address, &mut signature)?;
            for (total, symbol) in sum.iter_mut().zip(&signature) {
                *total += carrier * Complex64::new(symbol.re.into(), symbol.im.into());
                carrier *= step;
            }
            let gain = Complex32::new(gain.re as f32, gain.im as f32);
            senders.push(Sender { address, gain, carrier_offset: offset as f32 });
        }
        let mut frame: Vec<_> =
            sum.iter().map(|y| Complex32::new(y.re as f32, y.im as f32)).collect();
        let listener = self.half_duplex.then_some(taken[0]);
        if let Some(address) = listener {
            self.profile.encode(address, &mut signature)?;
            for (sample, _) in
                frame.iter_mut().zip(&signature).filter(|(_, own)| **own != Complex32::ZERO)
            {
                *sample = Complex32::ZERO;
            }
        }
        Ok(Trial { frame, listener, senders })
    }
}
