//! The search for codes whose matrix is one piece: all shifts between segments vote at once.
//!
//! For one neighbor, `conj(y[a]) y[a ^ e]` is `|U|^2 j^(e'Pe) (-1)^(b'e) (-1)^(a'Pe)`. So bin `Pe` of
//! each shift's spectrum, with `j^(e'Pe)` removed, is a Walsh function of `e` that names the top bits
//! of b. `Pe` is linear in c, so reordering the slots first puts c's bin at the same index for every
//! shift: c with its bits reversed.

use super::dechirp::{Dechirper, Fold, better, or_blank};
use super::proposals::Proposals;
use crate::Backend;
use crate::air::chirp::{Codeword, Matrix};
use crate::arena::{Room, Scratch};
use crate::chirp::model::Candidate;
use crate::chirp::shape::Shape;
use crate::chirp::tuning::{
    CREDIT_PER_SCORE, Depth, GLANCE, MOST_CREDIT, NARROW_DEPTHS, SCORE_PER_DOUBLING, STANDARD,
    USUAL_SCORE,
};
use crate::kernel::chirp::{self as kernel, Block, MAX_SEGMENTS, Scatter, parity};
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::{Ranking, fwht, is_set, ones, sqrt};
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
    /// `j^(e'Pe)` as a sign: for each vector of matrices until they repeat, a vector per shift.
    signs: &'m mut [Lanes],
    heard_columns: &'m mut [u16],
    /// Where the heard columns go under each shift by one bit, and the segments under each shift but 0.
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
        let segments = shape.segments();
        // The segments' corner of the matrix holds the first `2 * segment_bits - 1` bits of c.
        let sign_period = (segments * segments / 2).min(LANES.max(1 << shape.params.n2()));
        Self {
            shape,
            signs: arena.take(segments * sign_period / LANES),
            heard_columns: arena.take(shape.columns()),
            column_places: arena.take(shape.segment_bits as usize * shape.columns()),
            segment_places: arena.take((segments - 1) * segments),
            folded: arena.take(shape.segment_blocks()),
            dechirper: Dechirper::carve_narrow(backend, shape, shape.column_bits(), arena),
        }
    }

    /// The floats of its table. Row `e` is the spectrum of shift `e`, and row 0 each matrix's best score.
    pub const fn table_length(shape: Shape) -> usize {
        shape.segments() * (shape.params.slots() + ROW_PADDING)
    }

    /// Fills the tables that depend on the `heard` slots alone.
    pub fn prepare(&mut self, heard: &[u64]) {
        let shape = self.shape;
        let (m, segments, columns) = (shape.params.m(), shape.segments(), shape.columns());
        let heard = (0..columns).filter(|&column| is_set(heard, column));
        self.heard_columns.iter_mut().zip(heard).for_each(|(entry, column)| *entry = column as u16);
        for shift in 1..segments {
            let mut basis = [0; 16];
            for (bit, bin) in basis[..m as usize].iter_mut().enumerate() {
                *bin = matrix_at(m, 1 << bit).times((shift * columns) as u32) as usize;
            }
            let place =
                |slot| basis.iter().rev().fold(0, |p, bin| p << 1 | parity(slot & bin) as u16);
            if shift.is_power_of_two() {
                let places = &mut self.column_places[shift.ilog2() as usize * columns..][..columns];
                for (entry, &column) in places.iter_mut().zip(&*self.heard_columns) {
                    *entry = place(column.into());
                }
            }
            for segment in 0..segments {
                self.segment_places[(shift - 1) * segments + segment] = place(segment * columns);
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

    /// Proposes the best leads. The table fills the room, so the model gets none.
    #[inline(never)]
    pub fn round(
        &mut self,
        proposals: &mut Proposals<'_, '_>,
        room: &mut Room<'_>,
    ) -> Result<(), Stop> {
        let (shape, residual, depth) = (self.shape, proposals.residual(), proposals.depth);
        let (backend, version) = (residual.backend(), residual.version());
        let (stride, matrices) = (shape.params.slots() + ROW_PADDING, 1 << shape.params.n2());
        let table = room.arena().take(Self::table_length(shape));
        // The shifts by single bits show most neighbors, for a fraction of the work.
        self.transform(proposals, Shifts::SingleBits, table)?;
        kernel::summed_magnitudes(backend, table, stride, matrices);
        proposals.go_to(Depth { patience: 3, least_score: 4.5, runner_up: 0.8, ..depth });
        self.try_best(proposals, Shifts::SingleBits, table)?;
        if proposals.has_found() {
            return Ok(());
        }
        let is_unchanged = proposals.residual().version() == version;
        self.transform(proposals, if is_unchanged { Shifts::Others } else { Shifts::All }, table)?;
        kernel::best_scores(backend, table, stride, matrices, self.signs);
        // More matrices hide a sender among more leads, and their longer frames give it a lower score.
        let is_deep = depth.patience > NARROW_DEPTHS[STANDARD].patience;
        let more = if is_deep { (matrices as u32 >> 10).max(1) } else { 1 };
        let least_score = depth.least_score - SCORE_PER_DOUBLING * more.ilog2() as f32;
        proposals.go_to(Depth { patience: depth.patience * more, least_score, ..depth });
        self.try_best(proposals, Shifts::All, table)
    }

    fn try_best(
        &mut self,
        proposals: &mut Proposals<'_, '_>,
        shifts: Shifts,
        table: &mut [f32],
    ) -> Result<(), Stop> {
        let (shape, residual, depth) = (self.shape, proposals.residual(), proposals.depth);
        let (params, segments, backend) = (shape.params, shape.segments(), residual.backend());
        let deviation = residual.variance()
            * sqrt(shifts.of(segments).count() as f32 * residual.heard_samples());
        let (best, spectra) = table.split_at_mut(params.slots() + ROW_PADDING);

        for (index, best) in Ranking::new(backend, &mut best[..1 << params.n2()]) {
            let least = (depth.runner_up * best).max(depth.least_score * deviation);
            let found = self.try_lead(proposals, (shifts, spectra), index, [least, deviation])?;
            if !proposals.follow(found, best / deviation, &mut Room::default())? || best < least {
                break;
            }
        }
        Ok(())
    }

    /// The best candidate with the matrix at `index`, among the top bits of b that score above `least`.
    #[inline(never)]
    fn try_lead(
        &mut self,
        proposals: &Proposals<'_, '_>,
        (shifts, spectra): (Shifts, &[f32]),
        index: usize,
        [least, deviation]: [f32; 2],
    ) -> Result<Option<Candidate>, Stop> {
        let (params, segments, backend) =
            (self.shape.params, self.shape.segments(), proposals.residual().backend());
        let (stride, bits) = (params.slots() + ROW_PADDING, self.shape.column_bits());
        let signs = &self.signs[(index / LANES * segments) & (self.signs.len() - 1)..];
        let scores = &mut [0.0; MAX_SEGMENTS][..segments];
        for shift in shifts.of(segments) {
            scores[shift] = spectra[(shift - 1) * stride + index] * signs[shift][index % LANES];
        }
        fwht(backend, scores);

        let most_credit = MOST_CREDIT.min(proposals.depth.margin - GLANCE.margin);
        let (matrix, mut found) = (matrix_at(params.m(), index), None);
        while let Some((top_bits, score)) = take_best(scores, least) {
            let codeword = Codeword { matrix, b: top_bits << bits };
            if codeword.b & !params.b_mask() != 0 {
                continue;
            }
            proposals.spend(CANDIDATE_TICKS)?;
            codeword.folding(bits..params.m()).apply(
                backend,
                proposals.residual().plane(0),
                self.folded,
            );
            let fold = Fold::on_time(self.folded, bits, proposals.residual());
            let credit = (CREDIT_PER_SCORE * (score / deviation - USUAL_SCORE)).min(most_credit);
            found = better(found, self.dechirper.complete(proposals, fold, codeword, credit)?);
            if proposals.convinces(&or_blank(&found)) {
                break;
            }
        }
        Ok(found)
    }

    /// Fills the rows of `shifts`.
    fn transform(
        &mut self,
        proposals: &mut Proposals<'_, '_>,
        shifts: Shifts,
        table: &mut [f32],
    ) -> Result<(), Stop> {
        let shape = self.shape;
        let (slots, segments, columns) = (shape.params.slots(), shape.segments(), shape.columns());
        proposals.spend(SHIFT_TICKS * shifts.of(segments).count() as u64 + SCORE_TICKS)?;
        let (residual, stride) = (proposals.residual(), slots + ROW_PADDING);
        let (sums, spectra) = table.split_at_mut(stride);
        let heard = ones(residual.heard(0)) as usize / segments;
        for shift in shifts.of(segments) {
            // Places are linear in the shift.
            let places = &mut bytemuck::cast_slice_mut::<_, u16>(self.folded)[..columns];
            places.fill(0);
            for (bit, part) in self.column_places.chunks_exact(columns).enumerate() {
                if shift >> bit & 1 == 1 {
                    places.iter_mut().zip(part).for_each(|(place, part)| *place ^= part);
                }
            }
            let scatter = Scatter {
                columns: &self.heard_columns[..heard],
                column_places: places,
                segment_places: &self.segment_places[(shift - 1) * segments..][..segments],
            };
            let (sums, spectrum) =
                (&mut sums[..slots], &mut spectra[(shift - 1) * stride..][..slots]);
            kernel::shift_spectrum(
                residual.backend(),
                residual.plane(0),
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

/// Removes the best of the scores above `least`, and returns it after its index.
fn take_best(scores: &mut [f32], least: f32) -> Option<(u32, f32)> {
    let (mut best, mut best_score) = (None, least);
    for (index, &score) in scores.iter().enumerate() {
        if score > best_score {
            (best, best_score) = (Some(index), score);
        }
    }
    scores[best?] = f32::MIN;
    best.map(|index| (index as u32, best_score))
}
