//! The search for codes whose matrix has several pieces: one row after another.
//!
//! The autocorrelation of a signal's halves gives a row of the matrix and a bit of b. Folding the
//! halves with them gains 3 dB for the next row, so only the first rows need runners-up.

use bytemuck::cast_slice_mut;

use super::dechirp::Dechirper;
use super::fit::Fit;
use super::judge::Verdict;
use super::limits::Limits;
use crate::air::chirp::Codeword;
use crate::arena::Scratch;
use crate::kernel::Ranking;
use crate::kernel::chirp::{self as kernel, Block, blocks};
use crate::kernel::simd::LANES;
use crate::work::Stop;
use crate::{Backend, ChirpParams};

/// The first row's cost. Each next row costs half as much.
const ROW_TICKS: u64 = 56;

pub(super) struct Rows<'m> {
    /// The first row's spectrum, then the folds, then the other rows' spectra.
    memory: &'m mut [Block],
    dechirper: Dechirper<'m>,
}

/// One round's use of that memory.
struct Round<'r, 'm> {
    first_spectrum: &'r mut [f32],
    buffers: Buffers<'r>,
    dechirper: &'r mut Dechirper<'m>,
}

/// The buffers of the rows still to come.
struct Buffers<'m> {
    folds: &'m mut [Block],
    spectra: &'m mut [f32],
}

/// A codeword whose rows above `size` are decided.
#[derive(Clone, Copy)]
struct Path {
    codeword: Codeword,
    size: u32,
}

impl<'m> Rows<'m> {
    pub fn carve(backend: Backend, params: ChirpParams, arena: &mut Scratch<'m>) -> Self {
        let last_bits = params.m() - params.pieces().count() as u32;
        Self {
            memory: arena.take(Self::lengths(params).iter().sum()),
            dechirper: Dechirper::carve(backend, params, last_bits, arena),
        }
    }

    /// The blocks in each part of the memory.
    fn lengths(params: ChirpParams) -> [usize; 3] {
        let half_blocks = || params.pieces().map(|(size, _)| blocks(1 << (size - 1)));
        [blocks(params.slots() / 2), half_blocks().sum(), half_blocks().skip(1).sum()]
    }

    /// Memory that is free between rounds, and at least as large as the frame.
    pub fn scratch(&mut self) -> &mut [Block] {
        let spectrum = self.dechirper.scratch();
        if spectrum.len() > self.memory.len() { spectrum } else { self.memory }
    }

    /// Tries the best candidates. Returns the top score, in standard deviations of the noise's.
    #[inline(never)]
    pub fn round(&mut self, fit: &mut Fit<'_>, limits: Limits) -> Result<f32, Stop> {
        let [first_blocks, fold_blocks, _] = Self::lengths(fit.shape.params);
        let (first_spectrum, rest) = self.memory.split_at_mut(first_blocks);
        let (folds, spectra) = rest.split_at_mut(fold_blocks);
        let buffers = Buffers { folds, spectra: cast_slice_mut(spectra) };
        Round {
            first_spectrum: cast_slice_mut(first_spectrum),
            buffers,
            dechirper: &mut self.dechirper,
        }
        .run(fit, limits)
    }
}

impl Round<'_, '_> {
    fn run(&mut self, fit: &mut Fit<'_>, mut limits: Limits) -> Result<f32, Stop> {
        let (params, backend) = (fit.shape.params, fit.backend);
        let start = Path::start(params.m());
        fit.work.spend(ROW_TICKS)?;
        let Some(rows) =
            start.next_rows(backend, params, fit.residual.samples, self.first_spectrum)
        else {
            return self
                .dechirper
                .offer(fit, None, params.m(), start.codeword, limits)
                .map(|_| 0.0);
        };
        let deviation = fit.residual.variance() * libm::sqrtf(fit.residual.heard_samples()) / 2.0;
        let (mut top_score, sources) = (0.0f32, fit.sources().len());
        for row in rows {
            let score = row.1.abs() / deviation;
            top_score = top_score.max(score);
            let verdict = follow(fit, self.dechirper, &mut self.buffers, row, limits)?;
            if score < limits.least_score || !limits.lasts(verdict) {
                break;
            }
        }
        if fit.sources().len() == sources && fit.shape.segment_bits >= 2 && params.n2() > params.m()
        {
            fit.work.spend(3 * ROW_TICKS)?;
            if let Some(row) = self.first_row_by_way_of_second(fit) {
                follow(fit, self.dechirper, &mut self.buffers, row, limits)?;
            }
        }
        Ok(top_score)
    }

    /// Two neighbors of like power with the same first row can cancel in its spectrum. Folding by
    /// the second row first tells them apart.
    fn first_row_by_way_of_second(&mut self, fit: &mut Fit<'_>) -> Option<(usize, f32)> {
        let (backend, m) = (fit.backend, fit.shape.params.m());
        let (half, quarter) = (1 << (m - 1), 1 << (m - 2));
        let exchange_top_bits = |signal: &mut [Block]| {
            let (low, high) = signal.split_at_mut(blocks(half));
            low[blocks(quarter)..].swap_with_slice(&mut high[..blocks(quarter)]);
        };
        let mut strongest = |signal: &[Block], half| {
            Ranking::new(backend, kernel::half_spectrum(backend, signal, half, self.first_spectrum))
                .next()
        };
        let folded = &mut self.buffers.folds[..blocks(half)];
        exchange_top_bits(fit.residual.samples);
        let second = strongest(fit.residual.samples, half);
        if let Some(second) = second {
            Path::start(m).fold(backend, second, fit.residual.samples, folded);
        }
        exchange_top_bits(fit.residual.samples);
        let (first, score) = strongest(folded, quarter)?;
        let (diagonal, shared) = (first & quarter, second?.0 & quarter);
        Some((diagonal << 1 | shared | (first % quarter), score))
    }
}

/// Takes `row` as the first row, and decides the rest.
fn follow(
    fit: &mut Fit<'_>,
    dechirper: &mut Dechirper<'_>,
    buffers: &mut Buffers<'_>,
    row: (usize, f32),
    limits: Limits,
) -> Result<Verdict, Stop> {
    let m = fit.shape.params.m();
    let (own, rest) = buffers.take(m - 1, 0);
    let path = Path::start(m).fold(fit.backend, row, fit.residual.samples, own.folds);
    descend(fit, dechirper, path, own.folds, rest, limits)
}

/// Decides the remaining rows from `signal`.
fn descend(
    fit: &mut Fit<'_>,
    dechirper: &mut Dechirper<'_>,
    path: Path,
    signal: &[Block],
    mut buffers: Buffers<'_>,
    limits: Limits,
) -> Result<Verdict, Stop> {
    let (params, backend) = (fit.shape.params, fit.backend);
    fit.work.spend(1 + ((2 * ROW_TICKS) >> (params.m() - path.size)))?;
    if path.piece_bits(params).is_none() {
        return dechirper.offer(fit, Some(signal), path.size, path.codeword, limits);
    }
    let (own, rest) = buffers.take(path.size - 1, 2);
    let rows = path.next_rows(backend, params, signal, own.spectra);
    let width = if path.size + 1 == params.m() { limits.second_rows } else { 1 };
    for row in rows.into_iter().flatten().take(width) {
        let next = path.fold(backend, row, signal, own.folds);
        let buffers = Buffers { folds: rest.folds, spectra: rest.spectra };
        let verdict = descend(fit, dechirper, next, own.folds, buffers, limits)?;
        if verdict != Verdict::Rejected {
            return Ok(verdict);
        }
    }
    Ok(Verdict::Rejected)
}

impl Buffers<'_> {
    /// The buffers for a fold of `2^bits` samples and `spectra` spectra of that length, and the rest.
    fn take(&mut self, bits: u32, spectra: usize) -> (Buffers<'_>, Buffers<'_>) {
        let (folds, later_folds) = self.folds.split_at_mut(blocks(1 << bits));
        let (spectra, later_spectra) = self.spectra.split_at_mut(spectra * folds.len() * LANES);
        (Buffers { folds, spectra }, Buffers { folds: later_folds, spectra: later_spectra })
    }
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
