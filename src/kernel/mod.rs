//! The vector kernels, and the choice of instruction set that runs them.

#![allow(clippy::assign_op_pattern, reason = "only some back ends' vectors have `+=`")]

#[cfg_attr(target_os = "none", allow(dead_code, reason = "unused with a vector unit"))]
pub(crate) mod arrays;
mod autocorrelation;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx512;
pub(crate) mod backend;
pub(crate) mod butterflies;
mod bytes;
pub(crate) mod chirp;
#[cfg(sealed_cortex_m)]
mod cortex_m;
mod frame;
mod input;
mod peak;
pub(crate) mod portable;
pub(crate) mod pulse;
mod ranking;
pub(crate) mod reference;
#[cfg_attr(target_os = "none", allow(dead_code, reason = "unused with a vector unit"))]
pub(crate) mod scalar;
pub(crate) mod shorts;
pub(crate) mod simd;
#[cfg(feature = "sim")]
mod sliding_peaks;
#[cfg(target_arch = "x86_64")]
pub(crate) mod ssse3;
pub(crate) mod strip;
mod transform;
mod wave;

pub use backend::Backend;
#[cfg(sealed_cortex_m)]
pub(crate) use cortex_m::sqrt;
pub(crate) use frame::{Frame, widen};
pub(crate) use input::Input;
#[cfg(not(sealed_cortex_m))]
pub(crate) use libm::sqrtf as sqrt;
pub use peak::Peak;
pub(crate) use ranking::Ranking;
#[cfg(feature = "sim")]
#[doc(hidden)]
pub use sliding_peaks::SlidingPeaks;
pub(crate) use transform::fwht;

/// The bits that are set in a mask.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn ones(mask: &[u64]) -> u32 {
    mask.iter().map(|word| word.count_ones()).sum()
}

/// Whether a mask with a bit per slot has that of `slot`.
#[inline]
pub(crate) fn is_set(mask: &[u64], slot: usize) -> bool {
    mask[slot / 64] >> (slot % 64) & 1 == 1
}
