//! Reads a matrix of several pieces off a view whose carrier is unknown, from its first row on.

use super::view::fold_in_phase;
use crate::air::chirp::Matrix;
use crate::air::low_bits;
use crate::arena::Scratch;
use crate::chirp::shape::Shape;
use crate::kernel::Ranking;
use crate::kernel::chirp::{self as kernel, Block};
use crate::{Backend, ChirpParams, Complex32};

/// The cosine below which the phases rule out a diagonal entry. Nearer to -1, more are tried.
const CLEAR_DISAGREEMENT: f32 = -0.7;
/// The most pieces that a matrix with erasures can have.
const MAX_PIECES: usize = 8;

pub(super) struct RowReader<'r> {
    /// The view, which is folded in place.
    pub signal: &'r mut [Block],
    spectrum: &'r mut [f32],
}

/// The rows that start a piece.
pub(super) struct TopRows {
    rows: [Row; MAX_PIECES],
    /// How many times the view's energy their fold has.
    pub gain: f32,
}

impl<'r> RowReader<'r> {
    pub fn carve(shape: Shape, arena: &mut Scratch<'r>) -> Self {
        let slots = shape.params.slots();
        Self { signal: arena.take(shape.blocks()), spectrum: arena.take(slots / 2) }
    }

    /// Folds after each row with its peak's own phase. The second row is the peak of `second_rank`.
    pub fn read(
        self,
        backend: Backend,
        params: ChirpParams,
        first: usize,
        second_rank: usize,
    ) -> TopRows {
        let (mut signal, mut rows) = (self.signal, [Row::default(); MAX_PIECES]);
        let unfolded = kernel::energy(backend, signal).max(f32::MIN_POSITIVE);
        for (piece, row) in
            rows[..params.pieces().count().min(params.m0().max(4) as usize)].iter_mut().enumerate()
        {
            row.bin = first;
            if piece > 0 {
                let (powers, _) =
                    kernel::row_powers(backend, signal, signal.len() / 2, self.spectrum);
                let rank = if piece == 1 { second_rank } else { 0 };
                row.bin = Ranking::new(backend, powers).nth(rank).map_or(0, |peak| peak.0);
            }
            (signal, row.phase) = fold_in_phase(backend, signal, row.bin);
        }
        TopRows { rows, gain: kernel::energy(backend, signal) / unfolded }
    }
}

impl TopRows {
    /// Those whose diagonal the phases allow, or with `is_doubted` the others.
    pub fn matrices(&self, params: ChirpParams, is_doubted: bool) -> impl Iterator<Item = Matrix> {
        let all = matrices(params, &self.rows[..params.pieces().count()]);
        all.filter_map(move |(matrix, agrees)| (agrees != is_doubted).then_some(matrix))
    }
}

/// The peak of one autocorrelation: a row of the matrix without its diagonal.
#[derive(Clone, Copy, Default)]
struct Row {
    bin: usize,
    phase: Complex32,
}

/// The matrices of the code that have these top `rows`, and whether the phases agree with each.
///
/// An offset turns each row twice as far as the next, and the diagonal a quarter turn more. So the
/// phases speak against some diagonals, unless the sender fades.
fn matrices(params: ChirpParams, rows: &[Row]) -> impl Iterator<Item = (Matrix, bool)> {
    (0..1u32 << rows.len()).filter_map(move |diagonal| {
        let (mut matrix, mut agrees) = (Matrix::default(), true);
        for (piece, (size, bits)) in params.pieces().enumerate() {
            let entry = diagonal >> piece & 1;
            if let Some(next) = rows.get(piece + 1) {
                let excess = rows[piece].phase * (next.phase * next.phase).conj();
                let agreement = (excess * excess).re * if entry == 0 { 1.0 } else { -1.0 };
                agrees &= agreement > CLEAR_DISAGREEMENT;
            }
            let new = (entry << (size - 1) | rows[piece].bin as u32) ^ matrix.top_row(size);
            if new & low_bits(size - bits) as u32 != 0 {
                return None;
            }
            matrix.add_hankel(size, new);
        }
        Some((matrix, agrees))
    })
}
