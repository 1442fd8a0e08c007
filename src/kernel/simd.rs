//! The vector abstraction that the float kernels are written over.

use super::shorts::Shorts;
use super::strip::{Arithmetic, Strip};
use crate::Complex32;

/// The floats in a block. Every back end shares this data layout.
pub(crate) const LANES: usize = 8;

/// One vector's worth of floats in memory.
pub(crate) type Lanes = [f32; LANES];

pub(crate) type Half = [f32; LANES / 2];

/// Proof that an instruction set is available. Its vectors hold whole blocks.
pub(crate) trait Simd: Strip<Vector: Vector> {
    /// The strip that fits this CPU's registers best.
    type Narrow: Strip;
    /// The same for 16-bit lanes.
    type Shorts: Shorts;
    /// Whether a vector is read and written in one piece, so that it pays to keep it within a cache line.
    const IS_ONE_ACCESS: bool = false;

    fn narrow(self) -> Self::Narrow;
    fn shorts(self) -> Self::Shorts;

    /// Four floats, twice.
    #[inline(always)]
    fn load_twice(self, &[a, b, c, d]: &Half) -> Self::Vector {
        self.load(&[a, b, c, d, a, b, c, d])
    }

    #[inline(always)]
    fn load_halves(self, &[a, b, c, d]: &Half, &[e, f, g, h]: &Half) -> Self::Vector {
        self.load(&[a, b, c, d, e, f, g, h])
    }
}

/// Eight floats, which can change places.
pub(crate) trait Vector: Arithmetic {
    fn to_array(self) -> Lanes;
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

    #[inline(always)]
    fn halves(self) -> [Half; 2] {
        bytemuck::must_cast(self.to_array())
    }

    /// Lane `i` takes lane `i ^ (mask % 8)`.
    #[inline(always)]
    fn swap(self, mask: usize) -> Self {
        let by_1 = if mask & 1 == 0 { self } else { self.swap_1() };
        let by_2 = if mask & 2 == 0 { by_1 } else { by_1.swap_2() };
        if mask & 4 == 0 { by_2 } else { by_2.swap_4() }
    }
}

/// [`Arithmetic::sum`], in the same order on every back end.
#[inline(always)]
pub(super) fn sum(vector: impl Vector) -> f32 {
    let halves = vector + vector.swap_4();
    let quarters = halves + halves.swap_2();
    (quarters + quarters.swap_1()).to_array()[0]
}

#[inline(always)]
pub(super) fn largest(vector: impl Vector) -> f32 {
    let halves = vector.max(vector.swap_4());
    let quarters = halves.max(halves.swap_2());
    quarters.max(quarters.swap_1()).to_array()[0]
}

/// [`Strip::load_parts`] for a whole block.
#[inline(always)]
pub(super) fn load_parts<S: Simd>(simd: S, samples: &[Complex32; LANES]) -> (S::Vector, S::Vector) {
    let vectors = floats(samples).as_chunks().0;
    simd.load(&vectors[0]).deinterleave(simd.load(&vectors[1]))
}

/// [`Strip::lane_mask`], one lane at a time.
#[inline(always)]
pub(super) fn lane_mask(bits: u32, byte: usize, lane: usize) -> f32 {
    f32::from_bits((bits >> (8 * byte + lane) & 1).wrapping_neg())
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
