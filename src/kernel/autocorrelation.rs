//! The XOR-shift autocorrelation, alone and fused with the search of its spectrum.

use super::Peak;
use super::backend::{Isa, vectorized};
use super::portable::Portable;
use super::reference::textbook;
use super::simd::{LANES, Simd, Vector, floats, floats_mut};
use super::strip::{Arithmetic, Strip};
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
        if self.is_textbook(input.len()) {
            textbook::autocorrelate(input, shift, output);
        } else {
            vectorized!(self, |simd| products(simd, input, shift, output));
        }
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
        if self.is_textbook(input.len()) {
            textbook::summed_products(input, shift, scratch);
        } else {
            vectorized!(self, |simd| summed_products(simd, input, shift, scratch));
        }
        super::fwht(self, scratch);
        Ok(self.peak(scratch).map(|peak| bin(peak.index, shift, peak.value)))
    }

    /// Without a vector unit the plain loops are smaller and faster.
    fn is_textbook(self, length: usize) -> bool {
        self.0 == Isa::Reference || <Portable as Simd>::Narrow::WIDTH == 1 || length < LANES
    }
}

fn check(length: usize, shift: usize, buffer: usize) -> Result<(), Error> {
    require_power_of_two(length)?;
    Error::require(shift < length.max(1), "the shift", "below the length")?;
    Error::require_length(buffer, length)
}

#[inline(always)]
fn products<S: Simd>(simd: S, input: &[Complex32], shift: usize, output: &mut [Complex32]) {
    let (input, output) = (floats(input).as_chunks().0, floats_mut(output).as_chunks_mut().0);
    let (vector_shift, lane_shift) = (2 * shift / LANES, 2 * shift % LANES);
    let negate_odd = simd.load_twice(&[0.0, -0.0, 0.0, -0.0]);
    for (a, (lanes, product)) in input.iter().zip(output).enumerate() {
        let (re, im) = simd.load(lanes).duplicate();
        let partner = simd.load(&input[a ^ vector_shift]).swap(lane_shift);
        *product = re.mul_add(partner, im * partner.swap_1().xor(negate_odd)).to_array();
    }
}

/// The real plus the imaginary part of each product.
#[inline(always)]
fn summed_products<S: Simd>(simd: S, input: &[Complex32], shift: usize, sums: &mut [f32]) {
    let (input, sums) = (input.as_chunks().0, sums.as_chunks_mut().0);
    let vector_shift = shift / LANES;
    // Products `a` and `a ^ shift` are conjugates, so only those with one bit clear are computed.
    let skipped = vector_shift & vector_shift.wrapping_neg();
    let mut a = 0;
    while a < input.len() {
        let (x_re, x_im) = simd.load_parts(&input[a]);
        let (y_re, y_im) = simd.load_parts(&input[a ^ vector_shift]);
        let (y_re, y_im) = (y_re.swap(shift), y_im.swap(shift));
        let re = x_re.mul_add(y_re, x_im * y_im);
        let im = x_im.neg_mul_add(y_re, x_re * y_im);
        sums[a ^ vector_shift] = (re - im).swap(shift).to_array();
        sums[a] = (re + im).to_array();
        a = ((a | skipped) + 1) & !skipped;
    }
}

/// Bin `index` of the spectrum, given its one part that is not zero.
fn bin(index: usize, shift: usize, part: f32) -> Peak<Complex32> {
    let is_real = (index & shift).count_ones().is_multiple_of(2);
    let value = if is_real { Complex32::new(part, 0.0) } else { Complex32::new(0.0, part) };
    Peak { index, value }
}
