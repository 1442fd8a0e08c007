//! Tells neighbors from noise, at any scale and with no knowledge of the SNR.

use core::f32::consts::LN_2;

use super::fit::Fit;
use super::interference::DC_SIGNIFICANCE;
use super::limits::Limits;
use super::residual::Residual;
use super::source::{Kind, PULL_IN, Source};
use super::view::Hearing;
use crate::Complex32;
use crate::air::chirp::Codeword;
use crate::kernel::chirp::{self as kernel, Block};
use crate::setup::Setup;
use crate::work::Stop;

/// Noise passes for some address in at most e to minus this of all frames.
pub(super) const FALSE_ALARM_EXPONENT: f32 = 6.5;
/// A source stays with this share of the energy that admits one, so that none comes and goes.
const HYSTERESIS: f32 = 0.9;

/// In nats. Fitting what gives less costs the others more, in degrees of freedom, than it gains them.
const LEAST_TO_FIT: f32 = 2.0;
/// The variances that each further tap must explain, where no search has tested the source with one gain.
const UNTESTED_TAP: f32 = 2.0;
/// What is not noise passes the test for noise more easily, so a neighbor then needs this much more.
const MARGIN_IN_DOUBT: f32 = 2.0;

/// The share of a candidate's amplitude that may show in its off slots, beyond the noise.
const MOST_LEAK: f32 = 0.22;
/// The share of the usual evidence that a candidate needs against a fold that holds more than noise.
const FOLDED_EVIDENCE: f32 = 0.8;

/// The evidence, in nats, that any address needs.
pub(super) fn least_evidence(address_bits: u32, setup: &Setup) -> f32 {
    address_bits as f32 * LN_2 + evidence_for_ranges(setup) + FALSE_ALARM_EXPONENT
}

/// The part of it that is owed to the offsets and delays that are searched.
pub(super) fn evidence_for_ranges(setup: &Setup) -> f32 {
    libm::logf((1.0 + 4.0 * setup.max_offset) * (1.0 + 4.0 * setup.max_delay))
}

/// What a search proposes.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub codeword: Codeword,
    pub offset: f32,
    /// Its inner product with the residual, over on and off slots alike.
    pub total: Complex32,
}

/// A candidate in the residual whose segments were added up for it.
#[derive(Clone, Copy)]
pub(super) struct Folded {
    /// The inner product over its on slots, and the samples in them.
    pub sum: Complex32,
    pub samples: f32,
    /// The same over on and off slots alike.
    pub total: Complex32,
}

/// What became of a candidate.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    /// It scored too little to be tried in full.
    Faint,
    Rejected,
    Known,
    Added,
}

impl Fit<'_> {
    /// The energy that gives `evidence`, as a multiple of the energy that it leaves.
    fn ratio_for(&self, evidence: f32) -> f32 {
        let x = self.color * evidence / (self.residual.degrees_of_freedom() - 1.0).max(1.0);
        // Every candidate needs this, and the series is quicker.
        if x < 0.125 { x * (1.0 + x * (0.5 + x / 6.0)) } else { libm::expm1f(x) }
    }

    /// The energy that a new source must take out of the residual to give `evidence`.
    pub(super) fn energy_for(&self, evidence: f32) -> f32 {
        let ratio = self.ratio_for(evidence);
        self.residual.energy() * ratio / (1.0 + ratio)
    }

    /// That of a neighbor that nobody expects.
    pub(super) fn least_energy(&self) -> f32 {
        self.energy_for(self.least_evidence)
    }

    /// The evidence that `source` needs to be reported.
    pub(super) fn evidence_to_report(&self, source: &Source) -> f32 {
        source
            .kind
            .evidence()
            .map_or(self.least_evidence, |evidence| evidence.min(self.least_evidence))
    }

    /// The evidence that it needs to be fitted. An expected address is given the benefit of the doubt,
    /// since in a crowd it stands out only once the others are cancelled too.
    fn evidence_to_fit(&self, source: &Source) -> f32 {
        source.kind.evidence().map_or(self.least_evidence, |evidence| {
            (evidence - FALSE_ALARM_EXPONENT).min(self.least_evidence).max(LEAST_TO_FIT)
        })
    }

    /// The squared inner product, over on and off slots alike, above which a codeword has `share` of the
    /// least energy and so is worth the full test. The off slots halve a neighbor's energy here.
    pub(super) fn promising_power(&self, share: f32) -> f32 {
        (share * self.least_energy()).min(0.1 * self.residual.energy())
            * self.residual.heard_samples()
    }

    /// Whether a fitted source stays in the fit.
    pub(super) fn is_worth_fitting(&self, source: &Source) -> bool {
        if !source.is_signature() {
            return source.energy() > DC_SIGNIFICANCE / 2.0 * self.residual.variance();
        }
        let per_tap = if source.kind == Kind::SIGNATURE { 1.0 } else { UNTESTED_TAP };
        self.gives(source, HYSTERESIS * self.ratio_for(self.evidence_to_fit(source)), per_tap)
    }

    /// Whether a fitted source is a signature that stands out from the noise.
    pub(super) fn is_real(&self, source: &Source) -> bool {
        source.is_signature()
            && if source.kind == Kind::SIGNATURE {
                self.is_worth_fitting(source)
            } else {
                self.gives(source, self.ratio_for(self.evidence_to_report(source)), UNTESTED_TAP)
            }
    }

    /// The same, against a residual that is not noise.
    pub(super) fn is_beyond_doubt(&self, source: &Source) -> bool {
        let share = self.energy_for(self.evidence_to_report(source)) / self.residual.energy();
        self.gives(source, (MARGIN_IN_DOUBT * share).min(1.0), MARGIN_IN_DOUBT)
    }

    /// Whether `source` has `ratio` times the residual's energy, and `per_tap` variances for each
    /// further tap.
    fn gives(&self, source: &Source, ratio: f32, per_tap: f32) -> bool {
        let noise = self.color
            * per_tap
            * f32::from(source.taps.saturating_sub(1))
            * self.residual.variance();
        source.energy() > ratio * self.residual.energy() + noise
    }

    /// What `source` would score in a search that adds up `shifts` autocorrelations, if it were still in
    /// the residual. The unit is the standard deviation of the noise's score.
    pub(super) fn score_of(&self, source: &Source, shifts: usize) -> f32 {
        let slots = self.residual.heard_samples() / self.residual.planes() as f32;
        source.energy() / self.residual.variance() * libm::sqrtf(shifts as f32 / slots)
    }

    /// The source that `codeword` would be, if it is in the code.
    pub(super) fn source_of(&self, codeword: Codeword, offset: f32) -> Option<Source> {
        let params = self.shape.params;
        let address = self.key.unscramble(codeword.word(params)?, params.address_bits());
        let kind = self.priors.as_ref().map_or(Kind::SIGNATURE, |priors| priors.kind_of(address));
        Some(Source { kind, ..Source::signature(address, codeword, offset) })
    }

    /// If a source already stands for `found` at `delay`, fits it again and returns true.
    pub(super) fn refit_known(&mut self, found: &Source, delay: i32) -> Result<bool, Stop> {
        let mut source = *found;
        let stands_for = |&index: &usize| {
            source = self.sources()[index];
            let reaches =
                self.delays.as_ref().is_none_or(|delays| delays.reach(index, &mut source, delay));
            reaches && (source.offset - found.offset).abs() <= PULL_IN
        };
        let Some(index) = self.find(found.address).find(stands_for) else {
            return Ok(false);
        };
        self.refit_as(index, source).map(|()| true)
    }

    /// Adds `codeword`, on the listener's carrier and timing, if its signature explains enough.
    pub(super) fn offer(&mut self, codeword: Codeword) -> Result<Verdict, Stop> {
        let Some(source) = self.source_of(codeword, 0.0) else { return Ok(Verdict::Rejected) };
        if self.refit_known(&source, 0)? {
            return Ok(Verdict::Known);
        }
        let is_added = self.add_if_it_stands_out(source)?;
        Ok(if is_added { Verdict::Added } else { Verdict::Rejected })
    }

    /// Returns whether it does. The frame has one sample per slot.
    pub(super) fn add_if_it_stands_out(&mut self, mut source: Source) -> Result<bool, Stop> {
        let correlation = self.correlate(&mut source)?;
        let least = self.energy_for(self.evidence_to_fit(&source));
        if correlation.sum.norm_sqr() / source.samples.max(1.0) <= least {
            return Ok(false);
        }
        self.add_correlated(source, correlation).map(|()| true)
    }

    /// Whether `source` explains enough, and is more than a near miss of another neighbor.
    pub(super) fn convinces(
        &self,
        source: &Source,
        folded: Folded,
        fold: &[Block],
        hearing: &Hearing,
        limits: Limits,
    ) -> bool {
        let needed = self.evidence_to_report(source);
        let Folded { sum, samples, total } = folded;
        let (heard, variance) = (self.residual.heard_samples(), self.residual.variance());
        let on = sum.norm_sqr() / samples.max(1.0);
        if samples == 0.0 || on <= self.energy_for(needed) {
            return false;
        }
        // That neighbor has another erasure pattern, so it shows in on and off slots alike.
        let on_per_off = samples / (heard - samples).max(1.0);
        let leak = ((total - sum) / sum).re * on_per_off;
        let leak_deviation = libm::sqrtf(variance / on * on_per_off / 2.0);
        // It also adds up in the fold, and leaves far more there than the residual's variance.
        let (columns, energy) = (hearing.columns, kernel::totals(self.backend, fold).1);
        let rest = (energy * columns / heard - on).max(0.0);
        let evidence = (columns - 1.0) * libm::log1pf(on / rest);
        let noise = (columns + 3.0 * libm::sqrtf(columns)) * self.residual.variance_without(on);
        (rest - noise) / on <= limits.most_beside
            && leak <= MOST_LEAK + 2.2 * leak_deviation
            && (rest <= 2.0 * columns * variance || evidence >= FOLDED_EVIDENCE * needed)
    }
}

impl Residual<'_> {
    /// How much less even it is over the columns than noise is, in standard deviations. The erasure
    /// patterns of neighbors that the search cannot find do that, whatever their carrier offsets.
    pub(super) fn unevenness(&self) -> f32 {
        let segments = self.shape.segments() as f32 * self.open_share();
        let columns = self.heard_samples() / segments;
        let squares = |plane| {
            kernel::squared_column_energies(self.backend, self.plane(plane), self.shape.segments())
        };
        let squares: f32 = (0..self.planes()).map(squares).sum();
        // For noise this is 1, give or take `deviation`.
        let spread = segments * (squares / self.energy() / self.energy() * columns - 1.0);
        let deviation = libm::sqrtf(2.0 * (1.0 + 1.0 / segments) / columns);
        if self.is_exact() { 0.0 } else { (spread - 1.0) / deviation }
    }
}
