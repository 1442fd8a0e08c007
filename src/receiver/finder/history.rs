//! The part of the stream that is being searched.

use core::ops::Range;

use crate::receiver::engine::Engine;
use crate::receiver::frontend::{Frontend, Timing};
use crate::{Complex, Complex32};

/// Where a [`History`] lies. Places count samples since the search began, or began again.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// The place of the buffer's first element. It is negative at first.
    pub origin: i64,
    /// The samples that have come.
    pub end: i64,
}

pub(super) struct History<'h> {
    pub samples: &'h mut [Complex32],
    pub extent: &'h mut Extent,
}

impl History<'_> {
    /// Takes samples off the front of `samples`, and returns whether the buffer is full.
    pub fn fill<S: Copy>(&mut self, samples: &mut &[S], to_float: impl Fn(S) -> Complex32) -> bool {
        let room = &mut self.samples[(self.extent.end - self.extent.origin) as usize..];
        let (taken, rest) = samples.split_at(room.len().min(samples.len()));
        room.iter_mut().zip(taken).for_each(|(kept, &sample)| *kept = to_float(sample));
        (*samples, self.extent.end) = (rest, self.extent.end + taken.len() as i64);
        taken.len() == room.len()
    }

    /// Drops what lies before `origin`.
    pub fn advance(&mut self, origin: i64) {
        self.samples.copy_within((origin - self.extent.origin) as usize.., 0);
        self.extent.origin = origin;
    }

    /// The places that are held.
    pub fn held(&self) -> Range<i64> {
        self.extent.origin.max(0)..self.extent.end
    }

    /// The samples that are held of `places`, and how many places come before the first.
    pub fn within(&self, places: Range<i64>) -> (usize, &[Complex32]) {
        let (held, origin) = (self.held(), self.extent.origin);
        let (first, end) = (places.start.max(held.start), places.end.min(held.end));
        if first >= end {
            return (0, &[]);
        }
        (
            (first - places.start) as usize,
            &self.samples[(first - origin) as usize..(end - origin) as usize],
        )
    }

    /// Makes the frame from `first` on the `engine`'s window, with zeros for what is not held or is corrupt.
    pub fn cut(&self, first: i64, engine: &mut Engine<'_>) {
        let timing = Timing { start: 0, period: None, ..engine.config.timing };
        let Ok(mut frontend) = Frontend::new(engine.config.decoder.profile, timing) else { return };
        let (mut lacking, mut held) = self.within(first..first + frontend.frame_length() as i64);
        let (zeros, limit) = ([Complex32::ZERO; 32], largest_plausible(held));
        let sound =
            |sample: Complex32| if sample.l1_norm() < limit { sample } else { Complex32::ZERO };
        loop {
            let samples = if lacking == 0 && !held.is_empty() {
                &mut held
            } else {
                &mut &zeros[..if lacking > 0 { lacking.min(zeros.len()) } else { zeros.len() }]
            };
            lacking = lacking.saturating_sub(zeros.len());
            if engine.cut(&mut frontend, samples, sound) {
                return;
            }
        }
    }

    /// The energy in the sums of every `length` samples of `places`.
    pub fn energy_of_sums(&self, places: Range<i64>, length: usize) -> f64 {
        let (before, held) = self.within(places);
        let (part, rest) =
            held.split_at((before.next_multiple_of(length) - before).min(held.len()));
        let sums = rest.chunks(length).chain([part]).map(|slot| finite(slot.iter().sum()));
        sums.map(exact_power).sum()
    }
}

/// No converter gives a sample this far above the others, and it would turn them into rounding errors.
fn largest_plausible(samples: &[Complex32]) -> f32 {
    let mut largest = [0.0f32; 2];
    for size in samples.iter().step_by(61).map(|sample| finite(*sample).l1_norm()) {
        largest = [largest[0].max(size), largest[1].max(largest[0].min(size))];
    }
    if largest[1] > 0.0 { 1e6 * largest[1] } else { f32::INFINITY }
}

/// A power that does not overflow.
fn exact_power(sample: Complex32) -> f64 {
    Complex::new(f64::from(sample.re), f64::from(sample.im)).norm_sqr()
}

fn finite(sample: Complex32) -> Complex32 {
    if sample.is_finite() { sample } else { Complex32::ZERO }
}
