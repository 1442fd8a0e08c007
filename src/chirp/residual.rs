//! What the sources found so far leave of a frame.

use core::ops::Range;

use super::shape::Shape;
use crate::air::low_bits;
use crate::arena::Scratch;
use crate::kernel::chirp::{self as kernel, Block};
use crate::kernel::{Frame, Input};
use crate::setup::Setup;
use crate::{Backend, Complex32, Error};

/// Rounding errors stay below this share of the input's energy, and must not pass for neighbors.
const ENERGY_FLOOR: f32 = 1e-11;

/// A frame of one sample per slot, or of two: then all first halves come before all second ones.
pub(crate) struct Residual<'m> {
    pub(super) shape: Shape,
    pub(super) backend: Backend,
    /// Zero wherever the listener does not hear.
    pub(super) samples: &'m mut [Block],
    /// The columns in which the listener does not transmit.
    pub(super) heard: &'m [u64],
    /// A bit for each stretch of the frame that is not listened to.
    blanked: u128,
    heard_samples: f32,
    /// The complex numbers that were fitted.
    pub(super) terms: f32,
    /// Kept up to date by subtraction, and as it was last summed.
    energy: f32,
    summed_energy: f32,
    floor: f32,
}

impl<'m> Residual<'m> {
    pub(super) fn carve(shape: Shape, setup: &Setup, arena: &mut Scratch<'m>) -> Self {
        let heard: &mut [u64] = arena.take(shape.mask_words());
        heard.fill(0);
        if let Some(address) = setup.listener {
            shape.params.write_on_slots(setup.profile.key(), address, heard);
        }
        let columns = low_bits(shape.columns().min(64) as u32);
        heard.iter_mut().for_each(|word| *word = !*word & columns);
        Self {
            shape,
            backend: setup.backend,
            samples: arena.take(setup.planes() * shape.blocks()),
            heard,
            blanked: 0,
            heard_samples: 0.0,
            terms: 0.0,
            energy: 0.0,
            summed_energy: 0.0,
            floor: 0.0,
        }
    }

    /// Starts on `frame`, without its first and last `margin` slots.
    pub(super) fn load<'f>(&mut self, frame: Frame<'f>, margin: usize) -> Result<Input<'f>, Error>
    where
        'm: 'f,
    {
        let input = Input::new(self.backend, frame, self.heard, self.shape.segment_blocks())?;
        input.write_blocks(self.samples);
        let edge = margin.div_ceil(self.shape.params.slots() / self.stretches());
        let edges = (1u128 << edge) - 1;
        self.blank(edges | edges << (self.stretches() - edge).min(127));
        self.floor = ENERGY_FLOOR * self.energy;
        Ok(input)
    }

    /// The samples per slot.
    pub(super) fn planes(&self) -> usize {
        self.samples.len() / self.shape.blocks()
    }

    pub(super) fn plane(&self, index: usize) -> &[Block] {
        &self.samples[index * self.shape.blocks()..][..self.shape.blocks()]
    }

    /// The parts of the frame that can be blanked.
    pub(super) fn stretches(&self) -> usize {
        self.shape.blocks().min(u128::BITS as usize)
    }

    /// Stops listening in `stretches`.
    pub(super) fn blank(&mut self, stretches: u128) {
        self.blanked |= stretches;
        self.heard_samples = self.slots_in(self.heard) * self.planes() as f32;
        self.silence();
        self.sum();
    }

    fn blanked_blocks(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let (mut left, length) = (self.blanked, self.shape.blocks() / self.stretches());
        core::iter::from_fn(move || {
            let stretch = (left != 0).then(|| left.trailing_zeros() as usize)?;
            left &= left - 1;
            Some(stretch * length..(stretch + 1) * length)
        })
    }

    /// Zeroes the blanked stretches again, after a subtraction.
    pub(super) fn silence(&mut self) {
        let samples = core::mem::take(&mut self.samples);
        self.silence_in(samples);
        self.samples = samples;
    }

    /// Zeroes the blanked stretches of a signal that is laid out as the residual is.
    pub(super) fn silence_in(&self, signal: &mut [Block]) {
        for blocks in self.blanked_blocks() {
            for plane in signal.chunks_mut(self.shape.blocks()) {
                plane[blocks.clone()].fill(Block::default());
            }
        }
    }

    /// The slots in the columns of `mask` that are not blanked.
    pub(super) fn slots_in(&self, mask: &[u64]) -> f32 {
        let all = mask.iter().map(|word| word.count_ones()).sum::<u32>() << self.shape.segment_bits;
        let count =
            |blocks| kernel::count_in(self.backend, mask, self.shape.segment_blocks(), blocks);
        (all - self.blanked_blocks().map(count).sum::<u32>()) as f32
    }

    /// The samples that are heard in a range of one plane's `blocks`, which lies within a stretch or
    /// covers whole ones.
    pub(super) fn heard_in(&self, blocks: Range<usize>) -> u32 {
        let count = |blocks| {
            kernel::count_in(self.backend, self.heard, self.shape.segment_blocks(), blocks)
        };
        let blanked = self.blanked_blocks().filter(|blanked| blocks.contains(&blanked.start));
        count(blocks.clone()) - blanked.map(count).sum::<u32>()
    }

    /// The share of the frame that is not blanked.
    pub(super) fn open_share(&self) -> f32 {
        1.0 - self.blanked.count_ones() as f32 / self.stretches() as f32
    }

    /// The heard columns as a sender that is `lag` slots late meets them. There are at least 64.
    pub(super) fn heard_at(&self, lag: i32) -> impl Iterator<Item = u64> + use<'m> {
        let heard = self.heard;
        let word = move |index: usize| {
            heard[index.wrapping_add_signed(lag as isize >> 6) & (heard.len() - 1)]
        };
        (0..heard.len()).map(move |index| {
            ((u128::from(word(index + 1)) << 64 | u128::from(word(index))) >> (lag & 63)) as u64
        })
    }

    /// The sum of the samples. Their energy is summed anew too.
    pub(super) fn sum(&mut self) -> Complex32 {
        let (sum, energy) = kernel::totals(self.backend, self.samples);
        (self.energy, self.summed_energy) = (energy, energy);
        sum
    }

    /// Notes that a subtraction took out `energy`.
    pub(super) fn lose(&mut self, energy: f32) {
        self.energy -= energy;
        // A small difference of large energies is mostly rounding error.
        if self.energy < self.summed_energy / 64.0 {
            self.sum();
        }
    }

    /// Takes out the multiple of `waveform` that fits best in a range of `blocks`, unless this is
    /// only a `trial`. Returns that multiple and its energy.
    pub(super) fn cancel(
        &mut self,
        waveform: &[Block],
        blocks: Range<usize>,
        trial: bool,
    ) -> (Complex32, f32) {
        let (backend, length) = (self.backend, self.shape.blocks());
        let (mut sum, mut energy) = (Complex32::ZERO, f32::MIN_POSITIVE);
        for (shape, plane) in waveform.chunks(length).zip(self.samples.chunks(length)) {
            let part = kernel::project(backend, &shape[blocks.clone()], &plane[blocks.clone()]);
            (sum, energy) = (sum + part.0, energy + part.1);
        }
        let gain = sum / energy;
        let explained = (gain.conj() * sum).re;
        if !trial {
            for (shape, plane) in waveform.chunks(length).zip(self.samples.chunks_mut(length)) {
                kernel::add_scaled(
                    backend,
                    -gain,
                    &shape[blocks.clone()],
                    &mut plane[blocks.clone()],
                );
            }
            self.lose(explained);
        }
        (gain, explained)
    }

    pub(super) fn energy(&self) -> f32 {
        self.energy.max(self.floor)
    }

    /// Whether nothing but rounding errors is left.
    pub(super) fn is_exact(&self) -> bool {
        self.energy <= self.floor
    }

    pub(super) const fn heard_samples(&self) -> f32 {
        self.heard_samples
    }

    /// The heard samples less the terms fitted to them.
    pub(super) fn degrees_of_freedom(&self) -> f32 {
        (self.heard_samples - self.terms).max(1.0)
    }

    /// The power per sample of noise, and of neighbors not yet found.
    pub(super) fn variance(&self) -> f32 {
        self.variance_without(0.0)
    }

    /// The power per sample as it is, which is less: every fitted term takes some noise with it.
    pub(super) fn power(&self) -> f32 {
        self.energy() / self.heard_samples.max(1.0)
    }

    /// The variance once `energy` more is explained.
    pub(super) fn variance_without(&self, energy: f32) -> f32 {
        (self.energy - energy).max(self.floor) / self.degrees_of_freedom()
    }
}
