//! Vectors of 16-bit numbers.

use core::arch::x86_64::*;

use bytemuck::must_cast;

use super::Avx2;
use crate::kernel::shorts::{ROUNDER, Row, Shorts};
use crate::kernel::simd::Lanes;

impl Shorts for Avx2 {
    type Vector = __m256i;

    #[inline(always)]
    fn load_row(self, row: &Row) -> __m256i {
        must_cast(*row)
    }

    #[inline(always)]
    fn store_row(self, vector: __m256i, row: &mut Row) {
        *row = must_cast(vector);
    }

    #[inline(always)]
    fn interleave(self, [even, odd]: [&Lanes; 2], scales: [f32; 2]) -> __m256i {
        avx2!({
            let rounder = _mm256_set1_ps(ROUNDER);
            let even = _mm256_fmadd_ps(must_cast(*even), _mm256_set1_ps(scales[0]), rounder);
            let odd = _mm256_fmadd_ps(must_cast(*odd), _mm256_set1_ps(scales[1]), rounder);
            _mm256_blend_epi16::<0xAA>(must_cast(even), _mm256_slli_epi32::<16>(must_cast(odd)))
        })
    }

    #[inline(always)]
    fn plus(self, a: __m256i, b: __m256i) -> __m256i {
        avx2!(_mm256_adds_epi16(a, b))
    }

    #[inline(always)]
    fn minus(self, a: __m256i, b: __m256i) -> __m256i {
        avx2!(_mm256_subs_epi16(a, b))
    }

    #[inline(always)]
    fn butterfly(self, a: __m256i, b: __m256i) -> (__m256i, __m256i) {
        avx2!((_mm256_add_epi16(a, b), _mm256_sub_epi16(a, b)))
    }

    #[inline(always)]
    fn higher(self, a: __m256i, b: __m256i) -> __m256i {
        avx2!(_mm256_max_epi16(a, b))
    }

    #[inline(always)]
    fn square(self, a: __m256i) -> __m256i {
        avx2!(_mm256_mulhi_epi16(a, a))
    }

    #[inline(always)]
    fn above(self, a: &Row, b: &Row) -> u32 {
        let (a, b) = (self.load_row(a), self.load_row(b));
        avx2!(_mm256_movemask_epi8(_mm256_cmpgt_epi16(a, b))) as u32
    }
}
