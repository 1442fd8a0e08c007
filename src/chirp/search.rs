//! The standard and deep decoders: search, cancel, and search again until a round finds nothing.

use core::mem::take;

use super::fit::Fit;
use super::interference::Tones;
use super::joint::Joint;
use super::limits::{Ladder, Limits};
use super::rows::Rows;
use super::shape::Shape;
use super::source::{Kind, Source};
use super::wide::Wide;
use crate::air::chirp::Codeword;
use crate::arena::Scratch;
use crate::kernel::Input;
use crate::kernel::chirp::Block;
use crate::setup::Setup;
use crate::work::Stop;
use crate::{ChirpOptions, Effort};

// Scores, in standard deviations of the noise's.
/// Noise seldom scores this high.
const SUSPICIOUS_SCORE: f32 = 5.3;
/// Noise never scores this high. A neighbor that scores less is near the search's limit.
const CLEAR_SCORE: f32 = 7.5;
/// With a neighbor below this score, others may be too faint for a quick look.
const COMFORTABLE_SCORE: f32 = 13.0;

// Unevenness, in standard deviations. Noise never reaches the first, and one frame in 20 the second.
const UNEVEN: f32 = 4.5;
const SLIGHTLY_UNEVEN: f32 = 1.7;
/// What unfitted filter tails and phase noise add to it, where delays are searched.
const UNEVEN_BY_MISFIT: f32 = 1.5;

/// The share of a sender's energy that the search can count on, between its delays and with echoes.
const SEEN_IN_A_VIEW: f32 = 0.65;
/// Between rounds, gains may be off by this many times the variance: too little to be found again.
const MISFIT_BETWEEN_ROUNDS: f32 = 4.0;
/// A better fit that leaves this share of the residual may uncover more neighbors.
const WORTH_ANOTHER_ROUND: f32 = 0.85;
/// The same for a pass over the listed addresses, some of which wait just below their threshold.
const WORTH_ANOTHER_PASS: f32 = 0.95;
/// Ends a search that finds and drops the same sources over and over.
const MAX_IDLE_ROUNDS: u32 = 6;
/// In cycles per frame. The narrow searches reach this far by themselves, and sooner.
const NARROW_REACH: f32 = 0.25;

pub(super) struct Search<'m> {
    method: Method<'m>,
    effort: Effort,
    reject_dc: bool,
    /// The last round's best score, and whether it left more than noise.
    top_score: f32,
    is_uneven: bool,
    /// Earlier frames had neighbors, and this one has shown no others.
    is_steady: bool,
    /// The variance when those were last tried, or 0.
    tracked_at: f32,
}

/// Where candidates come from. The first two are narrow: they take the listener's carrier and timing.
enum Method<'m> {
    Joint(Joint<'m>),
    Rows(Rows<'m>),
    Wide(Wide<'m>),
}

impl<'m> Search<'m> {
    pub fn carve(
        shape: Shape,
        setup: &Setup,
        options: &ChirpOptions,
        arena: &mut Scratch<'m>,
    ) -> Self {
        let method = if setup.max_offset > NARROW_REACH || setup.max_delay > 0.0 {
            let Ladder { stubborn, deep, .. } = Ladder::WIDE;
            let longest = if options.effort == Effort::Deep { deep } else { stubborn };
            Method::Wide(Wide::carve(shape, setup, longest, arena))
        } else if Joint::suits(shape) {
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
            is_steady: false,
            tracked_at: 0.0,
        }
    }

    pub fn prepare(&mut self, fit: &Fit<'_>) {
        match &mut self.method {
            Method::Joint(joint) => joint.prepare(fit),
            Method::Rows(_) => {}
            Method::Wide(wide) => wide.prepare(),
        }
    }

    /// `input` is what the residual started as.
    pub fn run(&mut self, fit: &mut Fit<'_>, input: &Input<'_>) -> Result<(), Stop> {
        let (mut most_sources, mut idle_rounds) = (0, 0);
        let mut may_hold_splits =
            matches!(self.method, Method::Rows(_)) && fit.shape.params.m0() == 0;
        self.is_steady = fit.priors.as_ref().is_some_and(|priors| priors.has_tracked());
        if self.is_steady {
            // Tones first, or every neighbor would have to be fitted again without them.
            self.cancel_interference(fit, input, false)?;
            self.try_tracked(fit)?;
        }
        while idle_rounds < MAX_IDLE_ROUNDS {
            let mut has_changed = self.round(fit, input)?;
            if !has_changed && take(&mut may_hold_splits) {
                has_changed = drop_splits(fit)?;
            }
            if !fit.prune(Fit::is_worth_fitting)? && !has_changed {
                return Ok(());
            }
            idle_rounds = if fit.sources().len() > most_sources { 0 } else { idle_rounds + 1 };
            most_sources = most_sources.max(fit.sources().len());
        }
        fit.converge()
    }

    /// Returns whether it changed the residual enough for another round.
    fn round(&mut self, fit: &mut Fit<'_>, input: &Input<'_>) -> Result<bool, Stop> {
        (self.top_score, self.is_uneven) = (0.0, false);
        if fit.residual.is_exact() {
            return fit.converge().map(|()| false);
        }
        if self.is_wide() {
            self.cancel_interference(fit, input, false)?;
        }
        let limits = self.limits(fit);
        if self.search(fit, limits)? {
            return Ok(true);
        }
        let searched = fit.residual.variance();
        fit.converge()?;
        let mut unevenness = Self::unevenness(fit);
        // Interference that matters shows in these, or passes for a faint neighbor. So clean
        // frames need no closer look.
        let is_suspicious = self.top_score > SUSPICIOUS_SCORE || unevenness > SLIGHTLY_UNEVEN;
        if is_suspicious || !self.is_comfortable(fit) {
            self.cancel_interference(fit, input, true)?;
            unevenness = Self::unevenness(fit);
        }
        if fit.residual.variance() < WORTH_ANOTHER_ROUND * searched {
            return Ok(true);
        }
        self.is_uneven = unevenness > UNEVEN;
        self.look_again(fit, limits, unevenness)
    }

    /// Fits the neighbors of earlier frames, and drops those that do not show. Returns whether any stay.
    fn try_tracked(&mut self, fit: &mut Fit<'_>) -> Result<bool, Stop> {
        let sources = fit.sources().len();
        fit.with_priors(|priors, fit| priors.fit_tracked(fit))?;
        fit.settle(MISFIT_BETWEEN_ROUNDS)?;
        fit.prune(Fit::is_worth_fitting)?;
        self.tracked_at = fit.residual.variance();
        Ok(fit.sources().len() > sources)
    }

    /// Tries what is left to try once a search within `limits` has found nothing.
    fn look_again(
        &mut self,
        fit: &mut Fit<'_>,
        limits: Limits,
        unevenness: f32,
    ) -> Result<bool, Stop> {
        // Those that newcomers hid get another chance.
        if fit.residual.variance() < WORTH_ANOTHER_ROUND * self.tracked_at
            && self.try_tracked(fit)?
        {
            return Ok(true);
        }
        let mut may_hold_more = self.is_uneven;
        if let Method::Wide(wide) = &self.method {
            // This search passes over faint candidates, so any sign of a crowd is reason enough.
            may_hold_more = wide.has_seen_symbols()
                || unevenness > SLIGHTLY_UNEVEN
                || self.faintest_score(fit).is_some_and(|score| score < CLEAR_SCORE);
            if fit.delays.is_some() && !self.is_steady && self.search(fit, limits.by_edges())? {
                return Ok(true);
            }
        } else if search_listed(fit)? {
            return Ok(true);
        }
        let Ladder { stubborn, deep, .. } = self.ladder();
        let has_tried = limits == stubborn || (limits == deep && !self.is_wide());
        Ok(may_hold_more && !has_tried && self.search(fit, stubborn)?)
    }

    fn unevenness(fit: &Fit<'_>) -> f32 {
        fit.residual.unevenness() - if fit.delays.is_some() { UNEVEN_BY_MISFIT } else { 0.0 }
    }

    const fn is_wide(&self) -> bool {
        matches!(self.method, Method::Wide(_))
    }

    /// Returns whether it explained as much as one more neighbor would.
    fn search(&mut self, fit: &mut Fit<'_>, limits: Limits) -> Result<bool, Stop> {
        let target = fit.residual.energy() - 0.9 * fit.least_energy();
        if self.reject_dc && !self.is_wide() {
            // Word 0 is DC under an erasure pattern, so fitting DC hides it from the search.
            if fit.cancel_dc()? && fit.shape.params.m0() > 0 {
                fit.offer(Codeword::default())?;
            }
        }
        if !fit.residual.is_exact() {
            let score = match &mut self.method {
                Method::Joint(joint) => joint.round(fit, limits)?,
                Method::Rows(rows) => rows.round(fit, limits)?,
                Method::Wide(wide) => wide.round(fit, limits)?,
            };
            self.top_score = self.top_score.max(score);
        }
        let has_found = fit.residual.energy() < target;
        if has_found {
            self.is_steady = false;
            fit.settle(MISFIT_BETWEEN_ROUNDS)?;
        }
        Ok(has_found)
    }

    fn cancel_interference(
        &mut self,
        fit: &mut Fit<'_>,
        input: &Input<'_>,
        has_searched: bool,
    ) -> Result<(), Stop> {
        let tones = Tones { at_zero: self.reject_dc, doubtful: has_searched };
        fit.cancel_interference(input, tones, self.scratch())
    }

    /// Memory that is free between searches, and at least as large as the residual.
    fn scratch(&mut self) -> &mut [Block] {
        match &mut self.method {
            Method::Joint(joint) => joint.scratch(),
            Method::Rows(rows) => rows.scratch(),
            Method::Wide(wide) => wide.scratch(),
        }
    }

    const fn ladder(&self) -> Ladder {
        if self.is_wide() { Ladder::WIDE } else { Ladder::NARROW }
    }

    fn is_comfortable(&self, fit: &Fit<'_>) -> bool {
        self.faintest_score(fit).is_some_and(|score| score > COMFORTABLE_SCORE)
    }

    fn limits(&self, fit: &Fit<'_>) -> Limits {
        let ladder = self.ladder();
        match (self.effort, &self.method) {
            (Effort::Deep, _) => ladder.deep,
            // With no erasures, neighbors interfere twice as much.
            (_, Method::Rows(_)) if fit.shape.params.m0() == 0 => ladder.stubborn,
            _ if !self.is_comfortable(fit) => ladder.careful,
            _ if self.is_steady => ladder.glance,
            _ => ladder.quick,
        }
    }

    /// What the weakest neighbor found would score in the search, if it were still in the residual.
    fn faintest_score(&self, fit: &Fit<'_>) -> Option<f32> {
        let shifts = match &self.method {
            Method::Joint(_) => fit.shape.segments() - 1,
            Method::Rows(_) => 1,
            Method::Wide(wide) => wide.rows(),
        };
        let neighbors = fit
            .sources()
            .iter()
            .filter(|source| source.kind == Kind::SIGNATURE || fit.is_real(source));
        let seen = if fit.delays.is_some() { SEEN_IN_A_VIEW } else { 1.0 };
        neighbors.map(|source| seen * fit.score_of(source, shifts)).reduce(f32::min)
    }

    /// Whether a source is to be reported.
    pub fn trusts(&mut self, fit: &mut Fit<'_>, index: usize) -> bool {
        let source = fit.sources()[index];
        let has_doubts = self.is_uneven || (self.is_wide() && self.top_score > CLEAR_SCORE);
        let stands_out = fit.is_real(&source) && (!has_doubts || fit.is_beyond_doubt(&source));
        let may_be_a_part = has_doubts || self.top_score > SUSPICIOUS_SCORE;
        let has_pattern = fit.shape.params.m0() > 0 && fit.shape.segments() > 1;
        stands_out && !(may_be_a_part && has_pattern && fit.is_impostor(index, self.scratch()))
    }

    /// Whether the neighbors found are likely to be all.
    ///
    /// Many faint neighbors add up to what looks like noise. The sign of them is that the neighbors
    /// found reach down to the limit of the search.
    pub fn explains(&self, fit: &Fit<'_>) -> bool {
        let is_in_reach = |source: &Source| {
            !source.is_signature()
                || fit.offset_limit.is_none_or(|limit| source.offset.abs() < limit)
        };
        self.top_score < CLEAR_SCORE
            && !self.is_uneven
            && self.faintest_score(fit).is_none_or(|score| score > CLEAR_SCORE)
            && fit.sources().iter().all(is_in_reach)
    }
}

/// Returns whether the listed addresses explained enough for another round.
fn search_listed(fit: &mut Fit<'_>) -> Result<bool, Stop> {
    let before = fit.residual.variance();
    fit.with_priors(|priors, fit| priors.search_listed(fit))?;
    fit.converge()?;
    Ok(fit.residual.variance() < WORTH_ANOTHER_PASS * before)
}

/// With no erasures, one chirp is exactly the sum of two or four that share a matrix. Dropping one
/// source at a time would not undo that, so such sets go back to be searched again.
fn drop_splits(fit: &mut Fit<'_>) -> Result<bool, Stop> {
    let matrices = || {
        fit.sources()
            .iter()
            .filter(|source| source.is_signature())
            .map(|source| source.codeword.matrix)
    };
    let is_shared = |matrix: &_| matrices().filter(|other| other == matrix).count() > 1;
    let Some(shared) = matrices().find(is_shared) else { return Ok(false) };
    fit.prune(|_, source| source.codeword.matrix != shared)
}
