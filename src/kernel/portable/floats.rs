//! Vectors of floats.

use wide::f32x8;

use super::Portable;
use crate::Complex32;
use crate::kernel::simd::{self, LANES, Lanes, Simd, Vector};
use crate::kernel::strip::{Arithmetic, Strip};

impl Simd for Portable {
    type Narrow = Self;
    type Shorts = Self;

    #[inline(always)]
    fn shorts(self) -> Self {
        self
    }

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }
}

impl Strip for Portable {
    type Vector = f32x8;
    const REGISTERS: usize = 8;

    #[inline(always)]
    fn load(self, lanes: &Lanes) -> f32x8 {
        f32x8::from_array(*lanes)
    }

    #[inline(always)]
    fn splat(self, value: f32) -> f32x8 {
        f32x8::splat(value)
    }

    #[inline(always)]
    fn load_parts(self, samples: &[Complex32; LANES]) -> (f32x8, f32x8) {
        simd::load_parts(self, samples)
    }

    #[inline(always)]
    fn store(self, vector: f32x8, lanes: &mut Lanes) {
        *lanes = vector.to_array();
    }

    #[inline(always)]
    fn lane_mask(self, bits: u32, byte: usize) -> f32x8 {
        self.load(&core::array::from_fn(|lane| simd::lane_mask(bits, byte, lane)))
    }
}

/// With constant indices this compiles to shuffles.
#[inline(always)]
fn swap<const MASK: usize>(vector: f32x8) -> f32x8 {
    let lanes = vector.to_array();
    f32x8::from_array(core::array::from_fn(|lane| lanes[lane ^ MASK]))
}

impl Arithmetic for f32x8 {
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
    fn sum(self) -> f32 {
        simd::sum(self)
    }

    #[inline(always)]
    fn largest(self) -> f32 {
        simd::largest(self)
    }
}

impl Vector for f32x8 {
    #[inline(always)]
    fn to_array(self) -> Lanes {
        self.to_array()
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
