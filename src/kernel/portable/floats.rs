//! Vectors of floats.

use wide::f32x8;

use super::Portable;
use crate::kernel::simd::{Lanes, Simd, Vector};

impl Simd for Portable {
    type Vector = f32x8;
    const REGISTERS: usize = if cfg!(target_os = "none") { 2 } else { 8 };

    #[inline(always)]
    fn load(self, lanes: &Lanes) -> f32x8 {
        f32x8::from_array(*lanes)
    }

    #[inline(always)]
    fn splat(self, value: f32) -> f32x8 {
        f32x8::splat(value)
    }
}

/// With constant indices this compiles to shuffles.
#[inline(always)]
fn swap<const MASK: usize>(vector: f32x8) -> f32x8 {
    let lanes = vector.to_array();
    f32x8::from_array(core::array::from_fn(|lane| lanes[lane ^ MASK]))
}

impl Vector for f32x8 {
    #[inline(always)]
    fn to_array(self) -> Lanes {
        self.to_array()
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self.mul_add(factor, addend)
    }

    #[inline(always)]
    fn neg_mul_add(self, factor: Self, minuend: Self) -> Self {
        self.mul_neg_add(factor, minuend)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // Only x86's own maximum treats NaN this way.
        if cfg!(target_feature = "sse") {
            self.fast_max(other)
        } else {
            self.simd_gt(other).select(self, other)
        }
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self & other
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self ^ other
    }

    #[inline(always)]
    fn at_least(self, other: Self) -> Self {
        self.simd_ge(other)
    }

    #[inline(always)]
    fn less_than(self, other: Self) -> Self {
        self.simd_lt(other)
    }

    #[inline(always)]
    fn sign_bits(self) -> u32 {
        self.to_bitmask()
    }

    #[inline(always)]
    fn swap_1(self) -> Self {
        swap::<1>(self)
    }

    #[inline(always)]
    fn swap_2(self) -> Self {
        swap::<2>(self)
    }

    #[inline(always)]
    fn swap_4(self) -> Self {
        swap::<4>(self)
    }

    #[inline(always)]
    fn duplicate(self) -> (Self, Self) {
        let [a, b, c, d, e, f, g, h] = self.to_array();
        (Self::from_array([a, a, c, c, e, e, g, g]), Self::from_array([b, b, d, d, f, f, h, h]))
    }

    #[inline(always)]
    fn deinterleave(self, next: Self) -> (Self, Self) {
        let (a, b) = (self.to_array(), next.to_array());
        (
            Self::from_array([a[0], a[2], a[4], a[6], b[0], b[2], b[4], b[6]]),
            Self::from_array([a[1], a[3], a[5], a[7], b[1], b[3], b[5], b[7]]),
        )
    }
}
