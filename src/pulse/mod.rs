//! The detectors of sparse random signatures.

mod book;
mod coherent;
mod cover;
mod detection;
mod energy;
mod floor;
mod gains;
mod levels;
mod noise;
mod observation;
mod options;
mod radiometer;
mod rounds;
mod segmented;
mod sources;
mod strikes;
mod workspace;

pub(crate) use book::{build_tables, reserve_tables};
pub use options::{Detector, PulseOptions};
pub(crate) use workspace::Workspace;
