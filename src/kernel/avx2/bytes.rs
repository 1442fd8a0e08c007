//! Vectors of bytes.

use core::arch::x86_64::*;
use core::mem::transmute;

use super::Avx2;
use crate::kernel::simd::{BYTE_LANES, ByteSimd, SINGLE_BITS};

impl ByteSimd for Avx2 {
    type Counters = __m256i;

    #[inline(always)]
    fn zero_counters(self) -> __m256i {
        avx2!(_mm256_setzero_si256())
    }

    #[inline(always)]
    fn count_in(self, counters: __m256i, word: u64, codes: &[u8; BYTE_LANES]) -> __m256i {
        // SAFETY: both types are 32 bytes.
        let codes = unsafe { transmute::<[u8; BYTE_LANES], __m256i>(*codes) };
        avx2!({
            // The shift leaves each top bit clear, since the next code's bit 3 is.
            let places = _mm256_srli_epi16::<4>(codes);
            let bytes = _mm256_shuffle_epi8(_mm256_set1_epi64x(word as i64), places);
            let bits = _mm256_shuffle_epi8(_mm256_set1_epi64x(SINGLE_BITS as i64), codes);
            let misses = _mm256_cmpeq_epi8(_mm256_and_si256(bytes, bits), _mm256_setzero_si256());
            _mm256_add_epi8(_mm256_add_epi8(counters, _mm256_set1_epi8(1)), misses)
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
