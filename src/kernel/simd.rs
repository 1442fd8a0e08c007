//! The vector abstraction that the float kernels are written over.

use core::ops::{Add, Mul, Sub};

use crate::Complex32;

/// Every back end works on eight floats at a time, so all share one data layout.
pub(crate) const LANES: usize = 8;

/// One vector's worth of floats in memory.
pub(crate) type Lanes = [f32; LANES];

/// Proof that an instruction set is available, and the only way to make its vectors.
pub(crate) trait Simd: Copy {
    type Vector: Vector;
    /// Whether a multiply-add is as cheap as an addition, and runs beside one.
    const SPARE_MULTIPLIERS: bool = false;
    /// The most vectors that a loop should keep in registers: a power of two from 2 to 16.
    const REGISTERS: usize = 2;

    fn load(self, lanes: &Lanes) -> Self::Vector;
    fn splat(self, value: f32) -> Self::Vector;

    /// Four floats, twice.
    #[inline(always)]
    fn load_twice(self, &[a, b, c, d]: &[f32; LANES / 2]) -> Self::Vector {
        self.load(&[a, b, c, d, a, b, c, d])
    }

    /// All ones in lane `i` if bit `i` of byte number `byte` is set, else zero.
    #[inline(always)]
    fn lane_mask(self, bits: u32, byte: usize) -> Self::Vector {
        let lane = |lane: usize| f32::from_bits((bits >> (8 * byte + lane) & 1).wrapping_neg());
        self.load(&core::array::from_fn(lane))
    }

    #[inline(always)]
    fn abs(self, vector: Self::Vector) -> Self::Vector {
        vector.and(self.splat(f32::from_bits(u32::MAX >> 1)))
    }

    /// The real and the imaginary parts of eight samples.
    #[inline(always)]
    fn load_parts(self, samples: &[Complex32; LANES]) -> (Self::Vector, Self::Vector) {
        let vectors = floats(samples).as_chunks().0;
        self.load(&vectors[0]).deinterleave(self.load(&vectors[1]))
    }
}

/// Eight floats.
pub(crate) trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn to_array(self) -> Lanes;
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
    /// Bit `i` is the sign bit of lane `i`.
    fn sign_bits(self) -> u32;
    /// Lane `i` takes lane `i ^ 1`.
    fn swap_1(self) -> Self;
    /// Lane `i` takes lane `i ^ 2`.
    fn swap_2(self) -> Self;
    /// Lane `i` takes lane `i ^ 4`.
    fn swap_4(self) -> Self;
    /// The even and the odd lanes of `self` followed by `next`.
    fn deinterleave(self, next: Self) -> (Self, Self);
    /// The even lanes, each twice, and the odd lanes, each twice.
    fn duplicate(self) -> (Self, Self);

    /// Lane `i` takes lane `i ^ (mask % 8)`.
    #[inline(always)]
    fn swap(self, mask: usize) -> Self {
        let by_1 = if mask & 1 == 0 { self } else { self.swap_1() };
        let by_2 = if mask & 2 == 0 { by_1 } else { by_1.swap_2() };
        if mask & 4 == 0 { by_2 } else { by_2.swap_4() }
    }

    #[inline(always)]
    fn sum(self) -> f32 {
        let halves = self + self.swap_4();
        let quarters = halves + halves.swap_2();
        (quarters + quarters.swap_1()).to_array()[0]
    }

    #[inline(always)]
    fn largest(self) -> f32 {
        let halves = self.max(self.swap_4());
        let quarters = halves.max(halves.swap_2());
        quarters.max(quarters.swap_1()).to_array()[0]
    }
}

/// The real and imaginary parts of `samples`, interleaved.
#[inline(always)]
pub(crate) fn floats(samples: &[Complex32]) -> &[f32] {
    bytemuck::must_cast_slice(samples)
}

/// [`floats`], for writing.
#[inline(always)]
pub(crate) fn floats_mut(samples: &mut [Complex32]) -> &mut [f32] {
    bytemuck::must_cast_slice_mut(samples)
}
