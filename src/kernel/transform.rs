//! The Walsh-Hadamard transform.

use super::backend::{Isa, vectorized};
use super::butterflies::Butterflies;
use super::reference::textbook;
use super::simd::{LANES, floats_mut};
use crate::{Backend, Complex32, Error};

impl Backend {
    /// The Walsh-Hadamard transform: in place, unnormalized, in natural (Hadamard) order.
    ///
    /// `data[k]` becomes the sum of all `data[a]`, each negated if `a & k` has an odd number of
    /// ones. Any alignment works; 32 bytes is the fastest, and 16 nearly as fast.
    ///
    /// ```
    /// let mut data = [1.0, 0.0, 1.0, 0.0];
    /// rodd::Backend::detect().fwht(&mut data)?;
    /// assert_eq!(data, [2.0, 2.0, 0.0, 0.0]);
    /// # Ok::<(), rodd::Error>(())
    /// ```
    ///
    /// # Errors
    /// The length is neither 0 nor a power of two.
    #[inline]
    pub fn fwht(self, data: &mut [f32]) -> Result<(), Error> {
        require_power_of_two(data.len())?;
        fwht(self, data);
        Ok(())
    }

    /// [`fwht`](Self::fwht) of complex `data`, in place.
    ///
    /// ```
    /// use rodd::{Backend, Complex32};
    ///
    /// let mut data = [Complex32::ONE, Complex32::I];
    /// Backend::detect().fwht_complex(&mut data)?;
    /// assert_eq!(data, [Complex32::new(1.0, 1.0), Complex32::new(1.0, -1.0)]);
    /// # Ok::<(), rodd::Error>(())
    /// ```
    ///
    /// # Errors
    /// The length is neither 0 nor a power of two.
    #[inline]
    pub fn fwht_complex(self, data: &mut [Complex32]) -> Result<(), Error> {
        require_power_of_two(data.len())?;
        transform::<2>(self, floats_mut(data));
        Ok(())
    }
}

#[inline]
pub(super) const fn require_power_of_two(length: usize) -> Result<(), Error> {
    Error::require(length & length.wrapping_sub(1) == 0, "the length", "a power of two")
}

/// The transform of a length that is known to be a power of two.
#[inline]
pub(crate) fn fwht(backend: Backend, data: &mut [f32]) {
    transform::<1>(backend, data);
}

/// The transform of elements that are `WIDTH` floats each.
fn transform<const WIDTH: usize>(backend: Backend, data: &mut [f32]) {
    if backend.0 == Isa::Reference || data.len() < LANES {
        return textbook::fwht(data, WIDTH);
    }
    let vectors = data.as_chunks_mut().0;
    // The same vectors, but with registers enough that the pass over sixteen rows spills none.
    #[cfg(target_arch = "x86_64")]
    if let Isa::Avx512(avx512) = backend.0 {
        return avx512.enable(
            #[inline(always)]
            || Butterflies::new(avx512.avx2).transform::<WIDTH>(vectors),
        );
    }
    vectorized!(backend, |simd| Butterflies::new(simd).transform::<WIDTH>(vectors));
}
