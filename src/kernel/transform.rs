//! The Walsh-Hadamard transform.

use crate::{Backend, Error};

impl Backend {
    /// The Walsh-Hadamard transform: in place, unnormalized, in natural (Hadamard) order.
    ///
    /// # Errors
    /// The length is neither 0 nor a power of two.
    pub fn fwht(self, data: &mut [f32]) -> Result<(), Error> {
        Error::require(
            data.is_empty() || data.len().is_power_of_two(),
            "the length",
            "a power of two",
        )?;
        fwht(self, data);
        Ok(())
    }
}

/// The transform of a length that is known to be a power of two.
pub(crate) fn fwht(_: Backend, data: &mut [f32]) {
    let mut half = 1;
    while half < data.len() {
        for block in data.chunks_exact_mut(2 * half) {
            let (low, high) = block.split_at_mut(half);
            for (a, b) in low.iter_mut().zip(high) {
                (*a, *b) = (*a + *b, *a - *b);
            }
        }
        half *= 2;
    }
}
