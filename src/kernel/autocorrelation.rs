//! The XOR-shift autocorrelation, alone and fused with the search of its spectrum.

use super::Peak;
use super::reference::textbook;
use super::transform::require_power_of_two;
use crate::{Backend, Complex32, Error};

impl Backend {
    /// The XOR-shift autocorrelation: `output[a] = conj(input[a]) * input[a ^ shift]`.
    ///
    /// ```
    /// use rodd::{Backend, Complex32};
    ///
    /// let mut output = [Complex32::ZERO; 2];
    /// Backend::detect().autocorrelate(&[Complex32::ONE, Complex32::I], 1, &mut output)?;
    /// assert_eq!(output, [Complex32::I, -Complex32::I]);
    /// # Ok::<(), rodd::Error>(())
    /// ```
    ///
    /// # Errors
    /// The length is neither 0 nor a power of two, `shift` is neither 0 nor below the length, or
    /// `output` has another length.
    pub fn autocorrelate(
        self,
        input: &[Complex32],
        shift: usize,
        output: &mut [Complex32],
    ) -> Result<(), Error> {
        check(input.len(), shift, output.len())?;
        textbook::autocorrelate(input, shift, output);
        Ok(())
    }

    /// [`autocorrelate`](Self::autocorrelate), [`fwht_complex`](Self::fwht_complex) and
    /// [`peak_complex`](Self::peak_complex) in one step, equal to the three up to rounding.
    ///
    /// For a chirp with matrix P, the peak is at bin P × `shift`. Bin `k` is real if `k & shift`
    /// has an even number of ones and imaginary otherwise, which saves half the work. `scratch`
    /// has one float per sample and is overwritten. The result is `None` if `input` is empty or
    /// holds a NaN.
    ///
    /// ```
    /// use rodd::{Backend, Complex32};
    ///
    /// let chirp = [1.0, 1.0, 1.0, -1.0].map(Complex32::from);
    /// let peak = Backend::detect().autocorrelation_peak(&chirp, 1, &mut [0.0; 4])?.unwrap();
    /// assert_eq!((peak.index, peak.value), (2, Complex32::new(4.0, 0.0)));
    /// # Ok::<(), rodd::Error>(())
    /// ```
    ///
    /// # Errors
    /// The length is neither 0 nor a power of two, `shift` is neither 0 nor below the length, or
    /// `scratch` has another length.
    pub fn autocorrelation_peak(
        self,
        input: &[Complex32],
        shift: usize,
        scratch: &mut [f32],
    ) -> Result<Option<Peak<Complex32>>, Error> {
        check(input.len(), shift, scratch.len())?;
        // The real and the imaginary parts land in different bins, so one transform carries both.
        for (a, sum) in scratch.iter_mut().enumerate() {
            let product = input[a].conj() * input[a ^ shift];
            *sum = product.re + product.im;
        }
        super::fwht(self, scratch);
        Ok(self.peak(scratch).map(|peak| bin(peak.index, shift, peak.value)))
    }
}

fn check(length: usize, shift: usize, buffer: usize) -> Result<(), Error> {
    require_power_of_two(length)?;
    Error::require(shift < length.max(1), "the shift", "below the length")?;
    Error::require_length(buffer, length)
}

/// Bin `index` of the spectrum, given its one part that is not zero.
fn bin(index: usize, shift: usize, part: f32) -> Peak<Complex32> {
    let is_real = (index & shift).count_ones().is_multiple_of(2);
    let value = if is_real { Complex32::new(part, 0.0) } else { Complex32::new(0.0, part) };
    Peak { index, value }
}
