//! The samples that never reached a node.

use core::ops::Range;

use super::tuning::{MOST_UNHEARD, REMEMBERED_GAPS};

/// The latest gaps that are long enough to spoil a frame.
pub(super) struct Gaps {
    latest: [Range<u64>; REMEMBERED_GAPS],
    frame_length: u64,
    /// The samples of a frame that may be missing.
    tolerance: u64,
}

impl Gaps {
    pub fn new(frame_length: u64) -> Self {
        let tolerance = (MOST_UNHEARD * frame_length as f32) as u64;
        Self { latest: Default::default(), frame_length, tolerance }
    }

    pub fn add(&mut self, gap: Range<u64>) {
        if gap.end.saturating_sub(gap.start) > self.tolerance {
            self.latest.rotate_right(1);
            self.latest[0] = gap;
        }
    }

    /// Whether too little was heard of a frame from `start` on. What is left of it can pass for another.
    pub fn spoil(&self, start: u64) -> bool {
        let end = start + self.frame_length;
        let unheard = |gap: &Range<u64>| gap.end.min(end).saturating_sub(gap.start.max(start));
        self.latest.iter().any(|gap| unheard(gap) > self.tolerance)
    }
}
