//! The detectors of sparse random signatures.

mod book;
mod coherent;
mod energy;
mod gains;
mod noise;
mod options;
mod rounds;
mod scene;
mod segmented;
mod strikes;
mod workspace;

pub(crate) use book::{build_tables, reserve_tables};
pub use options::{Detector, PulseOptions};
pub(crate) use workspace::Workspace;
