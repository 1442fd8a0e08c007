//! The back end for SSSE3: the portable one, with a byte shuffle.

use core::arch::x86_64::*;

use super::backend::enables;
use super::bytes::Shuffle;

cpufeatures::new!(cpu, "ssse3");

/// Exists only on a CPU with SSSE3.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Ssse3(());

impl Ssse3 {
    pub fn detect() -> Option<Self> {
        cpu::get().then_some(Self(()))
    }

    enables!("ssse3");
}

/// The methods of a [`Shuffle`] that are one intrinsic each.
macro_rules! intrinsics {
    ($($method:ident = $intrinsic:expr),*) => {$(
        #[inline(always)]
        fn $method(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes {
            // SAFETY: `self` proves that the CPU has the instruction.
            unsafe { $intrinsic(a, b) }
        }
    )*};
}
pub(super) use intrinsics;

/// Runs intrinsics that touch no memory.
macro_rules! ssse3 {
    ($intrinsics:expr) => {
        // SAFETY: an `Ssse3` is in hand, so the CPU has the instructions.
        unsafe { $intrinsics }
    };
}

impl Shuffle for Ssse3 {
    type Bytes = __m128i;

    intrinsics!(
        shuffle = _mm_shuffle_epi8,
        add = _mm_add_epi8,
        sub = _mm_sub_epi8,
        and = _mm_and_si128,
        min = _mm_min_epu8
    );

    #[inline(always)]
    fn repeat(self, table: [u8; 16]) -> __m128i {
        bytemuck::must_cast(table)
    }

    #[inline(always)]
    fn select(self, flags: __m128i, clear: __m128i, set: __m128i) -> __m128i {
        ssse3!({
            let mask = _mm_cmplt_epi8(flags, _mm_setzero_si128());
            _mm_or_si128(_mm_and_si128(mask, set), _mm_andnot_si128(mask, clear))
        })
    }

    #[inline(always)]
    fn equal(self, a: __m128i, b: __m128i) -> u64 {
        ssse3!(_mm_movemask_epi8(_mm_cmpeq_epi8(a, b))) as u64
    }

    #[inline(always)]
    fn add_ones(self, sums: __m128i, bits: __m128i, shift: u32) -> __m128i {
        ssse3!({
            let ones = _mm_sad_epu8(
                ones_per_byte(self, bits, _mm_srli_epi16::<4>(bits)),
                _mm_setzero_si128(),
            );
            _mm_add_epi64(sums, _mm_sll_epi64(ones, _mm_cvtsi32_si128(shift as i32)))
        })
    }
}

/// A population count by looking up each half of a byte.
/// `shifted` has the high half of each byte of `bits` in its low half.
#[inline(always)]
pub(super) fn ones_per_byte<S: Shuffle>(simd: S, bits: S::Bytes, shifted: S::Bytes) -> S::Bytes {
    let ones = simd.repeat([0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4]);
    let nibble = simd.repeat([15; 16]);
    let (low, high) = (simd.and(bits, nibble), simd.and(shifted, nibble));
    simd.add(simd.shuffle(ones, low), simd.shuffle(ones, high))
}
