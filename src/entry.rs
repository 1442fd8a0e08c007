//! What is remembered of a neighbor from frame to frame.

use core::fmt;

use bytemuck::{Pod, TransparentWrapper, Zeroable};

use crate::Neighbor;

/// The weight of a new frame in the smoothed values. More follows changes sooner, and less the noise.
const NEW_SHARE: f32 = 0.25;
/// In cycles or in symbols. A larger change is no noise, and the smoothing starts anew.
const JUMP: f32 = 1.0;

/// A neighbor in a receiver's [table](crate::Receiver::table). Its values are smoothed over the last few
/// frames that it was heard in.
#[derive(Clone, Copy, TransparentWrapper)]
#[repr(transparent)]
pub struct TableEntry(Fields);

/// Apart from [`TableEntry`], so that its layout is no promise.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Fields {
    address: u64,
    age: u64,
    snr_db: f32,
    // NaN stands for "not measured".
    carrier_offset: Smoothed,
    delay: Smoothed,
    missed: u32,
    hearings: u32,
    is_member: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Smoothed {
    mean: f32,
    last: f32,
}

impl Smoothed {
    fn add(&mut self, value: Option<f32>, share: f32) {
        self.last = value.unwrap_or(f32::NAN);
        let change = self.last - self.mean;
        self.mean = if change.abs() < JUMP { self.mean + share * change } else { self.last };
    }
}

fn measured(value: f32) -> Option<f32> {
    (!value.is_nan()).then_some(value)
}

impl TableEntry {
    /// Its address.
    pub const fn address(&self) -> u64 {
        self.0.address
    }

    /// As [`Neighbor::snr_db`].
    pub const fn snr_db(&self) -> f32 {
        self.0.snr_db
    }

    /// As [`Neighbor::carrier_offset`].
    pub fn carrier_offset(&self) -> Option<f32> {
        measured(self.0.carrier_offset.mean)
    }

    /// As [`Neighbor::delay`].
    pub fn delay(&self) -> Option<f32> {
        measured(self.0.delay.mean)
    }

    /// The frames since the one that it was first heard in.
    pub const fn age(&self) -> u64 {
        self.0.age
    }

    /// The frames since the one that it was last heard in. A node counts only those in which it
    /// listened for this neighbor.
    pub const fn missed(&self) -> u32 {
        self.0.missed
    }

    /// An address that is heard for the first time, and is no member yet.
    pub(crate) fn new(neighbor: &Neighbor) -> Self {
        let mut entry = Self(Fields { address: neighbor.address(), ..Fields::zeroed() });
        entry.hear(neighbor);
        entry
    }

    /// Lets a frame pass, in which it was `heard` or not.
    pub(crate) fn update(&mut self, heard: Option<&Neighbor>) {
        (self.0.age, self.0.missed) = (self.0.age + 1, self.0.missed + 1);
        if let Some(neighbor) = heard {
            self.hear(neighbor);
        }
    }

    /// After a frame in which nobody listened for it.
    pub(crate) const fn aged(self) -> Self {
        Self(Fields { age: self.0.age + 1, ..self.0 })
    }

    fn hear(&mut self, neighbor: &Neighbor) {
        (self.0.missed, self.0.hearings) = (0, self.0.hearings.saturating_add(1));
        let share = NEW_SHARE.max(1.0 / self.0.hearings as f32);
        self.0.snr_db += share * (neighbor.snr_db() - self.0.snr_db);
        self.0.carrier_offset.add(neighbor.carrier_offset(), share);
        self.0.delay.add(neighbor.delay(), share);
    }

    pub(crate) const fn is_member(&self) -> bool {
        self.0.is_member != 0
    }

    pub(crate) const fn admit(&mut self) {
        self.0.is_member = 1;
    }

    /// The SNR as a ratio.
    pub(crate) fn snr(&self) -> f32 {
        libm::exp10f(self.0.snr_db / 10.0)
    }

    /// The offset and the delay that it was last heard at.
    pub(crate) fn last_place(&self) -> (f32, f32) {
        let last = |value: Smoothed| measured(value.last).unwrap_or(0.0);
        (last(self.0.carrier_offset), last(self.0.delay))
    }
}

impl PartialEq for TableEntry {
    fn eq(&self, other: &Self) -> bool {
        let fields = |e: &Self| {
            (e.0.address, e.0.snr_db, e.carrier_offset(), e.delay(), e.0.age, e.0.missed)
        };
        fields(self) == fields(other)
    }
}

impl fmt::Debug for TableEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TableEntry")
            .field("address", &self.0.address)
            .field("snr_db", &self.0.snr_db)
            .field("carrier_offset", &self.carrier_offset())
            .field("delay", &self.delay())
            .field("age", &self.0.age)
            .field("missed", &self.0.missed)
            .finish()
    }
}
