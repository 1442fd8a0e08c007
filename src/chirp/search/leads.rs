//! What a search over offsets ranks: whole matrices where they are one piece, and else first rows.

use bytemuck::{Pod, Zeroable};

use crate::air::chirp::Matrix;
use crate::air::low_bits;
use crate::arena::Scratch;
use crate::chirp::shape::Shape;
use crate::kernel::chirp::STARTS;
use crate::kernel::simd::LANES;

/// What noise gains when each row of a matrix is chosen to fit it.
pub(super) const SCORE_OF_CHOSEN_ROWS: f32 = 3.5;
const SLIDING_ROW_TICKS: u64 = 160;

/// A matrix or a first row, at one start.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(2))]
pub(super) struct Lead {
    pub index: u16,
    pub start: i32,
}

impl Lead {
    pub fn matrix(self, shape: Shape) -> Option<Matrix> {
        (Leads::matrices(shape) > 0)
            .then(|| Matrix::new(shape.params, u64::from(self.index) & low_bits(shape.params.n2())))
    }
}

pub(crate) struct Leads<'m> {
    shape: Shape,
    /// For each top row, each matrix's bin in its spectrum.
    bins: &'m mut [u16],
}

impl<'m> Leads<'m> {
    /// The matrices that are ranked, or 0 where first rows are.
    pub(super) const fn matrices(shape: Shape) -> usize {
        let params = shape.params;
        if params.n2() > params.m() { 0 } else { (1usize << params.n2()).next_multiple_of(LANES) }
    }

    pub(super) fn carve(shape: Shape, arena: &mut Scratch<'m>) -> Self {
        Self { shape, bins: arena.take(shape.segment_bits as usize * Self::matrices(shape)) }
    }

    /// Fills the tables.
    pub(super) fn prepare(&mut self) {
        let shape = self.shape;
        for (bit, bins) in
            (shape.column_bits()..).zip(self.bins.chunks_exact_mut(Self::matrices(shape).max(1)))
        {
            for (c, bin) in (0..).zip(bins) {
                let row =
                    Matrix::new(shape.params, c & low_bits(shape.params.n2())).0[bit as usize];
                *bin = (row >> bit >> 1 << bit) | (row & low_bits(bit) as u16);
            }
        }
    }

    pub(super) const fn are_matrices(&self) -> bool {
        !self.bins.is_empty()
    }

    /// Those of each top row, from the lowest up.
    pub(super) fn bins(&self) -> impl Iterator<Item = &[u16]> {
        self.bins.chunks_exact(Self::matrices(self.shape).max(1))
    }

    /// The autocorrelations whose evidence adds up in the ranking.
    pub(super) const fn rows(&self) -> usize {
        if self.are_matrices() { self.shape.segment_bits as usize } else { 1 }
    }

    /// How many there are at the starts from the first to the last.
    pub(super) const fn count(&self, [first, last]: [i32; 2]) -> f32 {
        let params = self.shape.params;
        (last - first + 1) as f32
            * if self.are_matrices() { 1 << params.n2() } else { params.slots() / 2 } as f32
    }

    pub(super) const fn sliding_ticks(&self, [first, last]: [i32; 2]) -> u64 {
        (self.rows() * ((last - (first & !1)) as usize / STARTS + 1)) as u64 * SLIDING_ROW_TICKS
    }
}
