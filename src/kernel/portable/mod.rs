//! The back end for every CPU, on the `wide` crate.

mod bytes;
#[cfg(any(target_feature = "sse2", target_feature = "neon", target_feature = "simd128"))]
mod floats;
#[cfg(any(target_feature = "sse2", target_feature = "neon", target_feature = "simd128"))]
mod shorts;

#[derive(Clone, Copy)]
pub(crate) struct Portable;

#[cfg(not(any(target_feature = "sse2", target_feature = "neon", target_feature = "simd128")))]
impl super::arrays::Arrays for Portable {}
