//! The addresses found in one frame or segment.

use bytemuck::{Pod, Zeroable};

use crate::Complex32;
use crate::arena::Scratch;

/// Room beyond the caller's capacity, for addresses that prove false or weaker than the rest.
const SPARE_SOURCES: usize = 32;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Source {
    pub address: u32,
    pub strikes: u32,
    /// At the frame's working scale. Real, if no phase was used.
    pub gain: Complex32,
}

#[derive(Default)]
pub(super) struct Sources<'m> {
    places: &'m mut [Source],
    count: usize,
}

impl<'m> Sources<'m> {
    pub fn carve(max_neighbors: usize, arena: &mut Scratch<'m>) -> Self {
        Self { places: arena.take(max_neighbors + SPARE_SOURCES), count: 0 }
    }

    pub fn is_full(&self) -> bool {
        self.count == self.places.len()
    }

    /// The list must not be full.
    pub fn push(&mut self, source: Source) {
        self.places[self.count] = source;
        self.count += 1;
    }

    pub fn remove(&mut self, index: usize) -> Source {
        let source = self.places[index];
        self.places.copy_within(index + 1..self.count, index);
        self.count -= 1;
        source
    }

    pub fn has(&self, address: u32) -> bool {
        self.iter().any(|source| source.address == address)
    }

    /// The index of the source with the least power, and that power.
    pub fn weakest(&self) -> (usize, f32) {
        weakest(self.iter().map(|source| source.gain.norm_sqr()))
    }
}

/// The index of the first of the least of `values`, and that value.
pub(super) fn weakest(values: impl Iterator<Item = f32>) -> (usize, f32) {
    values
        .enumerate()
        .fold((0, f32::INFINITY), |least, next| if next.1 < least.1 { next } else { least })
}

impl core::ops::Deref for Sources<'_> {
    type Target = [Source];

    fn deref(&self) -> &[Source] {
        &self.places[..self.count]
    }
}

impl core::ops::DerefMut for Sources<'_> {
    fn deref_mut(&mut self) -> &mut [Source] {
        &mut self.places[..self.count]
    }
}
