//! A receiver's choices for chirp profiles.

use crate::Error;

/// How hard the chirp decoder searches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Algorithm 4 of Zhang, Luo and Guo as printed: a baseline, with no offset tracking or DC
    /// rejection.
    Paper,
    /// Fast, and within a few decibels of the detection limit.
    #[default]
    Standard,
    /// Slower, for the weakest neighbors and for crowded frames.
    Deep,
}

/// The options of a chirp decoder.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChirpOptions {
    /// Default: [`Effort::Standard`].
    pub effort: Effort,
    /// Measures and cancels each neighbor's carrier offset. Default: true.
    pub track_offsets: bool,
    /// Removes a constant added to every slot. Pulse detectors obey it too. Default: true.
    pub reject_dc: bool,
    /// T_max of [`Effort::Paper`]: the most iterations, from 1 to 4,096. Default: 100.
    pub paper_iterations: u32,
    /// eta_0 of [`Effort::Paper`]: the least magnitude of a neighbor's gain, in input units.
    /// Default: `None`, which stands for five standard errors of a gain fitted to the residual.
    pub paper_min_gain: Option<f32>,
    /// n_0 of [`Effort::Paper`]: it stops with more than this many gains below eta_0. Default: 5.
    pub paper_max_weak: u32,
}

impl Default for ChirpOptions {
    fn default() -> Self {
        Self {
            effort: Effort::default(),
            track_offsets: true,
            reject_dc: true,
            paper_iterations: 100,
            paper_min_gain: None,
            paper_max_weak: 5,
        }
    }
}

impl ChirpOptions {
    pub(crate) fn check(&self) -> Result<(), Error> {
        Error::require(
            (1..=4096).contains(&self.paper_iterations),
            "paper_iterations",
            "from 1 to 4096",
        )?;
        let positive = self.paper_min_gain.is_none_or(|gain| gain > 0.0 && gain.is_finite());
        Error::require(positive, "paper_min_gain", "positive and finite")
    }
}
