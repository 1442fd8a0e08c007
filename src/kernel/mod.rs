//! The vector kernels, and the choice of instruction set that runs them.

mod autocorrelation;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
pub(crate) mod backend;
pub(crate) mod butterflies;
pub(crate) mod chirp;
mod peak;
pub(crate) mod portable;
pub(crate) mod pulse;
mod ranking;
pub(crate) mod reference;
pub(crate) mod simd;
mod transform;

pub use backend::Backend;
pub use peak::Peak;
pub(crate) use ranking::Ranking;
pub(crate) use transform::fwht;
