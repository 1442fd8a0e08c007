//! Vectors of bytes.

use core::arch::x86_64::*;
use core::mem::transmute;

use super::Avx2;
use crate::kernel::simd::{BYTE_LANES, ByteSimd, SINGLE_BITS, Window};

impl Avx2 {
    #[inline(always)]
    fn table(self, entries: &Window) -> __m256i {
        // SAFETY: both types are 16 bytes.
        let entries = unsafe { transmute::<Window, __m128i>(*entries) };
        avx2!(_mm256_broadcastsi128_si256(entries))
    }
}

impl ByteSimd for Avx2 {
    type Counters = __m256i;

    #[inline(always)]
    fn zero_counters(self) -> __m256i {
        avx2!(_mm256_setzero_si256())
    }

    #[inline(always)]
    fn count_in(self, counters: __m256i, window: &Window, codes: &[u8; BYTE_LANES]) -> __m256i {
        // SAFETY: both types are 32 bytes.
        let codes = unsafe { transmute::<[u8; BYTE_LANES], __m256i>(*codes) };
        avx2!({
            let bytes = _mm256_shuffle_epi8(self.table(window), codes);
            let places = _mm256_and_si256(_mm256_srli_epi16::<4>(codes), _mm256_set1_epi8(7));
            let bits = _mm256_shuffle_epi8(self.table(&SINGLE_BITS), places);
            _mm256_sub_epi8(counters, _mm256_cmpeq_epi8(_mm256_and_si256(bytes, bits), bits))
        })
    }

    #[inline(always)]
    fn at_most(self, counters: __m256i, limit: u8) -> u32 {
        avx2!({
            let capped = _mm256_min_epu8(counters, _mm256_set1_epi8(limit as i8));
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(capped, counters)) as u32
        })
    }
}
