//! From a stream of samples to frames of one sample per slot.
//!
//! The front end does not search for frames: their [`Timing`] must be known.
//!
//! ```
//! use rodd::frontend::{Frontend, Timing};
//! use rodd::{Complex32, Profile};
//!
//! let mut timing = Timing::default();
//! timing.samples_per_symbol = 8;
//! timing.guard = 2;
//! let mut frontend = Frontend::new(Profile::CHIRP_1024, timing)?;
//! let mut frame = [Complex32::ZERO; 1024];
//!
//! # let blocks_from_the_radio = [[Complex32::ONE; 5000]; 2];
//! for block in &blocks_from_the_radio {
//!     let mut samples = &block[..];
//!     while frontend.fill(&mut samples, &mut frame)? {
//!         // `frame` is ready for `Decoder::decode`.
//!     }
//! }
//! # Ok::<(), rodd::Error>(())
//! ```

use super::slope::Slope;
use crate::kernel::widen;
use crate::{Complex, Complex32, Error, Profile};

/// Where the frames and their symbols lie in a stream. Every field counts samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// The length of a symbol, from 1 to 65,536. Default: 1.
    pub samples_per_symbol: u32,
    /// Dropped from the start of each symbol, where echoes of the last one linger. The rest are
    /// averaged. Default: 0.
    pub guard: u32,
    /// The first frame's first sample. Default: 0.
    pub start: u64,
    /// The distance between frame starts, at least a frame's length. Default: `None`, back to back.
    pub period: Option<u64>,
}

impl Default for Timing {
    fn default() -> Self {
        Self { samples_per_symbol: 1, guard: 0, start: 0, period: None }
    }
}

/// Cuts a stream into frames, in blocks of any size. It holds no buffer and never allocates.
#[derive(Clone, Debug)]
pub struct Frontend {
    slots: usize,
    timing: Timing,
    /// The samples to pass over before the next frame starts.
    wait: u64,
    /// The slot being filled, the samples of it that have come, and their weighted sum.
    slot: usize,
    phase: u32,
    sum: Complex32,
}

impl Frontend {
    /// A front end at sample 0 of a stream.
    ///
    /// # Errors
    /// A field of `timing` is out of range.
    pub fn new(profile: Profile, timing: Timing) -> Result<Self, Error> {
        let Timing { samples_per_symbol, guard, start, .. } = timing;
        let in_range = (1..=65_536).contains(&samples_per_symbol);
        Error::require(in_range, "samples_per_symbol", "from 1 to 65536")?;
        Error::require(guard < samples_per_symbol, "guard", "less than the samples per symbol")?;
        let slots = profile.slots();
        let frontend = Self { slots, timing, wait: start, slot: 0, phase: 0, sum: Complex32::ZERO };
        let apart = frontend.period() >= frontend.frame_length();
        Error::require(apart, "period", "at least the slots times the samples per symbol")?;
        Ok(frontend)
    }

    /// The samples that one frame spans.
    pub const fn frame_length(&self) -> u64 {
        self.slots as u64 * self.timing.samples_per_symbol as u64
    }

    /// The samples taken so far of a frame that is not yet complete.
    pub const fn pending(&self) -> u64 {
        self.slot as u64 * self.timing.samples_per_symbol as u64 + self.phase as u64
    }

    /// Takes samples off the front of `samples` until `frame` is complete, and returns true, or
    /// until none are left, and returns false. Pass the same `frame` until it is complete.
    ///
    /// # Errors
    /// `frame` does not have one element per slot.
    pub fn fill(
        &mut self,
        samples: &mut &[Complex32],
        frame: &mut [Complex32],
    ) -> Result<bool, Error> {
        self.fill_from(samples, frame, |sample| sample)
    }

    /// As [`fill`](Self::fill), for 16-bit samples. The frame is in the samples' own units.
    ///
    /// # Errors
    /// `frame` does not have one element per slot.
    pub fn fill_i16(
        &mut self,
        samples: &mut &[Complex<i16>],
        frame: &mut [Complex32],
    ) -> Result<bool, Error> {
        self.fill_from(samples, frame, widen)
    }

    /// Accounts for `count` samples that never arrived, as after an overrun. Frames that they
    /// touch are dropped, and later frames keep their places.
    pub fn skip(&mut self, count: u64) {
        let pending = self.pending();
        if count == 0 || (pending == 0 && count <= self.wait) {
            self.wait -= count;
            return;
        }
        let period = u128::from(self.period());
        let into_period = (u128::from(count - self.wait) + u128::from(pending)) % period;
        self.begin_frame_after(((period - into_period) % period) as u64);
    }

    pub(super) fn fill_from<S: Copy>(
        &mut self,
        samples: &mut &[S],
        frame: &mut [Complex32],
        to_float: impl Fn(S) -> Complex32,
    ) -> Result<bool, Error> {
        Error::require_length(frame.len(), self.slots)?;
        let floats = self.take(samples).iter().map(|&sample| to_float(sample));
        if self.timing.samples_per_symbol == 1 {
            let count = floats.len();
            frame[self.slot..].iter_mut().zip(floats).for_each(|(slot, sample)| *slot = sample);
            self.slot += count;
        } else {
            self.average(floats, frame);
        }
        Ok(self.finish())
    }

    /// As [`fill`](Self::fill), with each half of a slot averaged alone. `parts` has the first and the second
    /// halves' means, and then their slopes if those are wanted.
    pub(super) fn fill_halves<S: Copy>(
        &mut self,
        samples: &mut &[S],
        parts: ([&mut [Complex32]; 2], [&mut [Slope]; 2]),
        to_float: impl Fn(S) -> Complex32,
    ) -> bool {
        let Timing { samples_per_symbol, guard, .. } = self.timing;
        let ((mut means, mut slopes), kept) = (parts, samples_per_symbol - guard);
        let (weight, mut taken) = (2.0 / kept as f32, self.take(samples));
        while let [sample, rest @ ..] = taken {
            if self.phase == 0
                && samples_per_symbol == 4
                && taken.len() >= 4
                && !slopes[0].is_empty()
            {
                // The same sums, for the usual case and whole slots.
                let whole;
                (whole, taken) = taken.as_chunks::<4>();
                let ([first, second], [first_slopes, second_slopes]) = (&mut means, &mut slopes);
                let halves = first[self.slot..]
                    .iter_mut()
                    .zip(&mut first_slopes[self.slot..])
                    .zip(second[self.slot..].iter_mut().zip(&mut second_slopes[self.slot..]));
                for (slot, (first, second)) in whole.iter().zip(halves) {
                    let [a, b, c, d] = slot.map(|sample| to_float(sample) * weight);
                    (*first.0, *second.0) = (a + b, c + d);
                    (*first.1, *second.1) = (Slope::new(a - b), Slope::new(c - d));
                }
                self.slot += whole.len();
                continue;
            }
            if self.phase == 0 {
                means.iter_mut().for_each(|means| means[self.slot] = Complex32::ZERO);
                let slopes = slopes.iter_mut().filter_map(|slopes| slopes.get_mut(self.slot));
                slopes.for_each(|slope| *slope = Slope::default());
            }
            if let Some(place) = self.phase.checked_sub(guard) {
                // A sample's middle, in eighths of the kept ones. The middle one of an odd number counts for both halves.
                let (middle, sample) = (4 * (2 * place + 1), to_float(*sample) * weight);
                for half in
                    (0..2).filter(|&half| middle.abs_diff((4 * half + 2) * kept) <= 2 * kept)
                {
                    let share = if middle == 4 * kept { sample / 2.0 } else { sample };
                    means[half as usize][self.slot] += share;
                    if let Some(slope) = slopes[half as usize].get_mut(self.slot) {
                        let sign = f32::from(((4 * half + 2) * kept).cmp(&middle) as i8);
                        *slope = Slope::new(slope.value() + share * sign);
                    }
                }
            }
            (taken, self.phase) = (rest, self.phase + 1);
            if self.phase == samples_per_symbol {
                (self.slot, self.phase) = (self.slot + 1, 0);
            }
        }
        self.finish()
    }

    /// Splits off the front of `samples` those before the frame, and returns those in it.
    fn take<'s, S>(&mut self, samples: &mut &'s [S]) -> &'s [S] {
        self.wait -= take(samples, self.wait).len() as u64;
        take(samples, self.frame_length() - self.pending())
    }

    /// Moves on to the next frame if this one is complete, and returns whether it was.
    fn finish(&mut self) -> bool {
        let complete = self.slot == self.slots;
        if complete {
            self.begin_frame_after(self.period() - self.frame_length());
        }
        complete
    }

    fn average(&mut self, samples: impl Iterator<Item = Complex32>, frame: &mut [Complex32]) {
        let Timing { samples_per_symbol, guard, .. } = self.timing;
        // Weighting each sample, not the sum, keeps large inputs from overflowing.
        let weight = 1.0 / (samples_per_symbol - guard) as f32;
        for sample in samples {
            if self.phase >= guard {
                self.sum += sample * weight;
            }
            self.phase += 1;
            if self.phase == samples_per_symbol {
                frame[self.slot] = core::mem::take(&mut self.sum);
                (self.slot, self.phase) = (self.slot + 1, 0);
            }
        }
    }

    /// Goes back to sample 0, with a `timing` that is in range.
    pub(super) const fn retime(&mut self, timing: Timing) {
        self.timing = timing;
        self.begin_frame_after(timing.start);
    }

    /// The samples that it will pass over before it takes any.
    pub(super) const fn waiting(&self) -> u64 {
        self.wait
    }

    fn period(&self) -> u64 {
        self.timing.period.unwrap_or(self.frame_length())
    }

    const fn begin_frame_after(&mut self, wait: u64) {
        (self.wait, self.slot, self.phase, self.sum) = (wait, 0, 0, Complex32::ZERO);
    }
}

/// Splits up to `count` samples off the front.
fn take<'s, S>(samples: &mut &'s [S], count: u64) -> &'s [S] {
    let (taken, rest) = samples.split_at(count.min(samples.len() as u64) as usize);
    *samples = rest;
    taken
}
