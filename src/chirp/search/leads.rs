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
const SLIDING_ROW_TICKS: u64 = 96;

/// A matrix or a first row, at one start.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(2))]
pub(crate) struct Lead {
    pub index: u16,
    pub start: i32,
}

impl Lead {
    pub fn matrix(self, shape: Shape) -> Option<Matrix> {
        Leads::suit_matrices(shape).then(|| Matrix::new(shape.params, self.index.into()))
    }
}

pub(crate) struct Leads<'m> {
    shape: Shape,
    /// For each top row and each bin of its spectrum, the two matrices that peak there. One that is not in
    /// the code has the last of the [`scores`](Self::scores).
    places: &'m mut [[u16; 2]],
}

impl<'m> Leads<'m> {
    const fn suit_matrices(shape: Shape) -> bool {
        shape.params.n2() <= shape.params.m()
    }

    /// The scores that a ranking needs. They are a power of two, and the leads come first.
    pub(super) fn scores(shape: Shape) -> usize {
        let params = shape.params;
        if Self::suit_matrices(shape) {
            (2 * LANES.max(1 << params.n2())).min(params.slots())
        } else {
            params.slots() / 2
        }
    }

    pub(super) fn carve(shape: Shape, arena: &mut Scratch<'m>) -> Self {
        let rows = if Self::suit_matrices(shape) { shape.segment_bits as usize } else { 0 };
        Self { shape, places: arena.take(rows * shape.params.slots() / 2) }
    }

    /// Fills the tables.
    pub(super) fn prepare(&mut self) {
        let (params, none) = (self.shape.params, (Self::scores(self.shape) - 1) as u16);
        self.places.fill([none; 2]);
        for (bit, places) in
            (self.shape.column_bits()..).zip(self.places.chunks_exact_mut(params.slots() / 2))
        {
            // Bins are linear in c, so in Gray-code order each is one XOR from the last.
            let mut steps = [0; 17];
            for (place, step) in steps[..params.n2() as usize].iter_mut().enumerate() {
                let row = Matrix::new(params, 1 << place).0[bit as usize];
                *step = usize::from((row >> bit >> 1 << bit) | (row & low_bits(bit) as u16));
            }
            let mut bin = 0;
            for count in 0..1u32 << params.n2() {
                places[bin] = [(count ^ count >> 1) as u16, places[bin][0]];
                bin ^= steps[count.trailing_ones() as usize];
            }
        }
    }

    pub(super) const fn are_matrices(&self) -> bool {
        Self::suit_matrices(self.shape)
    }

    /// Those of each top row, from the lowest up.
    pub(super) fn places(&self) -> impl Iterator<Item = &[[u16; 2]]> {
        self.places.chunks_exact(self.shape.params.slots() / 2)
    }

    /// How many there are at one start.
    pub(super) const fn at_a_start(&self) -> usize {
        if self.are_matrices() {
            1 << self.shape.params.n2()
        } else {
            self.shape.params.slots() / 2
        }
    }

    /// The autocorrelations whose evidence adds up in the ranking.
    pub(super) const fn rows(&self) -> usize {
        if self.are_matrices() { self.shape.segment_bits as usize } else { 1 }
    }

    /// How many there are at the starts from the first to the last.
    pub(super) const fn count(&self, [first, last]: [i32; 2]) -> f32 {
        (last - first + 1) as f32 * self.at_a_start() as f32
    }

    pub(super) const fn sliding_ticks(&self, [first, last]: [i32; 2]) -> u64 {
        (self.rows() * ((last - (first & !1)) as usize / STARTS + 1)) as u64 * SLIDING_ROW_TICKS
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ChirpParams;

    #[test]
    fn each_matrix_has_one_place_in_each_row_and_that_is_its_bin() {
        for n2 in [0, 3, 7, 8] {
            let (shape, places) =
                (Shape::new(ChirpParams::new(8, 8, n2, 2).unwrap()), &mut [[0; 2]; 256]);
            let mut leads = Leads { shape, places };
            leads.prepare();
            for (bit, places) in (6..).zip(leads.places()) {
                let listed = places.as_flattened().iter().filter(|&&c| c < 1 << n2);
                assert_eq!(listed.count(), 1 << n2, "{n2} bits, row {bit}");
                for c in 0..1 << n2 {
                    let row = Matrix::new(shape.params, c.into()).0[bit];
                    let bin = (row >> (bit + 1) << bit) | (row % (1 << bit));
                    assert!(places[usize::from(bin)].contains(&c), "{n2} bits, row {bit}: {c}");
                }
            }
        }
    }
}
