//! A frame as a table: segments as rows, in which every erasure pattern is the same.

use crate::ChirpParams;
use crate::kernel::chirp::{MAX_SEGMENTS, blocks};

#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub params: ChirpParams,
    pub segment_bits: u32,
}

impl Shape {
    pub fn new(params: ChirpParams) -> Self {
        let repeats = if params.m0() == 0 { params.m() / 2 } else { params.m0() };
        // A segment fills at least one vector.
        Self {
            params,
            segment_bits: repeats.min(MAX_SEGMENTS.ilog2()).min(params.m().saturating_sub(3)),
        }
    }

    pub const fn segments(self) -> usize {
        1 << self.segment_bits
    }

    pub const fn column_bits(self) -> u32 {
        self.params.m() - self.segment_bits
    }

    pub const fn columns(self) -> usize {
        1 << self.column_bits()
    }

    /// The blocks that hold one sample per slot.
    pub const fn blocks(self) -> usize {
        blocks(self.params.slots())
    }

    pub const fn segment_blocks(self) -> usize {
        blocks(self.columns())
    }

    /// The words of a mask with a bit per column.
    pub const fn mask_words(self) -> usize {
        self.columns().div_ceil(64)
    }
}
