//! Sums over a whole signal.

use core::ops::Range;

use super::{Block, Wave};
use crate::kernel::simd::LANES;
use crate::kernel::strip::{Arithmetic, Strip, lanewise};
use crate::{Backend, Complex32};

/// The sum of a signal's samples, and its energy.
pub(crate) fn totals(backend: Backend, signal: &[Block]) -> (Complex32, f32) {
    lanewise!(backend, |simd| {
        let zero = Wave::splat(simd, Complex32::ZERO);
        let (mut sum, mut squares) = (zero, zero);
        for block in signal {
            simd.unrolled(
                #[inline(always)]
                |simd| {
                    let wave = Wave::load(simd, block);
                    sum = sum.plus(wave);
                    squares = squares.plus(Wave { re: wave.re * wave.re, im: wave.im * wave.im });
                },
            );
        }
        (sum.sum(), (squares.re + squares.im).sum())
    })
}

/// The sum over the columns of their squared energies, in a signal of `segments` segments.
pub(crate) fn squared_column_energies(backend: Backend, signal: &[Block], segments: usize) -> f32 {
    let length = signal.len() / segments;
    lanewise!(backend, |simd| {
        let mut squares = simd.splat(0.0);
        for first in 0..length {
            for simd in simd.strips() {
                let mut energies = simd.splat(0.0);
                for segment in 0..segments {
                    let Wave { re, im } = Wave::load(simd, &signal[segment * length + first]);
                    energies = re.mul_add(re, im * im) + energies;
                }
                squares = energies.mul_add(energies, squares);
            }
        }
        squares.sum()
    })
}

/// The set bits for a range of `blocks`, in a `mask` that repeats after `period` blocks.
pub(crate) fn count_in(backend: Backend, mask: &[u64], period: usize, blocks: Range<usize>) -> u32 {
    lanewise!(backend, |_simd| {
        let (mut block, mut count) = (blocks.start, 0);
        while block < blocks.end {
            let place = block & (period - 1);
            let run = (8 - place % 8).min(period - place).min(blocks.end - block);
            count += (mask[place / 8] >> (place % 8 * LANES) << (64 - run * LANES)).count_ones();
            block += run;
        }
        count
    })
}
