//! What the stream receiver tells the decoder about a window.
//!
//! It hands over its parts as trait objects, so that firmware which decodes single frames links none of them.

use core::ops::Range;

use super::model::{Filter, Flaws};
use super::rounds::StreamSteps;
use super::search::{Expectations, Starts};

/// Starts count half slots.
pub(crate) struct Scene<'s> {
    /// A window of two samples per slot needs these, and the share of each slot that was dropped.
    pub delays: Option<(&'static dyn Filter, &'static dyn Starts, f32)>,
    /// The first and the last start that are searched.
    pub starts: [i32; 2],
    /// Those at which senders are only glanced for, to cancel them.
    pub beyond: [Option<[i32; 2]>; 2],
    /// How far apart a sender's frames are likely to start, where the window can hold several.
    pub period: Option<i32>,
    /// The slots at each end that other frames may reach into.
    pub margin: usize,
    /// The delays that are reported, in slots.
    pub reported: Range<f32>,
    pub expected: &'s dyn Expectations,
    pub flaws: &'s dyn Flaws,
    pub steps: &'static StreamSteps,
}
