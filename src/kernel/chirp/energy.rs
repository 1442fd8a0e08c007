//! Sums over a whole signal.

use super::{Block, Wave};
use crate::kernel::backend::vectorized;
use crate::kernel::simd::{Simd, Vector};
use crate::{Backend, Complex32};

/// The sum of a signal's samples, and its energy.
pub(crate) fn totals(backend: Backend, signal: &[Block]) -> (Complex32, f32) {
    vectorized!(backend, |simd| {
        let zero = Wave::splat(simd, Complex32::ZERO);
        let (mut sum, mut squares) = (zero, zero);
        for block in signal {
            let wave = Wave::load(simd, block);
            sum = sum.plus(wave);
            squares = squares.plus(Wave { re: wave.re * wave.re, im: wave.im * wave.im });
        }
        (sum.sum(), (squares.re + squares.im).sum())
    })
}

/// The sum over the columns of their squared energies, in a signal of `segments` segments.
pub(crate) fn squared_column_energies(backend: Backend, signal: &[Block], segments: usize) -> f32 {
    let length = signal.len() / segments;
    vectorized!(backend, |simd| {
        let mut squares = simd.splat(0.0);
        for first in 0..length {
            let mut energies = simd.splat(0.0);
            for block in signal[first..].iter().step_by(length) {
                let Wave { re, im } = Wave::load(simd, block);
                energies = re.mul_add(re, im.mul_add(im, energies));
            }
            squares = energies.mul_add(energies, squares);
        }
        squares.sum()
    })
}
