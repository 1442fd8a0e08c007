//! Vectors of bytes.

use wide::bytemuck::cast;
use wide::{u8x16, u16x8};

use super::Portable;
use crate::kernel::simd::{BYTE_LANES, ByteSimd, SINGLE_BITS, Window};

impl ByteSimd for Portable {
    type Counters = [u8x16; 2];

    #[inline(always)]
    fn zero_counters(self) -> [u8x16; 2] {
        [u8x16::ZERO; 2]
    }

    #[inline(always)]
    fn count_in(
        self,
        mut counters: [u8x16; 2],
        window: &Window,
        codes: &[u8; BYTE_LANES],
    ) -> [u8x16; 2] {
        for (counters, &codes) in counters.iter_mut().zip(codes.as_chunks().0) {
            let codes = u8x16::from_array(codes);
            let bytes = u8x16::from_array(*window).shuffle_zeroing(codes & u8x16::splat(0x8F));
            let places = cast::<_, u8x16>(cast::<_, u16x8>(codes) >> 4) & u8x16::splat(7);
            let bits = u8x16::from_array(SINGLE_BITS).shuffle(places);
            *counters -= (bytes & bits).simd_eq(bits);
        }
        counters
    }

    #[inline(always)]
    fn at_most(self, counters: [u8x16; 2], limit: u8) -> u32 {
        let [low, high] = counters.map(|half| half.min(u8x16::splat(limit)).simd_eq(half));
        low.to_bitmask() | high.to_bitmask() << 16
    }
}
