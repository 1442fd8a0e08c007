//! Strips of one lane: for CPUs with no vector unit, and for the reference back end.

use core::hint::black_box;
use core::ops::{Add, Mul, Sub};

use super::simd::{self, LANES, Lanes};
use super::strip::{Arithmetic, Strip};
use crate::Complex32;

#[derive(Clone, Copy)]
pub(crate) struct Scalar {
    /// Below [`LANES`].
    lane: usize,
    /// [`LANES`], hidden from the optimizer, which would spend flash on unrolling every loop.
    lanes: usize,
}

impl Scalar {
    #[inline(always)]
    pub fn first() -> Self {
        Self { lane: 0, lanes: black_box(LANES) }
    }
}

/// Wrapped, since `f32` has methods of the same names that mean something else.
#[derive(Clone, Copy)]
pub(crate) struct Float(f32);

impl Strip for Scalar {
    type Vector = Float;
    const WIDTH: usize = 1;
    const REGISTERS: usize = 16;

    #[inline(always)]
    fn load(self, lanes: &Lanes) -> Float {
        // SAFETY: `lane` is below `LANES`.
        Float(*unsafe { lanes.get_unchecked(self.lane) })
    }

    #[inline(always)]
    fn load_parts(self, samples: &[Complex32; LANES]) -> (Float, Float) {
        let sample = samples[self.lane % LANES];
        (Float(sample.re), Float(sample.im))
    }

    #[inline(always)]
    fn store(self, vector: Float, lanes: &mut Lanes) {
        // SAFETY: `lane` is below `LANES`.
        *unsafe { lanes.get_unchecked_mut(self.lane) } = vector.0;
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Float {
        Float(value)
    }

    #[inline(always)]
    fn lane_mask(self, bits: u32, byte: usize) -> Float {
        Float(simd::lane_mask(bits >> (8 * byte), 0, self.lane))
    }

    #[inline(always)]
    fn abs(self, vector: Float) -> Float {
        Float(vector.0.abs())
    }

    #[inline(always)]
    fn first_lane(self) -> usize {
        self.lane
    }

    #[inline(always)]
    fn strips(self) -> impl Iterator<Item = Self> {
        (0..self.lanes).map(move |lane| Self { lane, ..self })
    }

    #[inline(always)]
    fn strips_among(self, bits: u32) -> impl Iterator<Item = Self> {
        let mut left = bits % (1 << LANES);
        core::iter::from_fn(
            #[inline(always)]
            move || {
                let lane = (left != 0).then_some(left.trailing_zeros() as usize)?;
                left &= left - 1;
                Some(Self { lane, ..self })
            },
        )
    }

    #[inline(always)]
    fn unrolled(self, mut body: impl FnMut(Self)) {
        macro_rules! lanes {
            ($($lane:literal)*) => { $(body(Self { lane: $lane, ..self });)* };
        }
        lanes!(0 1 2 3 4 5 6 7);
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for Float {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul);

#[inline(always)]
fn mask(is_set: bool) -> Float {
    Float(f32::from_bits(u32::from(is_set).wrapping_neg()))
}

impl Arithmetic for Float {
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        addend + self * factor
    }

    #[inline(always)]
    fn neg_mul_add(self, factor: Self, minuend: Self) -> Self {
        minuend - self * factor
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        if self.0 > other.0 { self } else { other }
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(f32::from_bits(self.0.to_bits() & other.0.to_bits()))
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(f32::from_bits(self.0.to_bits() ^ other.0.to_bits()))
    }

    #[inline(always)]
    fn at_least(self, other: Self) -> Self {
        mask(self.0 >= other.0)
    }

    #[inline(always)]
    fn less_than(self, other: Self) -> Self {
        mask(self.0 < other.0)
    }

    #[inline(always)]
    fn sign_bits(self) -> u32 {
        self.0.to_bits() >> 31
    }

    #[inline(always)]
    fn sum(self) -> f32 {
        self.0
    }

    #[inline(always)]
    fn largest(self) -> f32 {
        self.0
    }
}
