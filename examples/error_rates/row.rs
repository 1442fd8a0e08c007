//! A row of the table: a target, and what the receiver is asked to do there.

use std::fmt;
use std::ops::RangeInclusive;

use rodd::Scheme;
use rodd::sim::{Channel, Tally};

use crate::targets::{Target, target};

/// The most false addresses per neighbor that a chirp decoder may report, in any row.
const FALSE_ADDRESSES: f64 = 0.002;

pub struct Row {
    pub target: Target,
    pub task: Task,
}

pub enum Task {
    /// Decodes frames that each stand alone.
    Decode,
    /// The same with a list of so many addresses.
    Known(u64),
    /// Finds frames that have gaps of so many symbols.
    Find(RangeInclusive<u64>),
    /// Follows a schedule that has gaps of so many symbols.
    Follow(u64),
    /// Keeps a table, in streams of so many frames after those in which it fills.
    Track(usize),
    /// The same, in streams that start with about as many neighbors as the row says.
    TrackAbout(usize),
}

impl From<Target> for Row {
    fn from(target: Target) -> Self {
        Self { target, task: Task::Decode }
    }
}

/// On the reference channel. A deep decoder has room for a crowd.
pub fn row(profile: &'static str, decoder: &'static str, neighbors: f64, snr_db: f64) -> Row {
    let mut target = target(profile, decoder, neighbors, snr_db);
    if decoder == "deep" {
        target.config.max_neighbors = 400;
    }
    target.into()
}

impl Row {
    /// Adds `condition` to the description, and makes the `change` that it stands for.
    pub fn with(mut self, condition: &str, change: impl FnOnce(&mut Target)) -> Self {
        let all = &mut self.target.condition;
        *all = if all.is_empty() { condition.into() } else { format!("{all}, {condition}") };
        change(&mut self.target);
        self
    }

    pub fn cheap(self) -> Self {
        self.with("cheap radios", |t| t.channel = t.channel.clone().with_cheap_radios())
    }

    pub fn silent(self) -> Self {
        self.with("silent listener", |t| t.channel.half_duplex = false)
    }

    /// Every neighbor is as weak as the weakest, and that is at `level_db` in a slot.
    pub fn all_at(self, level_db: f64) -> Self {
        self.with(&format!("each at {level_db} dB per slot"), |t| {
            t.channel.snr_db = level_db + 10.0 * 20f64.log10();
            t.channel.radios.near_far_db = Some(0.0);
        })
    }

    pub fn known(self, addresses: u64) -> Self {
        let row = self.with(&format!("{addresses} known addresses"), |_| {});
        Self { task: Task::Known(addresses), ..row }
    }

    pub fn tracked(self, frames: usize) -> Self {
        Self { task: Task::Track(frames), ..self.with("tracked, 1% replaced per frame", |_| {}) }
    }

    pub fn tracked_and_steady(self, frames: usize) -> Self {
        let row = self.tracked(frames).with("c within 12% at first", |_| {});
        Self { task: Task::TrackAbout(frames), ..row }
    }

    pub fn within(mut self, limit: f64) -> Self {
        self.target.limit = limit;
        self
    }

    pub fn limit_in_percent(&self) -> f32 {
        (100.0 * self.target.limit) as f32
    }

    /// False addresses come by the frame, so a frame with few neighbors counts as one with ten.
    pub fn false_limit(&self) -> f64 {
        FALSE_ADDRESSES * (10.0 / self.target.channel.neighbors).max(1.0)
    }

    pub fn holds(&self, tally: &Tally) -> bool {
        let is_chirp = matches!(self.target.channel.profile.scheme(), Scheme::Chirp(_));
        let invents = is_chirp && tally.false_alarm_rate().value > self.false_limit();
        tally.error_rate().value <= self.target.limit && !invents
    }
}

/// `hertz` in cycles per frame, with symbols of 4 us.
pub fn cycles(hertz: f64, channel: &Channel) -> f64 {
    hertz * 4e-6 * channel.profile.slots() as f64
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Target { profile, decoder, condition, channel, .. } = &self.target;
        let snr_db = (10.0 * channel.snr_db).round() / 10.0;
        write!(f, "{profile} | {decoder} | {} | {snr_db} | {condition}", channel.neighbors)
    }
}
