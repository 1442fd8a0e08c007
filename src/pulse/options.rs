//! A receiver's choices for pulse profiles.

use crate::{Error, PulseParams, Scheme};

/// How pulse signatures are detected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detector {
    /// Group testing: an address survives if few of its pulses fall in silent slots. The fastest.
    #[default]
    Strikes,
    /// Soft decisions on slot energies. Uses no phase.
    Energy,
    /// Matched filtering with cancellation. The most sensitive.
    Coherent,
}

/// The options of a pulse decoder. DC is rejected unless
/// [`ChirpOptions::reject_dc`](crate::ChirpOptions::reject_dc) is off.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PulseOptions {
    /// Default: [`Detector::Strikes`].
    pub detector: Detector,
    /// T: a slot is silent if its energy is below this many times the noise power.
    /// Default: 2 for `pulse-2048`, else 3.
    pub threshold: f32,
    /// t: the strikes that an address survives. 0 is plain elimination.
    /// Default: 2 for `pulse-2048`, else 3.
    pub tolerance: u32,
    /// The noise power per slot in squared input units. Default: `None`, estimated per frame.
    pub noise_power: Option<f64>,
    /// Keeps no signature matrix and regenerates each signature per frame: the same results in a
    /// few kilobytes, but far slower. For [`Detector::Strikes`] only. Default: false.
    pub matrix_free: bool,
}

impl PulseOptions {
    pub(crate) fn for_scheme(scheme: Scheme) -> Self {
        let shape = |params: PulseParams| (params.slots(), params.density());
        let (threshold, tolerance) = match scheme {
            Scheme::Pulse(params) if shape(params) == shape(PulseParams::PULSE_2048) => (2.0, 2),
            _ => (3.0, 3),
        };
        Self {
            detector: Detector::default(),
            threshold,
            tolerance,
            noise_power: None,
            matrix_free: false,
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let positive = |value: f64| value > 0.0 && value.is_finite();
        Error::require(positive(self.threshold.into()), "threshold", "positive and finite")?;
        let has_matrix = !self.matrix_free || self.detector == Detector::Strikes;
        Error::require(has_matrix, "matrix_free", "off with any detector but strikes")?;
        Error::require(self.noise_power.is_none_or(positive), "noise_power", "positive and finite")
    }
}
