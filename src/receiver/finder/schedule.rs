//! When the next frame is due. Places and lengths count samples.

/// The share of a period by which two clocks may disagree.
const MOST_DRIFT: f64 = 2e-3;
/// The frames that the period is averaged over. More smooth it, and fewer follow a warming crystal.
const AVERAGED_FRAMES: u32 = 16;
/// The lock is lost after this many periods without a frame. Each costs a decode.
const MOST_MISSES: u32 = 16;
/// Without a period, the shortest silence that counts as a frame that was missed, in frames.
const QUIET_FRAMES: f64 = 8.0;

#[derive(Clone, Copy)]
pub(super) struct Schedule {
    /// The period that was given, or else a frame's length.
    nominal: f64,
    is_given: bool,
    /// How far a start may be off without any drift.
    jitter: f64,
    period: f64,
    /// The intervals that `period` rests on.
    intervals: u32,
    /// The last frame's start.
    last: Option<f64>,
    /// The periods that may still pass without a frame.
    patience: u32,
    /// The periods of silence since the last frame that have been counted.
    silent: u32,
    /// Without a period: the longest of the recent intervals.
    longest: f32,
}

impl Schedule {
    pub fn new(period: Option<u64>, frame_length: i64, jitter: i64) -> Self {
        let nominal = period.map_or(frame_length as f64, |period| period as f64);
        let (is_given, jitter) = (period.is_some(), jitter as f64);
        Self {
            nominal,
            is_given,
            jitter,
            period: nominal,
            intervals: 0,
            last: None,
            patience: 0,
            silent: 0,
            longest: 0.0,
        }
    }

    const fn is_locked(&self) -> bool {
        self.patience > 0
    }

    /// The first start that is due from `place` on, and how far it may be off.
    pub fn due(&self, place: i64) -> Option<(i64, i64)> {
        let last = self.last.filter(|_| self.is_locked())?;
        let ahead = libm::ceil((place as f64 - last) / self.period).max(1.0) * self.period;
        let drift = MOST_DRIFT * ahead / f64::from(1 + self.intervals);
        Some((libm::round(last + ahead) as i64, (self.jitter + drift) as i64))
    }

    /// Notes a frame. Without a given period, only frames that follow back to back make a lock.
    pub fn hit(&mut self, start: i64) {
        let interval = self.last.map_or(0.0, |last| start as f64 - last);
        let periods = libm::round(interval / self.period);
        let is_on_time = periods >= 1.0
            && (self.is_given || self.is_locked() || periods == 1.0)
            && (interval - periods * self.nominal).abs() <= self.jitter + MOST_DRIFT * interval;
        if is_on_time {
            self.intervals = (self.intervals + 1).min(AVERAGED_FRAMES);
            self.period += (interval / periods - self.period) / f64::from(self.intervals + 1);
        }
        (self.last, self.silent, self.longest) =
            (Some(start as f64), 0, (interval as f32).max(0.9 * self.longest));
        self.patience = if self.is_given || is_on_time { MOST_MISSES } else { 0 };
    }

    /// The frames that have failed to come before `place`, since the last call. Without a period, one has
    /// failed whenever twice the longest of the recent intervals has passed.
    pub fn count_silence(&mut self, place: i64) -> u32 {
        let period = if self.is_given {
            self.period
        } else {
            f64::from(2.0 * self.longest).max(QUIET_FRAMES * self.nominal)
        };
        let silent = self
            .last
            .map_or(0.0, |last| (place as f64 - last - self.jitter) / period * (1.0 - MOST_DRIFT))
            as u32;
        silent.saturating_sub(core::mem::replace(&mut self.silent, silent))
    }

    pub const fn miss(&mut self) {
        self.patience = self.patience.saturating_sub(1);
    }

    /// Lets places count from `origin`.
    pub fn rebase(&mut self, origin: u64) {
        self.last = self.last.map(|last| last - origin as f64);
    }
}
