//! The part of the stream that is being searched.

use core::ops::Range;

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

    /// Writes the samples from `first` on, with zeros for those that are not held or not finite.
    pub fn copy(&self, first: i64, copy: &mut [Complex32]) {
        let (before, held) = self.within(first..first + copy.len() as i64);
        copy.fill(Complex32::ZERO);
        copy[before..].iter_mut().zip(held).for_each(|(copy, &sample)| *copy = finite(sample));
    }

    /// The energy in the sums of every `length` samples of `places`.
    pub fn energy_of_sums(&self, places: Range<i64>, length: usize) -> f64 {
        let (before, held) = self.within(places);
        let (part, rest) =
            held.split_at((before.next_multiple_of(length) - before).min(held.len()));
        let sums = rest.chunks(length).chain([part]).map(|slot| finite(slot.iter().sum()));
        sums.map(exact_power).sum()
    }

    /// Writes the mean of every `length` samples from `first` on, or zero if it lacks one or is not finite.
    pub fn average(&self, first: i64, length: usize, means: &mut [Complex32]) {
        let (before, held) = self.within(first..first + (means.len() * length) as i64);
        let (lacking, weight) = (before.div_ceil(length), 1.0 / length as f32);
        let slots = held.get(lacking * length - before..).unwrap_or(&[]).chunks_exact(length);
        means.fill(Complex32::ZERO);
        for (mean, slot) in means[lacking..].iter_mut().zip(slots) {
            *mean = finite(slot.iter().map(|sample| sample * weight).sum());
        }
    }
}

/// A power that does not overflow.
pub(super) fn exact_power(sample: Complex32) -> f64 {
    Complex::new(f64::from(sample.re), f64::from(sample.im)).norm_sqr()
}

fn finite(sample: Complex32) -> Complex32 {
    if sample.is_finite() { sample } else { Complex32::ZERO }
}
