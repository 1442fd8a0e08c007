//! The part of a stream that is being decoded, as the means of its slots or of their halves.

use super::ReceiverConfig;
use super::slope::Slope;
use crate::Complex32;
use crate::arena::Scratch;
use crate::chirp::{Flaw, Flaws};
use crate::kernel::chirp::Block;
use crate::kernel::simd::LANES;
use crate::kernel::{is_set, sqrt};

/// The slopes around a half slot, from the nearest on, in these proportions cancel what a signal 1.2 to
/// 2.8 symbol rates away leaves in its mean, by 32 dB.
const REJECTION: [f32; 5] = [0.25558, -0.11805, 0.05881, -0.02703, 0.00965];
/// How alike neighboring slopes must be to hold more than noise and the edges of symbols.
const NARROW_BAND: f32 = 0.15;

/// Longer frames would need more memory than they were released with.
const MOST_SLOTS_WITH_SLOPES: usize = 1 << 14;

pub(super) struct Window<'m> {
    /// Every slot's mean, or all first halves' and then all second halves'.
    pub means: &'m mut [Complex32],
    /// Those of the half slots, where there are samples enough. A mean cannot tell a signal
    /// in the next channel from one in this, and with its slope it can.
    pub slopes: &'m mut [Slope],
    pub planes: usize,
}

impl<'m> Window<'m> {
    pub fn carve(config: &ReceiverConfig, arena: &mut Scratch<'m>) -> Self {
        let (setup, timing) = (config.setup(), config.timing);
        let length = setup.planes() * setup.frames * setup.profile.slots();
        let has_slopes = setup.planes() == 2
            && timing.samples_per_symbol >= 4
            && setup.profile.slots() <= MOST_SLOTS_WITH_SLOPES
            && (timing.guard == 0 || setup.frames > 1);
        Self {
            means: arena.take(length),
            slopes: arena.take(if has_slopes { length } else { 0 }),
            planes: setup.planes(),
        }
    }

    pub const fn slots(&self) -> usize {
        self.means.len() / self.planes
    }

    /// Where the part of a slot with this `index` in time is kept.
    pub const fn place(&self, index: usize) -> usize {
        if self.planes == 1 { index } else { index % 2 * self.slots() + index / 2 }
    }

    /// The means and the slopes of both planes' last `slots`.
    pub fn newest(&mut self, slots: usize) -> ([&mut [Complex32]; 2], [&mut [Slope]; 2]) {
        (last_of_planes(self.means, slots), last_of_planes(self.slopes, slots))
    }

    /// Moves on by so many `slots`.
    pub fn advance(&mut self, slots: usize) {
        let length = self.slots();
        self.means.chunks_mut(length).for_each(|plane| plane.copy_within(slots.., 0));
        self.slopes.chunks_mut(length).for_each(|plane| plane.copy_within(slots.., 0));
    }

    pub fn clear(&mut self) {
        self.means.fill(Complex32::ZERO);
        self.slopes.fill(Slope::default());
    }

    pub fn forget_what_is_not_finite(&mut self) {
        self.means
            .iter_mut()
            .filter(|mean| !mean.is_finite())
            .for_each(|mean| *mean = Complex32::ZERO);
    }

    /// Whether the slopes of the `heard` samples hold a narrow signal of the `least` power. A sample of the slots tells.
    fn has_next_channel(&self, heard: &[u64], [scale, least]: [f32; 2]) -> bool {
        let (slots, mut alike, mut power, mut count) =
            (self.slopes.len() / 2, Complex32::ZERO, 0.0, 0.0);
        for first in (0..slots).step_by((self.slots() / 128) | 1) {
            if is_set(heard, first) && is_set(heard, slots + first) {
                let [slope, next] =
                    [first, slots + first].map(|place| self.slopes[place].value() * scale);
                (alike, power) = (
                    alike + slope.conj() * next,
                    power + (slope.norm_sqr() + next.norm_sqr()) / 2.0,
                );
                count += 1.0;
            }
        }
        sqrt(alike.norm_sqr()) > (NARROW_BAND * power).max(least * count)
    }
}

fn last_of_planes<T>(values: &mut [T], slots: usize) -> [&mut [T]; 2] {
    let (first, second) = values.split_at_mut(values.len() / 2);
    let kept = first.len().saturating_sub(slots);
    [&mut first[kept..], &mut second[kept..]]
}

impl Flaws for Window<'_> {
    fn write(
        &self,
        flaw: Flaw,
        heard: &[u64],
        (scale, variance): (f32, Option<f32>),
        waveform: &mut [Block],
    ) -> bool {
        const REACH: usize = REJECTION.len();
        let (length, blocks) = (self.means.len(), waveform.len() / self.planes);
        let mut put = |index: usize, value: Complex32| {
            let (plane, slot) = (index % self.planes, index / self.planes);
            let [re, im] = &mut waveform[plane * blocks + slot / LANES];
            (re[slot % LANES], im[slot % LANES]) = (value.re, value.im);
        };
        // What is not heard may be anything.
        let usable = |value: Complex32| {
            if (value * scale).l1_norm() < 1e9 { value * scale } else { Complex32::ZERO }
        };
        if flaw == Flaw::DcBlocker {
            let mut sum = Complex32::ZERO;
            for index in 0..length {
                put(index, -sum);
                sum += usable(self.means[self.place(index)]);
            }
            return length >= LANES;
        }
        if self.slopes.is_empty()
            || variance.is_some_and(|least| !self.has_next_channel(heard, [scale, least]))
        {
            return false;
        }
        let mut around = [Complex32::ZERO; 2 * REACH + 1];
        for index in 0..length + REACH {
            around.copy_within(1.., 0);
            around[2 * REACH] = if index < length {
                usable(self.slopes[self.place(index)].value())
            } else {
                Complex32::ZERO
            };
            if let Some(middle) = index.checked_sub(REACH) {
                put(
                    middle,
                    (1..)
                        .zip(REJECTION)
                        .map(|(far, share)| (around[REACH - far] - around[REACH + far]) * share)
                        .sum(),
                );
            }
        }
        true
    }
}
