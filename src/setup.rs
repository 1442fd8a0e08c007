//! The choices that every family's decoder takes.

use crate::Backend;
use crate::air::Profile;

/// The part of a [`Config`](crate::Config) that does not depend on the family.
#[derive(Clone, Copy)]
pub(crate) struct Setup {
    pub profile: Profile,
    pub listener: Option<u64>,
    pub max_neighbors: usize,
    pub work_limit: Option<u32>,
    pub backend: Backend,
    pub reject_dc: bool,
    /// In cycles per frame.
    pub max_offset: f32,
    /// In symbols.
    pub max_delay: f32,
    /// The length of the window that is decoded.
    pub frames: usize,
    /// Whether frames are to be found in a stream, which borrows the decoder's memory.
    pub scouts: bool,
}

impl Setup {
    /// The samples per slot that the decoder works on. Delays need each half of a slot.
    pub fn planes(&self) -> usize {
        if self.max_delay > 0.0 { 2 } else { 1 }
    }
}
