//! Error counts, and the confidence that they give.

use core::iter::Sum;
use core::ops::AddAssign;

use super::{Sender, Trial};
use crate::{Discovery, Reception};

/// The errors made over a number of frames. Tallies add up with `+=` and `sum`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// The frames decoded.
    pub frames: u64,
    /// The neighbors that were there.
    pub neighbors: u64,
    /// The neighbors that were not reported.
    pub misses: u64,
    /// The addresses reported that were not in the frame.
    pub false_alarms: u64,
    /// The interferers reported: really there, but too weak to count as neighbors. No rate
    /// includes them.
    pub overheard: u64,
    /// The frames that the decoder said it could not fully explain.
    pub unexplained: u64,
    neighbors_squared: u64,
    miss_spread: Spread,
    false_alarm_spread: Spread,
    error_spread: Spread,
}

/// Errors per neighbor, with a 95% confidence interval.
///
/// Errors cluster, so the interval takes the frame as the unit of chance: it is a gamma interval
/// with the variance seen between frames, whose upper end allows for one more frame as bad as the
/// worst. With no errors it runs from 0 to `3.7 / neighbors`, as if errors came singly.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rate {
    /// The errors counted over the neighbors present (or over 1, if there were none).
    pub value: f64,
    /// The lower end of the interval.
    pub low: f64,
    /// The upper end of the interval.
    pub high: f64,
}

/// How one kind of error varies between frames. Integers, so that the order of adding is no matter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Spread {
    squared: u64,
    times_neighbors: u64,
    worst: u64,
}

impl Tally {
    /// The tally of one frame.
    pub fn of(trial: &Trial, discovery: &Discovery<'_>) -> Self {
        let reported = |address| discovery.neighbors.iter().any(|n| n.address() == address);
        let count = |senders: &[Sender]| senders.iter().filter(|s| reported(s.address)).count();
        let (found, overheard) = (count(&trial.senders), count(&trial.interferers));
        let missed = trial.senders.len() - found;
        let invented = discovery.neighbors.len().saturating_sub(found + overheard);
        Self {
            overheard: overheard as u64,
            unexplained: u64::from(!discovery.report.explained),
            ..Self::of_counts(trial.senders.len() as u64, missed as u64, invented as u64)
        }
    }

    /// The tally of one frame of a stream.
    pub fn of_reception(trial: &Trial, reception: &Reception<'_>) -> Self {
        Self::of(trial, &Discovery { neighbors: reception.neighbors, report: reception.report })
    }

    /// The tally of one frame from its counts, for a decoder of your own.
    pub fn of_counts(neighbors: u64, misses: u64, false_alarms: u64) -> Self {
        let spread = |errors: u64| Spread {
            squared: errors * errors,
            times_neighbors: errors * neighbors,
            worst: errors,
        };
        Self {
            frames: 1,
            neighbors,
            misses,
            false_alarms,
            neighbors_squared: neighbors * neighbors,
            miss_spread: spread(misses),
            false_alarm_spread: spread(false_alarms),
            error_spread: spread(misses + false_alarms),
            ..Self::default()
        }
    }

    /// Misses and false alarms per neighbor.
    pub fn error_rate(&self) -> Rate {
        self.rate(self.misses + self.false_alarms, self.error_spread)
    }

    /// Misses per neighbor.
    pub fn miss_rate(&self) -> Rate {
        let rate = self.rate(self.misses, self.miss_spread);
        Rate { high: rate.high.min(1.0), ..rate }
    }

    /// False alarms per neighbor. It can pass 1.
    pub fn false_alarm_rate(&self) -> Rate {
        self.rate(self.false_alarms, self.false_alarm_spread)
    }

    fn rate(&self, errors: u64, spread: Spread) -> Rate {
        let (errors, neighbors) = (errors as f64, self.neighbors.max(1) as f64);
        let value = errors / neighbors;
        // The sum over frames of (errors - value * neighbors)^2.
        let variance = (spread.squared as f64 - 2.0 * value * spread.times_neighbors as f64
            + value * value * self.neighbors_squared as f64)
            .max(0.0);
        let worst = spread.worst.max(1) as f64;
        Rate {
            value,
            low: gamma_quantile(errors, variance, -Z_95) / neighbors,
            high: gamma_quantile(errors + worst, variance + worst * worst, Z_95) / neighbors,
        }
    }
}

const Z_95: f64 = 1.959_964;

/// The quantile at normal score `z` of the gamma distribution with these moments (Wilson-Hilferty).
fn gamma_quantile(mean: f64, variance: f64, z: f64) -> f64 {
    let spread = variance / (9.0 * mean * mean).max(1.0);
    mean * (1.0 - spread + z * spread.sqrt()).max(0.0).powi(3)
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.frames += other.frames;
        self.neighbors += other.neighbors;
        self.misses += other.misses;
        self.false_alarms += other.false_alarms;
        self.overheard += other.overheard;
        self.unexplained += other.unexplained;
        self.neighbors_squared += other.neighbors_squared;
        self.miss_spread += other.miss_spread;
        self.false_alarm_spread += other.false_alarm_spread;
        self.error_spread += other.error_spread;
    }
}

impl Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        let mut total = Self::default();
        tallies.for_each(|tally| total += tally);
        total
    }
}

impl AddAssign for Spread {
    fn add_assign(&mut self, other: Self) {
        self.squared += other.squared;
        self.times_neighbors += other.times_neighbors;
        self.worst = self.worst.max(other.worst);
    }
}
