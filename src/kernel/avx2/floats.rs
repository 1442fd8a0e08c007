//! Vectors of floats.

use core::arch::x86_64::*;
use core::mem::transmute;
use core::ops::{Add, Mul, Sub};

use super::Avx2;
use crate::Complex32;
use crate::kernel::simd::{self, LANES, Lanes, Simd, Vector};
use crate::kernel::strip::{Arithmetic, Strip};

/// Made only through an [`Avx2`], so holding one proves the CPU's support too.
#[derive(Clone, Copy)]
pub(crate) struct Floats(__m256);

impl Simd for Avx2 {
    type Narrow = Self;
    type Shorts = Self;
    const IS_ONE_ACCESS: bool = true;

    #[inline(always)]
    fn shorts(self) -> Self {
        self
    }

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn load_twice(self, half: &[f32; LANES / 2]) -> Floats {
        // SAFETY: both types are four floats.
        let half = unsafe { transmute::<[f32; 4], __m128>(*half) };
        Floats(avx2!(_mm256_set_m128(half, half)))
    }
}

impl Strip for Avx2 {
    type Vector = Floats;
    const SPARE_MULTIPLIERS: bool = true;
    const REGISTERS: usize = 16;

    #[inline(always)]
    fn load(self, lanes: &Lanes) -> Floats {
        // SAFETY: both types are eight floats.
        Floats(unsafe { transmute::<Lanes, __m256>(*lanes) })
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Floats {
        Floats(avx2!(_mm256_set1_ps(value)))
    }

    #[inline(always)]
    fn load_parts(self, samples: &[Complex32; LANES]) -> (Floats, Floats) {
        simd::load_parts(self, samples)
    }

    #[inline(always)]
    fn store(self, vector: Floats, lanes: &mut Lanes) {
        *lanes = vector.to_array();
    }

    #[inline(always)]
    fn lane_mask(self, bits: u32, byte: usize) -> Floats {
        // In an unrolled loop, four bytes share one broadcast.
        Floats(avx2!({
            let first_byte = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
            let lanes = _mm256_sllv_epi32(first_byte, _mm256_set1_epi32(8 * byte as i32));
            let set = _mm256_and_si256(_mm256_set1_epi32(bits as i32), lanes);
            _mm256_castsi256_ps(_mm256_cmpeq_epi32(set, lanes))
        }))
    }
}

macro_rules! binary {
    ($($method:ident = $intrinsic:expr),*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            Self(avx2!($intrinsic(self.0, other.0)))
        }
    )*};
}

impl Add for Floats {
    type Output = Self;
    binary!(add = _mm256_add_ps);
}

impl Sub for Floats {
    type Output = Self;
    binary!(sub = _mm256_sub_ps);
}

impl Mul for Floats {
    type Output = Self;
    binary!(mul = _mm256_mul_ps);
}

impl Arithmetic for Floats {
    binary!(
        max = _mm256_max_ps,
        and = _mm256_and_ps,
        xor = _mm256_xor_ps,
        at_least = _mm256_cmp_ps::<_CMP_GE_OQ>,
        less_than = _mm256_cmp_ps::<_CMP_LT_OQ>
    );

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(avx2!(_mm256_fmadd_ps(self.0, factor.0, addend.0)))
    }

    #[inline(always)]
    fn neg_mul_add(self, factor: Self, minuend: Self) -> Self {
        Self(avx2!(_mm256_fnmadd_ps(self.0, factor.0, minuend.0)))
    }

    #[inline(always)]
    fn sign_bits(self) -> u32 {
        avx2!(_mm256_movemask_ps(self.0)) as u32
    }

    #[inline(always)]
    fn sum(self) -> f32 {
        simd::sum(self)
    }

    #[inline(always)]
    fn largest(self) -> f32 {
        simd::largest(self)
    }
}

impl Vector for Floats {
    #[inline(always)]
    fn to_array(self) -> Lanes {
        // SAFETY: both types are eight floats.
        unsafe { transmute::<__m256, Lanes>(self.0) }
    }

    #[inline(always)]
    fn swap_1(self) -> Self {
        Self(avx2!(_mm256_permute_ps::<0b10_11_00_01>(self.0)))
    }

    #[inline(always)]
    fn swap_2(self) -> Self {
        Self(avx2!(_mm256_permute_ps::<0b01_00_11_10>(self.0)))
    }

    #[inline(always)]
    fn swap_4(self) -> Self {
        Self(avx2!(_mm256_permute2f128_ps::<1>(self.0, self.0)))
    }

    #[inline(always)]
    fn swap(self, mask: usize) -> Self {
        avx2!({
            let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
            let sources = _mm256_xor_si256(lanes, _mm256_set1_epi32(mask as i32));
            Self(_mm256_permutevar8x32_ps(self.0, sources))
        })
    }

    #[inline(always)]
    fn duplicate(self) -> (Self, Self) {
        avx2!((Self(_mm256_moveldup_ps(self.0)), Self(_mm256_movehdup_ps(self.0))))
    }

    #[inline(always)]
    fn deinterleave(self, next: Self) -> (Self, Self) {
        avx2!({
            let low = _mm256_permute2f128_ps::<0x20>(self.0, next.0);
            let high = _mm256_permute2f128_ps::<0x31>(self.0, next.0);
            (Self(_mm256_shuffle_ps::<0x88>(low, high)), Self(_mm256_shuffle_ps::<0xDD>(low, high)))
        })
    }
}
