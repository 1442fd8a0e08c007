//! The pulse that carries each symbol at the sample rate.

use core::f64::consts::FRAC_PI_2;

use crate::phasor::cis;
use crate::{Complex32, Error};

/// How a symbol fills its slot's samples: a flat top between two raised-cosine edges.
///
/// Both edges lie inside the slot, and every symbol has them, whatever comes next to it. So nothing
/// is sent in off slots, and the pulse's middle is the slot's. Smooth edges narrow the spectrum,
/// and cost power at the same peak:
///
/// | samples per symbol | ramp | power |
/// |---|---|---|
/// | 4 | 1 | -2.0 dB |
/// | 4 | 2 | -2.9 dB |
/// | 8 | 1 | -0.9 dB |
/// | 8 | 2 | -1.6 dB |
/// | 16 | 2 | -0.7 dB |
///
/// ```
/// use rodd::{Complex32, Profile, SymbolShape};
///
/// let mut samples = [Complex32::ZERO; 8 * 1024];
/// Profile::CHIRP_1024.waveform(42, SymbolShape::new(8, 2)?, &mut samples)?;
/// # Ok::<(), rodd::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SymbolShape {
    samples: u32,
    ramp: u32,
}

impl SymbolShape {
    /// A shape of `samples_per_symbol` (1 to 65,536) whose edges take `ramp` samples each. With a
    /// ramp of 0 symbols are held. Edges that would overlap are shortened to meet in the middle,
    /// as a Hann window; one or two samples per symbol leave no room for edges.
    ///
    /// # Errors
    /// `samples_per_symbol` is out of range, or `ramp` is more than that.
    pub fn new(samples_per_symbol: u32, ramp: u32) -> Result<Self, Error> {
        let in_range = (1..=65_536).contains(&samples_per_symbol);
        Error::require(in_range, "samples_per_symbol", "from 1 to 65536")?;
        Error::require(ramp <= samples_per_symbol, "ramp", "at most the samples per symbol")?;
        Ok(Self { samples: samples_per_symbol, ramp })
    }

    /// What a symbol is multiplied by in each sample of its slot. The largest is 1. With these, a
    /// transmitter can make its waveform from a signature a slot at a time.
    pub fn amplitudes(self) -> impl ExactSizeIterator<Item = f32> + Clone {
        let peak = self.height(self.samples / 2);
        (0..self.samples).map(move |sample| (self.height(sample) / peak) as f32)
    }

    /// Replaces the symbols at the front of `samples` with their pulses, which fill it.
    pub(super) fn spread(self, samples: &mut [Complex32]) {
        let per_symbol = self.samples as usize;
        // Backward, so that no symbol is overwritten before it is read.
        for slot in (0..samples.len() / per_symbol).rev() {
            let symbol = samples[slot];
            samples[slot * per_symbol..][..per_symbol].fill(symbol);
        }
        for (place, amplitude) in self.amplitudes().enumerate().filter(|&(_, size)| size < 1.0) {
            samples.chunks_exact_mut(per_symbol).for_each(|slot| slot[place] *= amplitude);
        }
    }

    fn height(self, sample: u32) -> f64 {
        let edge = f64::from(self.ramp).min(f64::from(self.samples) / 2.0);
        let inside = f64::from(sample.min(self.samples - 1 - sample)) + 0.5;
        let sine = if inside < edge { cis(FRAC_PI_2 * inside / edge).im } else { 1.0 };
        sine * sine
    }
}
