//! One frame of the caller's samples.

use crate::kernel::simd::LANES;
use crate::{Complex, Complex32, Error};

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

    #[inline]
    pub fn sample(self, slot: usize) -> Complex32 {
        match self {
            Self::Float(samples) => samples[slot],
            Self::Integer(samples) => {
                Complex32::new(samples[slot].re.into(), samples[slot].im.into())
            }
        }
    }

    /// Samples `8 * index` onward, with zeros past the end.
    #[inline(always)]
    pub fn group(self, index: usize) -> [Complex32; LANES] {
        match self {
            Self::Float(samples) if index < samples.len() / LANES => samples.as_chunks().0[index],
            _ => self.convert(index * LANES),
        }
    }

    fn convert(self, start: usize) -> [Complex32; LANES] {
        let mut group = [Complex32::ZERO; LANES];
        for (sample, slot) in group.iter_mut().zip(start..self.len()) {
            *sample = self.sample(slot);
        }
        group
    }

    /// The error for a frame that has a NaN or an infinity where `is_heard`.
    pub fn not_finite(self, is_heard: impl Fn(usize) -> bool) -> Error {
        let slot = (0..self.len()).find(|&slot| is_heard(slot) && !self.sample(slot).is_finite());
        Error::NotFinite { slot: slot.unwrap_or(0) }
    }
}
