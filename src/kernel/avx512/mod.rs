//! The back end for AVX-512. It has bytes and masks of its own, and otherwise AVX2's floats.

use core::arch::x86_64::*;

use super::avx2::Avx2;
use super::backend::enables;
use super::bytes::{ByteSimd, WINDOW};
use super::pulse::masked::Masked;
use super::pulse::silence::WordOfEnergies;
use super::simd::Lanes;
use super::strip::{Arithmetic, Strip};

cpufeatures::new!(cpu, "avx512f", "avx512bw", "avx512vl", "avx512vbmi", "avx512vpopcntdq", "bmi1");

/// Exists only on a CPU with AVX-512 F, BW, VL, VBMI and VPOPCNTDQ, and with BMI1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Avx512 {
    pub avx2: Avx2,
    _proof: (),
}

impl Avx512 {
    pub fn detect() -> Option<Self> {
        Avx2::detect().filter(|_| cpu::get()).map(|avx2| Self { avx2, _proof: () })
    }

    enables!("avx512f,avx512bw,avx512vl,avx512vbmi,avx512vpopcntdq,bmi1,popcnt");
}

/// Runs intrinsics that touch no memory.
macro_rules! avx512 {
    ($intrinsics:expr) => {
        // SAFETY: an `Avx512` is in hand, so the CPU has the instructions.
        unsafe { $intrinsics }
    };
}

impl ByteSimd for Avx512 {
    type Bytes = __m512i;
    const SECOND_WORD: u64 = !1;

    fn bit_code(self, place: u8) -> u8 {
        place
    }

    #[inline(always)]
    fn count_in(self, counters: __m512i, [word, second]: [u64; 2], codes: __m512i) -> __m512i {
        avx512!({
            let bits = _mm512_maskz_set1_epi8(word, 1);
            let second = _mm512_maskz_set1_epi8(second & Self::SECOND_WORD, 1);
            _mm512_add_epi8(counters, _mm512_permutex2var_epi8(bits, codes, second))
        })
    }

    #[inline(always)]
    fn at_most(self, counters: __m512i, limit: u8) -> u64 {
        avx512!(_mm512_cmple_epu8_mask(counters, _mm512_set1_epi8(limit as i8)))
    }

    #[inline(always)]
    fn add_shared(self, sums: __m512i, a: __m512i, b: __m512i, shift: u32) -> __m512i {
        avx512!({
            let ones = _mm512_popcnt_epi64(_mm512_and_si512(a, b));
            _mm512_add_epi64(sums, _mm512_sll_epi64(ones, _mm_cvtsi32_si128(shift as i32)))
        })
    }

    #[inline(always)]
    fn add_entries(self, sums: __m512i, window: &[i8; WINDOW], codes: __m512i) -> __m512i {
        avx512!({
            let table = _mm512_broadcast_i64x4(bytemuck::must_cast(*window));
            let named = _mm512_cmpge_epi8_mask(codes, _mm512_setzero_si512());
            _mm512_mask_add_epi8(sums, named, sums, _mm512_permutexvar_epi8(codes, table))
        })
    }

    #[inline(always)]
    fn add_turned_entries(
        self,
        [re_sums, im_sums]: [__m512i; 2],
        [re, im]: [&[i8; WINDOW]; 2],
        codes: __m512i,
    ) -> [__m512i; 2] {
        avx512!({
            let zero = _mm512_setzero_si512();
            let re = _mm512_broadcast_i64x4(bytemuck::must_cast(*re));
            let im = _mm512_broadcast_i64x4(bytemuck::must_cast(*im));
            // Each part after no turn and a quarter. Their negatives are those after two and three.
            let (re, im) = (
                _mm512_mask_blend_epi64(0xF0, re, im),
                _mm512_mask_sub_epi8(im, u64::MAX << WINDOW, zero, re),
            );
            let re = _mm512_permutex2var_epi8(re, codes, _mm512_sub_epi8(zero, re));
            let im = _mm512_permutex2var_epi8(im, codes, _mm512_sub_epi8(zero, im));
            let named = _mm512_cmpge_epi8_mask(codes, zero);
            [
                _mm512_mask_add_epi8(re_sums, named, re_sums, re),
                _mm512_mask_add_epi8(im_sums, named, im_sums, im),
            ]
        })
    }
}

impl Masked for Avx512 {
    #[inline(always)]
    fn below(self, energies: &WordOfEnergies, limit: f32) -> u64 {
        let mut word = 0;
        for (index, energies) in
            bytemuck::must_cast::<_, [__m512; 4]>(*energies).into_iter().enumerate()
        {
            word |= u64::from(avx512!(_mm512_cmplt_ps_mask(energies, _mm512_set1_ps(limit))))
                << (16 * index);
        }
        word
    }

    #[inline(always)]
    fn add_chosen(self, sums: &mut WordOfEnergies, energies: &WordOfEnergies, word: u64) {
        let [mut vectors, energies]: [[__m512; 4]; 2] = bytemuck::must_cast([*sums, *energies]);
        for (index, (sums, energies)) in vectors.iter_mut().zip(energies).enumerate() {
            *sums =
                avx512!(_mm512_mask_add_ps(*sums, (word >> (16 * index)) as u16, *sums, energies));
        }
        *sums = bytemuck::must_cast(vectors);
    }

    #[inline(always)]
    fn add_below(self, sums: &mut WordOfEnergies, words: &[WordOfEnergies], limit: f32) -> f32 {
        let mut count = 0;
        for energies in words {
            let word = self.below(energies, limit);
            self.add_chosen(sums, energies, word);
            count += word.count_ones();
        }
        count as f32
    }

    #[inline(always)]
    fn total(self, sums: &WordOfEnergies) -> f32 {
        let [a, b, c, d]: [__m512; 4] = bytemuck::must_cast(*sums);
        let [even, odd]: [Lanes; 2] =
            bytemuck::must_cast(avx512!(_mm512_add_ps(_mm512_add_ps(a, c), _mm512_add_ps(b, d))));
        (self.avx2.load(&even) + self.avx2.load(&odd)).sum()
    }
}
