//! Vectors of bytes.

use wide::u8x16;

use super::Portable;
use crate::kernel::simd::{BYTE_LANES, ByteSimd, SINGLE_BITS};

impl ByteSimd for Portable {
    type Counters = [u8x16; 2];

    #[inline(always)]
    fn zero_counters(self) -> [u8x16; 2] {
        [u8x16::ZERO; 2]
    }

    #[inline(always)]
    fn count_in(self, mut counters: [u8x16; 2], word: u64, codes: &[u8; BYTE_LANES]) -> [u8x16; 2] {
        let table = |word: u64| u8x16::from_array(u128::from(word).to_le_bytes());
        for (counters, &codes) in counters.iter_mut().zip(codes.as_chunks().0) {
            let codes = u8x16::from_array(codes);
            let bytes = table(word).shuffle(codes >> 4);
            let bits = table(SINGLE_BITS).shuffle(codes & u8x16::splat(7));
            *counters += (bytes & bits).min(u8x16::splat(1));
        }
        counters
    }

    #[inline(always)]
    fn at_most(self, counters: [u8x16; 2], limit: u8) -> u32 {
        let [low, high] = counters.map(|half| half.min(u8x16::splat(limit)).simd_eq(half));
        low.to_bitmask() | high.to_bitmask() << 16
    }
}
