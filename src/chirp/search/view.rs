//! The residual at one sample per slot, as a sender with some start would give it.

use core::ops::RangeInclusive;

use super::carrier::Outcome;
use super::leads::{Lead, Leads};
use super::probe::Probe;
use super::proposals::Proposals;
use super::shortlist::Shortlist;
use crate::air::chirp::Matrix;
use crate::arena::{Room, Scratch};
use crate::chirp::model::Residual;
use crate::chirp::shape::Shape;
use crate::kernel::chirp::{self as kernel, Block, blocks};
use crate::kernel::sqrt;
use crate::setup::Setup;
use crate::work::Stop;
use crate::{Backend, Complex32};

/// In half slots. A sender that is further from a start leaves too little there to pass for another.
pub(super) const OVERREACH: i32 = 16;

/// What a search over starts needs. Only the stream receiver has one, so other programs link none of this.
pub(crate) trait Starts {
    /// Writes the sum of each half slot and the next.
    fn copy(&self, residual: &Residual<'_>, lines: &mut [Block]);
    /// Reads a frame of those sums from `start` on.
    fn look(&self, residual: &Residual<'_>, lines: &mut [Block], start: i32, slots: &mut [Block]);
    /// Scores every lead at the `starts`.
    fn rank(
        &self,
        residual: &Residual<'_>,
        lines: &mut [Block],
        starts: [i32; 2],
        leads: &Leads<'_>,
        list: &mut Shortlist<'_>,
        room: &mut Room<'_>,
    );
    /// As [`Probe::realign`].
    fn realign(
        &self,
        probe: Probe,
        proposals: &Proposals<'_, '_>,
        views: &mut Views<'_>,
        found: (Lead, &mut Outcome),
        room: &mut Room<'_>,
    ) -> Result<(), Stop>;
}

pub(crate) struct Views<'m> {
    pub starts: Option<&'static dyn Starts>,
    lines: &'m mut [Block],
    /// That of the residual which the lines were copied from.
    version: Option<u32>,
}

impl<'m> Views<'m> {
    pub fn carve(shape: Shape, setup: &Setup, arena: &mut Scratch<'m>) -> Self {
        let margin = blocks(
            (setup.max_delay as usize).min(shape.params.slots() / 4) + 2 * OVERREACH as usize + 8,
        );
        let line = setup.frames * shape.blocks() + 2 * margin;
        Self { starts: None, lines: arena.take(2 * (setup.planes() - 1) * line), version: None }
    }

    /// The lines of a window with two planes, brought up to date.
    pub fn lines(&mut self, residual: &Residual<'_>) -> Option<(&'m dyn Starts, &mut [Block])> {
        let starts = self.starts?;
        if self.version.replace(residual.version()) != Some(residual.version()) {
            starts.copy(residual, self.lines);
        }
        Some((starts, self.lines))
    }

    /// The starts that can be looked at in a window of three frames, with the lines' margins.
    pub const fn stream_starts(shape: Shape) -> RangeInclusive<i32> {
        let frame = 2 * shape.params.slots() as i32;
        -frame / 4..=2 * frame + frame / 4
    }

    /// The room that [`at`](Self::at) needs.
    pub fn carve_view<'r>(shape: Shape, planes: usize, arena: &mut Scratch<'r>) -> &'r mut [Block] {
        arena.take((planes - 1) * shape.blocks())
    }

    /// As [`look`](Self::look), with no copy of a residual that is its own view.
    pub fn at<'v>(
        &mut self,
        residual: &'v Residual<'_>,
        start: i32,
        arena: &mut Scratch<'v>,
    ) -> &'v [Block] {
        if residual.planes() == 1 {
            return residual.plane(0);
        }
        let view = Self::carve_view(residual.shape(), 2, arena);
        self.look(residual, start, view);
        view
    }

    pub fn look(&mut self, residual: &Residual<'_>, start: i32, slots: &mut [Block]) {
        match self.lines(residual) {
            Some((starts, lines)) => starts.look(residual, lines, start, slots),
            None => slots.copy_from_slice(residual.plane(0)),
        }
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
    let phase = peak / sqrt(peak.norm_sqr()).max(f32::MIN_POSITIVE);
    (kernel::fold_halves(backend, signal, row, phase.conj()), phase)
}

/// How many times its energy `view` has once its segments are added up under `matrix`, on whichever carrier
/// suits it. Noise gives about 1, and a lone sender the number of segments.
pub(super) fn fold_gain(
    backend: Backend,
    shape: Shape,
    matrix: &Matrix,
    mut view: &mut [Block],
) -> f32 {
    let (unfolded, mut gained) = (kernel::energy(backend, view).max(f32::MIN_POSITIVE), 0.0);
    for bit in (shape.column_bits()..shape.params.m()).rev() {
        // A fold in phase gains twice its peak, so the last need not be made.
        let row = usize::from(matrix.0[bit as usize]) % (1 << bit);
        let peak = kernel::compare_halves(backend, view, row);
        let height = sqrt(peak.norm_sqr()).max(f32::MIN_POSITIVE);
        if bit > shape.column_bits() {
            view = kernel::fold_halves(backend, view, row, peak.conj() / height);
        }
        gained += 2.0 * height;
    }
    1.0 + gained / unfolded
}
