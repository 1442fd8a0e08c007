//! Reads the heard slots of a frame, at a scale where nothing overflows or turns denormal.

use super::backend::vectorized;
use super::simd::{LANES, Lanes, Simd, Vector};
use super::wave::{Block, Wave, lanes_of};
use crate::frame::Frame;
use crate::{Backend, Complex32, Error};

/// Parts this far below the largest are lost in its rounding, and their products could underflow.
const NEGLIGIBLE: f32 = 1.0 / (1u64 << 40) as f32;

/// A frame whose heard slots are finite.
#[derive(Clone, Copy)]
pub(crate) struct Input<'f> {
    backend: Backend,
    frame: Frame<'f>,
    heard: &'f [u64],
    period: usize,
    /// The power of two at or below the largest part.
    magnitude: f32,
}

impl<'f> Input<'f> {
    /// `heard` has a bit per slot, and repeats after `period` blocks: a power of two.
    pub fn new(
        backend: Backend,
        frame: Frame<'f>,
        heard: &'f [u64],
        period: usize,
    ) -> Result<Self, Error> {
        let input = Self { backend, frame, heard, period, magnitude: 0.0 };
        let magnitude = vectorized!(backend, |simd| {
            let mut largest = simd.splat(f32::MIN_POSITIVE);
            for index in 0..frame.len().div_ceil(LANES) {
                let Wave { re, im } = input.wave(simd, index);
                let exponents = exponent(simd, re).max(exponent(simd, im));
                largest = exponents.and(input.heard_lanes(simd, index)).max(largest);
            }
            largest.largest()
        });
        if magnitude.is_finite() {
            return Ok(Self { magnitude, ..input });
        }
        let is_to_blame = |&slot: &usize| input.is_heard(slot) && !frame.sample(slot).is_finite();
        Err(Error::NotFinite { slot: (0..frame.len()).find(is_to_blame).unwrap_or(0) })
    }

    /// The power of two that samples are multiplied by. It brings the largest part between 2 and 4.
    pub fn scale(&self) -> f32 {
        2.0 / self.magnitude
    }

    /// Writes the scaled samples, and zero where they are not heard.
    pub fn write_blocks(&self, blocks: &mut [Block]) {
        vectorized!(self.backend, |simd| {
            for (index, block) in blocks.iter_mut().enumerate() {
                *block = self.scaled(simd, index).block();
            }
        });
    }

    /// Writes the scaled samples' energies, and infinity where they are not heard.
    pub fn write_energies(&self, energies: &mut [Lanes]) {
        vectorized!(self.backend, |simd| {
            let infinity = simd.splat(f32::INFINITY);
            for (index, energies) in energies.iter_mut().enumerate() {
                let unheard = infinity.xor(infinity.and(self.heard_lanes(simd, index)));
                *energies = (self.scaled(simd, index).power() + unheard).to_array();
            }
        });
    }

    /// One scaled sample, or zero if it is not heard.
    pub fn sample(&self, slot: usize) -> Complex32 {
        let part = |part: f32| if part.abs() >= self.least() { part * self.scale() } else { 0.0 };
        let Complex32 { re, im } = self.frame.sample(slot);
        if self.is_heard(slot) { Complex32::new(part(re), part(im)) } else { Complex32::ZERO }
    }

    fn is_heard(&self, slot: usize) -> bool {
        let slot = slot & (self.period * LANES - 1);
        self.heard[slot / 64] >> (slot % 64) & 1 == 1
    }

    fn least(&self) -> f32 {
        self.magnitude.max(f32::MIN_POSITIVE / NEGLIGIBLE) * NEGLIGIBLE
    }

    #[inline(always)]
    fn heard_lanes<S: Simd>(&self, simd: S, index: usize) -> S::Vector {
        lanes_of(simd, self.heard, index & (self.period - 1))
    }

    #[inline(always)]
    fn wave<S: Simd>(&self, simd: S, index: usize) -> Wave<S::Vector> {
        let (re, im) = simd.load_parts(&self.frame.group(index));
        Wave { re, im }
    }

    #[inline(always)]
    fn scaled<S: Simd>(&self, simd: S, index: usize) -> Wave<S::Vector> {
        let Wave { re, im } = self.wave(simd, index).masked(self.heard_lanes(simd, index));
        let least = simd.splat(self.least());
        let (re, im) = (re.and(simd.abs(re).at_least(least)), im.and(simd.abs(im).at_least(least)));
        Wave { re, im }.scaled(simd.splat(self.scale()))
    }
}

/// An exponent alone is never denormal, and that of a NaN reads as infinity.
#[inline(always)]
fn exponent<S: Simd>(simd: S, parts: S::Vector) -> S::Vector {
    parts.and(simd.splat(f32::INFINITY))
}
