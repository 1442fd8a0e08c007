//! Tells a neighbor from a part of a sender that is out of range.
//!
//! Such a sender gives many near misses, and now and then one has an erasure pattern that suits it.

use super::fit::Fit;
use super::view::View;
use super::wide::fold_in_phase;
use crate::air::chirp::Matrix;
use crate::kernel::chirp::{self as kernel, Block};
use crate::work::TICKS_PER_UNIT;

/// The share of its own energy that a true sender may leave behind. Impostors leave more than they took.
const MOST_LEFT: f32 = 0.45;
/// In standard deviations. Noise gains in a fold too, since each phase is chosen to suit it.
const LEFT_BY_NOISE: f32 = 5.5;
/// In half symbols. A sender that is further from a delay leaves too little there to pass for another.
const IMPOSTOR_REACH: i32 = 16;

impl Fit<'_> {
    /// Whether a fitted source has left much with its own matrix behind, on any carrier and near its delay.
    pub(super) fn is_impostor(&mut self, index: usize, scratch: &mut [Block]) -> bool {
        let source = self.sources()[index];
        let (own, reach) =
            self.delays.as_ref().map_or((0, 0), |delays| (delays.found_at(index), IMPOSTOR_REACH));
        (-reach..=reach).step_by(2).any(|shift| {
            if self.work.spend(TICKS_PER_UNIT).is_err() {
                return false;
            }
            let (left, deviation) =
                self.left_with(source.codeword.matrix, View::whole(own + shift), scratch);
            // At its true delay a sender shows in full, so the other delays can ask for more.
            let scale = if shift == 0 { 1.0 } else { 1.5 };
            left > scale * (MOST_LEFT * source.energy()).max(LEFT_BY_NOISE * deviation)
        })
    }

    /// The energy in `view` that adds up under `matrix`, and the standard deviation that noise gives it.
    fn left_with(&mut self, matrix: Matrix, view: View, scratch: &mut [Block]) -> (f32, f32) {
        let (shape, backend) = (self.shape, self.backend);
        let mut signal = &mut scratch[..shape.blocks()];
        let columns = self.look(view, signal).columns;
        let unfolded = kernel::totals(backend, signal).1;
        for bit in (shape.column_bits()..shape.params.m()).rev() {
            (signal, _) =
                fold_in_phase(backend, signal, usize::from(matrix.0[bit as usize]) % (1 << bit));
        }
        let gained =
            (kernel::totals(backend, signal).1 - unfolded) / (1.0 - 1.0 / shape.segments() as f32);
        (
            gained * columns / self.residual.heard_samples(),
            libm::sqrtf(columns) * self.residual.variance(),
        )
    }
}
