//! Compares and adds the halves of a signal whose carrier is unknown: by magnitude, not by sign.

use super::{Block, Wave, walsh};
use crate::kernel::fwht;
use crate::kernel::simd::LANES;
use crate::kernel::strip::{Arithmetic, Strip, lanewise};
use crate::{Backend, Complex32};

/// The power spectrum of the autocorrelation `distance` blocks apart, and its mean.
///
/// A chirp peaks at the index that spells that row of its matrix, without the diagonal. `room` has a
/// float per sample, and `powers` half as many.
pub(crate) fn row_powers(
    backend: Backend,
    signal: &[Block],
    distance: usize,
    room: &mut [f32],
    powers: &mut [f32],
) -> f32 {
    let length = signal.len() * LANES / 2;
    let (re, im) = room[..2 * length].split_at_mut(length);
    let mean = lanewise!(backend, |simd| {
        let mut energy = simd.splat(0.0);
        let parts =
            re.chunks_exact_mut(distance * LANES).zip(im.chunks_exact_mut(distance * LANES));
        for (pair, (re, im)) in signal.chunks_exact(2 * distance).zip(parts) {
            let (low, high) = pair.split_at(distance);
            let parts = re.as_chunks_mut().0.iter_mut().zip(im.as_chunks_mut().0);
            for ((low, high), (re, im)) in low.iter().zip(high).zip(parts) {
                for simd in simd.strips() {
                    let product = Wave::load(simd, low).conj_times(Wave::load(simd, high));
                    product.store_parts(simd, re, im);
                    energy = product.power() + energy;
                }
            }
        }
        energy.sum()
    });
    fwht(backend, re);
    fwht(backend, im);
    super::powers(backend, re, im, powers);
    mean
}

/// The inner product of the lower half with the upper one under the Walsh function `row`.
pub(crate) fn compare_halves(backend: Backend, signal: &[Block], row: usize) -> Complex32 {
    let (low, high) = signal.split_at(signal.len() / 2);
    lanewise!(backend, |simd| {
        let mut sum = Wave::splat(simd, Complex32::ZERO);
        for (index, (low, high)) in low.iter().zip(high).enumerate() {
            for simd in simd.strips() {
                let product = Wave::load(simd, low).conj_times(Wave::load(simd, high));
                sum = sum.plus_scaled(product, walsh(simd, row, index));
            }
        }
        sum.sum()
    })
}

/// Adds to the lower half the upper one, times `factor` and the Walsh function `row`. Returns it.
pub(crate) fn fold_halves(
    backend: Backend,
    signal: &mut [Block],
    row: usize,
    factor: Complex32,
) -> &mut [Block] {
    let (low, high) = signal.split_at_mut(signal.len() / 2);
    lanewise!(backend, |simd| {
        let factor = Wave::splat(simd, factor);
        for (index, (low, high)) in low.iter_mut().zip(&*high).enumerate() {
            for simd in simd.strips() {
                let high = Wave::load(simd, high).scaled(walsh(simd, row, index));
                Wave::load(simd, low).plus_product(high, factor).store(simd, low);
            }
        }
    });
    low
}

/// Adds to each score the power at its bin. There are a power of two of `powers`.
pub(crate) fn gather(powers: &[f32], bins: &[u16], scores: &mut [f32]) {
    assert!(powers.len().is_power_of_two());
    for (scores, bins) in scores.as_chunks_mut::<4>().0.iter_mut().zip(bins.as_chunks::<4>().0) {
        for (score, &bin) in scores.iter_mut().zip(bins) {
            *score += powers[usize::from(bin) & (powers.len() - 1)];
        }
    }
}

/// The places of the `scores` above `bar`. There are whole vectors of them.
pub(crate) fn above(backend: Backend, scores: &[f32], bar: f32) -> impl Iterator<Item = usize> {
    let (mut next, mut lanes) = (0, 0u64);
    core::iter::from_fn(move || {
        if lanes == 0 {
            lanewise!(backend, |simd| {
                while lanes == 0 && next < scores.len() {
                    let run = &scores[next..scores.len().min(next + 64)];
                    for vector in run.as_chunks().0.iter().rev() {
                        lanes <<= LANES;
                        for simd in simd.strips() {
                            let is_above = simd.splat(bar).less_than(simd.load(vector));
                            lanes |= u64::from(is_above.sign_bits() << simd.first_lane());
                        }
                    }
                    next += 64;
                }
            });
        }
        let lane = (lanes != 0).then(|| lanes.trailing_zeros() as usize)?;
        lanes &= lanes - 1;
        Some(next - 64 + lane)
    })
}
