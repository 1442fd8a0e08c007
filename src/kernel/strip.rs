//! The part of the vector abstraction in which no lane meets another.
//!
//! A kernel that needs no more goes through each block strip by strip. With a vector unit the block
//! is one strip. Without one it is eight, so that a value takes one register and not eight.

use core::ops::{Add, Mul, Sub};

use super::simd::{LANES, Lanes};
use crate::Complex32;

/// The lanes of a block that one vector holds, and the only way to make such vectors.
pub(crate) trait Strip: Copy {
    type Vector: Arithmetic;
    /// The lanes in a strip: all, or one.
    const WIDTH: usize = LANES;
    /// Whether a multiply-add is as cheap as an addition, and runs beside one.
    const SPARE_MULTIPLIERS: bool = false;
    /// The most vectors that a loop should keep in registers: a power of two from 2 to 16.
    const REGISTERS: usize = 2;

    fn load(self, lanes: &Lanes) -> Self::Vector;
    /// The real and the imaginary parts.
    fn load_parts(self, samples: &[Complex32; LANES]) -> (Self::Vector, Self::Vector);
    fn store(self, vector: Self::Vector, lanes: &mut Lanes);
    fn splat(self, value: f32) -> Self::Vector;
    /// All ones in lane `i` if bit `i` of byte number `byte` is set, else zero.
    fn lane_mask(self, bits: u32, byte: usize) -> Self::Vector;

    #[inline(always)]
    fn abs(self, vector: Self::Vector) -> Self::Vector {
        vector.and(self.splat(f32::from_bits(u32::MAX >> 1)))
    }

    #[inline(always)]
    fn first_lane(self) -> usize {
        0
    }

    /// Every strip of a block.
    #[inline(always)]
    fn strips(self) -> impl Iterator<Item = Self> {
        core::iter::once(self)
    }

    /// At least those with a lane whose bit is set in the lowest byte of `bits`.
    #[inline(always)]
    fn strips_among(self, _bits: u32) -> impl Iterator<Item = Self> {
        self.strips()
    }

    /// Calls `body` with every strip, and with no loop: for the few kernels that are worth the flash.
    #[inline(always)]
    fn unrolled(self, mut body: impl FnMut(Self)) {
        body(self);
    }
}

/// The floats of one strip.
pub(crate) trait Arithmetic:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    /// `self * factor + addend`, fused where the CPU can.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// `minuend - self * factor`, fused where the CPU can.
    fn neg_mul_add(self, factor: Self, minuend: Self) -> Self;
    /// The larger of each pair; `other` where either is NaN.
    fn max(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// All ones in the lanes where `self >= other`; zero elsewhere and for NaN.
    fn at_least(self, other: Self) -> Self;
    /// The same for `self < other`.
    fn less_than(self, other: Self) -> Self;
    /// Bit `i` is the sign bit of the strip's lane `i`.
    fn sign_bits(self) -> u32;
    fn sum(self) -> f32;
    fn largest(self) -> f32;
}

/// As [`vectorized`](super::backend::vectorized), with the back end's first [`Strip`].
macro_rules! lanewise {
    ($backend:expr, |$simd:ident| $body:expr) => {
        $crate::kernel::backend::vectorized!($backend, |simd| {
            let $simd = $crate::kernel::simd::Simd::narrow(simd);
            $body
        })
    };
}
pub(crate) use lanewise;
