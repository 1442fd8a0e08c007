//! The vector kernels, and the choice of instruction set that runs them.

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
pub(crate) mod backend;
pub(crate) mod chirp;
pub(crate) mod portable;
pub(crate) mod pulse;
pub(crate) mod reference;
pub(crate) mod simd;
mod transform;

pub use backend::Backend;
pub(crate) use transform::fwht;
