//! A radio's time stamps as counts of samples.

/// A stamp within this many samples of its place is only rounded differently.
const JITTER: f64 = 2.0;

/// Counts from the first sample received, and never runs backward.
pub struct Clock {
    sample_rate: f64,
    /// The time of the next sample to come.
    pub position: u64,
    /// The last sample that had a stamp, and that stamp in nanoseconds.
    last_stamp: Option<(u64, i64)>,
}

impl Clock {
    pub const fn new(sample_rate: f64) -> Self {
        Self { sample_rate, position: 0, last_stamp: None }
    }

    /// Moves to the sample with this `stamp`, and returns whether it is the one that was expected.
    pub fn follow(&mut self, stamp: i64) -> bool {
        let jump = self.time_of(stamp).map_or(0.0, |time| time - self.position as f64);
        if jump > JITTER {
            self.position += jump.round() as u64;
        }
        self.last_stamp = Some((self.position, stamp));
        jump.abs() <= JITTER
    }

    /// `None` if the radio has given no stamp yet, as for the next.
    pub fn time_of(&self, stamp: i64) -> Option<f64> {
        let (time, known) = self.last_stamp?;
        Some(time as f64 + stamp.saturating_sub(known) as f64 * 1e-9 * self.sample_rate)
    }

    pub fn stamp_of(&self, time: u64) -> Option<i64> {
        let (known, stamp) = self.last_stamp?;
        Some(
            stamp.saturating_add(
                ((time as f64 - known as f64) * 1e9 / self.sample_rate).round() as i64
            ),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_count_and_a_clock_that_is_set_back_does_not() {
        let (mut clock, epoch) = (Clock::new(1e6), 1_800_000_000_000_000_123);
        let mut read = |micros: i64| {
            let outcome = (clock.follow(epoch + 1000 * micros), clock.position);
            clock.position += 100;
            outcome
        };
        let outcomes = [0, 101, 1201, -5000, -4900].map(&mut read);
        assert_eq!(outcomes, [(true, 0), (true, 100), (false, 1200), (false, 1300), (true, 1400)]);
        assert_eq!(clock.stamp_of(1500), Some(epoch - 4_800_000));
    }
}
