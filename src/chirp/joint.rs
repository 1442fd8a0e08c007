//! The search for codes whose matrix is one piece: all shifts between segments vote at once.
//!
//! For one neighbor, `conj(y[a]) y[a ^ e]` is `|U|^2 j^(e'Pe) (-1)^(b'e) (-1)^(a'Pe)`. So bin `Pe` of
//! each shift's spectrum, with `j^(e'Pe)` removed, is a Walsh function of `e` that names the top bits
//! of b. `Pe` is linear in c, so reordering the slots first puts c's bin at the same index for every
//! shift: c with its bits reversed.

use super::dechirp::Dechirper;
use super::fit::Fit;
use super::judge::Verdict;
use super::limits::{Ladder, Limits};
use super::shape::Shape;
use crate::Backend;
use crate::air::chirp::{Codeword, Matrix};
use crate::arena::Scratch;
use crate::kernel::chirp::{self as kernel, Block, MAX_SEGMENTS, Scatter, parity};
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::{Ranking, fwht, is_set};
use crate::work::Stop;

/// Keeps the rows of the table out of each other's cache sets.
const ROW_PADDING: usize = 16;
const SHIFT_TICKS: u64 = 64;
const SCORE_TICKS: u64 = 32;
const CANDIDATE_TICKS: u64 = 28;

#[derive(Clone, Copy, PartialEq)]
enum Shifts {
    SingleBits,
    Others,
    All,
}

impl Shifts {
    fn of(self, segments: usize) -> impl Iterator<Item = usize> {
        let is_single = |shift: usize| shift & (shift - 1) == 0;
        (1..segments).filter(move |&shift| {
            self == Self::All || is_single(shift) == (self == Self::SingleBits)
        })
    }
}

pub(super) struct Joint<'m> {
    shape: Shape,
    /// Row `e` is the spectrum of shift `e`. Row 0 is each matrix's best score.
    table: &'m mut [f32],
    /// `j^(e'Pe)` as a sign: for each vector of matrices until they repeat, a vector per shift.
    signs: &'m mut [Lanes],
    heard_columns: &'m mut [u16],
    /// For each shift, where the heard columns go, and where the segments do.
    column_places: &'m mut [u16],
    segment_places: &'m mut [u16],
    folded: &'m mut [Block],
    dechirper: Dechirper<'m>,
}

impl<'m> Joint<'m> {
    pub const fn suits(shape: Shape) -> bool {
        shape.params.n2() <= shape.params.m() && shape.segment_bits >= 2
    }

    pub fn carve(backend: Backend, shape: Shape, arena: &mut Scratch<'m>) -> Self {
        let (slots, segments) = (shape.params.slots(), shape.segments());
        // The segments' corner of the matrix holds the first `2 * segment_bits - 1` bits of c.
        let sign_period = segments * segments / 2;
        Self {
            shape,
            table: arena.take(segments * (slots + ROW_PADDING)),
            signs: arena.take(segments * sign_period / LANES),
            heard_columns: arena.take(shape.columns()),
            column_places: arena.take(slots),
            segment_places: arena.take(segments * segments),
            folded: arena.take(shape.segment_blocks()),
            dechirper: Dechirper::carve(backend, shape.params, shape.column_bits(), arena),
        }
    }

    /// Fills the tables that depend on the listener alone.
    pub fn prepare(&mut self, fit: &Fit<'_>) {
        let shape = self.shape;
        let (m, segments, columns) = (shape.params.m(), shape.segments(), shape.columns());
        let heard = (0..columns).filter(|&column| is_set(fit.residual.heard, column));
        self.heard_columns.iter_mut().zip(heard).for_each(|(entry, column)| *entry = column as u16);
        for shift in 0..segments {
            let mut basis = [0; 16];
            for (bit, bin) in basis[..m as usize].iter_mut().enumerate() {
                *bin = matrix_at(m, 1 << bit).times((shift * columns) as u32) as usize;
            }
            let place =
                |slot| basis.iter().rev().fold(0, |p, bin| p << 1 | parity(slot & bin) as u16);
            let column_places = &mut self.column_places[shift * columns..][..columns];
            for (entry, &column) in column_places.iter_mut().zip(&*self.heard_columns) {
                *entry = place(column.into());
            }
            for segment in 0..segments {
                self.segment_places[shift * segments + segment] = place(segment * columns);
            }
        }
        for (vector, signs) in self.signs.chunks_mut(segments).enumerate() {
            for lane in 0..LANES {
                let matrix = matrix_at(m, vector * LANES + lane);
                for (shift, signs) in signs.iter_mut().enumerate() {
                    let exponent = matrix.quadratic_form((shift * columns) as u32);
                    signs[lane] = if exponent < 2 { 1.0 } else { -1.0 };
                }
            }
        }
    }

    /// Memory that is free between rounds.
    pub fn scratch(&mut self) -> &mut [Block] {
        bytemuck::cast_slice_mut(self.table)
    }

    /// Tries the best candidates. Returns the top score, in standard deviations of the noise's.
    #[inline(never)]
    pub fn round(&mut self, fit: &mut Fit<'_>, limits: Limits) -> Result<f32, Stop> {
        let (shape, energy, sources) = (self.shape, fit.residual.energy(), fit.sources().len());
        let (stride, matrices) = (shape.params.slots() + ROW_PADDING, 1 << shape.params.n2());
        // The shifts by single bits show most neighbors, for a fraction of the work.
        self.transform(fit, Shifts::SingleBits)?;
        kernel::summed_magnitudes(fit.backend, self.table, stride, matrices);
        let top_score = self.try_best(fit, Shifts::SingleBits, Ladder::FIRST_LOOK)?;
        if fit.sources().len() > sources {
            return Ok(top_score);
        }
        self.transform(
            fit,
            if fit.residual.energy() == energy { Shifts::Others } else { Shifts::All },
        )?;
        kernel::best_scores(fit.backend, self.table, stride, matrices, self.signs);
        self.try_best(fit, Shifts::All, limits)
    }

    fn try_best(
        &mut self,
        fit: &mut Fit<'_>,
        shifts: Shifts,
        mut limits: Limits,
    ) -> Result<f32, Stop> {
        let (shape, backend) = (self.shape, fit.backend);
        let (params, segments) = (shape.params, shape.segments());
        let deviation = fit.residual.variance()
            * libm::sqrtf(shifts.of(segments).count() as f32 * fit.residual.heard_samples());
        let stride = params.slots() + ROW_PADDING;
        let (best, spectra) = self.table.split_at_mut(stride);

        let mut top_score = 0.0f32;
        for (index, best) in Ranking::new(backend, &mut best[..1 << params.n2()]) {
            top_score = top_score.max(best / deviation);
            let least = (limits.runner_up * best).max(limits.least_score * deviation);
            let signs = &self.signs[(index / LANES * segments) & (self.signs.len() - 1)..];
            let scores = &mut [0.0; MAX_SEGMENTS][..segments];
            for shift in shifts.of(segments) {
                scores[shift] = spectra[(shift - 1) * stride + index] * signs[shift][index % LANES];
            }
            fwht(backend, scores);

            let (matrix, mut verdict) = (matrix_at(params.m(), index), Verdict::Rejected);
            while let Some(top_bits) = take_best(scores, least) {
                let codeword = Codeword { matrix, b: top_bits << shape.column_bits() };
                if codeword.b & !params.b_mask() != 0 {
                    continue;
                }
                fit.work.spend(CANDIDATE_TICKS)?;
                codeword.folding(shape.column_bits()..params.m()).apply(
                    backend,
                    fit.residual.samples,
                    self.folded,
                );
                verdict = verdict.max(self.dechirper.offer(
                    fit,
                    Some(self.folded),
                    shape.column_bits(),
                    codeword,
                    limits,
                )?);
            }
            if best < least || !limits.lasts(verdict) {
                break;
            }
        }
        Ok(top_score)
    }

    /// Fills the rows of `shifts`.
    fn transform(&mut self, fit: &mut Fit<'_>, shifts: Shifts) -> Result<(), Stop> {
        let shape = self.shape;
        let (slots, segments, columns) = (shape.params.slots(), shape.segments(), shape.columns());
        fit.work.spend(SHIFT_TICKS * shifts.of(segments).count() as u64 + SCORE_TICKS)?;
        let heard = fit.residual.heard.iter().map(|word| word.count_ones() as usize).sum();
        let stride = slots + ROW_PADDING;
        let (sums, spectra) = self.table.split_at_mut(stride);
        for shift in shifts.of(segments) {
            let scatter = Scatter {
                columns: &self.heard_columns[..heard],
                column_places: &self.column_places[shift * columns..],
                segment_places: &self.segment_places[shift * segments..][..segments],
            };
            let (sums, spectrum) =
                (&mut sums[..slots], &mut spectra[(shift - 1) * stride..][..slots]);

            kernel::shift_spectrum(
                fit.backend,
                fit.residual.samples,
                shift,
                &scatter,
                sums,
                spectrum,
            );
        }
        Ok(())
    }
}

/// The matrix whose bins are at `index`.
fn matrix_at(m: u32, index: usize) -> Matrix {
    let mut matrix = Matrix::default();
    matrix.add_hankel(m, (index as u32).reverse_bits() >> (32 - m));
    matrix
}

/// Removes the best of the scores above `least`, and returns its index.
fn take_best(scores: &mut [f32], least: f32) -> Option<u32> {
    let (mut best, mut best_score) = (None, least);
    for (index, &score) in scores.iter().enumerate() {
        if score > best_score {
            (best, best_score) = (Some(index), score);
        }
    }
    scores[best?] = 0.0;
    best.map(|index| index as u32)
}
