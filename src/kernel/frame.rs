//! One frame of the caller's samples.

use core::ops::Range;

use crate::kernel::simd::LANES;
use crate::{Complex, Complex32};

type Group = [Complex32; LANES];

/// One sample per slot, in either input type.
#[derive(Clone, Copy)]
pub(crate) enum Frame<'f> {
    Float(&'f [Complex32]),
    Integer(&'f [Complex<i16>]),
}

impl Frame<'_> {
    pub fn len(self) -> usize {
        match self {
            Self::Float(samples) => samples.len(),
            Self::Integer(samples) => samples.len(),
        }
    }

    pub fn part(self, slots: Range<usize>) -> Self {
        match self {
            Self::Float(samples) => Self::Float(&samples[slots]),
            Self::Integer(samples) => Self::Integer(&samples[slots]),
        }
    }

    #[inline]
    pub fn sample(self, slot: usize) -> Complex32 {
        match self {
            Self::Float(samples) => samples[slot],
            Self::Integer(samples) => widen(samples[slot]),
        }
    }

    /// Samples `8 * index` onward, with zeros past the end. They go through `room` unless they are
    /// whole and floats.
    #[inline(always)]
    pub fn group<'g>(&'g self, index: usize, room: &'g mut Group) -> &'g Group {
        match self {
            Self::Float(samples) if index < samples.len() / LANES => {
                return &samples.as_chunks().0[index];
            }
            // Firmware has flash for one copy of the conversion.
            Self::Integer(samples)
                if index < samples.len() / LANES && cfg!(not(target_os = "none")) =>
            {
                *room = samples.as_chunks().0[index].map(widen);
            }
            _ => self.write_group(index * LANES, room),
        }
        room
    }

    #[cold]
    #[inline(never)]
    fn write_group(self, start: usize, group: &mut Group) {
        for (sample, slot) in group.iter_mut().zip(start..) {
            *sample = if slot < self.len() { self.sample(slot) } else { Complex32::ZERO };
        }
    }
}

#[inline(always)]
pub(crate) fn widen(sample: Complex<i16>) -> Complex32 {
    Complex32::new(sample.re.into(), sample.im.into())
}
