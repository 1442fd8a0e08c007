//! Fits one source to what the others leave.
//!
//! Fitting them in turn converges to the joint fit, because signatures are nearly orthogonal. It needs
//! no matrix of inner products.

mod further;

use super::envelope::{self, Solver};
use super::pool::{KNOTS, Kind, Pool, Source};
use super::pulse::Smoothed;
use super::quarters::Turn;
use super::residual::Residual;
use super::terms::Term;
use super::waveform::{Reading, Waveform};
use crate::Complex32;
use crate::chirp::belief::{self, Belief};
use crate::chirp::tuning::{DAMPING, LEAST_COST, TERM_PRICE, WORTH_A_TRY};
use crate::kernel::chirp::STEADY;
use crate::kernel::sqrt;
use crate::phasor::turn;

/// In cycles per frame. Further from its carrier, a signature no longer resembles itself.
pub(crate) const PULL_IN: f32 = 0.875;

/// How sources are fitted for now.
#[derive(Clone, Copy)]
pub(crate) struct Care {
    /// How far below the evidence that it needs half a source is cancelled.
    pub odds: f32,
    /// The energy, in variances, by which a fit may be off.
    pub tolerance: f32,
    pub curiosity: Curiosity,
    /// Whether loud stretches are only brought down to the level of the others.
    pub whitens: bool,
}

/// Which further terms sources try.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Curiosity {
    None,
    /// Those that show already, or that could hide a neighbor.
    Some,
    /// All that they could afford.
    All,
}

pub(super) struct Fit<'f, 'm> {
    pub index: usize,
    pub pool: &'f mut Pool<'m>,
    pub residual: &'f mut Residual<'m>,
    pub waveform: Waveform<'f, 'm>,
}

/// What one fit has found out.
struct Finding {
    /// The noise in one tap's measurement, per unit of its weight.
    variance: f32,
    /// The source's energy in variances, and the share of it that is believed.
    energy: f32,
    share: f32,
    freedom: f32,
    /// The energy in its outermost two taps.
    outermost: f32,
    /// Whether it has gained numbers that are not fitted yet.
    has_grown: bool,
    /// The energy in its gain's change over the frame, in variances.
    drift: f32,
}

impl Fit<'_, '_> {
    fn source(&self) -> &Source {
        &self.pool.sources()[self.index]
    }

    fn color(&self) -> f32 {
        self.residual.color(self.source().start)
    }

    fn source_mut(&mut self) -> &mut Source {
        &mut self.pool.sources_mut()[self.index]
    }

    /// The other sources leave so much of the samples' freedom as `spare`. A signature's offset stays
    /// within `offset_limit`, if offsets are followed.
    pub fn run(
        &mut self,
        care: Care,
        spare: f32,
        offset_limit: Option<f32>,
        solver: Option<Solver<'_>>,
    ) {
        let before = self.residual.energy();
        let reading = &mut Reading::default();
        self.read(Term::Symbols, reading);
        let mut finding = self.believe(care, spare, reading);
        let is_certain = self.source().evidence > 2.0 * self.source().needed();
        let (pace, mut pending) = (if is_certain { spare } else { DAMPING * spare }, 0.0);
        match self.better_carrier(reading, &mut finding, care, offset_limit) {
            Some(turn) => {
                pending = self.source().energy * turn.curvature * turn.cycles * turn.cycles / 8.0;
                self.step_with_carrier(turn, pace, reading);
            }
            None => {
                // A smaller step is not worth a pass.
                let least = if is_certain { 0.25 * care.tolerance } else { 0.01 };
                self.step(Term::Symbols, [pace, least * self.residual.variance()], reading);
            }
        }
        finding.has_grown = self.source().kind.is_signature()
            && self.grow(
                Term::Symbols,
                finding.share * finding.energy,
                finding.share * finding.outermost,
            );
        if let Some(mut solver) = solver {
            self.fit_further(care, &mut solver, reading, &mut finding);
        }
        let (after, samples) = (self.residual.energy(), self.residual.heard_samples());
        if !self.source().is_plain() {
            // Taps are fitted all at once as if they were orthogonal, which leaves some of each step.
            pending += (before - after).abs() * (finding.freedom * 4.0 / samples).min(0.25);
        }
        let row = self.waveform.top_row(self.residual.shape());
        let source = self.source_mut();
        (source.freedom, source.row) = (finding.freedom, row);
        source.fitted_at = after + pending * samples / finding.freedom.max(1.0);
        if finding.has_grown {
            source.fitted_at = f32::INFINITY;
        }
    }

    /// Measures a term.
    fn read(&mut self, term: Term, reading: &mut Reading) {
        let (source, taps) =
            (&self.pool.sources()[self.index], self.pool.part(self.index, term as usize));
        let knots = self.pool.part(self.index, KNOTS);
        let envelope =
            (!knots.is_empty()).then(|| envelope::over(knots, self.waveform.region.len()));
        self.waveform.read((source, term, taps), envelope, self.residual, reading);
    }

    /// Weighs the evidence of the symbols that were read, and aims their taps at the share that is believed.
    #[inline(never)]
    fn believe(&mut self, care: Care, spare: f32, reading: &mut Reading) -> Finding {
        let (rest, samples) =
            self.residual.rest_in(self.waveform.region.clone(), reading.explained);
        let (variance, source) =
            (rest / samples / (spare * spare), &self.pool.sources()[self.index]);
        let (taps, weights) = reading.aim(self.pool.part(self.index, 0), spare);
        let Smoothed { energy, freedom, outermost } = match self.waveform.filter() {
            Some((filter, guard)) => {
                filter.smooth((source, self.residual), taps, weights, [variance, guard])
            }
            None => Smoothed {
                energy: taps[0].norm_sqr() * weights[0] / variance,
                ..Smoothed::default()
            },
        };
        let energy = (energy - TERM_PRICE * source.length(KNOTS) as f32).max(0.0);
        let evidence = belief::evidence(energy, (samples * spare - 1.0).max(1.0));
        let belief = Belief::new(energy, evidence, (source.needed() - care.odds).max(LEAST_COST));
        let (share, source) = (belief.share, self.source_mut());
        taps.iter_mut().for_each(|value| *value *= share);
        (source.evidence, source.energy) = (evidence, energy * variance);
        let freedom = belief.freedom + share * freedom;
        Finding { variance, energy, share, freedom, outermost, has_grown: false, drift: 0.0 }
    }

    /// Gives a term the taps that it calls for. Returns whether those are more.
    fn grow(&mut self, term: Term, energy: f32, outermost: f32) -> bool {
        let taps = self.source().length(term as usize);
        let wanted = self
            .waveform
            .filter()
            .map_or(1, |(filter, _)| filter.taps_for(energy, taps, outermost));
        wanted > taps && self.pool.resize(self.index, term as usize, wanted)
    }

    /// Moves the term that was read last by the share `pace` of the way to its aim, if that has more than the
    /// `least` energy.
    fn step(&mut self, term: Term, [pace, least]: [f32; 2], reading: &mut Reading) {
        let (mut expected, old) = (0.0, self.pool.part(self.index, term as usize));
        let taps = &mut reading.values[..old.len()];
        for ((step, old), weight) in taps.iter_mut().zip(old).zip(&reading.weights) {
            *step = (*step - old) * pace;
            expected += step.norm_sqr() * weight;
        }
        if expected <= least {
            return;
        }
        let mut taken = 1.0;
        if self.is_direct() {
            self.waveform.subtract_plain(taps[0], reading.overlap, self.residual);
        } else {
            self.waveform.add((&self.pool.sources()[self.index], term, taps), true, self.residual);
            let energy = self.subtract(1.0);
            // Some sequences resemble their own shifts, and the whole step has then overshot.
            if energy > 1.5 * expected {
                taken = expected / energy;
                self.subtract(taken - 1.0);
            }
        }
        for (old, step) in self.pool.part_mut(self.index, term as usize).iter_mut().zip(taps) {
            *old += *step * taken;
        }
    }

    /// The same for the symbols, onto another carrier.
    #[inline(never)]
    fn step_with_carrier(
        &mut self,
        Turn { cycles, pivot, .. }: Turn,
        pace: f32,
        reading: &Reading,
    ) {
        self.cancel(-1.0);
        for (old, aim) in self.pool.part_mut(self.index, 0).iter_mut().zip(&reading.values) {
            *old += (aim - *old) * pace;
        }
        self.scale_terms(turn(-cycles * pivot));
        self.source_mut().offset += cycles;
        self.cancel(1.0);
    }

    fn scale_terms(&mut self, factor: Complex32) {
        self.pool.terms_mut(self.index).iter_mut().for_each(|tap| *tap *= factor);
    }

    /// Whether it can be taken out without being written out.
    fn is_direct(&self) -> bool {
        self.source().is_plain() && self.residual.is_even()
    }

    /// Takes `factor` times the waveform out of the residual, under the envelope. Returns that energy.
    fn subtract(&mut self, factor: f32) -> f32 {
        let (region, knots) = (self.waveform.region.clone(), self.pool.part(self.index, KNOTS));
        let envelope = envelope::over(if knots.is_empty() { &STEADY } else { knots }, region.len());
        self.residual.subtract((factor, self.waveform.blocks(self.residual)), region, envelope)
    }

    fn write_all_terms(&mut self) {
        for term in Term::ALL {
            let (source, taps) =
                (&self.pool.sources()[self.index], self.pool.part(self.index, term as usize));
            if !taps.is_empty() {
                self.waveform.add((source, term, taps), term == Term::Symbols, self.residual);
            }
        }
    }

    /// Takes `factor` times all that is fitted out of the residual.
    pub fn cancel(&mut self, factor: f32) {
        if self.pool.part(self.index, 0).iter().all(|tap| *tap == Complex32::ZERO) {
            return;
        }
        if self.is_direct() {
            let overlap =
                self.waveform.plain_overlap(&self.pool.sources()[self.index], self.residual);
            self.waveform.subtract_plain(
                self.pool.part(self.index, 0)[0] * factor,
                overlap,
                self.residual,
            );
        } else {
            self.write_all_terms();
            self.subtract(factor);
        }
    }

    /// One within the `limit`, if it explains enough. Without one, the `finding` gets the drift.
    #[inline(never)]
    fn better_carrier(
        &self,
        reading: &Reading,
        finding: &mut Finding,
        care: Care,
        limit: Option<f32>,
    ) -> Option<Turn> {
        let source = self.source();
        // An envelope follows the carrier too.
        if source.has_envelope() {
            return None;
        }
        let (quarters, energy) =
            (self.waveform.quarters(source, self.residual), source.energy * self.color());
        let step = quarters.turn(&reading.quarters, energy);
        let limit = limit.map(|limit| if source.kind.is_signature() { limit } else { f32::MAX });
        if let Some(limit) = limit.filter(|_| source.kind != Kind::DC && finding.share >= 0.5) {
            let cycles = (source.offset + step.cycles.clamp(-0.5, 0.5)).max(-limit).min(limit)
                - source.offset;
            // Noise must not lure a sender off the listener's own carrier.
            let least = if source.offset == 0.0 {
                WORTH_A_TRY[1]
            } else {
                care.tolerance * sqrt(finding.freedom)
            };
            if energy * step.curvature * cycles * cycles > least * finding.variance {
                return Some(Turn { cycles, ..step });
            }
        }
        finding.drift =
            quarters.drift(&reading.quarters) / energy / (finding.variance * self.color());
        None
    }
}

/// The base-2 logarithm of an energy in variances, rounded down.
pub(super) fn octave(energy: f32) -> u8 {
    (energy as u64).max(1).ilog2() as u8
}
