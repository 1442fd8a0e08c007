//! Vectors of bytes.

use bytemuck::must_cast;
use wide::{i8x16, u8x16};

use super::Portable;
use crate::kernel::bytes::Shuffle;

impl Shuffle for Portable {
    type Bytes = u8x16;

    #[inline(always)]
    fn repeat(self, table: [u8; 16]) -> u8x16 {
        u8x16::from_array(table)
    }

    #[inline(always)]
    fn shuffle(self, table: u8x16, indices: u8x16) -> u8x16 {
        table.shuffle_zeroing(indices & u8x16::splat(0x8F))
    }

    #[inline(always)]
    fn add(self, a: u8x16, b: u8x16) -> u8x16 {
        a + b
    }

    #[inline(always)]
    fn sub(self, a: u8x16, b: u8x16) -> u8x16 {
        a - b
    }

    #[inline(always)]
    fn and(self, a: u8x16, b: u8x16) -> u8x16 {
        a & b
    }

    #[inline(always)]
    fn min(self, a: u8x16, b: u8x16) -> u8x16 {
        a.min(b)
    }

    #[inline(always)]
    fn select(self, flags: u8x16, clear: u8x16, set: u8x16) -> u8x16 {
        let mask: u8x16 = must_cast(must_cast::<_, i8x16>(flags).simd_lt(i8x16::ZERO));
        mask.select(set, clear)
    }

    #[inline(always)]
    fn equal(self, a: u8x16, b: u8x16) -> u64 {
        a.simd_eq(b).to_bitmask().into()
    }

    #[inline(always)]
    fn add_ones(self, sums: u8x16, bits: u8x16, shift: u32) -> u8x16 {
        let (sums, bits): ([u64; 2], [u64; 2]) = (must_cast(sums), must_cast(bits));
        let add = |lane: usize| sums[lane] + (u64::from(bits[lane].count_ones()) << shift);
        must_cast([add(0), add(1)])
    }
}
