//! Compares and adds the halves of a signal whose carrier is unknown: by magnitude, not by sign.

use super::{Block, Wave, parity, walsh_group};
use crate::kernel::fwht;
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::strip::{Arithmetic, Strip, lanewise};
use crate::{Backend, Complex32};

/// The spectrum of the autocorrelation `distance` blocks apart: its real parts, then its imaginary ones.
///
/// A chirp peaks at the index that spells that row of its matrix, without the diagonal. `room` has a
/// float per sample.
pub(crate) fn row_spectrum<'r>(
    backend: Backend,
    signal: &[Block],
    distance: usize,
    room: &'r mut [f32],
) -> &'r mut [f32] {
    transform_products(backend, signal, distance, room);
    &mut room[..signal.len() * LANES]
}

/// The powers of that spectrum, and their mean.
pub(crate) fn row_powers<'r>(
    backend: Backend,
    signal: &[Block],
    distance: usize,
    room: &'r mut [f32],
) -> (&'r mut [f32], f32) {
    let mean = transform_products(backend, signal, distance, room);
    (super::fold::into_powers(backend, &mut room[..signal.len() * LANES]), mean)
}

/// Returns the energy of the products.
fn transform_products(
    backend: Backend,
    signal: &[Block],
    distance: usize,
    room: &mut [f32],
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
    mean
}

/// A signal's halves, under a Walsh function.
struct Halves {
    row: usize,
}

/// The inner product of the lower half with the upper one under the Walsh function `row`.
pub(crate) fn compare_halves(backend: Backend, signal: &[Block], row: usize) -> Complex32 {
    let halves = Halves { row };
    lanewise!(backend, |simd| in_groups!(simd, signal.len() / 2, halves.compare(signal)))
}

/// Adds to the lower half the upper one, times `factor` and the Walsh function `row`. Returns it.
pub(crate) fn fold_halves(
    backend: Backend,
    signal: &mut [Block],
    row: usize,
    factor: Complex32,
) -> &mut [Block] {
    let (halves, (low, high)) = (Halves { row }, signal.split_at_mut(signal.len() / 2));
    lanewise!(backend, |simd| in_groups!(simd, high.len(), halves.fold(low, high, factor)));
    low
}

impl Halves {
    #[inline(always)]
    fn signs<const GROUP: usize>(&self, group: usize) -> &'static [Lanes] {
        walsh_group(self.row, parity((self.row / (LANES * GROUP)) & group))
    }

    #[inline(always)]
    fn compare<S: Strip, const GROUP: usize>(&self, simd: S, signal: &[Block]) -> Complex32 {
        let (low, high) = signal.split_at(signal.len() / 2);
        let mut sums = [Wave::splat(simd, Complex32::ZERO); GROUP];
        for (group, (low, high)) in
            low.as_chunks::<GROUP>().0.iter().zip(high.as_chunks::<GROUP>().0).enumerate()
        {
            let signs = self.signs::<GROUP>(group);
            for simd in simd.strips() {
                for (((sum, low), high), signs) in sums.iter_mut().zip(low).zip(high).zip(signs) {
                    *sum = sum.plus_scaled(
                        Wave::load(simd, low).conj_times(Wave::load(simd, high)),
                        simd.load(signs),
                    );
                }
            }
        }
        let mut total = sums[0];
        for sum in &sums[1..] {
            total = total.plus(*sum);
        }
        total.sum()
    }

    #[inline(always)]
    fn fold<S: Strip, const GROUP: usize>(
        &self,
        simd: S,
        low: &mut [Block],
        high: &[Block],
        factor: Complex32,
    ) {
        let factor = Wave::splat(simd, factor);
        for (group, (low, high)) in
            low.as_chunks_mut::<GROUP>().0.iter_mut().zip(high.as_chunks::<GROUP>().0).enumerate()
        {
            let signs = self.signs::<GROUP>(group);
            for simd in simd.strips() {
                for ((low, high), signs) in low.iter_mut().zip(high).zip(signs) {
                    let high = Wave::load(simd, high).scaled(simd.load(signs));
                    Wave::load(simd, low).plus_product(high, factor).store(simd, low);
                }
            }
        }
    }
}

/// Adds each of the `powers` to the scores at both its `places`. There are a power of two of `scores`.
pub(crate) fn scatter(powers: &[f32], places: &[[u16; 2]], scores: &mut [f32]) {
    assert!(scores.len().is_power_of_two());
    for (power, places) in powers.iter().zip(places) {
        for &place in places {
            scores[usize::from(place) & (scores.len() - 1)] += power;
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
