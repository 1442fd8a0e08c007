//! The inner loops of the chirp decoder.
//!
//! A signal is a slice of [`Block`]s. One shorter than a block is padded with zeros.

mod fold;
mod load;
mod scores;
mod template;

pub(crate) use fold::{dechirp, fold, half_spectrum, powers};
pub(crate) use load::{load, totals};
pub(crate) use scores::{Scatter, best_scores, shift_spectrum};
pub(crate) use template::{Doubling, Template};

use super::simd::{LANES, Lanes, Simd, Vector};
use crate::Complex32;

/// The real parts of eight samples, then their imaginary parts.
pub(crate) type Block = [Lanes; 2];

/// The blocks that hold `samples` samples.
pub(crate) const fn blocks(samples: usize) -> usize {
    samples.div_ceil(LANES)
}

#[inline(always)]
pub(crate) const fn parity(bits: usize) -> usize {
    bits.count_ones() as usize & 1
}

/// `WALSH[row][flip][lane]` is -1 to the power of `row . lane + flip`.
static WALSH: [[Lanes; 2]; LANES] = {
    let mut table = [[[1.0; LANES]; 2]; LANES];
    let mut index = 0;
    while index < LANES * LANES {
        let (row, lane) = (index / LANES, index % LANES);
        table[row][1 - parity(row & lane)][lane] = -1.0;
        index += 1;
    }
    table
};

/// Block number `block` of the Walsh function `row`.
#[inline(always)]
fn walsh<S: Simd>(simd: S, row: usize, block: usize) -> S::Vector {
    simd.load(&WALSH[row % LANES][parity((row / LANES) & block)])
}

/// Eight complex samples.
#[derive(Clone, Copy)]
struct Wave<V> {
    re: V,
    im: V,
}

impl<V: Vector> Wave<V> {
    #[inline(always)]
    fn load<S: Simd<Vector = V>>(simd: S, [re, im]: &Block) -> Self {
        Self { re: simd.load(re), im: simd.load(im) }
    }

    #[inline(always)]
    fn splat<S: Simd<Vector = V>>(simd: S, value: Complex32) -> Self {
        Self { re: simd.splat(value.re), im: simd.splat(value.im) }
    }

    #[inline(always)]
    fn block(self) -> Block {
        [self.re.to_array(), self.im.to_array()]
    }

    #[inline(always)]
    fn sum(self) -> Complex32 {
        Complex32::new(self.re.sum(), self.im.sum())
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }

    #[inline(always)]
    fn scaled(self, factor: V) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    #[inline(always)]
    fn masked(self, mask: V) -> Self {
        Self { re: self.re.and(mask), im: self.im.and(mask) }
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        Self {
            re: self.im.neg_mul_add(other.im, self.re * other.re),
            im: self.im.mul_add(other.re, self.re * other.im),
        }
    }

    /// `conj(self) * other`
    #[inline(always)]
    fn conj_times(self, other: Self) -> Self {
        Self {
            re: self.im.mul_add(other.im, self.re * other.re),
            im: self.im.neg_mul_add(other.re, self.re * other.im),
        }
    }
}

/// The lanes of block number `block` whose bits are set in `mask`.
#[inline(always)]
fn lanes_of<S: Simd>(simd: S, mask: &[u64], block: usize) -> S::Vector {
    simd.lane_mask((mask[block / 8] >> (block % 8 * LANES)) as u8)
}
