//! One frame of the caller's samples.

use core::ops::Range;

use crate::kernel::simd::LANES;
use crate::{Complex, Complex32};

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

    /// Samples `8 * index` onward, with zeros past the end.
    #[inline(always)]
    pub fn group(self, index: usize) -> [Complex32; LANES] {
        match self {
            Self::Float(samples) if index < samples.len() / LANES => samples.as_chunks().0[index],
            Self::Integer(samples) if index < samples.len() / LANES => {
                samples.as_chunks().0[index].map(widen)
            }
            _ => self.last_group(index * LANES),
        }
    }

    #[cold]
    fn last_group(self, start: usize) -> [Complex32; LANES] {
        let mut group = [Complex32::ZERO; LANES];
        for (sample, slot) in group.iter_mut().zip(start..self.len()) {
            *sample = self.sample(slot);
        }
        group
    }
}

#[inline(always)]
pub(crate) fn widen(sample: Complex<i16>) -> Complex32 {
    Complex32::new(sample.re.into(), sample.im.into())
}
