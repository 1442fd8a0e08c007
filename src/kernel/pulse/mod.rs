//! The inner loops of the pulse detectors.

pub(crate) mod masked;
pub(crate) mod samples;
pub(crate) mod screen;
pub(crate) mod sieve;
pub(crate) mod silence;
pub(crate) mod strikes;
