//! The standard and deep decoders: search, cancel, and search again until a round finds nothing.

use core::mem::take;

use super::fit::{Fit, MAX_OFFSET, Source};
use super::joint::Joint;
use super::limits::Limits;
use super::rows::Rows;
use super::shape::Shape;
use crate::arena::Scratch;
use crate::setup::Setup;
use crate::work::Stop;
use crate::{ChirpOptions, Effort};

// Scores, in standard deviations of the noise's.
/// Noise never scores this high. A neighbor that scores less is near the search's limit.
const CLEAR_SCORE: f32 = 7.5;
/// With a neighbor below this score, others may be too faint for a quick look.
const COMFORTABLE_SCORE: f32 = 13.0;

/// What is not noise passes the test for noise more easily, so a neighbor then needs this much more.
const MARGIN_IF_UNEVEN: f32 = 2.0;
/// Between rounds, gains may be off by this many times the variance: too little to be found again.
const MISFIT_BETWEEN_ROUNDS: f32 = 4.0;
/// A better fit that leaves this share of the residual may uncover more neighbors.
const WORTH_ANOTHER_ROUND: f32 = 0.85;
/// Ends a search that finds and drops the same sources over and over.
const MAX_IDLE_ROUNDS: u32 = 6;

pub(super) struct Search<'m> {
    method: Method<'m>,
    effort: Effort,
    reject_dc: bool,
    /// The last round's best score, and whether it left more than noise.
    top_score: f32,
    is_uneven: bool,
}

enum Method<'m> {
    Joint(Joint<'m>),
    Rows(Rows<'m>),
}

impl<'m> Search<'m> {
    pub fn carve(
        shape: Shape,
        setup: &Setup,
        options: &ChirpOptions,
        arena: &mut Scratch<'m>,
    ) -> Self {
        let method = if Joint::suits(shape) {
            Method::Joint(Joint::carve(setup.backend, shape, arena))
        } else {
            Method::Rows(Rows::carve(setup.backend, shape.params, arena))
        };
        Self {
            method,
            effort: options.effort,
            reject_dc: options.reject_dc,
            top_score: 0.0,
            is_uneven: false,
        }
    }

    pub fn prepare(&mut self, fit: &Fit<'_>) {
        if let Method::Joint(joint) = &mut self.method {
            joint.prepare(fit);
        }
    }

    pub fn run(&mut self, fit: &mut Fit<'_>) -> Result<(), Stop> {
        let (mut most_sources, mut idle_rounds) = (0, 0);
        let mut may_hold_splits =
            matches!(self.method, Method::Rows(_)) && fit.shape.params.m0() == 0;
        while idle_rounds < MAX_IDLE_ROUNDS {
            let mut has_changed = self.round(fit)?;
            if has_changed {
                fit.settle(MISFIT_BETWEEN_ROUNDS)?;
            } else {
                let searched = fit.energy();
                fit.converge()?;
                has_changed = fit.energy() < WORTH_ANOTHER_ROUND * searched;
            }
            if !has_changed && take(&mut may_hold_splits) {
                has_changed = drop_splits(fit)?;
            }
            if !fit.prune(Fit::is_real)? && !has_changed {
                return Ok(());
            }
            idle_rounds = if fit.sources().len() > most_sources { 0 } else { idle_rounds + 1 };
            most_sources = most_sources.max(fit.sources().len());
        }
        fit.converge()
    }

    /// Returns whether it explained as much as one more neighbor would.
    fn round(&mut self, fit: &mut Fit<'_>) -> Result<bool, Stop> {
        (self.top_score, self.is_uneven) = (0.0, false);
        if fit.is_exact() {
            return Ok(false);
        }
        let target = fit.energy() - 0.9 * fit.least_energy();
        if self.reject_dc {
            fit.offer_dc()?;
        }
        if !fit.is_exact() {
            let limits = self.limits(fit);
            self.search(fit, limits)?;
            self.is_uneven = fit.energy() >= target && !fit.is_even();
            // Nothing was found, and yet what is left is not noise.
            if self.is_uneven && ![Limits::WIDE, Limits::DEEP].contains(&limits) {
                self.search(fit, Limits::WIDE)?;
            }
        }
        Ok(fit.energy() < target)
    }

    fn search(&mut self, fit: &mut Fit<'_>, limits: Limits) -> Result<(), Stop> {
        self.top_score = match &mut self.method {
            Method::Joint(joint) => joint.round(fit, limits)?,
            Method::Rows(rows) => rows.round(fit, limits)?,
        };
        Ok(())
    }

    fn limits(&self, fit: &Fit<'_>) -> Limits {
        let is_comfortable =
            self.faintest_score(fit).is_some_and(|score| score > COMFORTABLE_SCORE);
        match (self.effort, &self.method) {
            (Effort::Deep, _) => Limits::DEEP,
            // With no erasures, neighbors interfere twice as much.
            (_, Method::Rows(_)) if fit.shape.params.m0() == 0 => Limits::WIDE,
            _ if is_comfortable => Limits::QUICK,
            _ => Limits::CAREFUL,
        }
    }

    /// What the weakest neighbor found would score in the search, if it were still in the residual.
    fn faintest_score(&self, fit: &Fit<'_>) -> Option<f32> {
        let shifts = match self.method {
            Method::Joint(_) => fit.shape.segments() - 1,
            Method::Rows(_) => 1,
        };
        let neighbors = fit.sources().iter().filter(|source| !source.is_dc());
        let energy = neighbors.map(|source| source.energy()).reduce(f32::min)?;
        Some(energy / fit.variance() * libm::sqrtf(shifts as f32 / fit.heard_slots))
    }

    /// Whether `source` is to be reported.
    pub fn trusts(&self, fit: &Fit<'_>, source: &Source) -> bool {
        let least = if self.is_uneven { MARGIN_IF_UNEVEN * fit.least_energy() } else { 0.0 };
        !source.is_dc() && fit.is_real(source) && source.energy() > least.min(fit.energy())
    }

    /// Whether the neighbors found are likely to be all.
    ///
    /// Many faint neighbors add up to what looks like noise. The sign of them is that the neighbors
    /// found reach down to the limit of the search.
    pub fn explains(&self, fit: &Fit<'_>) -> bool {
        self.top_score < CLEAR_SCORE
            && !self.is_uneven
            && self.faintest_score(fit).is_none_or(|score| score > CLEAR_SCORE)
            && fit.sources().iter().all(|source| source.offset.abs() < MAX_OFFSET)
    }
}

/// With no erasures, one chirp is exactly the sum of two or four that share a matrix. Dropping one
/// source at a time would not undo that, so such sets go back to be searched again.
fn drop_splits(fit: &mut Fit<'_>) -> Result<bool, Stop> {
    let matrices = || {
        fit.sources().iter().filter(|source| !source.is_dc()).map(|source| source.codeword.matrix)
    };
    let is_shared = |matrix: &_| matrices().filter(|other| other == matrix).count() > 1;
    let Some(shared) = matrices().find(is_shared) else { return Ok(false) };
    fit.prune(|_, source| source.codeword.matrix != shared)
}
