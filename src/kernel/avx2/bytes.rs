//! Vectors of bytes.

use core::arch::x86_64::*;

use super::Avx2;
use crate::kernel::bytes::Shuffle;
use crate::kernel::ssse3::{intrinsics, ones_per_byte};

impl Shuffle for Avx2 {
    type Bytes = __m256i;

    intrinsics!(
        shuffle = _mm256_shuffle_epi8,
        add = _mm256_add_epi8,
        sub = _mm256_sub_epi8,
        and = _mm256_and_si256,
        min = _mm256_min_epu8
    );

    #[inline(always)]
    fn repeat(self, table: [u8; 16]) -> __m256i {
        avx2!(_mm256_broadcastsi128_si256(bytemuck::must_cast(table)))
    }

    #[inline(always)]
    fn select(self, flags: __m256i, clear: __m256i, set: __m256i) -> __m256i {
        avx2!(_mm256_blendv_epi8(clear, set, flags))
    }

    #[inline(always)]
    fn equal(self, a: __m256i, b: __m256i) -> u64 {
        u64::from(avx2!(_mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b))) as u32)
    }

    #[inline(always)]
    fn add_ones(self, sums: __m256i, bits: __m256i, shift: u32) -> __m256i {
        avx2!({
            let ones = _mm256_sad_epu8(
                ones_per_byte(self, bits, _mm256_srli_epi16::<4>(bits)),
                _mm256_setzero_si256(),
            );
            _mm256_add_epi64(sums, _mm256_sll_epi64(ones, _mm_cvtsi32_si128(shift as i32)))
        })
    }
}
