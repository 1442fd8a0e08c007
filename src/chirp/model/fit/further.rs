//! What a source has beside its symbols: an envelope, and the further terms.

use super::{Care, Curiosity, Finding, Fit, octave};
use crate::Complex32;
use crate::chirp::belief;
use crate::chirp::model::envelope::{self, Solver};
use crate::chirp::model::pool::KNOTS;
use crate::chirp::model::terms::Term;
use crate::chirp::model::waveform::Reading;
use crate::chirp::tuning::{DRIFT, ENVELOPE_SHARE, LEAK_SHARE, MOST_LEAK, TERM_PRICE, WORTH_A_TRY};
use crate::kernel::chirp::{self as kernel, STEADY};
use crate::kernel::sqrt;

impl Fit<'_, '_> {
    /// Fits those that it has, and tries others whenever it has come to stand out twice as far.
    #[inline(never)]
    pub(super) fn fit_further(
        &mut self,
        care: Care,
        solver: &mut Solver<'_>,
        reading: &mut Reading,
        finding: &mut Finding,
    ) {
        let (octave, eagerness) =
            (octave(finding.share * finding.energy), usize::from(care.curiosity == Curiosity::All));
        let (is_curious, has_envelope) =
            (care.curiosity != Curiosity::None, self.source().has_envelope());
        let explores = is_curious && octave > self.source().tried_at;
        let worth = if explores { WORTH_A_TRY[eagerness] } else { f32::MAX };
        let drifts = is_curious && finding.drift > DRIFT[eagerness];
        // A tone is steady, unless it drifts or the frame is hard.
        let share =
            [if self.source().kind.is_signature() { LEAK_SHARE } else { 0.0 }, ENVELOPE_SHARE];
        let tries_knots = if has_envelope { explores } else { drifts }
            || share[eagerness] * finding.energy > worth;
        self.fit_envelope(solver, finding, tries_knots);
        if tries_knots && self.follows_other_traffic(reading, finding) {
            self.source_mut().disbelieve();
            finding.has_grown = true;
        }
        for term in &Term::ALL[1..] {
            self.fit_term(*term, reading, finding, worth);
        }
        if explores && !finding.has_grown {
            self.source_mut().tried_at = octave + 1;
        }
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
        self.scale_terms(level);
        self.pool.resize(self.index, KNOTS, if best == 0 { 0 } else { best + 1 });
        for (own, knot) in self.pool.part_mut(self.index, KNOTS).iter_mut().zip(knots) {
            *own = *knot / level.re;
        }
        finding.freedom += best as f32;
    }

    /// Fits a term that the source has, or tries one whose expected energy is `worth` it. One that does not pay is dropped.
    #[inline(never)]
    fn fit_term(&mut self, term: Term, reading: &mut Reading, finding: &mut Finding, worth: f32) {
        let planes = self.residual.planes();
        if self.source().length(term as usize) == 0 {
            let expected = term.share(self.residual.shape(), planes) * finding.energy;
            let is_worth = self.source().kind.is_signature() && expected > worth;
            if !is_worth || !self.pool.resize(self.index, term as usize, planes * planes) {
                return;
            }
        }
        self.read(term, reading);
        let (taps, weights) = reading.aim(self.pool.part(self.index, term as usize), 1.0);
        let count = taps.len();
        let energy_of =
            |tap: usize, value: Complex32| value.norm_sqr() * weights[tap] / finding.variance;
        let energy: f32 = taps.iter().enumerate().map(|(tap, &value)| energy_of(tap, value)).sum();
        let outermost = energy_of(0, taps[0]) + energy_of(count - 1, taps[count - 1]);
        let pays = energy > TERM_PRICE * (count + 2) as f32;
        for (tap, value) in taps.iter_mut().enumerate() {
            let trust = if pays { belief::trust(0.0, energy_of(tap, *value)) } else { 0.0 };
            (*value, finding.freedom) = (*value * trust, finding.freedom + trust);
        }
        self.step(term, [1.0, 0.0], reading);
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
        for ((tap, sum), weight) in taps.iter().zip(reading.values).zip(reading.weights) {
            (found, own) = (found + (tap.conj() * sum).re, own + tap.norm_sqr() * weight);
        }
        found > MOST_LEAK * own + 2.0 * sqrt(own * finding.variance * self.color())
    }
}
