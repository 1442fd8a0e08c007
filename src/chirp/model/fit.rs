//! Fits one source to what the others leave.
//!
//! Fitting them in turn converges to the joint fit, because signatures are nearly orthogonal. It needs
//! no matrix of inner products.

use super::envelope::{self, Solver};
use super::filter::{Pulse, Taps};
use super::pool::{KNOTS, Kind, Pool, Source};
use super::quarters::{Quarters, Turn};
use super::residual::Residual;
use super::terms::{MAX_TAPS, Term, tap_share, taps_for};
use super::waveform::{Reading, Waveform};
use crate::Complex32;
use crate::chirp::belief::{self, Belief};
use crate::chirp::tuning::{
    DAMPING, DRIFT, ENVELOPE_SHARE, LEAK_SHARE, LEAST_COST, MOST_LEAK, TERM_PRICE, WORTH_A_TRY,
};
use crate::kernel::chirp::{self as kernel, Overlap, STEADY};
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
    /// Whether it has gained numbers that are not fitted yet.
    has_grown: bool,
    /// The energy that a step of its carrier has taken out.
    moved: f32,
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
        let quarters = self.waveform.quarters(self.source(), self.residual);
        let drift = quarters.drift(&reading.quarters);
        let mut finding =
            self.fit_symbols(care, spare, offset_limit.map(|limit| (limit, &quarters)), reading);
        let mut pending = finding.moved / 8.0;
        if let Some(mut solver) = solver {
            let octave = octave(finding.share * finding.energy);
            let (explores, worth) = match care.curiosity {
                Curiosity::None => (false, f32::MAX),
                Curiosity::Some => (octave > self.source().tried_at, WORTH_A_TRY[0]),
                Curiosity::All => (octave > self.source().tried_at, WORTH_A_TRY[1]),
            };
            let worth = if explores { worth } else { f32::MAX };
            let share = if care.curiosity == Curiosity::All { ENVELOPE_SHARE } else { LEAK_SHARE };
            let drifts = care.curiosity != Curiosity::None
                && pending == 0.0
                && !self.source().has_envelope()
                && drift
                    > DRIFT[usize::from(care.curiosity == Curiosity::All)]
                        * finding.variance
                        * self.source().energy
                        * self.color()
                        * self.color();
            let tries_knots = drifts
                || (explores && self.source().has_envelope())
                || share * finding.energy > worth;
            self.fit_envelope(&mut solver, &mut finding, tries_knots);
            if tries_knots && self.follows_other_traffic(reading, &finding) {
                self.source_mut().disbelieve();
                finding.has_grown = true;
            }
            for term in &Term::ALL[1..] {
                self.fit_further(*term, reading, &mut finding, worth);
            }
            if explores && !finding.has_grown {
                self.source_mut().tried_at = octave + 1;
            }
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

    /// The taps of the term that was read last, as they would be if all of it were believed.
    fn measured<'t>(
        &self,
        term: Term,
        spare: f32,
        reading: &Reading,
        room: &'t mut [Complex32; MAX_TAPS],
    ) -> &'t mut [Complex32] {
        let taps = self.pool.part(self.index, term as usize);
        for (tap, old) in taps.iter().enumerate() {
            // The other sources have taken in a part of what is missing.
            room[tap] = old + reading.sums[tap] / (reading.weights[tap] * spare);
        }
        &mut room[..taps.len()]
    }

    /// A held symbol carries the evidence, and each tap may stray from that as far as it is trusted.
    #[inline(never)]
    fn fit_symbols(
        &mut self,
        care: Care,
        spare: f32,
        carrier: Option<(f32, &Quarters)>,
        reading: &mut Reading,
    ) -> Finding {
        let room = &mut [Complex32::ZERO; MAX_TAPS];
        let taps = self.measured(Term::Symbols, spare, reading, room);
        let (count, weights) = (taps.len(), &reading.weights[..taps.len()]);
        let explained =
            reading.sums.iter().zip(weights).map(|(sum, weight)| sum.norm_sqr() / weight).sum();
        let (rest, samples) = self.residual.rest_in(self.waveform.region.clone(), explained);
        let (variance, source) = (rest / samples / (spare * spare), *self.source());

        let cycles = source.offset / self.residual.shape().params.slots() as f32;
        let pulse = match self.waveform.filter() {
            Some((filter, guard)) => filter.pulse(
                Taps { start: source.start, values: taps },
                weights,
                [cycles, guard],
                2,
            ),
            None => Pulse { taps: [taps[0]; 4], ..Pulse::default() },
        };
        let held =
            |tap: usize| pulse.taps.get(tap.wrapping_sub(pulse.first)).copied().unwrap_or_default();
        let stray =
            |tap: usize, value: Complex32| (value - held(tap)).norm_sqr() * weights[tap] / variance;
        let (mut own, mut noise, mut energy) =
            (0.0, 0.0, -TERM_PRICE * source.length(KNOTS) as f32);
        for (tap, &value) in taps.iter().enumerate() {
            // Colored noise in neighboring taps adds up.
            let alike =
                self.residual.color(Taps { start: source.start, values: taps }.delay(tap)) - 1.0;
            own += held(tap).norm_sqr() * weights[tap];
            noise += (held(tap).norm_sqr()
                + 2.0 * alike * (held(tap).conj() * held(tap + 1)).re.max(0.0))
                * weights[tap];
            energy += (stray(tap, value) / self.color() - 2.0 * TERM_PRICE).max(0.0);
        }
        energy += own / noise.max(f32::MIN_POSITIVE) * own / variance;
        let energy = energy.max(0.0);
        let evidence = belief::evidence(energy, (samples * spare - 1.0).max(1.0));
        let Belief { share, mut freedom } =
            Belief::new(energy, evidence, (source.needed() - care.odds).max(LEAST_COST));

        let outermost = stray(0, taps[0]) + stray(count - 1, taps[count - 1]);
        for (tap, value) in taps.iter_mut().enumerate().filter(|_| count > 1) {
            let trust =
                belief::trust(tap_share(distance(tap, count)) * energy / 4.0, stray(tap, *value));
            (*value, freedom) =
                (held(tap) + (*value - held(tap)) * trust, freedom + share * trust * 0.75);
        }
        taps.iter_mut().for_each(|value| *value *= share);
        let own = self.source_mut();
        (own.evidence, own.energy) = (evidence, energy * variance);
        let mut finding =
            Finding { variance, energy, share, freedom, has_grown: false, moved: 0.0 };
        let is_certain = evidence > 2.0 * source.needed();
        let pace = if is_certain { spare } else { DAMPING * spare };
        match carrier.and_then(|carrier| self.better_carrier(reading, &finding, care, carrier)) {
            Some(Turn { cycles, pivot, curvature }) => {
                self.cancel(-1.0, reading);
                let back = turn(-cycles * pivot);
                for term in 0..KNOTS {
                    for (tap, old) in self.pool.part_mut(self.index, term).iter_mut().enumerate() {
                        *old =
                            if term == 0 { *old + (taps[tap] - *old) * pace } else { *old } * back;
                    }
                }
                self.source_mut().offset += cycles;
                finding.moved = self.source().energy * curvature * cycles * cycles;
                self.cancel(1.0, reading);
            }
            None => {
                // A smaller step is not worth a pass.
                let least = if is_certain { 0.25 * care.tolerance } else { 0.01 };
                self.step(Term::Symbols, taps, [pace, least * self.residual.variance()], reading);
            }
        }
        finding.has_grown = source.kind.is_signature()
            && self.grow(Term::Symbols, share * energy, share * outermost);
        finding
    }

    /// Fits a term that the source has, or tries one whose expected energy is `worth` it. One that does not pay is dropped.
    #[inline(never)]
    fn fit_further(
        &mut self,
        term: Term,
        reading: &mut Reading,
        finding: &mut Finding,
        worth: f32,
    ) {
        let planes = self.residual.planes();
        if self.source().length(term as usize) == 0 {
            let expected = term.share(self.residual.shape(), planes) * finding.energy;
            let is_worth = self.source().kind.is_signature() && expected > worth;
            if !is_worth || !self.pool.resize(self.index, term as usize, planes * planes) {
                return;
            }
        }
        self.read(term, reading);
        let room = &mut [Complex32::ZERO; MAX_TAPS];
        let taps = self.measured(term, 1.0, reading, room);
        let count = taps.len();
        let energy_of = |tap: usize, value: Complex32| {
            value.norm_sqr() * reading.weights[tap] / finding.variance
        };
        let energy: f32 = taps.iter().enumerate().map(|(tap, &value)| energy_of(tap, value)).sum();
        let outermost = energy_of(0, taps[0]) + energy_of(count - 1, taps[count - 1]);
        let pays = energy > TERM_PRICE * (count + 2) as f32;
        for (tap, value) in taps.iter_mut().enumerate() {
            let trust = if pays { belief::trust(0.0, energy_of(tap, *value)) } else { 0.0 };
            (*value, finding.freedom) = (*value * trust, finding.freedom + trust);
        }
        self.step(term, taps, [1.0, 0.0], reading);
        if pays {
            finding.has_grown |= self.grow(term, energy, outermost);
        } else if self
            .pool
            .part(self.index, term as usize)
            .iter()
            .all(|tap| *tap == Complex32::ZERO)
        {
            self.pool.resize(self.index, term as usize, 0);
        }
    }

    /// Under an envelope, some signature resembles any traffic. But that traffic goes on in its off slots.
    #[inline(never)]
    fn follows_other_traffic(&mut self, reading: &mut Reading, finding: &Finding) -> bool {
        let source = &self.pool.sources()[self.index];
        if !source.kind.is_signature() || !source.has_envelope() || source.needed().is_infinite() {
            return false;
        }
        let (taps, knots) = (self.pool.part(self.index, 0), self.pool.part(self.index, KNOTS));
        let envelope = envelope::over(knots, self.waveform.region.len());
        self.waveform.read((source, Term::Erased, taps), Some(envelope), self.residual, reading);
        let (mut found, mut own) = (0.0, f32::MIN_POSITIVE);
        for ((tap, sum), weight) in taps.iter().zip(reading.sums).zip(reading.weights) {
            (found, own) = (found + (tap.conj() * sum).re, own + tap.norm_sqr() * weight);
        }
        found > MOST_LEAK * own + 2.0 * libm::sqrtf(own * finding.variance * self.color())
    }

    /// Gives a term the taps that it calls for. Returns whether those are more.
    fn grow(&mut self, term: Term, energy: f32, outermost: f32) -> bool {
        let taps = self.source().length(term as usize);
        let wanted =
            if self.residual.planes() == 1 { 1 } else { taps_for(energy, taps, outermost) };
        wanted > taps && self.pool.resize(self.index, term as usize, wanted)
    }

    /// Moves the term that was read last toward `taps`, by the share `pace` of the way, if that has more than
    /// the `least` energy.
    fn step(
        &mut self,
        term: Term,
        taps: &mut [Complex32],
        [pace, least]: [f32; 2],
        reading: &Reading,
    ) {
        let (mut expected, old) = (0.0, self.pool.part(self.index, term as usize));
        for ((step, old), weight) in taps.iter_mut().zip(old).zip(reading.weights) {
            *step = (*step - old) * pace;
            expected += step.norm_sqr() * weight;
        }
        if expected <= least {
            return;
        }
        let mut taken = 1.0;
        if self.is_direct() {
            let overlap = Overlap { sum: reading.sums[0], energy: reading.weights[0] };
            self.waveform.subtract_plain(taps[0], overlap, self.residual);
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
    pub fn cancel(&mut self, factor: f32, reading: &mut Reading) {
        if self.pool.part(self.index, 0).iter().all(|tap| *tap == Complex32::ZERO) {
            return;
        }
        if self.is_direct() {
            self.read(Term::Symbols, reading);
            let overlap = Overlap { sum: reading.sums[0], energy: reading.weights[0] };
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

    /// One within the `limit`, if it explains enough.
    fn better_carrier(
        &self,
        reading: &Reading,
        finding: &Finding,
        care: Care,
        (limit, quarters): (f32, &Quarters),
    ) -> Option<Turn> {
        let source = self.source();
        // An envelope follows the carrier too.
        if source.kind == Kind::DC || source.has_envelope() || finding.share < 0.5 {
            return None;
        }
        let (energy, limit) = (
            source.energy * self.color(),
            if source.kind.is_signature() { limit } else { f32::MAX },
        );
        let step = quarters.turn(&reading.quarters, energy);
        let cycles =
            (source.offset + step.cycles.clamp(-0.5, 0.5)).max(-limit).min(limit) - source.offset;
        // Noise must not lure a sender off the listener's own carrier.
        let least = if source.offset == 0.0 {
            WORTH_A_TRY[1]
        } else {
            care.tolerance * libm::sqrtf(finding.freedom)
        };
        (energy * step.curvature * cycles * cycles > least * finding.variance)
            .then_some(Turn { cycles, ..step })
    }

    /// Fits the knots that the source has, or with `explores` the number near that which pays best.
    #[inline(never)]
    fn fit_envelope(&mut self, solver: &mut Solver<'_>, finding: &mut Finding, explores: bool) {
        let (region, had) =
            (self.waveform.region.clone(), self.source().length(KNOTS).saturating_sub(1));
        let room = 1 << (self.pool.longest(self.index, KNOTS).max(2) - 1).ilog2();
        let most = envelope::most_intervals(region.len()).min(room);
        let finest = if explores { (4 * had).max(16).min(most) } else { had };
        if finest < 2 {
            return;
        }
        self.write_all_terms();
        let (residual, waveform) = (&*self.residual, self.waveform.blocks(self.residual));
        let old = if had > 0 { self.pool.part(self.index, KNOTS) } else { &STEADY };
        solver.measure(
            (region.len(), finest),
            envelope::over(old, region.len()),
            |length, pieces| {
                for (plane, waveform) in waveform.chunks(region.len()).enumerate() {
                    let (gate, signal) = (
                        residual.gate(plane, region.clone()),
                        &residual.plane(plane)[region.clone()],
                    );
                    kernel::add_overlaps(
                        residual.backend(),
                        (waveform, gate, signal),
                        length,
                        pieces,
                    );
                }
            },
        );
        let variance = finding.variance * self.color();
        let mut best = had;
        if explores {
            let coarser = core::iter::successors(Some(finest), |&count| {
                (count > had.max(4) / 2).then_some(count / 2)
            });
            let costs =
                coarser.chain([0]).map(|count| (solver.solve(count, variance).to_bits(), count));
            best = costs.min().map_or(0, |(_, count)| count);
            finding.has_grown |= best == finest && finest < most;
        }
        if best == 0 && had == 0 {
            return;
        }
        solver.solve(best, variance);
        self.subtract(-1.0);
        let (knots, level) = solver.solution(best.max(1));
        if best == 0 {
            knots[1] = knots[0];
        }
        let envelope = envelope::over(knots, region.len());
        self.residual.subtract((1.0, self.waveform.blocks(self.residual)), region, envelope);
        // The taps carry the level, so that the envelope's mean square is 1.
        let level = if best == 0 { knots[0] } else { level.into() };
        for term in 0..KNOTS {
            self.pool.part_mut(self.index, term).iter_mut().for_each(|tap| *tap *= level);
        }
        self.pool.resize(self.index, KNOTS, if best == 0 { 0 } else { best + 1 });
        for (own, knot) in self.pool.part_mut(self.index, KNOTS).iter_mut().zip(knots) {
            *own = *knot / level.re;
        }
        finding.freedom += best as f32;
    }
}

/// How far a tap lies beyond the two in the middle of `count`.
const fn distance(tap: usize, count: usize) -> usize {
    (2 * tap + 1).abs_diff(count) / 2
}

/// The base-2 logarithm of an energy in variances, rounded down.
pub(super) fn octave(energy: f32) -> u8 {
    (energy as u64).max(1).ilog2() as u8
}
