//! Ranks every matrix by its best fold on any carrier, one start at a time.
//!
//! That finds far fainter senders than the powers of the top rows do, in twenty times their time.

use super::carrier::deviation;
use super::leads::Lead;
use super::shortlist::Shortlist;
use crate::Backend;
use crate::air::chirp::{Codeword, Matrix};
use crate::arena::Scratch;
use crate::chirp::shape::Shape;
use crate::kernel::chirp::{self as kernel, Block, Lags, PAIRED_SEGMENTS};
use crate::kernel::simd::LANES;

const BITS: u32 = PAIRED_SEGMENTS.ilog2();

pub(super) struct Pairs<'r> {
    shape: Shape,
    lags: &'r mut [Block],
    spectra: &'r mut [f32],
}

impl<'r> Pairs<'r> {
    pub const TICKS: u64 = 3000;

    /// The matrices in a vector must agree in the segments' corner, which holds the first five bits of c.
    pub const fn suit(shape: Shape) -> bool {
        let n2 = shape.params.n2();
        shape.segment_bits >= BITS && n2 <= shape.params.m() && n2 >= 2 * BITS - 1 + LANES.ilog2()
    }

    pub fn carve(shape: Shape, arena: &mut Scratch<'r>) -> Self {
        let spectra = arena.take((PAIRED_SEGMENTS - 1) * shape.params.slots());
        Self { shape, spectra, lags: arena.take(size_of::<Lags>() / size_of::<Block>()) }
    }

    /// Adds the leads of a `view` that begins at `start`.
    pub fn rank(self, backend: Backend, (view, start): (&[Block], i32), list: &mut Shortlist<'_>) {
        let Self { shape: Shape { params, .. }, lags, spectra } = self;
        kernel::pair_spectra(backend, view, spectra);
        let scale = 1.0 / deviation(backend, view, PAIRED_SEGMENTS);
        let folding = |c: usize| {
            Codeword { matrix: Matrix::new(params, c as u64), b: 0 }
                .folding(params.m() - BITS..params.m())
        };
        let mut differences = [[0; LANES]; PAIRED_SEGMENTS];
        for lane in 0..LANES {
            differences
                .iter_mut()
                .zip(folding(lane).rows)
                .for_each(|(lanes, row)| lanes[lane] = row);
        }
        let room: &mut Lags = &mut lags.as_chunks_mut().0.as_chunks_mut().0[0];
        for first in (0..1 << params.n2()).step_by(LANES) {
            let scores =
                kernel::best_pair_scores(backend, spectra, (&folding(first), &differences), room);
            for (index, score) in (first..).zip(scores.map(|score| score * scale)) {
                if score > list.bar() {
                    list.add(Lead { index: index as u16, start }, score);
                }
            }
        }
    }
}
