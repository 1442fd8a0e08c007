//! A complex gain that runs in straight lines between knots. This one term covers fading, phase noise,
//! a settling carrier and a carrier that is keyed.

use core::f32::consts::TAU;

use crate::Complex32;
use crate::arena::Scratch;
use crate::chirp::tuning::TERM_PRICE;
use crate::kernel::chirp::{Envelope, Overlap};
use crate::kernel::sqrt;

const MOST_INTERVALS: usize = 128;
/// Ties each knot to the next by this share of an interval's weight, which decides where nothing is heard.
const TIE: f32 = 1e-3;

/// The envelope with these `knots` over so many `blocks`. There is a power of two of intervals.
pub(super) fn over(knots: &[Complex32], blocks: usize) -> Envelope<'_> {
    Envelope { knots, span: blocks.div_ceil(knots.len() - 1) }
}

/// The `knots` that so many `blocks` reach. Spans are whole blocks, so the last may be left over.
pub(super) fn in_use(knots: &[Complex32], blocks: usize) -> &[Complex32] {
    &knots[..=blocks.div_ceil(over(knots, blocks).span)]
}

/// The most intervals that so many `blocks` can be cut into, if any. Each has two blocks.
pub(super) fn most_intervals(blocks: usize) -> usize {
    if blocks < 16 { 0 } else { (1 << (blocks / 2).ilog2()).min(MOST_INTERVALS) }
}

/// The interval that a place lies in, and how far along it. The place counts intervals too.
fn locate(knots: &[Complex32], place: f32) -> (usize, f32) {
    let interval = (place as i32).min(knots.len() as i32 - 2);
    (interval as usize, place - interval as f32)
}

pub(super) fn value(knots: &[Complex32], place: f32) -> Complex32 {
    let (interval, along) = locate(knots, place);
    knots[interval] + (knots[interval + 1] - knots[interval]) * along
}

/// The middles of pieces of some `length` in blocks, in the intervals of an `envelope`.
fn places(length: usize, envelope: Envelope<'_>) -> impl Iterator<Item = f32> + use<> {
    let step = length as f32 / envelope.span as f32;
    (0i32..).map(move |index| (index as f32 + 0.5) * step)
}

/// The cycles that it turns from end to end, with the strong parts counting most.
pub(super) fn cycles(knots: &[Complex32]) -> f32 {
    let turn: Complex32 = knots.windows(2).map(|ends| ends[0].conj() * ends[1]).sum();
    libm::atan2f(turn.im, turn.re) / TAU * (knots.len() - 1) as f32
}

/// The share of a frame that it is spread over: 1 if it is steady, and about half in any fading.
pub(super) fn spread(knots: &[Complex32]) -> f32 {
    let powers = knots.iter().map(Complex32::norm_sqr);
    let (total, squares) =
        (powers.clone().sum::<f32>(), powers.map(|power| power * power).sum::<f32>());
    total * total / (squares * knots.len() as f32).max(f32::MIN_POSITIVE)
}

/// Finds the knots from the gains that are measured in short pieces of a frame.
pub(super) struct Solver<'r> {
    /// Each piece's gain, and its weight.
    pieces: &'r mut [Overlap],
    count: usize,
    /// In blocks: that of a piece, and of all.
    length: usize,
    blocks: usize,
    knots: &'r mut [Complex32],
    /// The tridiagonal system: each knot's own weight, and that which it shares with the next.
    rows: &'r mut [[f32; 2]],
}

impl<'r> Solver<'r> {
    pub fn carve(blocks: usize, arena: &mut Scratch<'r>) -> Self {
        let most = most_intervals(blocks);
        let knots = if most > 0 { most + 1 } else { 0 };
        let (pieces, knots, rows) = (arena.take(3 * most), arena.take(knots), arena.take(knots));
        Self { pieces, count: 0, length: 0, blocks, knots, rows }
    }

    /// Cuts so many `blocks` into pieces, short enough for so many `intervals`. Lets `measure` add their
    /// overlaps with a residual from which `old` was taken out.
    pub fn measure(
        &mut self,
        (blocks, intervals): (usize, usize),
        old: Envelope<'_>,
        measure: impl FnOnce(usize, &mut [Overlap]),
    ) {
        (self.blocks, self.length) = (blocks, (blocks.div_ceil(intervals) / 2).max(1));
        self.count = blocks.div_ceil(self.length);
        let pieces = &mut self.pieces[..self.count];
        pieces.fill(Overlap::default());
        measure(self.length, pieces);
        for (place, piece) in places(self.length, old).zip(pieces) {
            piece.sum =
                value(old.knots, place) + piece.sum * (1.0 / piece.energy.max(f32::MIN_POSITIVE));
        }
    }

    /// Each piece, and the value there of the envelope with so many `knots`.
    fn fitted(&self, knots: usize) -> impl Iterator<Item = (Complex32, Overlap)> {
        let knots = &self.knots[..knots];
        places(self.length, over(knots, self.blocks))
            .zip(&self.pieces[..self.count])
            .map(move |(place, piece)| (value(knots, place), *piece))
    }

    /// Fits so many `intervals`, or with none a constant. Returns what that costs, in variances: the energy
    /// that it leaves, and the price of its knots.
    pub fn solve(&mut self, intervals: usize, variance: f32) -> f32 {
        let count = intervals.max(1) + 1;
        let weight = self.pieces[..self.count]
            .iter()
            .map(|piece| piece.energy)
            .sum::<f32>()
            .max(f32::MIN_POSITIVE);
        let tie = weight * if intervals == 0 { 1.0 / TIE } else { TIE / intervals as f32 };
        let (knots, rows) = (&mut self.knots[..count], &mut self.rows[..count]);
        knots.fill(Complex32::ZERO);
        rows.fill([2.0 * tie, -tie]);
        (rows[0][0], rows[count - 1][0]) = (tie, tie);
        for (place, piece) in
            places(self.length, over(knots, self.blocks)).zip(&self.pieces[..self.count])
        {
            let (at, next) = locate(knots, place);
            let (own, pull) = (1.0 - next, piece.sum * piece.energy);
            (knots[at], knots[at + 1]) = (knots[at] + pull * own, knots[at + 1] + pull * next);
            rows[at] =
                [rows[at][0] + own * own * piece.energy, rows[at][1] + own * next * piece.energy];
            rows[at + 1][0] += next * next * piece.energy;
        }
        for at in 1..count {
            let factor = rows[at - 1][1] / rows[at - 1][0];
            rows[at][0] -= factor * rows[at - 1][1];
            let carried = knots[at - 1] * factor;
            knots[at] -= carried;
        }
        let mut next = Complex32::ZERO;
        for (knot, [own, shared]) in knots.iter_mut().zip(rows).rev() {
            next = (*knot - next * *shared) / *own;
            *knot = next;
        }
        let left =
            |(fitted, piece): (Complex32, Overlap)| (piece.sum - fitted).norm_sqr() * piece.energy;
        let knots = if intervals == 0 { 0 } else { count + 1 };
        self.fitted(count).map(left).sum::<f32>() / variance + 0.8 * TERM_PRICE * knots as f32
    }

    /// The knots of the last solution, and their weighted RMS.
    pub fn solution(&mut self, intervals: usize) -> (&mut [Complex32], f32) {
        let (mut power, mut weight) = (f32::MIN_POSITIVE, f32::MIN_POSITIVE);
        for (fitted, piece) in self.fitted(intervals + 1) {
            (power, weight) = (power + fitted.norm_sqr() * piece.energy, weight + piece.energy);
        }
        (&mut self.knots[..=intervals], sqrt(power / weight))
    }
}
