//! What the sources leave of a window of samples, and how much each sample counts.

mod color;

use core::ops::Range;

use crate::arena::Scratch;
use crate::chirp::shape::Shape;
use crate::chirp::tuning::LOUD_WEIGHT;
use crate::kernel::chirp::{self as kernel, Block, Envelope, Gate, Overlap};
use crate::kernel::simd::LANES;
use crate::kernel::{Frame, Input, ones, sqrt};
use crate::setup::Setup;
use crate::{Backend, Complex32, Error};
use color::Colors;

/// Rounding errors stay below this share of the input's energy, and must not pass for neighbors.
const ENERGY_FLOOR: f32 = 1e-11;
/// The blocks that a word of a mask covers.
pub(super) const WORD: usize = 64 / LANES;

/// One plane of a sample per slot, or two: each slot's first half, and then its second. A *start* or
/// a *delay* counts half slots, so its lowest bit names a plane.
pub(crate) struct Residual<'m> {
    shape: Shape,
    backend: Backend,
    /// Each times its weight, so that a correlation needs none.
    samples: &'m mut [Block],
    /// A bit per sample.
    heard: &'m mut [u64],
    /// For each block of a plane, and their mean for each word.
    weights: &'m mut [f32],
    word_weights: &'m mut [f32],
    /// Whether every weight is 1.
    is_even: bool,
    heard_samples: f32,
    /// Weighted. It is kept up to date by subtraction, and summed anew when that loses precision.
    energy: f32,
    summed_energy: f32,
    floor: f32,
    /// What the input was multiplied by.
    scale: f32,
    colors: Colors,
    version: u32,
}

impl<'m> Residual<'m> {
    pub(super) fn carve(shape: Shape, setup: &Setup, arena: &mut Scratch<'m>) -> Self {
        let blocks = setup.frames * shape.blocks();
        let (weights, words) = (arena.take(blocks + blocks.div_ceil(WORD)), blocks.div_ceil(WORD));
        let (weights, word_weights) = weights.split_at_mut(blocks.min(weights.len()));
        Self {
            shape,
            backend: setup.backend,
            samples: arena.take(setup.planes() * blocks),
            heard: arena.take(setup.planes() * words),
            weights,
            word_weights,
            is_even: true,
            heard_samples: 0.0,
            energy: 0.0,
            summed_energy: 0.0,
            floor: 0.0,
            scale: 1.0,
            colors: Colors::WHITE,
            version: 0,
        }
    }

    /// The mask to fill before a [`load`](Self::load). One plane's repeats from segment to segment.
    pub fn heard_mut(&mut self) -> &mut [u64] {
        self.heard
    }

    /// Starts on `frame`, and returns the power of two that it was scaled by.
    pub(super) fn load(&mut self, frame: Frame<'_>) -> Result<f32, Error> {
        (self.scale, self.colors) =
            (Self::read(self.backend, frame, self.heard, self.samples)?, Colors::WHITE);
        self.weights.fill(1.0);
        self.note_weights();
        self.floor = ENERGY_FLOOR * self.energy;
        Ok(self.scale)
    }

    fn read(
        backend: Backend,
        frame: Frame<'_>,
        heard: &[u64],
        blocks: &mut [Block],
    ) -> Result<f32, Error> {
        let input = Input::new(backend, frame, heard, blocks.len().next_power_of_two())?;
        input.write_blocks(blocks);
        Ok(input.scale())
    }

    /// Multiplies each block's weight by its factor.
    pub(super) fn reweigh(&mut self, factors: &[f32]) {
        for plane in self.samples.chunks_mut(factors.len()) {
            kernel::scale_blocks(plane, factors);
        }
        self.weights.iter_mut().zip(factors).for_each(|(weight, factor)| *weight *= factor);
        self.note_weights();
    }

    fn note_weights(&mut self) {
        self.is_even = self.weights.iter().all(|&weight| weight == 1.0);
        let mut heard = ones(self.heard);
        if self.is_even {
            self.word_weights.fill(1.0);
        } else {
            for (word, weights) in self.weights.chunks(WORD).enumerate() {
                let (mut sum, mut count) = (0.0, 0);
                for (block, &weight) in (word * WORD..).zip(weights) {
                    let samples = self.heard_in(block);
                    (sum, count) = (sum + weight * samples as f32, count + samples);
                    heard -= if weight == 0.0 { samples } else { 0 };
                }
                self.word_weights[word] = sum / count.max(1) as f32;
            }
        }
        self.heard_samples = heard as f32;
        self.sum();
    }

    pub const fn shape(&self) -> Shape {
        self.shape
    }

    pub const fn backend(&self) -> Backend {
        self.backend
    }

    pub const fn planes(&self) -> usize {
        if self.samples.len() > self.weights.len() { 2 } else { 1 }
    }

    /// The blocks in a plane.
    pub const fn blocks(&self) -> usize {
        self.weights.len()
    }

    /// Whether the window is several frames long, and senders may start anywhere in it.
    pub const fn is_stream(&self) -> bool {
        self.blocks() > self.shape.blocks()
    }

    /// The mean weight of the 64 slots from a `block` on.
    pub fn weight_at(&self, block: usize) -> f32 {
        self.word_weights[block / WORD]
    }

    /// Whether some of the `blocks` count less for being loud.
    pub fn is_loud_in(&self, blocks: Range<usize>) -> bool {
        self.weights[blocks].iter().any(|weight| (f32::MIN_POSITIVE..LOUD_WEIGHT).contains(weight))
    }

    pub fn plane(&self, index: usize) -> &[Block] {
        &self.samples[index * self.blocks()..][..self.blocks()]
    }

    pub const fn all_heard(&self) -> &[u64] {
        self.heard
    }

    pub fn heard(&self, plane: usize) -> &[u64] {
        &self.heard[plane * self.word_weights.len()..][..self.word_weights.len()]
    }

    /// The samples of all planes that are heard in one block.
    pub(super) fn heard_in(&self, block: usize) -> u32 {
        let byte = |plane| (self.heard(plane)[block / WORD] >> (block % WORD * LANES)) as u8;
        (0..self.planes()).map(|plane| byte(plane).count_ones()).sum()
    }

    pub(super) const fn weights(&self) -> &[f32] {
        self.weights
    }

    pub(super) const fn is_even(&self) -> bool {
        self.is_even
    }

    /// Whether little more than its margins count less.
    pub(super) fn is_nearly_even(&self) -> bool {
        self.is_even || self.word_weights.iter().all(|&weight| weight > 0.7)
    }

    pub(super) fn gate(&self, plane: usize, blocks: Range<usize>) -> Gate<'_> {
        Gate { heard: self.heard(plane), first: blocks.start, weights: &self.weights[blocks] }
    }

    /// The summed weights of the samples that a frame at `delay` covers in the columns `on`, which repeat.
    pub fn weight_of(&self, on: &[u64], delay: i32) -> f32 {
        if self.is_even
            && self.planes() == 1
            && on.len() == self.shape.mask_words()
            && self.shape.columns() >= 64
        {
            // Every segment is alike.
            let shared = on.iter().zip(&*self.heard).map(|(on, heard)| ones(&[on & heard]));
            return (shared.sum::<u32>() << self.shape.segment_bits) as f32;
        }
        self.weight_within(on, delay, 0..self.word_weights.len() as i32)
    }

    /// The same for some words of the window.
    pub(super) fn weight_within(&self, on: &[u64], delay: i32, within: Range<i32>) -> f32 {
        let (heard, lag) = (self.heard((delay & 1) as usize), delay >> 1);
        let (words, shift) = (self.shape.params.slots().div_ceil(64) as i32, lag & 63);
        let (first, last) = (lag >> 6, (lag >> 6) + words);
        let covered = first.max(within.start) as usize..(last + 1).min(within.end).max(0) as usize;
        let heard = heard
            .get(covered.clone())
            .unwrap_or_default()
            .iter()
            .zip(&self.word_weights[covered.start.min(covered.end)..]);
        kernel::with_population_count(
            self.backend,
            #[inline(always)]
            || {
                let own = covered.start as i32 - first;
                let word = |index: i32| {
                    if index < words { on[index as usize & (on.len() - 1)] } else { 0 }
                };
                let (mut before, mut sum) = (if own > 0 { word(own - 1) } else { 0 }, 0.0);
                for ((heard, weight), own) in heard.zip(own..) {
                    // A 32-bit core calls a function for each of these shifts.
                    let on = if shift == 0 {
                        word(own)
                    } else {
                        word(own) << shift
                            | core::mem::replace(&mut before, word(own)) >> (64 - shift)
                    };
                    sum += (on & heard).count_ones() as f32 * weight;
                }
                sum
            },
        )
    }

    /// Takes out `factor` times a `waveform` of every plane's `blocks`, under `envelope`. Returns its weighted energy.
    pub(super) fn subtract(
        &mut self,
        (factor, waveform): (f32, &[Block]),
        blocks: Range<usize>,
        envelope: Envelope<'_>,
    ) -> f32 {
        let (length, words) = (self.blocks(), self.word_weights.len());
        let mut total = Overlap::default();
        let planes = self.samples.chunks_mut(length).zip(self.heard.chunks(words));
        for ((samples, heard), waveform) in planes.zip(waveform.chunks(blocks.len())) {
            let gate = Gate { heard, first: blocks.start, weights: &self.weights[blocks.clone()] };
            let part = envelope.subtract(
                self.backend,
                (factor, waveform),
                gate,
                &mut samples[blocks.clone()],
            );
            total = Overlap { sum: total.sum + part.sum, energy: total.energy + part.energy };
        }
        self.lose(2.0 * total.sum.re - total.energy, total.energy);
        total.energy
    }

    /// Takes out `gain` times a template of the heard slots, whose overlap with an even residual is known.
    pub(super) fn subtract_template(
        &mut self,
        template: &kernel::Template<'_>,
        gain: Complex32,
        overlap: Overlap,
    ) {
        template.subtract(gain, self.samples);
        let energy = gain.norm_sqr() * overlap.energy;
        self.lose(2.0 * (gain.conj() * overlap.sum).re - energy, energy);
    }

    /// Notes that a waveform with some `energy` of its own took so much out.
    fn lose(&mut self, lost: f32, energy: f32) {
        (self.energy, self.summed_energy) = (self.energy - lost, self.summed_energy.max(energy));
        self.version = self.version.wrapping_add(1);
        // A small difference of large energies is mostly rounding error.
        if self.energy < self.summed_energy / 64.0 {
            self.sum();
        }
    }

    /// Takes out the receiver's own image, which is a multiple of the conjugate of its input `frame`, if
    /// that explains more than `least`. What the sources explain tells which multiple.
    pub(super) fn cancel_image(&mut self, frame: Frame<'_>, least: f32, room: &mut [Block]) {
        if Self::read(self.backend, frame, self.heard, room).is_err() {
            return;
        }
        room.chunks_mut(self.blocks()).for_each(|plane| kernel::scale_blocks(plane, self.weights));
        let (sum, energy) = kernel::mirror(self.backend, room, self.samples);
        if sum.norm_sqr() > least * energy {
            kernel::add_scaled(self.backend, -sum / energy, room, self.samples);
            self.sum();
        }
    }

    /// That of a `waveform` of every plane with the whole window.
    pub(super) fn overlap(&self, waveform: &[Block]) -> Overlap {
        let (blocks, overlap) = (self.blocks(), &mut [Overlap::default()]);
        for (plane, waveform) in waveform.chunks(blocks).enumerate() {
            kernel::add_overlaps(
                self.backend,
                (waveform, self.gate(plane, 0..blocks), self.plane(plane)),
                blocks,
                overlap,
            );
        }
        overlap[0]
    }

    pub(super) const fn scale(&self) -> f32 {
        self.scale
    }

    /// Adds to `slots` the sum of the planes, at a power of 1 in loud and quiet stretches alike.
    pub fn add_whitened(&self, slots: &mut [Block]) {
        for plane in self.samples.chunks(self.blocks()).filter(|_| !self.is_exact()) {
            for ((block, slots), &weight) in
                plane.chunks(1).zip(slots.chunks_mut(1)).zip(&*self.weights)
            {
                let level = sqrt(weight * self.variance()).max(f32::MIN_POSITIVE);
                kernel::add_scaled(self.backend, (1.0 / level).into(), block, slots);
            }
        }
    }

    fn energy_in(&self, blocks: Range<usize>) -> f32 {
        let energy = |plane: &[Block]| match self.is_even {
            true => kernel::energy(self.backend, &plane[blocks.clone()]),
            false => kernel::weighted_energy(
                self.backend,
                &plane[blocks.clone()],
                &self.weights[blocks.clone()],
            ),
        };
        self.samples.chunks(self.blocks()).map(energy).sum()
    }

    /// Measures the energy anew.
    pub(super) fn sum(&mut self) {
        self.energy = self.energy_in(0..self.blocks());
        (self.summed_energy, self.version) = (self.energy, self.version.wrapping_add(1));
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub fn energy(&self) -> f32 {
        self.energy.max(self.floor).max(f32::MIN_POSITIVE)
    }

    /// The energy in some words' `blocks` once `explained` more is taken out, and the samples that hold it.
    pub(super) fn rest_in(&self, blocks: Range<usize>, explained: f32) -> (f32, f32) {
        let (mut energy, mut samples) = (self.energy, self.heard_samples);
        if blocks.len() < self.blocks() {
            let open = blocks.clone().filter(|&block| self.weights[block] > 0.0);
            samples = open.map(|block| self.heard_in(block)).sum::<u32>() as f32;
            energy = self.energy_in(blocks);
        }
        ((energy - explained).max(self.floor).max(f32::MIN_POSITIVE), samples.max(1.0))
    }

    /// Whether nothing but rounding errors is left.
    pub fn is_exact(&self) -> bool {
        self.energy <= self.floor
    }

    pub const fn heard_samples(&self) -> f32 {
        self.heard_samples
    }

    /// The slots that are heard in a frame's length.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn heard_slots(&self) -> f32 {
        (self.heard_samples * self.shape.blocks() as f32 / self.samples.len() as f32).max(1.0)
    }

    /// Those that a frame at `start` covers.
    pub fn heard_slots_at(&self, start: i32) -> f32 {
        if !self.is_stream() {
            return self.heard_slots();
        }
        let words = self
            .heard(0)
            .iter()
            .zip(&*self.word_weights)
            .take(((start >> 1) + 32 + self.shape.params.slots() as i32) as usize / 64);
        let open = words
            .skip(((start >> 1) + 32).max(0) as usize / 64)
            .filter(|(_, weight)| **weight > 0.0);
        open.map(|(&word, _)| ones(&[word])).sum::<u32>().max(1) as f32
    }

    /// The power per sample of noise, and of neighbors not yet found.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn variance(&self) -> f32 {
        self.energy() / self.heard_samples.max(1.0)
    }

    /// It changes whenever the samples do.
    pub const fn version(&self) -> u32 {
        self.version
    }
}
