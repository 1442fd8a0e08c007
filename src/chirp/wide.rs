//! The search over carrier offsets and delays.
//!
//! An offset only turns the peak of an autocorrelation between segments, so matrices are ranked by
//! the magnitudes of their segment rows, at every delay. The best go on to the carrier search.

use super::carrier::CarrierSearch;
use super::fit::Fit;
use super::judge::Verdict;
use super::limits::Limits;
use super::shape::Shape;
use super::shortlist::{Entry, Shortlist};
use super::view::{Hearing, View};
use crate::air::chirp::Matrix;
use crate::air::low_bits;
use crate::arena::Scratch;
use crate::kernel::Ranking;
use crate::kernel::chirp::{self as kernel, Block};
use crate::kernel::simd::LANES;
use crate::setup::Setup;
use crate::work::Stop;
use crate::{Backend, ChirpParams, Complex32};

const LOOK_TICKS: u64 = 16;
const ROW_TICKS: u64 = 72;
/// Sources may be off by this many times the variance while a list of candidates is worked through.
const MISFIT_WITHIN_A_ROUND: f32 = 4.0;
/// The cosine below which the phases rule out a diagonal entry. Nearer to -1, more are tried.
const CLEAR_DISAGREEMENT: f32 = -0.7;
/// Keeps the noise that passes the same, however many delays are searched.
const SCORE_PER_NAT: f32 = 0.2;
/// What noise gains when each row of a matrix is chosen to fit it. A sender whose first row shows at
/// all scores far more.
const SCORE_OF_CHOSEN_ROWS: f32 = 3.5;
/// Reached when about a third of the residual is symbols. Lower, colored noise would pass too.
const EXCESS_OF_SYMBOLS: f32 = 1.35;
const REMEMBERED_FINDS: usize = 16;
/// The most pieces that a matrix with erasures can have.
const MAX_PIECES: usize = 8;

pub(super) struct Wide<'m> {
    shortlist: Shortlist<'m>,
    /// Each matrix's score at one delay, or each first row's.
    scores: &'m mut [f32],
    /// If the matrix is one piece: for each segment row, each matrix's bin.
    bins: &'m mut [u16],
    probe: Probe<'m>,
    /// The mean score in the last ranking of whole symbols, over that of white noise.
    excess: f32,
}

/// What tries one candidate.
struct Probe<'m> {
    shape: Shape,
    backend: Backend,
    /// The residual at one delay, then room to fold a copy of it.
    views: &'m mut [Block],
    spectrum: &'m mut [f32],
    powers: &'m mut [f32],
    carriers: CarrierSearch<'m>,
    top_score: f32,
}

impl<'m> Wide<'m> {
    pub fn carve(shape: Shape, setup: &Setup, longest: Limits, arena: &mut Scratch<'m>) -> Self {
        let (params, backend) = (shape.params, setup.backend);
        let (candidates, rows) = if params.n2() <= params.m() {
            (LANES.max(1 << params.n2()), shape.segment_bits as usize)
        } else {
            (params.slots() / 2, 0)
        };
        Self {
            shortlist: Shortlist::carve(
                longest.for_delays(4 * setup.max_delay as usize + 6).length(),
                arena,
            ),
            scores: arena.take(candidates),
            bins: arena.take(rows * candidates),
            probe: Probe {
                shape,
                backend,
                views: arena.take(2 * shape.blocks()),
                spectrum: arena.take(params.slots()),
                powers: arena.take(params.slots() / 2),
                carriers: CarrierSearch::carve(backend, shape, setup.max_offset, arena),
                top_score: 0.0,
            },
            excess: 0.0,
        }
    }

    /// Fills the tables.
    pub fn prepare(&mut self) {
        let shape = self.probe.shape;
        for (bit, bins) in
            (shape.column_bits()..).zip(self.bins.chunks_exact_mut(self.scores.len()))
        {
            for (c, bin) in (0..).zip(bins) {
                let row =
                    Matrix::new(shape.params, c & low_bits(shape.params.n2())).0[bit as usize];
                *bin = (row >> bit >> 1 << bit) | (row & low_bits(bit) as u16);
            }
        }
        self.probe.carriers.prepare();
    }

    /// The autocorrelations whose evidence adds up in the ranking.
    pub fn rows(&self) -> usize {
        (self.bins.len() / self.scores.len()).max(1)
    }

    /// Whether much of the residual was symbols, whose halves add up better than those of noise.
    pub fn has_seen_symbols(&self) -> bool {
        self.excess > EXCESS_OF_SYMBOLS
    }

    /// Memory that is free between rounds.
    pub fn scratch(&mut self) -> &mut [Block] {
        self.probe.views
    }

    /// Tries the best candidates. Returns the top score, in standard deviations of the noise's.
    #[inline(never)]
    pub fn round(&mut self, fit: &mut Fit<'_>, mut limits: Limits) -> Result<f32, Stop> {
        let delays = fit.delays.as_ref().map_or(1, |delays| delays.range().count());
        limits = limits.for_delays(delays);
        self.rank(fit, limits)?;
        let (params, is_one_piece, probe) =
            (fit.shape.params, !self.bins.is_empty(), &mut self.probe);
        probe.top_score = 0.0;
        let head_start = SCORE_PER_NAT * libm::logf(delays as f32)
            + if is_one_piece { 0.0 } else { SCORE_OF_CHOSEN_ROWS };
        limits.least_score += head_start;
        // A sender shows at other delays than its own too, and those entries are then out of date.
        let mut found = [None; REMEMBERED_FINDS];
        for Entry { index, view } in self.shortlist.ranked(fit.backend) {
            if found.contains(&Some(index))
                || (is_one_piece && u32::from(index) >> params.n2() != 0)
            {
                continue;
            }
            fit.work.spend(LOOK_TICKS)?;
            let hearing = probe.look(fit, view);
            let verdict = if is_one_piece {
                probe.try_matrix(fit, &hearing, Matrix::new(params, index.into()), limits)?
            } else {
                probe.try_first_row(fit, &hearing, index.into(), limits)?
            };
            if verdict == Verdict::Added {
                found[fit.sources().len() % REMEMBERED_FINDS] = Some(index);
                fit.settle(MISFIT_WITHIN_A_ROUND)?;
            }
            if fit.residual.is_exact() || !limits.lasts(verdict) {
                break;
            }
        }
        Ok(probe.top_score - head_start)
    }

    fn rank(&mut self, fit: &mut Fit<'_>, limits: Limits) -> Result<(), Stop> {
        let shape = fit.shape;
        self.shortlist.clear(limits.length());
        let (mut total, mut weights) = (0.0, 0.0);
        for delay in fit.delays.as_ref().map_or(0..=0, |delays| delays.range()) {
            fit.work.spend(LOOK_TICKS + self.rows() as u64 * ROW_TICKS)?;
            let view = if limits.by_edges { View::edges(delay) } else { View::whole(delay) };
            weights += self.probe.look(fit, view).squared_weights;
            let Probe { backend, views, spectrum, powers, .. } = &mut self.probe;
            let (backend, signal) = (*backend, &views[..shape.blocks()]);
            let mut noise = f32::MIN_POSITIVE;
            if self.bins.is_empty() {
                noise +=
                    kernel::row_powers(backend, signal, signal.len() / 2, spectrum, self.scores);
            } else {
                self.scores.fill(0.0);
            }
            for (row, bins) in self.bins.chunks_exact(self.scores.len()).enumerate() {
                noise += kernel::row_powers(
                    backend,
                    signal,
                    shape.segment_blocks() << row,
                    spectrum,
                    powers,
                );
                kernel::gather(powers, bins, self.scores);
            }
            self.shortlist.consider(backend, self.scores, noise, view);
            total += noise;
        }
        if !limits.by_edges {
            let pairs = (self.rows() * shape.segments() / 2) as f32;
            self.excess = total / (pairs * weights) / fit.residual.power() / fit.residual.power();
            if fit.delays.is_some() {
                fit.color = libm::sqrtf(self.excess).clamp(1.0, 2.0);
            }
        }
        Ok(())
    }
}

impl Probe<'_> {
    fn look(&mut self, fit: &mut Fit<'_>, view: View) -> Hearing {
        fit.look(view, &mut self.views[..self.shape.blocks()])
    }

    fn try_matrix(
        &mut self,
        fit: &mut Fit<'_>,
        hearing: &Hearing,
        matrix: Matrix,
        limits: Limits,
    ) -> Result<Verdict, Stop> {
        let view = &self.views[..self.shape.blocks()];
        let (verdict, score) = self.carriers.search(fit, view, hearing, matrix, limits)?;
        self.top_score = self.top_score.max(score);
        Ok(verdict)
    }

    /// Reads the other rows that start a piece, folding after each with its peak's own phase.
    fn try_first_row(
        &mut self,
        fit: &mut Fit<'_>,
        hearing: &Hearing,
        first: usize,
        limits: Limits,
    ) -> Result<Verdict, Stop> {
        let (params, backend) = (self.shape.params, self.backend);
        let pieces = params.pieces().count();
        let mut verdict = Verdict::Faint;
        for second_rank in 0..limits.second_rows {
            fit.work.spend(2 * ROW_TICKS)?;
            let (view, mut signal) = self.views.split_at_mut(self.shape.blocks());
            signal.copy_from_slice(view);
            let mut rows = [Row::default(); MAX_PIECES];
            for (piece, row) in rows[..pieces].iter_mut().enumerate() {
                row.bin = first;
                if piece > 0 {
                    let powers = &mut self.powers[..signal.len() * LANES / 2];
                    kernel::row_powers(backend, signal, signal.len() / 2, self.spectrum, powers);
                    let rank = if piece == 1 { second_rank } else { 0 };
                    row.bin = Ranking::new(backend, powers).nth(rank).map_or(0, |peak| peak.0);
                }
                (signal, row.phase) = fold_in_phase(backend, signal, row.bin);
            }
            for matrix in matrices(params, &rows[..pieces]) {
                verdict = verdict.max(self.try_matrix(fit, hearing, matrix, limits)?);
                if verdict > Verdict::Rejected {
                    return Ok(verdict);
                }
            }
        }
        Ok(verdict)
    }
}

/// Folds the halves of `signal` under the Walsh function `row`, with the phase that is between them.
/// Returns the fold and that phase.
pub(super) fn fold_in_phase(
    backend: Backend,
    signal: &mut [Block],
    row: usize,
) -> (&mut [Block], Complex32) {
    let peak = kernel::compare_halves(backend, signal, row);
    let phase = peak / libm::sqrtf(peak.norm_sqr()).max(f32::MIN_POSITIVE);
    (kernel::fold_halves(backend, signal, row, phase.conj()), phase)
}

/// The peak of one autocorrelation: a row of the matrix without its diagonal.
#[derive(Clone, Copy, Default)]
struct Row {
    bin: usize,
    phase: Complex32,
}

/// The matrices of the code that have these top `rows`.
///
/// An offset turns each row twice as far as the next, and the diagonal a quarter turn more. So the
/// phases rule out some diagonals, and the code rules out others.
fn matrices(params: ChirpParams, rows: &[Row]) -> impl Iterator<Item = Matrix> {
    (0..1u32 << rows.len()).filter_map(move |diagonal| {
        let mut matrix = Matrix::default();
        for (piece, (size, bits)) in params.pieces().enumerate() {
            let entry = diagonal >> piece & 1;
            if let Some(next) = rows.get(piece + 1) {
                let excess = rows[piece].phase * (next.phase * next.phase).conj();
                let agreement = (excess * excess).re * if entry == 0 { 1.0 } else { -1.0 };
                if agreement < CLEAR_DISAGREEMENT {
                    return None;
                }
            }
            let new = (entry << (size - 1) | rows[piece].bin as u32) ^ matrix.top_row(size);
            if new & low_bits(size - bits) as u32 != 0 {
                return None;
            }
            matrix.add_hankel(size, new);
        }
        Some(matrix)
    })
}
