//! Vectors of complex samples.

use super::simd::Lanes;
use super::strip::{Arithmetic, Strip};
use crate::Complex32;

/// The real parts of eight samples, then their imaginary parts.
pub(crate) type Block = [Lanes; 2];

/// The complex samples of one strip.
#[derive(Clone, Copy)]
pub(super) struct Wave<V> {
    pub re: V,
    pub im: V,
}

impl<V: Arithmetic> Wave<V> {
    #[inline(always)]
    pub fn load<S: Strip<Vector = V>>(simd: S, [re, im]: &Block) -> Self {
        Self::load_parts(simd, re, im)
    }

    #[inline(always)]
    pub fn load_parts<S: Strip<Vector = V>>(simd: S, re: &Lanes, im: &Lanes) -> Self {
        Self { re: simd.load(re), im: simd.load(im) }
    }

    #[inline(always)]
    pub fn splat<S: Strip<Vector = V>>(simd: S, value: Complex32) -> Self {
        Self { re: simd.splat(value.re), im: simd.splat(value.im) }
    }

    #[inline(always)]
    pub fn store<S: Strip<Vector = V>>(self, simd: S, [re, im]: &mut Block) {
        self.store_parts(simd, re, im);
    }

    #[inline(always)]
    pub fn store_parts<S: Strip<Vector = V>>(self, simd: S, re: &mut Lanes, im: &mut Lanes) {
        simd.store(self.re, re);
        simd.store(self.im, im);
    }

    #[inline(always)]
    pub fn sum(self) -> Complex32 {
        Complex32::new(self.re.sum(), self.im.sum())
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }

    /// The real part of `conj(self) * other`.
    #[inline(always)]
    pub fn dot(self, other: Self) -> V {
        self.im.mul_add(other.im, self.re * other.re)
    }

    #[inline(always)]
    pub fn plus_scaled(self, other: Self, factor: V) -> Self {
        Self { re: other.re.mul_add(factor, self.re), im: other.im.mul_add(factor, self.im) }
    }

    /// `self + a * b`
    #[inline(always)]
    pub fn plus_product(self, a: Self, b: Self) -> Self {
        let Self { re, im } = self.plus_scaled(b, a.re);
        Self { re: a.im.neg_mul_add(b.im, re), im: a.im.mul_add(b.re, im) }
    }

    /// `self + conj(a) * b`
    #[inline(always)]
    pub fn plus_conj_product(self, a: Self, b: Self) -> Self {
        let Self { re, im } = self.plus_scaled(b, a.re);
        Self { re: a.im.mul_add(b.im, re), im: a.im.neg_mul_add(b.re, im) }
    }

    #[inline(always)]
    pub fn scaled(self, factor: V) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    #[inline(always)]
    pub fn masked(self, mask: V) -> Self {
        Self { re: self.re.and(mask), im: self.im.and(mask) }
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self {
            re: self.im.neg_mul_add(other.im, self.re * other.re),
            im: self.im.mul_add(other.re, self.re * other.im),
        }
    }

    /// The squared magnitudes, rounded alike on every back end.
    #[inline(always)]
    pub fn power(self) -> V {
        self.re * self.re + self.im * self.im
    }

    /// `conj(self) * other`
    #[inline(always)]
    pub fn conj_times(self, other: Self) -> Self {
        Self {
            re: self.im.mul_add(other.im, self.re * other.re),
            im: self.im.neg_mul_add(other.re, self.re * other.im),
        }
    }
}

/// The lanes of block number `block` whose bits are set in `mask`.
#[inline(always)]
pub(super) fn lanes_of<S: Strip>(simd: S, mask: &[u64], block: usize) -> S::Vector {
    BlockMask::new(mask, block).lanes(simd)
}

/// One block's bits of a mask, looked up once for all its strips.
#[derive(Clone, Copy)]
pub(super) struct BlockMask {
    bits: u32,
    byte: usize,
}

impl BlockMask {
    #[inline(always)]
    pub fn new(mask: &[u64], block: usize) -> Self {
        // A 32-bit CPU would call a function to shift the whole word.
        let halves: &[u32; 2] = bytemuck::must_cast_ref(&mask[block / 8]);
        let half = (block / 4 + usize::from(cfg!(target_endian = "big"))) % 2;
        Self { bits: halves[half], byte: block % 4 }
    }

    /// The strips that may have a lane that is set. Where a strip is one lane, that saves half the work.
    #[inline(always)]
    pub fn strips<S: Strip>(self, simd: S) -> impl Iterator<Item = S> {
        simd.strips_among(self.bits >> (8 * self.byte))
    }

    #[inline(always)]
    pub fn lanes<S: Strip>(self, simd: S) -> S::Vector {
        simd.lane_mask(self.bits, self.byte)
    }
}
