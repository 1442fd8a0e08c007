//! Sparse random signatures and their detectors.

mod options;
mod params;
mod signature;

pub use options::{Detector, PulseOptions};
pub use params::{PulseParams, SegmentedParams};

use crate::arena::{Scratch, Tables};
use crate::frame::Frame;
use crate::{Config, Error, Neighbor, Report};

const NO_DETECTOR: Error = Error::Parameter { name: "the detector", must_be: "one that is built" };

pub(crate) fn reserve_tables(_: &Config, _: &mut Scratch<'_>) {}
pub(crate) fn build_tables(_: &Config, _: &mut Scratch<'_>) {}
pub(crate) fn reserve_workspace(_: &Config, _: &mut Scratch<'_>) {}
pub(crate) fn prepare(_: &Config, _: Tables<'_>, _: &mut Scratch<'_>) {}
pub(crate) fn decode(
    _: &Config,
    _: Tables<'_>,
    _: &mut Scratch<'_>,
    _: Frame<'_>,
    _: &mut [Neighbor],
) -> Result<(usize, Report), Error> {
    Err(NO_DETECTOR)
}
pub(crate) fn count_strikes(
    _: &Config,
    _: Tables<'_>,
    _: &mut Scratch<'_>,
    _: Frame<'_>,
    _: &mut [u32],
) -> Result<(), Error> {
    Err(NO_DETECTOR)
}
