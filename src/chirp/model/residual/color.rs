//! How the residual differs from white noise. Symbols make the halves of a slot alike, and so do a receiver's
//! filter and a narrow signal, each in its own way.

use core::ops::Range;

use super::Residual;
use crate::Complex32;
use crate::chirp::tuning::{NARROW, RINGING_DEVIATIONS, RINGING_SHARE};
use crate::kernel::simd::LANES;
use crate::kernel::{chirp as kernel, sqrt};

/// Fewer would look narrow by chance.
const FEWEST_TURNS: f32 = 40.0;

/// Each pair is for the symbols that begin with a slot's first half, and with its second.
#[derive(Clone, Copy)]
pub(super) struct Colors {
    /// The highest in any frame's length.
    most: [f32; 2],
    /// Those of the frame's length that has the least, and its first block.
    least: ([f32; 2], usize),
    /// The version that they were measured at.
    version: u32,
}

impl Colors {
    pub const WHITE: Self = Self { most: [1.0; 2], least: ([1.0; 2], 0), version: 0 };
}

impl Residual<'_> {
    /// How much more of it a symbol at `start` takes in than it would of white noise.
    pub const fn color(&self, start: i32) -> f32 {
        self.colors.most[(start & 1) as usize]
    }

    /// A stream's last frame is left out, since its senders cannot be found yet.
    pub(in crate::chirp::model) fn measure_colors(&mut self) {
        if self.colors.version == self.version {
            return;
        }
        let (frame, mut before) = (self.shape.blocks(), [0.0; 3]);
        let (step, end) = if self.is_stream() { (frame / 2, 2 * frame) } else { (frame, frame) };
        self.colors = Colors { version: self.version, ..Colors::WHITE };
        for first in (0..end).step_by(step) {
            let blocks = first..first + step;
            let [within, across] = self.products([0, 1], blocks.clone());
            let energy = if step == frame { self.energy } else { self.energy_in(blocks) };
            let total = (energy + before[2]).max(self.floor).max(f32::MIN_POSITIVE);
            let shared = [within + before[0], across + before[1]];
            before = [within, across, energy];
            let Some(begin) = (first + step).checked_sub(frame) else { continue };
            let own = shared.map(|shared| 1.0 + (2.0 * shared / total).clamp(0.0, 1.0));
            let Colors { most, least, .. } = &mut self.colors;
            *most = [most[0].max(own[0]), most[1].max(own[1])];
            if begin == 0 || own[0] + own[1] < least.0[0] + least.0[1] {
                *least = (own, begin);
            }
        }
    }

    /// The product of the colors that a filter gives the noise, or else 1.
    ///
    /// A filter rings: half slots two or three apart oppose each other. A sender's echoes may do so too, but
    /// it is often loud, and seldom has the same color within slots as across them.
    pub fn color_of_filter(&self) -> f32 {
        let ([within, across], first) = self.colors.least;
        let (frame, slots) = (first..first + self.shape.blocks(), self.shape.params.slots() as f32);
        let (energy, heard) = (self.rest_in(frame.clone(), 0.0).0, self.heard_slots());
        let next = |planes| self.products(planes, frame.clone())[1] / energy;
        let [two, three] = [next([0, 0]) + next([1, 1]), next([1, 0])].map(|share| share.min(0.0));
        let nearest = ((within + across) / 2.0 - 1.0) * heard / slots;
        let least = (RINGING_DEVIATIONS / sqrt(4.0 * slots)).max(RINGING_SHARE * nearest);
        let rings = two * two + 2.0 * three * three > least * least;
        let is_steady = (within - across).abs() < RINGING_DEVIATIONS * sqrt(2.0 / heard);
        if rings && is_steady && !self.is_loud_in(frame) { within * across } else { 1.0 }
    }

    /// The evidence that neighboring half slots in `blocks` are related. Noise gives 1 on average.
    pub fn likeness_in(&self, blocks: Range<usize>) -> f32 {
        let (energy, samples) = self.rest_in(blocks.clone(), 0.0);
        let [within, across] = self.products([0, 1], blocks).map(|product| product / energy);
        2.0 * samples * (within * within + across * across)
    }

    /// Whether most of it is one narrow signal. That turns alike from slot to slot, as symbols and noise do not.
    pub fn is_narrow(&self) -> bool {
        let (mut sum, mut squares, mut count) = (Complex32::ZERO, 0.0, 0.0);
        for [re, im] in self.plane(0) {
            for lane in [0, LANES / 2] {
                let [this, next] = [lane, lane + 1].map(|lane| Complex32::new(re[lane], im[lane]));
                let turn = this.conj() * next;
                (sum, squares) = (sum + turn, squares + turn.norm_sqr());
                count += f32::from(turn != Complex32::ZERO);
            }
        }
        count >= FEWEST_TURNS && sum.norm_sqr() > NARROW * count * squares
    }

    /// Those of each half slot in the second of the `planes` with the same slot of the first, and with the next.
    fn products(&self, planes: [usize; 2], blocks: Range<usize>) -> [f32; 2] {
        let [first, second] = planes.map(|plane| &self.plane(plane)[blocks.start..]);
        kernel::neighboring_products(self.backend, first, second, &self.weights[blocks])
    }
}
