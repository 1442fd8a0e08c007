//! A simulated frame, and the truth about who is in it.

use std::vec::Vec;

use super::paths::Paths;
use crate::Complex32;

/// A node that really transmitted, as the listener hears it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sender {
    /// Its address.
    pub address: u64,
    /// Its gain at the middle of the frame: the power of all its paths, and the first one's phase.
    /// A fade keeps that power over the frame, and has a phase of its own.
    pub gain: Complex32,
    /// Its carrier offset in cycles per frame.
    pub carrier_offset: f32,
    /// How many symbols late its first path is at the middle of the frame.
    pub delay: f32,
    /// How much longer its symbols are than the listener's, as a share.
    pub(super) clock_error: f64,
    pub(super) paths: Paths,
}

/// One simulated frame with its answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// What the listener received during its own frame, at the radios' samples per symbol.
    /// Its on slots hold 0, or its [own signal](super::Radios::own_signal_db).
    pub frame: Vec<Complex32>,
    /// The listener's address, unless it is silent.
    pub listener: Option<u64>,
    /// The neighbors.
    pub senders: Vec<Sender>,
    /// The non-neighbors whose signatures are in the frame. See
    /// [`interference`](super::Channel::interference) and
    /// [`max_counted_offset`](super::Channel::max_counted_offset).
    pub interferers: Vec<Sender>,
}
