//! A signature at the sample rate, with smooth edges.

use core::f64::consts::FRAC_PI_2;

use crate::Error;
use crate::air::cis;

/// The pulse that carries each symbol: flat, between two raised-cosine edges inside its slot.
#[derive(Clone, Copy)]
pub(crate) struct PulseShape {
    samples: u32,
    ramp: u32,
}

impl PulseShape {
    pub fn new(samples_per_symbol: u32, ramp: u32) -> Result<Self, Error> {
        let in_range = (1..=65_536).contains(&samples_per_symbol);
        Error::require(in_range, "samples_per_symbol", "from 1 to 65536")?;
        Error::require(ramp <= samples_per_symbol, "ramp", "at most the samples per symbol")?;
        Ok(Self { samples: samples_per_symbol, ramp })
    }

    /// The amplitude of each sample of a slot. The largest is 1.
    pub fn amplitudes(self) -> impl Iterator<Item = f32> {
        let peak = self.height(self.samples / 2);
        (0..self.samples).map(move |sample| (self.height(sample) / peak) as f32)
    }

    fn height(self, sample: u32) -> f64 {
        let edge = f64::from(self.ramp).min(f64::from(self.samples) / 2.0);
        let inside = f64::from(sample.min(self.samples - 1 - sample)) + 0.5;
        let sine = if inside < edge { cis(FRAC_PI_2 * inside / edge).im } else { 1.0 };
        sine * sine
    }
}
