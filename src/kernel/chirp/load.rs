//! Brings a frame into blocks, at a scale where nothing overflows or turns denormal.

use super::{Block, Wave, lanes_of};
use crate::kernel::backend::vectorized;
use crate::kernel::simd::{LANES, Simd, Vector};
use crate::{Backend, Complex32};

/// Parts this far below the largest are lost in its rounding, and their products could underflow.
const NEGLIGIBLE: f32 = 1.0 / (1u64 << 40) as f32;

/// Copies the `heard` columns of a frame whose segments have `columns` blocks, and clears the rest.
/// `group` gives the samples of a block.
///
/// Returns the power of two that they were multiplied by, or `None` if one is not finite.
pub(crate) fn load(
    backend: Backend,
    group: impl Fn(usize) -> [Complex32; LANES],
    heard: &[u64],
    columns: usize,
    signal: &mut [Block],
) -> Option<f32> {
    vectorized!(backend, |simd| {
        // An exponent alone is never denormal, and that of a NaN reads as infinity.
        let exponent = simd.splat(f32::INFINITY);
        let mut largest = simd.splat(f32::MIN_POSITIVE);
        for (index, block) in signal.iter_mut().enumerate() {
            let (re, im) = simd.load_parts(&group(index));
            let wave = Wave { re, im }.masked(lanes_of(simd, heard, index & (columns - 1)));
            largest = wave.re.and(exponent).max(wave.im.and(exponent)).max(largest);
            *block = wave.block();
        }
        let largest = largest.largest();
        if largest.is_finite() { Some(normalize(simd, largest, signal)) } else { None }
    })
}

#[inline(always)]
fn normalize<S: Simd>(simd: S, largest: f32, signal: &mut [Block]) -> f32 {
    let scale = 2.0 / largest;
    let least = simd.splat(largest.max(f32::MIN_POSITIVE / NEGLIGIBLE) * NEGLIGIBLE);
    for lanes in signal.as_flattened_mut() {
        let parts = simd.load(lanes);
        let kept = parts.and(parts.and(simd.splat(f32::INFINITY)).at_least(least));
        *lanes = (kept * simd.splat(scale)).to_array();
    }
    scale
}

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
