//! Finds the carrier offset and b that go with a matrix.
//!
//! The phases between the segments give the offset modulo half their number, and b's top bits. The
//! columns then give the rest, from a transform for each offset that is left.

use super::dechirp::Dechirper;
use super::fit::Fit;
use super::judge::{Candidate, Verdict};
use super::limits::Limits;
use super::shape::Shape;
use super::view::Hearing;
use crate::air::chirp::{Codeword, Matrix};
use crate::air::{low_bits, phasor, turn};
use crate::arena::Scratch;
use crate::kernel::Ranking;
use crate::kernel::chirp::{self as kernel, Block, parity};
use crate::kernel::simd::{LANES, Lanes};
use crate::work::{Stop, TICKS_PER_UNIT};
use crate::{Backend, Complex32};

/// Senders this far past the range, in cycles per frame, are still found.
const GRACE: f32 = 0.5;
/// The least share of a peak that its nearest score has.
const PEAK_AT_A_SAMPLE: f32 = 0.85;
const MAX_ALIGNMENTS: usize = 3;
const CANDIDATE_TICKS: u64 = 24;

pub(super) struct CarrierSearch<'m> {
    shape: Shape,
    backend: Backend,
    max_offset: f32,
    /// The view's segments with the matrix taken out between them.
    aligned: &'m mut [Block],
    turns: &'m mut [Complex32],
    scores: &'m mut [Lanes],
    folded: &'m mut [Block],
    symbols: &'m mut [Block],
    columns: &'m mut [Complex32],
    /// For each vector of coarse offsets, a block per column bit. They last from frame to frame.
    twiddles: &'m mut [Block],
    spectra: &'m mut [Block],
    peaks: &'m mut [Lanes],
    dechirper: Dechirper<'m>,
}

/// How the segments of a chirp add up best.
#[derive(Clone, Copy)]
struct Alignment {
    score: f32,
    /// In cycles per frame, modulo half the number of segments, and the top bits of b that go with it.
    offset: f32,
    top_bits: u32,
}

impl<'m> CarrierSearch<'m> {
    pub fn carve(backend: Backend, shape: Shape, max_offset: f32, arena: &mut Scratch<'m>) -> Self {
        let vectors = (2 * Self::steps_to_each_side(shape, max_offset) + 1).div_ceil(LANES);
        Self {
            shape,
            backend,
            max_offset,
            aligned: arena.take(shape.blocks()),
            turns: arena.take(2 * shape.segments()),
            scores: arena.take(2 * shape.segments()),
            folded: arena.take(shape.segment_blocks()),
            symbols: arena.take(shape.segment_blocks()),
            columns: arena.take(shape.columns()),
            twiddles: arena.take(vectors * shape.column_bits() as usize),
            spectra: arena.take(shape.columns()),
            peaks: arena.take(vectors),
            dechirper: Dechirper::carve(backend, shape.params, shape.column_bits(), arena),
        }
    }

    /// Coarse offsets are this many cycles apart. One step is the same, in the segments, as the
    /// lowest of b's top bits.
    fn step(shape: Shape) -> f32 {
        shape.segments() as f32 / 2.0
    }

    fn steps_to_each_side(shape: Shape, max_offset: f32) -> usize {
        ((max_offset + GRACE) / Self::step(shape) + 1.5) as usize
    }

    /// The coarse offset at `index`, in steps.
    fn steps(&self, index: usize) -> i32 {
        index as i32 - Self::steps_to_each_side(self.shape, self.max_offset) as i32
    }

    /// Fills the tables.
    pub fn prepare(&mut self) {
        let count = self.turns.len();
        self.turns
            .iter_mut()
            .enumerate()
            .for_each(|(index, turn)| *turn = phasor((256 * index / count) as u8));
        let bits = self.shape.column_bits() as usize;
        for index in 0..self.peaks.len() * LANES {
            let per_slot = self.steps(index) as f32 * Self::step(self.shape)
                / self.shape.params.slots() as f32;
            for (bit, [re, im]) in
                self.twiddles[index / LANES * bits..][..bits].iter_mut().enumerate()
            {
                Complex32 { re: re[index % LANES], im: im[index % LANES] } =
                    turn(-per_slot * (1 << bit) as f32);
            }
        }
    }

    /// Looks for chirps with `matrix` in `view`, and offers them to `fit`. Returns the top score too, in
    /// standard deviations of the noise's.
    pub fn search(
        &mut self,
        fit: &mut Fit<'_>,
        view: &[Block],
        hearing: &Hearing,
        matrix: Matrix,
        limits: Limits,
    ) -> Result<(Verdict, f32), Stop> {
        fit.work.spend(TICKS_PER_UNIT * (6 + self.shape.segments() as u64) / 16)?;
        let deviation = self.align(view, matrix);
        let least = limits.least_score * deviation;
        let mut top = None;
        // Other offsets, with other top bits, score half as much. Noise can lift one above the true one.
        for _ in 0..MAX_ALIGNMENTS {
            let bar = top.map_or(least, |top: f32| least.max(limits.runner_up * top));
            let Some(alignment) = self.take_alignment(bar) else { break };
            let top = *top.get_or_insert(alignment.score);
            match self.offer(fit, hearing, matrix, alignment, limits)? {
                Verdict::Rejected => {}
                verdict => return Ok((verdict, top / deviation)),
            }
        }
        Ok(top.map_or((Verdict::Faint, 0.0), |top| (Verdict::Rejected, top / deviation)))
    }

    /// Fills the scores, and returns the standard deviation that noise gives them.
    fn align(&mut self, view: &[Block], matrix: Matrix) -> f32 {
        let (shape, segments) = (self.shape, self.shape.segments());
        let folding = Codeword { matrix, b: 0 }.folding(shape.column_bits()..shape.params.m());
        folding.align(self.backend, view, self.aligned);
        kernel::segment_scores(self.backend, self.aligned, self.turns, self.scores);
        let pairs = (segments * (segments - 1) / 2) as f32;
        // Colored noise and other senders make some columns louder than the variance says.
        let squares = kernel::squared_column_energies(self.backend, view, segments);
        libm::sqrtf(pairs * squares / (2 * segments * (segments + 1)) as f32).max(f32::MIN_POSITIVE)
    }

    /// Takes out of the scores the highest peak above `bar`, found between their samples.
    fn take_alignment(&mut self, bar: f32) -> Option<Alignment> {
        let (last, step) = (self.scores.len() - 1, Self::step(self.shape));
        let allowed = (self.shape.params.b_mask() >> self.shape.column_bits()) as usize;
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

    /// Offers `fit` the chirps that best explain the aligned segments, added up as `alignment` says.
    #[inline(never)]
    fn offer(
        &mut self,
        fit: &mut Fit<'_>,
        hearing: &Hearing,
        matrix: Matrix,
        alignment: Alignment,
        limits: Limits,
    ) -> Result<Verdict, Stop> {
        let (shape, backend, step) = (self.shape, self.backend, Self::step(self.shape));
        let (m, bits) = (shape.params.m(), shape.column_bits());
        fit.work.spend(
            TICKS_PER_UNIT + 6 * TICKS_PER_UNIT * self.peaks.len() as u64 / shape.segments() as u64,
        )?;
        self.fold(alignment);
        let mut codeword = Codeword { matrix, b: 0 };
        let chirp = codeword.doubling_with_offset(m, alignment.offset);
        kernel::dechirp_columns(backend, self.folded, &chirp, self.symbols, self.columns);
        let clear_bits = (shape.params.b_mask() & low_bits(bits) as u32).trailing_zeros().min(bits);
        kernel::peak_powers(
            backend,
            self.columns,
            self.twiddles,
            clear_bits as usize,
            self.spectra,
            self.peaks,
        );

        let first = self.steps(0);
        let carrier = |index: usize| {
            let steps = first + index as i32;
            (
                alignment.offset + steps as f32 * step,
                (alignment.top_bits ^ (steps & 1) as u32) << bits,
            )
        };
        let peaks = self.peaks.as_flattened_mut();
        for (index, peak) in peaks.iter_mut().enumerate() {
            let (offset, b) = carrier(index);
            if offset.abs() > self.max_offset + GRACE || b & !shape.params.b_mask() != 0 {
                *peak = 0.0;
            }
        }
        // Many offsets score nearly as well as the true one, but each with another address, and so
        // with another erasure pattern.
        for (index, peak) in Ranking::new(backend, peaks).take(limits.completions) {
            if peak <= fit.promising_power(limits.promising_share) {
                break;
            }
            fit.work.spend(CANDIDATE_TICKS)?;
            let offset;
            (offset, codeword.b) = carrier(index);
            let chirp = codeword.doubling_with_offset(m, offset);
            let total = self.dechirper.complete(self.folded, bits, &chirp, &mut codeword);
            let candidate = Candidate { codeword, offset, total };
            match self.dechirper.offer_folded(fit, Some(self.folded), hearing, candidate, limits)? {
                Verdict::Rejected => {}
                verdict => return Ok(verdict),
            }
        }
        Ok(Verdict::Rejected)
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
