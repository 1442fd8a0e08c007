//! Reads the heard slots of a frame, at a scale where nothing overflows or turns denormal.

use super::is_set;
use super::simd::LANES;
use super::strip::{Arithmetic, Strip, lanewise};
use super::wave::{Block, Wave, lanes_of};
use crate::kernel::Frame;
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
    scaling: Scaling,
}

impl<'f> Input<'f> {
    /// `heard` has a bit per slot, and repeats after `period` blocks: a power of two.
    pub fn new(
        backend: Backend,
        frame: Frame<'f>,
        heard: &'f [u64],
        period: usize,
    ) -> Result<Self, Error> {
        let input = Self { backend, frame, heard, period, scaling: Scaling::default() };
        let magnitude = lanewise!(backend, |simd| {
            let mut largest = simd.splat(f32::MIN_POSITIVE);
            input.visit(
                simd,
                frame.len().div_ceil(LANES),
                #[inline(always)]
                |simd, _, Wave { re, im }, heard| {
                    largest = exponent(simd, re).max(exponent(simd, im)).and(heard).max(largest);
                },
            );
            largest.largest()
        });
        if magnitude.is_finite() {
            return Ok(Self { scaling: Scaling::new(magnitude), ..input });
        }
        let is_to_blame = |&slot: &usize| input.is_heard(slot) && !frame.sample(slot).is_finite();
        Err(Error::NotFinite { slot: (0..frame.len()).find(is_to_blame).unwrap_or(0) })
    }

    /// The power of two that samples are multiplied by. It brings the largest part between 2 and 4.
    pub fn scale(&self) -> f32 {
        self.scaling.factor
    }

    /// Writes the scaled samples, and zero where they are not heard.
    pub fn write_blocks(&self, blocks: &mut [Block]) {
        let scaling = self.scaling;
        lanewise!(self.backend, |simd| {
            self.visit(
                simd,
                blocks.len(),
                #[inline(always)]
                |simd, index, wave, heard| {
                    scaling.apply(simd, wave.masked(heard)).store(simd, &mut blocks[index]);
                },
            );
        });
    }

    pub(super) fn backend(&self) -> Backend {
        self.backend
    }

    /// As [`visit`](Self::visit), with the samples scaled. Those not heard may be anything.
    #[inline(always)]
    pub(super) fn visit_scaled<S: Strip>(
        &self,
        simd: S,
        blocks: usize,
        mut visitor: impl FnMut(S, usize, Wave<S::Vector>, S::Vector),
    ) {
        let scaling = self.scaling;
        self.visit(
            simd,
            blocks,
            #[inline(always)]
            |simd, index, wave, heard| visitor(simd, index, scaling.apply(simd, wave), heard),
        );
    }

    /// One scaled sample, or zero if it is not heard.
    pub fn sample(&self, slot: usize) -> Complex32 {
        let part =
            |part: f32| if part.abs() >= self.scaling.least { part * self.scale() } else { 0.0 };
        let Complex32 { re, im } = self.frame.sample(slot);
        if self.is_heard(slot) { Complex32::new(part(re), part(im)) } else { Complex32::ZERO }
    }

    fn is_heard(&self, slot: usize) -> bool {
        is_set(self.heard, slot & (self.period * LANES - 1))
    }

    /// Calls `visitor` with each strip, its block's index, its samples and its heard lanes, in the first
    /// `blocks` blocks.
    #[inline(always)]
    fn visit<S: Strip>(
        &self,
        simd: S,
        blocks: usize,
        mut visitor: impl FnMut(S, usize, Wave<S::Vector>, S::Vector),
    ) {
        let mut done = 0;
        // The usual case goes a word of the mask at a time.
        if let Frame::Float(samples) = self.frame
            && S::REGISTERS * S::WIDTH >= 8 * LANES
            && self.period >= 8
        {
            for groups in samples.as_chunks().0.as_chunks::<8>().0.iter().take(blocks / 8) {
                let word = [self.heard[(done & (self.period - 1)) / 8]];
                for (index, group) in groups.iter().enumerate() {
                    for simd in simd.strips() {
                        let (re, im) = simd.load_parts(group);
                        visitor(simd, done + index, Wave { re, im }, lanes_of(simd, &word, index));
                    }
                }
                done += 8;
            }
        }
        for index in done..blocks {
            let group = self.frame.group(index);
            for simd in simd.strips() {
                let (re, im) = simd.load_parts(&group);
                visitor(
                    simd,
                    index,
                    Wave { re, im },
                    lanes_of(simd, self.heard, index & (self.period - 1)),
                );
            }
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Scaling {
    factor: f32,
    /// Smaller parts become zero.
    least: f32,
}

impl Scaling {
    /// `magnitude` is the power of two at or below the largest part.
    fn new(magnitude: f32) -> Self {
        Self {
            factor: 2.0 / magnitude,
            least: magnitude.max(f32::MIN_POSITIVE / NEGLIGIBLE) * NEGLIGIBLE,
        }
    }

    #[inline(always)]
    fn apply<S: Strip>(self, simd: S, Wave { re, im }: Wave<S::Vector>) -> Wave<S::Vector> {
        let least = simd.splat(self.least);
        let (re, im) = (re.and(simd.abs(re).at_least(least)), im.and(simd.abs(im).at_least(least)));
        Wave { re, im }.scaled(simd.splat(self.factor))
    }
}

/// An exponent alone is never denormal, and that of a NaN reads as infinity.
#[inline(always)]
fn exponent<S: Strip>(simd: S, parts: S::Vector) -> S::Vector {
    parts.and(simd.splat(f32::INFINITY))
}
