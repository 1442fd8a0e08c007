//! Vectors of 16-bit numbers.

use bytemuck::must_cast;
use wide::{f32x8, i8x16, i16x8, u32x8};

use super::Portable;
use crate::kernel::shorts::{ROUNDER, Row, Shorts};
use crate::kernel::simd::Lanes;

type Halves = [i16x8; 2];

impl Shorts for Portable {
    type Vector = Halves;

    #[inline(always)]
    fn load_row(self, row: &Row) -> Halves {
        must_cast(*row)
    }

    #[inline(always)]
    fn store_row(self, vector: Halves, row: &mut Row) {
        *row = must_cast(vector);
    }

    #[inline(always)]
    fn interleave(self, floats: [&Lanes; 2], scales: [f32; 2]) -> Halves {
        let round = |view: usize| -> u32x8 {
            must_cast(f32x8::from_array(*floats[view]) * scales[view] + ROUNDER)
        };
        let [low, high] = if cfg!(target_endian = "big") { [1, 0] } else { [0, 1] };
        must_cast(round(low) & u32x8::splat(0xffff) | round(high) << 16)
    }

    #[inline(always)]
    fn plus(self, a: Halves, b: Halves) -> Halves {
        [a[0].saturating_add(b[0]), a[1].saturating_add(b[1])]
    }

    #[inline(always)]
    fn minus(self, a: Halves, b: Halves) -> Halves {
        [a[0].saturating_sub(b[0]), a[1].saturating_sub(b[1])]
    }

    #[inline(always)]
    fn higher(self, a: Halves, b: Halves) -> Halves {
        [a[0].max(b[0]), a[1].max(b[1])]
    }

    #[inline(always)]
    fn square(self, [low, high]: Halves) -> Halves {
        [i16x8::mul_keep_high(low, low), i16x8::mul_keep_high(high, high)]
    }

    #[inline(always)]
    fn above(self, a: &Row, b: &Row) -> u32 {
        let (a, b) = (self.load_row(a), self.load_row(b));
        let bits = |half: usize| must_cast::<_, i8x16>(a[half].simd_gt(b[half])).to_bitmask();
        bits(0) | bits(1) << 16
    }
}
