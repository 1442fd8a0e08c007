//! One frame of the caller's samples.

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

    #[inline]
    pub fn sample(self, slot: usize) -> Complex32 {
        match self {
            Self::Float(samples) => samples[slot],
            Self::Integer(samples) => {
                Complex32::new(samples[slot].re.into(), samples[slot].im.into())
            }
        }
    }
}
