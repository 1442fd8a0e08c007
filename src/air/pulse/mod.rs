//! Sparse random signatures.

mod params;
mod segmented;
mod signature;

pub use params::{PulseParams, SegmentedParams};
pub(crate) use segmented::{SEGMENTS, pieces};
pub(crate) use signature::Pulse;
