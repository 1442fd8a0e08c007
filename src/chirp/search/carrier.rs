//! Finds the carrier offset and b that go with a matrix.
//!
//! The phases between the segments give the offset modulo half their number, and b's top bits. The
//! columns then give the rest, from a transform for each offset that is left.

use super::dechirp::{Dechirper, Fold, Level, better, or_blank};
use super::proposals::Proposals;
use crate::air::chirp::Codeword;
use crate::air::{Key, low_bits};
use crate::arena::Scratch;
use crate::chirp::model::Candidate;
use crate::chirp::shape::Shape;
use crate::chirp::tuning::{
    CLEAR_SCORE, EXPLAINED_SHARE, FADED_RUNNER_UP, ORDINARY_SCORE, SUSPICIOUS_SCORE,
};
use crate::kernel::chirp::{self as kernel, Block, MAX_SEGMENTS, parity};
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::{Ranking, sqrt};
use crate::phasor::{phasor, turn};
use crate::work::{Stop, TICKS_PER_UNIT};
use crate::{Backend, Complex32};

/// The least share of a peak that its nearest score has.
const PEAK_AT_A_SAMPLE: f32 = 0.85;
const CANDIDATE_TICKS: u64 = 24;

pub(super) struct CarrierSearch<'r> {
    shape: Shape,
    backend: Backend,
    /// The view's segments with the matrix taken out between them.
    aligned: &'r mut [Block],
    scores: &'r mut [Lanes],
    folded: &'r mut [Block],
    symbols: &'r mut [Block],
    columns: &'r mut [Complex32],
    spectra: &'r mut [Block],
    peaks: &'r mut [Lanes],
    dechirper: Dechirper<'r>,
}

/// What is looked for in one view.
#[derive(Clone, Copy)]
pub(super) struct Query<'q> {
    pub view: &'q [Block],
    pub start: i32,
    pub max_offset: f32,
    /// Its b is clear, unless the address is known.
    pub codeword: Codeword,
    pub address: Option<u64>,
}

/// What a lead has come to.
#[derive(Clone, Copy, Default)]
pub(crate) struct Outcome {
    pub best: Option<Candidate>,
    pub score: f32,
    /// How much of what makes its fold's score the candidate accounts for. A true address has nearly all,
    /// and a near miss half or less.
    pub share: f32,
}

impl Outcome {
    pub fn is_whole(self) -> bool {
        self.share > EXPLAINED_SHARE[1]
    }

    pub fn or_better(self, other: Self) -> Self {
        let evidence = |outcome: Self| outcome.best.map_or(0.0, |best| best.evidence);
        Self {
            score: self.score.max(other.score),
            ..if evidence(other) > evidence(self) { other } else { self }
        }
    }
}

/// How the segments of a chirp add up best.
#[derive(Clone, Copy, Default)]
struct Alignment {
    score: f32,
    /// In cycles per frame, modulo half the number of segments, and the top bits of b that go with it.
    offset: f32,
    top_bits: u32,
}

impl<'r> CarrierSearch<'r> {
    pub fn carve(backend: Backend, shape: Shape, arena: &mut Scratch<'r>) -> Self {
        Self {
            shape,
            backend,
            aligned: arena.take(shape.blocks()),
            scores: arena.take(2 * shape.segments()),
            folded: arena.take(shape.segment_blocks()),
            symbols: arena.take(shape.segment_blocks()),
            columns: arena.take(shape.columns()),
            spectra: arena.take(kernel::room_for_peaks(shape.columns())),
            peaks: arena.take(shape.segment_blocks() * 2 + 2),
            dechirper: Dechirper::carve(backend, shape, shape.column_bits(), arena),
        }
    }

    /// Coarse offsets are this many cycles apart. One step is the same, in the segments, as the
    /// lowest of b's top bits.
    fn step(shape: Shape) -> f32 {
        shape.segments() as f32 / 2.0
    }

    pub fn search(
        &mut self,
        proposals: &Proposals<'_, '_>,
        query: Query<'_>,
    ) -> Result<Outcome, Stop> {
        let (shape, depth) = (self.shape, proposals.depth);
        proposals.spend(TICKS_PER_UNIT * (6 + shape.segments() as u64) / 16)?;
        let free = if query.address.is_some() { 0 } else { shape.params.b_mask() };
        let deviation = self.align(&query, proposals.key);
        let Some(top) = self.take_alignment(depth.least_score * deviation, free) else {
            return Ok(Outcome::default());
        };
        // A fade can turn the phase as a top bit of b does, so a lead that is no noise has its other folds tried too.
        let runner_up = if top.score > SUSPICIOUS_SCORE * deviation {
            FADED_RUNNER_UP
        } else {
            depth.runner_up
        };
        let bar = (depth.least_score * deviation).max(runner_up * top.score);

        let (residual, energy) = (proposals.residual(), kernel::energy(self.backend, query.view));
        let halves = (query.start..).take(residual.planes());
        let weight = halves
            .map(|delay| residual.weight_of(&[u64::MAX], delay))
            .sum::<f32>()
            .max(f32::MIN_POSITIVE);
        let slots = residual.heard_slots_at(query.start);
        let density = if query.start & 1 == 0 {
            1.0
        } else {
            0.5 + 0.5 * slots / shape.params.slots() as f32
        };
        let level = Level { weight, noise: energy / weight, slots, density };
        let energy_of = |score: f32| {
            (score - 2.0 * deviation).max(deviation) / energy * 2.0 * slots
                / (shape.segments() - 1) as f32
                / density
        };
        let mut outcome = Outcome { score: top.score / deviation, ..Outcome::default() };
        // A clear lead that nobody in range explains is a sender out of range, which must be cancelled too.
        let everything = shape.params.slots() as f32 / 2.0;
        let reaches = [query.max_offset, everything];
        let reaches = &reaches
            [..1 + usize::from(outcome.score > CLEAR_SCORE && query.max_offset < everything)];
        let tests =
            (depth.tests as f32 * (outcome.score - ORDINARY_SCORE).clamp(1.0, 4.0)) as usize;
        for rank in 0..depth.alignments {
            let next = if rank == 0 { Some(top) } else { self.take_alignment(bar, free) };
            let Some(alignment) = next else { break };
            let whole = energy_of(alignment.score);
            for &max_offset in reaches {
                let best = self.complete(
                    proposals,
                    Query { max_offset, ..query },
                    alignment,
                    (level, EXPLAINED_SHARE[1] * whole, tests),
                )?;
                let share = best.map_or(0.0, |best| best.energy / whole);
                // So many offsets have near misses of a sender in range, if it fades.
                if max_offset == query.max_offset || share > EXPLAINED_SHARE[1] {
                    outcome = outcome.or_better(Outcome { best, score: 0.0, share });
                }
                if outcome.is_whole() {
                    return Ok(outcome);
                }
            }
        }
        Ok(outcome)
    }

    /// Fills the scores, and returns the standard deviation that noise gives them.
    fn align(&mut self, &Query { view, codeword, address, .. }: &Query<'_>, key: Key) -> f32 {
        let (shape, segments) = (self.shape, self.shape.segments());
        let folding = codeword.folding(shape.column_bits()..shape.params.m());
        folding.align(self.backend, view, self.aligned);
        if let Some(address) = address {
            kernel::keep_columns(
                self.backend,
                self.dechirper.on_columns(key, address),
                self.aligned,
            );
        }
        let turns = &mut [Complex32::ZERO; 2 * MAX_SEGMENTS][..2 * segments];
        turns
            .iter_mut()
            .enumerate()
            .for_each(|(index, turn)| *turn = phasor(((128 * index) >> shape.segment_bits) as u8));
        kernel::segment_scores(self.backend, self.aligned, turns, self.scores);
        deviation(self.backend, self.aligned, segments)
    }

    /// Takes out of the scores the highest peak above `bar`, found between their samples.
    fn take_alignment(&mut self, bar: f32, free: u32) -> Option<Alignment> {
        let (last, step) = (self.scores.len() - 1, Self::step(self.shape));
        let allowed = (free >> self.shape.column_bits()) as usize;
        let (mut best, mut best_score) = (None, bar);
        for place in kernel::above(self.backend, self.scores.as_flattened(), PEAK_AT_A_SAMPLE * bar)
        {
            let (index, lane) = (place / LANES, place % LANES);
            let [before, here, after] =
                [last, 0, 1].map(|shift| self.scores[(index + shift) & last][lane]);
            if here < before.max(after)
                || 2 * lane >= self.shape.segments()
                || (2 * lane) & !allowed != 0
            {
                continue;
            }
            let between =
                (after - before) / (2.0 * (2.0 * here - before - after)).max(f32::MIN_POSITIVE);
            let score = here + (after - before) * between / 4.0;
            if score > best_score {
                (best, best_score) = (Some((index, lane, between)), score);
            }
        }
        let (index, lane, between) = best?;
        [last, 0, 1].iter().for_each(|shift| self.scores[(index + shift) & last][lane] = 0.0);
        let (mut offset, mut top_bits) = ((index as f32 + between) / 2.0, 2 * lane as u32);
        while offset > step / 2.0 {
            (offset, top_bits) = (offset - step, top_bits ^ 1);
        }
        Some(Alignment { score: best_score, offset, top_bits })
    }

    /// The chirp that best explains the aligned segments, added up as `alignment` says. It stops at one
    /// whose energy is `enough`.
    #[inline(never)]
    fn complete(
        &mut self,
        proposals: &Proposals<'_, '_>,
        query: Query<'_>,
        alignment: Alignment,
        (level, enough, tests): (Level, f32, usize),
    ) -> Result<Option<Candidate>, Stop> {
        let (shape, backend, step) = (self.shape, self.backend, Self::step(self.shape));
        let (bits, reach) = (shape.column_bits(), query.max_offset + 0.5);
        let per_slot = 1.0 / shape.params.slots() as f32;
        let first = -((reach / step + 0.5) as i32);
        let vectors = ((1 - 2 * first) as usize).div_ceil(LANES);
        proposals.spend(
            TICKS_PER_UNIT + 6 * TICKS_PER_UNIT * vectors as u64 / shape.segments() as u64,
        )?;
        self.fold(alignment);
        let chirp = query.codeword.doubling_on_carrier(bits, alignment.offset * per_slot);
        kernel::dechirp_columns(backend, self.folded, &chirp, self.symbols, self.columns);
        let free = if query.address.is_some() { 0 } else { shape.params.b_mask() };
        let clear_bits = (free & low_bits(bits) as u32).trailing_zeros().min(bits) as usize;
        // Over on and off slots alike, a sender has about half its energy.
        let bar = proposals.promising().max(0.3 * enough) * level.weight * level.noise
            / if query.address.is_some() { 2.0 } else { 1.0 };
        kernel::peak_powers(
            backend,
            self.columns,
            (first, clear_bits, bar),
            self.spectra,
            &mut self.peaks[..vectors],
        );

        let carrier = |index: usize| {
            let steps = first + index as i32;
            (
                alignment.offset + steps as f32 * step,
                (alignment.top_bits ^ (steps & 1) as u32) << bits,
            )
        };
        let peaks = self.peaks[..vectors].as_flattened_mut();
        for (index, peak) in peaks.iter_mut().enumerate() {
            let (offset, b) = carrier(index);
            if offset.abs() > reach || b & !free != 0 {
                *peak = 0.0;
            }
        }
        // Many offsets score nearly as well as the true one, but each with another address, and so
        // with another erasure pattern.
        let (fold, mut best) =
            (Fold { signal: self.folded, bits, start: query.start, level }, None);
        for (index, _) in
            Ranking::new(backend, peaks).take_while(|&(_, peak)| peak > bar).take(tests)
        {
            proposals.spend(CANDIDATE_TICKS)?;
            let ((offset, top_bits), mut codeword) = (carrier(index), query.codeword);
            codeword.b = top_bits;
            let chirp = codeword.doubling_on_carrier(bits, offset * per_slot);
            self.dechirper.transform(self.folded, bits, &chirp);
            let whole = if query.address.is_some() {
                Some(query.codeword)
            } else {
                self.dechirper.take_best(0.0, free, codeword)
            };
            let Some(codeword) = whole else { continue };
            best = better(best, self.dechirper.test(proposals, fold, codeword, offset)?);
            if or_blank(&best).energy > enough {
                break;
            }
        }
        Ok(best)
    }

    fn fold(&mut self, Alignment { offset, top_bits, .. }: Alignment) {
        let segments = self.shape.segments();
        self.folded.fill(Block::default());
        for (index, segment) in self.aligned.chunks_exact(self.folded.len()).enumerate() {
            let sign = parity(index & top_bits as usize) as f32 / 2.0;
            let weight = turn(sign - offset * index as f32 / segments as f32);
            kernel::add_scaled(self.backend, weight, segment, self.folded);
        }
    }
}

/// The standard deviation that noise gives the score of a fold of a `view`'s `segments`.
pub(super) fn deviation(backend: Backend, view: &[Block], segments: usize) -> f32 {
    // Colored noise and other senders make some columns louder than the variance says.
    let squares = kernel::squared_column_energies(backend, view, segments);
    sqrt(squares * (segments - 1) as f32 / (4 * (segments + 1)) as f32).max(f32::MIN_POSITIVE)
}
