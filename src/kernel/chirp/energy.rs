//! Sums over a whole signal.

use super::{Block, Wave};
use crate::kernel::simd::LANES;
use crate::kernel::strip::{Arithmetic, Strip, lanewise};
use crate::{Backend, Complex32};

/// The sum of a signal's samples.
pub(crate) fn total(backend: Backend, signal: &[Block]) -> Complex32 {
    lanewise!(backend, |simd| {
        let mut sum = Wave::splat(simd, Complex32::ZERO);
        for block in signal {
            simd.unrolled(
                #[inline(always)]
                |simd| sum = sum.plus(Wave::load(simd, block)),
            );
        }
        sum.sum()
    })
}

pub(crate) fn energy(backend: Backend, signal: &[Block]) -> f32 {
    // Several sums, so that none waits for the one before.
    const SUMS: usize = if cfg!(target_os = "none") { 2 } else { 8 };
    let (groups, rest) = signal.as_flattened().as_chunks::<SUMS>();
    lanewise!(backend, |simd| {
        let mut sums = [simd.splat(0.0); SUMS];
        for group in groups {
            simd.unrolled(
                #[inline(always)]
                |simd| {
                    for (sum, lanes) in sums.iter_mut().zip(group) {
                        *sum = simd.load(lanes).mul_add(simd.load(lanes), *sum);
                    }
                },
            );
        }
        let mut total = simd.splat(0.0);
        for sum in sums {
            total = total + sum;
        }
        total.sum() + rest.as_flattened().iter().map(|part| part * part).sum::<f32>()
    })
}

/// The sum over the columns of their squared energies, in a signal of `segments` segments.
pub(crate) fn squared_column_energies(backend: Backend, signal: &[Block], segments: usize) -> f32 {
    let length = signal.len() / segments;
    lanewise!(backend, |simd| {
        let mut squares = simd.splat(0.0);
        for first in 0..length {
            let mut energies = [simd.splat(0.0); LANES];
            for segment in 0..segments {
                let block = &signal[segment * length + first];
                simd.unrolled(
                    #[inline(always)]
                    |simd| {
                        let (Wave { re, im }, energy) =
                            (Wave::load(simd, block), &mut energies[simd.first_lane()]);
                        *energy = re.mul_add(re, im * im) + *energy;
                    },
                );
            }
            simd.unrolled(
                #[inline(always)]
                |simd| {
                    let energy = energies[simd.first_lane()];
                    squares = energy.mul_add(energy, squares);
                },
            );
        }
        squares.sum()
    })
}

/// Runs `body`, which is inlined, with the CPU's own instruction for counting bits if it has one.
#[inline(always)]
pub(crate) fn with_population_count<R>(backend: Backend, body: impl FnOnce() -> R) -> R {
    lanewise!(backend, |_simd| body())
}
