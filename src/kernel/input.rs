//! Reads the heard slots of a frame, at a scale where nothing overflows or turns denormal.

use core::ops::RangeInclusive;

use super::is_set;
use super::pulse::samples::{scale_energies, store_energies, write_energies};
use super::pulse::strikes::prefetch;
use super::simd::{LANES, Lanes};
use super::strip::{Arithmetic, Strip, lanewise};
use super::wave::{Block, BlockMask, Wave, lanes_of};
use crate::kernel::Frame;
use crate::{Backend, Complex32, Error};

/// Parts this far below the largest are lost in its rounding, and their products could underflow.
const NEGLIGIBLE: f32 = 1.0 / (1u64 << 40) as f32;

/// The magnitudes whose squares need no scaling. Parts are first raised to a negligible share of the least.
const MODERATE: RangeInclusive<f32> = 1.0 / (1 << 20) as f32..=(1u64 << 40) as f32;

/// How far ahead samples are fetched. The first as many blocks gain nothing.
const BLOCKS_AHEAD: usize = 24;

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
                |simd, _, wave, heard| largest = exponents(simd, wave).and(heard).max(largest),
            );
            largest.largest()
        });
        input.scaled_for(magnitude)
    }

    /// As [`new`](Self::new) and then [`write_energies`]. A new frame is seldom in the cache, and here the
    /// arithmetic is done during the wait for it.
    pub fn with_energies(
        backend: Backend,
        frame: Frame<'f>,
        heard: &'f [u64],
        energies: &mut [Lanes],
    ) -> Result<Self, Error> {
        let period = energies.len().next_power_of_two();
        let input = Self { backend, frame, heard, period, scaling: Scaling::default() };
        let magnitude = lanewise!(backend, |simd| {
            let mut largest = simd.splat(f32::MIN_POSITIVE);
            let least = simd.splat(MODERATE.start() * NEGLIGIBLE);
            input.visit(
                simd,
                energies.len(),
                #[inline(always)]
                |simd, index, wave, heard| {
                    if let Frame::Float(samples) = frame
                        && cfg!(target_arch = "x86_64")
                    {
                        prefetch(samples, (index + BLOCKS_AHEAD) * LANES, 1);
                    }
                    largest = exponents(simd, wave).and(heard).max(largest);
                    let (re, im) = (simd.abs(wave.re).max(least), simd.abs(wave.im).max(least));
                    store_energies(simd, Wave { re, im }, heard, &mut energies[index]);
                },
            );
            largest.largest()
        });
        let input = input.scaled_for(magnitude)?;
        if MODERATE.contains(&magnitude) {
            let Scaling { factor, least } = input.scaling;
            scale_energies(backend, energies, factor * factor, 4.0 * least * least);
        } else {
            write_energies(&input, Complex32::ZERO, energies);
        }
        Ok(input)
    }

    fn scaled_for(self, magnitude: f32) -> Result<Self, Error> {
        if magnitude.is_finite() {
            return Ok(Self { scaling: Scaling::new(magnitude), ..self });
        }
        let is_to_blame =
            |&slot: &usize| self.is_heard(slot) && !self.frame.sample(slot).is_finite();
        Err(Error::NotFinite { slot: (0..self.frame.len()).find(is_to_blame).unwrap_or(0) })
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
                each_block_of_word::<S>(
                    #[inline(always)]
                    |index| {
                        for simd in simd.strips() {
                            let (re, im) = simd.load_parts(&groups[index]);
                            visitor(
                                simd,
                                done + index,
                                Wave { re, im },
                                lanes_of(simd, &word, index),
                            );
                        }
                    },
                );
                done += 8;
            }
        }
        let room = &mut [Complex32::ZERO; LANES];
        for index in done..blocks {
            let group = self.frame.group(index, room);
            let heard = BlockMask::new(self.heard, index & (self.period - 1));
            for simd in simd.strips() {
                let (re, im) = simd.load_parts(group);
                visitor(simd, index, Wave { re, im }, heard.lanes(simd));
            }
        }
    }
}

/// With a vector unit there is no loop, so that the shifts of the mask are constants.
#[inline(always)]
fn each_block_of_word<S: Strip>(mut body: impl FnMut(usize)) {
    if S::WIDTH < LANES {
        for index in 0..8 {
            body(index);
        }
        return;
    }
    macro_rules! blocks {
        ($($index:literal)*) => { $(body($index);)* };
    }
    blocks!(0 1 2 3 4 5 6 7);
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

/// The larger exponent of each sample's parts. It is never denormal, and that of a NaN reads as infinity.
#[inline(always)]
fn exponents<S: Strip>(simd: S, Wave { re, im }: Wave<S::Vector>) -> S::Vector {
    let bits = simd.splat(f32::INFINITY);
    re.and(bits).max(im.and(bits))
}
