//! Whole blocks as plain arrays: for the reference back end, and for CPUs with no vector unit.
//!
//! Firmware calls these operations and does not inline them, which is small and slow. What must be
//! fast there goes strip by strip.

use core::array::from_fn;
use core::ops::{Add, Mul, Sub};

use super::scalar::Scalar;
use super::shorts::Pair;
use super::simd::{self, LANES, Lanes, Simd, Vector};
use super::strip::{Arithmetic, Strip};
use crate::Complex32;

#[derive(Clone, Copy)]
pub(crate) struct Floats(Lanes);

/// A back end whose vectors are arrays.
pub(crate) trait Arrays: Copy {}

impl<A: Arrays> Simd for A {
    type Narrow = Scalar;
    type Shorts = Pair;

    #[inline(always)]
    fn shorts(self) -> Pair {
        Pair::FIRST
    }

    #[inline(always)]
    fn narrow(self) -> Scalar {
        Scalar::first()
    }
}

impl<A: Arrays> Strip for A {
    type Vector = Floats;

    fn load(self, lanes: &Lanes) -> Floats {
        Floats(*lanes)
    }

    fn splat(self, value: f32) -> Floats {
        Floats([value; LANES])
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn load_parts(self, samples: &[Complex32; LANES]) -> (Floats, Floats) {
        simd::load_parts(self, samples)
    }

    fn store(self, vector: Floats, lanes: &mut Lanes) {
        *lanes = vector.0;
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn lane_mask(self, bits: u32, byte: usize) -> Floats {
        Floats(from_fn(|lane| simd::lane_mask(bits, byte, lane)))
    }
}

impl Floats {
    fn zip(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        Self(from_fn(|lane| combine(self.0[lane], other.0[lane])))
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for Floats {
            type Output = Self;

            #[cfg_attr(target_os = "none", inline(never))]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f32::$method)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul);

impl Arithmetic for Floats {
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }

    fn neg_mul_add(self, factor: Self, minuend: Self) -> Self {
        minuend - self * factor
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn and(self, other: Self) -> Self {
        self.zip(other, |a, b| f32::from_bits(a.to_bits() & b.to_bits()))
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn xor(self, other: Self) -> Self {
        self.zip(other, |a, b| f32::from_bits(a.to_bits() ^ b.to_bits()))
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn at_least(self, other: Self) -> Self {
        self.zip(other, |a, b| f32::from_bits(if a >= b { u32::MAX } else { 0 }))
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn less_than(self, other: Self) -> Self {
        self.zip(other, |a, b| f32::from_bits(if a < b { u32::MAX } else { 0 }))
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn sign_bits(self) -> u32 {
        (0..LANES).map(|lane| u32::from(self.0[lane].is_sign_negative()) << lane).sum()
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn sum(self) -> f32 {
        simd::sum(self)
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn largest(self) -> f32 {
        simd::largest(self)
    }
}

impl Vector for Floats {
    fn to_array(self) -> Lanes {
        self.0
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn swap(self, mask: usize) -> Self {
        Self(from_fn(|lane| self.0[lane ^ (mask % LANES)]))
    }

    fn duplicate(self) -> (Self, Self) {
        (Self(from_fn(|lane| self.0[lane & !1])), Self(from_fn(|lane| self.0[lane | 1])))
    }

    fn swap_1(self) -> Self {
        self.swap(1)
    }

    fn swap_2(self) -> Self {
        self.swap(2)
    }

    fn swap_4(self) -> Self {
        self.swap(4)
    }

    fn deinterleave(self, next: Self) -> (Self, Self) {
        let both = [self.0, next.0];
        let from = |first: usize| Self(from_fn(|lane| both.as_flattened()[first + 2 * lane]));
        (from(0), from(1))
    }
}
