//! Reed-Muller signatures and their decoders.

mod codeword;
mod options;
mod params;
mod signature;

pub use options::{ChirpOptions, Effort};
pub use params::ChirpParams;

use crate::arena::Scratch;
use crate::frame::Frame;
use crate::{Config, Error, Neighbor, Report};

pub(crate) fn reserve_workspace(_: ChirpParams, _: &Config, _: &mut Scratch<'_>) {}
pub(crate) fn prepare(_: ChirpParams, _: &Config, _: &mut Scratch<'_>) {}
pub(crate) fn decode(
    _: ChirpParams,
    _: &Config,
    _: &mut Scratch<'_>,
    _: Frame<'_>,
    _: &mut [Neighbor],
) -> Result<(usize, Report), Error> {
    Err(Error::Parameter { name: "the effort", must_be: "one that is built" })
}
