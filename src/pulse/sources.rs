//! The addresses found in one frame or segment.

use bytemuck::{Pod, Zeroable};

use crate::Complex32;
use crate::arena::Scratch;
use crate::work::Stop;

/// Room beyond the caller's capacity, for addresses that prove false or weaker than the rest.
const SPARE_SOURCES: usize = 32;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Source {
    pub(super) address: u32,
    pub(super) strikes: u32,
    /// At the frame's working scale. Real, if no phase was used.
    pub(super) gain: Complex32,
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

    pub fn push(&mut self, source: Source) -> Result<(), Stop> {
        *self.places.get_mut(self.count).ok_or(Stop::OutOfRoom)? = source;
        self.count += 1;
        Ok(())
    }

    pub fn remove(&mut self, index: usize) {
        self.places.copy_within(index + 1..self.count, index);
        self.count -= 1;
    }

    pub fn has(&self, address: u32) -> bool {
        self.iter().any(|source| source.address == address)
    }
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
