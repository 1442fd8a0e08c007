//! Each kernel as its definition reads.

use crate::Complex32;

/// The transform of a power of two of elements, each made of `width` adjacent floats.
pub(crate) fn fwht(data: &mut [f32], width: usize) {
    let mut half = width;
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

pub(crate) fn autocorrelate(input: &[Complex32], shift: usize, output: &mut [Complex32]) {
    for (a, product) in output.iter_mut().enumerate() {
        *product = input[a].conj() * input[a ^ shift];
    }
}

/// The real plus the imaginary part of each product of the autocorrelation.
pub(crate) fn summed_products(input: &[Complex32], shift: usize, sums: &mut [f32]) {
    for (a, sum) in sums.iter_mut().enumerate() {
        let product = input[a].conj() * input[a ^ shift];
        *sum = product.re + product.im;
    }
}

/// The index of the first of the largest `magnitudes`, passing over NaN.
pub(crate) fn peak(magnitudes: impl Iterator<Item = f64>) -> Option<usize> {
    let (mut peak, mut largest) = (None, -1.0);
    for (index, magnitude) in magnitudes.enumerate() {
        if magnitude > largest {
            (peak, largest) = (Some(index), magnitude);
        }
    }
    peak
}

/// The squared magnitude, which `f64` holds without overflow or underflow.
pub(crate) fn power(value: &Complex32) -> f64 {
    let (re, im) = (f64::from(value.re), f64::from(value.im));
    re * re + im * im
}

/// Sets the bit of each sample whose energy is below `threshold`.
pub(crate) fn silent_slots(samples: &[Complex32], threshold: f32, silent: &mut [u64]) {
    silent.fill(0);
    for (slot, sample) in samples.iter().enumerate() {
        silent[slot / 64] |= u64::from(sample.norm_sqr() < threshold) << (slot % 64);
    }
}
