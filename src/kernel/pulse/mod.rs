//! The inner loops of the pulse detectors.

pub(crate) mod silence;
pub(crate) mod sparse;
pub(crate) mod strikes;
