//! 32-bit addresses as three overlapping 16-bit pieces.

use crate::air::Key;
use crate::{Complex32, SegmentedParams};

pub(crate) const SEGMENTS: usize = 3;

/// The piece that `address` sends in each segment.
pub(crate) fn pieces(key: Key, address: u64) -> [u32; SEGMENTS] {
    let word = key.scramble(address, 32) as u32;
    [word >> 16, word >> 8 & 0xFFFF, word & 0xFFFF]
}

impl SegmentedParams {
    pub(crate) fn encode(&self, key: Key, address: u64, signature: &mut [Complex32]) {
        let segments = signature.chunks_mut(self.segment().slots());
        for (segment, piece) in segments.zip(pieces(key, address)) {
            self.segment().encode(key, piece, segment);
        }
    }

    pub(crate) fn on_slots(self, key: Key, address: u64) -> impl Iterator<Item = usize> {
        let segment = self.segment();
        pieces(key, address).into_iter().enumerate().flat_map(move |(index, piece)| {
            segment.on_slots(key, piece).map(move |slot| index * segment.slots() + slot)
        })
    }
}
