//! Sparse random signatures and their detectors.

mod book;
mod coherent;
mod energy;
mod gains;
mod noise;
mod options;
mod params;
mod rounds;
mod scene;
mod segmented;
mod signature;
mod strikes;
mod workspace;

pub(crate) use book::{build_tables, reserve_tables};
pub use options::{Detector, PulseOptions};
pub use params::{PulseParams, SegmentedParams};
pub(crate) use scene::Find;
pub(crate) use workspace::Workspace;
