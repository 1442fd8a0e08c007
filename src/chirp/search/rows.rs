//! The search for codes whose matrix has several pieces: one row after another.
//!
//! The autocorrelation of a signal's halves gives a row of the matrix and a bit of b. Folding the
//! halves with them gains 3 dB for the next row, so only the first rows need runners-up.

use super::dechirp::{Dechirper, Fold, better, or_blank};
use super::proposals::Proposals;
use crate::air::chirp::Codeword;
use crate::arena::{Room, Scratch};
use crate::chirp::model::Candidate;
use crate::chirp::shape::Shape;
use crate::kernel::chirp::{self as kernel, Block, Folding, blocks};
use crate::kernel::simd::LANES;
use crate::kernel::{Ranking, sqrt};
use crate::work::Stop;
use crate::{Backend, ChirpParams};

/// The first row's cost. Each next row costs half as much.
const ROW_TICKS: u64 = 56;
const MOST_SECOND_ROWS: usize = 4;

pub(super) struct Rows<'r> {
    first_spectrum: &'r mut [f32],
    buffers: Buffers<'r>,
    dechirper: Dechirper<'r>,
}

/// The buffers of the rows still to come.
struct Buffers<'r> {
    folds: &'r mut [Block],
    spectrum: &'r mut [f32],
}

/// A codeword whose rows above `size` are decided.
#[derive(Clone, Copy)]
struct Path {
    codeword: Codeword,
    size: u32,
}

impl<'r> Rows<'r> {
    pub fn carve(backend: Backend, shape: Shape, arena: &mut Scratch<'r>) -> Self {
        let params = shape.params;
        let halves = || params.pieces().map(|(size, _)| blocks(1 << (size - 1)));
        let last_bits = params.m() - halves().count() as u32;
        Self {
            first_spectrum: arena.take(2 * LANES * halves().next().unwrap_or(0)),
            buffers: Buffers {
                folds: arena.take(halves().sum()),
                spectrum: arena.take(2 * LANES * halves().nth(1).unwrap_or(0)),
            },
            dechirper: Dechirper::carve_narrow(backend, shape, last_bits, arena),
        }
    }

    /// Proposes the best leads. Its buffers fill the room, so the model gets none.
    #[inline(never)]
    pub fn round(mut self, proposals: &mut Proposals<'_, '_>) -> Result<(), Stop> {
        proposals.spend(ROW_TICKS)?;
        let residual = proposals.residual();
        let (shape, backend, no_room) =
            (residual.shape(), residual.backend(), &mut Room::default());
        let (params, start) = (shape.params, Path::start(shape.params.m()));
        let deviation = residual.variance() * sqrt(residual.heard_samples()) / 2.0;
        let Some(rows) = start.next_rows(backend, params, residual.plane(0), self.first_spectrum)
        else {
            // With no matrix there is nothing to fold by.
            let frame = Fold::on_time(residual.plane(0), params.m(), residual);
            let found = self.dechirper.complete(proposals, frame, start.codeword, 0.0)?;
            return proposals.follow(found, 0.0, no_room).map(drop);
        };
        for row in rows {
            let (score, found) = (
                row.1.abs() / deviation,
                follow(proposals, &mut self.dechirper, &mut self.buffers, row)?,
            );
            if !proposals.follow(found, score, no_room)? || score < proposals.depth.least_score {
                break;
            }
        }
        if !proposals.has_found() && shape.segment_bits >= 2 && params.n2() > params.m() {
            proposals.spend(3 * ROW_TICKS)?;
            if let Some(row) =
                self.first_row_by_way_of_second(backend, proposals.residual().plane(0))
            {
                let found = follow(proposals, &mut self.dechirper, &mut self.buffers, row)?;
                proposals.follow(found, 0.0, no_room)?;
            }
        }
        Ok(())
    }

    /// Two neighbors of like power with the same first row can cancel in its spectrum. Folding by
    /// the second row first tells them apart.
    fn first_row_by_way_of_second(
        &mut self,
        backend: Backend,
        signal: &[Block],
    ) -> Option<(usize, f32)> {
        let (half, quarter) = (signal.len() * LANES / 2, signal.len() * LANES / 4);
        let spectrum = kernel::row_spectrum(backend, signal, blocks(quarter), self.first_spectrum);
        let (second, score) = Ranking::new(backend, spectrum).next()?;
        let (shared, folded) = (second & quarter, &mut self.buffers.folds[..blocks(half)]);
        let halves = signal.chunks(blocks(half)).zip(folded.chunks_mut(blocks(quarter)));
        for (is_upper, (signal, folded)) in [false, true].into_iter().zip(halves) {
            let turns =
                (second / half) as u32 + 2 * u32::from((score < 0.0) ^ (is_upper && shared != 0));
            Folding::new(quarter.ilog2(), [((second % quarter) as u16, turns)].into_iter())
                .apply(backend, signal, folded);
        }
        let (first, score) = Ranking::new(
            backend,
            kernel::half_spectrum(backend, folded, quarter, self.first_spectrum),
        )
        .next()?;
        Some(((first & quarter) << 1 | shared | (first % quarter), score))
    }
}

/// Takes `row` as the first row, and decides the rest.
fn follow(
    proposals: &Proposals<'_, '_>,
    dechirper: &mut Dechirper<'_>,
    buffers: &mut Buffers<'_>,
    row: (usize, f32),
) -> Result<Option<Candidate>, Stop> {
    let residual = proposals.residual();
    let (params, backend) = (residual.shape().params, residual.backend());
    let (first_fold, folds) = buffers.folds.split_at_mut(blocks(params.slots() / 2));
    let path = Path::start(params.m()).fold(backend, row, residual.plane(0), first_fold);
    let spectrum = &mut *buffers.spectrum;
    proposals.spend(ROW_TICKS)?;
    let Some(rows) = path.next_rows(backend, params, first_fold, spectrum) else {
        return dechirper.complete(
            proposals,
            Fold::on_time(first_fold, path.size, proposals.residual()),
            path.codeword,
            0.0,
        );
    };
    let (mut seconds, mut best) = ([None; MOST_SECOND_ROWS], None);
    seconds
        .iter_mut()
        .zip(rows.take(proposals.depth.second_rows))
        .for_each(|(second, row)| *second = Some(row));
    for second in seconds.into_iter().flatten() {
        proposals.spend(ROW_TICKS)?;
        let (mut path, mut row, mut signal, mut folds) =
            (path, Some(second), &*first_fold, &mut *folds);
        while let Some(next) = row {
            let folded;
            (folded, folds) = folds.split_at_mut(blocks(1 << (path.size - 1)));
            path = path.fold(backend, next, signal, folded);
            signal = folded;
            row =
                path.next_rows(backend, params, signal, spectrum).and_then(|mut rows| rows.next());
        }
        let fold = Fold::on_time(signal, path.size, proposals.residual());
        if path.piece_bits(params).is_none() {
            best = better(best, dechirper.complete(proposals, fold, path.codeword, 0.0)?);
        }
        if proposals.convinces(&or_blank(&best)) {
            break;
        }
    }
    Ok(best)
}

impl Path {
    fn start(m: u32) -> Self {
        Self { codeword: Codeword::default(), size: m }
    }

    /// The bits of c in the next piece, if there is one.
    fn piece_bits(&self, params: ChirpParams) -> Option<u32> {
        params.pieces().find(|&(size, _)| size == self.size).map(|(_, bits)| bits)
    }

    /// The values that the next row can have, likeliest first, each with its signed score.
    fn next_rows<'s>(
        &self,
        backend: Backend,
        params: ChirpParams,
        signal: &[Block],
        buffers: &'s mut [f32],
    ) -> Option<Ranking<'s>> {
        let spacing = 1 << (self.size - self.piece_bits(params)?);
        let half = 1 << (self.size - 1);
        let scores = kernel::half_spectrum(backend, signal, half, buffers);
        if spacing > 1 {
            let fixed = self.codeword.matrix.top_row(self.size) as usize % spacing;
            for run in scores.chunks_exact_mut(spacing) {
                let score = run[fixed];
                run.fill(0.0);
                run[fixed] = score;
            }
        }
        if params.b_mask() as usize & half == 0 {
            scores.iter_mut().for_each(|score| *score = score.max(0.0));
        }
        Some(Ranking::new(backend, scores))
    }

    /// Takes `row` as the next row, and folds `signal` with it.
    fn fold(
        mut self,
        backend: Backend,
        (row, score): (usize, f32),
        signal: &[Block],
        folded: &mut [Block],
    ) -> Self {
        let Self { codeword, size } = &mut self;
        codeword.matrix.add_hankel(*size, row as u32 ^ codeword.matrix.top_row(*size));
        *size -= 1;
        codeword.b |= u32::from(score < 0.0) << *size;
        codeword.folding(*size..*size + 1).apply(backend, signal, folded);
        self
    }
}
