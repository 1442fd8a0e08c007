//! Slot energies: which are silent, and sums over chosen ones.

use core::hint::select_unpredictable;

use crate::kernel::backend::{Isa, vectorized};
use crate::kernel::reference::textbook;
use crate::kernel::simd::{LANES, Lanes, Simd, Vector};
use crate::kernel::strip::{Arithmetic, Strip};
use crate::kernel::wave::{Wave, lanes_of};
use crate::{Backend, Complex32, Error};

/// No more than this is left of a sample, at the working scale, when its own value is taken from it.
pub(crate) const ZERO_ENERGY: f32 = 2e-13;

/// The energies of the slots of one word of a mask.
pub(crate) type WordOfEnergies = [Lanes; 64 / LANES];

impl Backend {
    /// Marks the silent slots: those whose squared magnitude is below `threshold`. NaN is not.
    ///
    /// Slot `i` is bit `i % 64` of `silent[i / 64]`. Bits past the last slot are cleared.
    ///
    /// ```
    /// let samples = [0.5, 3.0, -1.0].map(rodd::Complex32::from);
    /// let mut silent = [0];
    /// rodd::Backend::detect().silent_slots(&samples, 2.0, &mut silent)?;
    /// assert_eq!(silent, [0b101]);
    /// # Ok::<(), rodd::Error>(())
    /// ```
    ///
    /// # Errors
    /// `silent` does not have `samples.len().div_ceil(64)` words.
    pub fn silent_slots(
        self,
        samples: &[Complex32],
        threshold: f32,
        silent: &mut [u64],
    ) -> Result<(), Error> {
        Error::require_length(silent.len(), samples.len().div_ceil(64))?;
        let whole_words = if self.0 == Isa::Reference { 0 } else { samples.len() / 64 };
        let (silent, rest) = silent.split_at_mut(whole_words);
        textbook::silent_slots(&samples[64 * whole_words..], threshold, rest);
        vectorized!(self, |simd| {
            for (word, groups) in silent.iter_mut().zip(samples.as_chunks().0.chunks_exact(8)) {
                *word = 0;
                for (index, group) in groups.iter().enumerate() {
                    let (re, im) = simd.load_parts(group);
                    *word |= below(simd, Wave { re, im }.power(), threshold, index);
                }
            }
        });
        Ok(())
    }
}

/// The bits that vector number `index` of a word adds to it.
#[inline(always)]
fn below<S: Simd>(simd: S, energies: S::Vector, threshold: f32, index: usize) -> u64 {
    u64::from(energies.less_than(simd.splat(threshold)).sign_bits()) << (LANES * index)
}

/// [`Backend::silent_slots`] for energies that are already known.
pub(crate) fn mark_below(
    backend: Backend,
    energies: &[WordOfEnergies],
    limit: f32,
    mask: &mut [u64],
) {
    vectorized!(backend, |simd| {
        for (word, energies) in mask.iter_mut().zip(energies) {
            *word = word_below(simd, energies, limit);
        }
    });
}

#[inline(always)]
fn word_below<S: Simd>(simd: S, energies: &WordOfEnergies, limit: f32) -> u64 {
    let mut word = 0;
    for (index, energies) in energies.iter().enumerate() {
        word |= below(simd, simd.load(energies), limit, index);
    }
    word
}

/// The sum of the energies below `limit`, and their number.
pub(crate) fn total_below(backend: Backend, energies: &[WordOfEnergies], limit: f32) -> (f32, f32) {
    vectorized!(backend, |simd| {
        let (mut sums, mut counts) = ([simd.splat(0.0); 2], [simd.splat(0.0); 2]);
        for energies in energies {
            for (index, energies) in energies.iter().enumerate() {
                let energies = simd.load(energies);
                let chosen = energies.less_than(simd.splat(limit));
                let (sum, count) = (&mut sums[index % 2], &mut counts[index % 2]);
                (*sum, *count) =
                    (*sum + energies.and(chosen), *count + simd.splat(1.0).and(chosen));
            }
        }
        ((sums[0] + sums[1]).sum(), (counts[0] + counts[1]).sum())
    })
}

/// The sum of the energies in `mask`, which is sparse, and their number.
pub(crate) fn total_in(backend: Backend, energies: &[WordOfEnergies], mask: &[u64]) -> (f32, u32) {
    // Most words have this few bits, which are read with no branch that could be guessed wrong.
    const USUAL: usize = 4;
    vectorized!(backend, |_simd| {
        let (mut sums, mut count) = ([0.0; USUAL], 0);
        for (energies, mut word) in energies.iter().zip(mask.iter().copied()) {
            count += word.count_ones();
            loop {
                for sum in &mut sums {
                    let energy =
                        energies.as_flattened()[(word | 1 << 63).trailing_zeros() as usize];
                    *sum += f32::from_bits(select_unpredictable(word == 0, 0, energy.to_bits()));
                    word &= word.wrapping_sub(1);
                }
                if word == 0 {
                    break;
                }
            }
        }
        (sums.iter().sum(), count)
    })
}

/// About the geometric mean of the energies that are neither zero nor infinite, and their number.
pub(crate) fn typical(backend: Backend, energies: &[WordOfEnergies]) -> (f32, u32) {
    // The top bits of a float are nearly its logarithm.
    const SHIFT: u32 = 16;
    let (sum, count) = vectorized!(backend, |_simd| {
        let (mut sum, mut count) = (0u32, 0u32);
        for energy in energies.as_flattened().as_flattened() {
            let counts = u32::from(*energy > ZERO_ENERGY && *energy < f32::INFINITY);
            sum += (energy.to_bits() >> SHIFT) & counts.wrapping_neg();
            count += counts;
        }
        (sum, count)
    });
    (f32::from_bits((sum / count.max(1)) << SHIFT), count)
}

/// Sums over some slots' energies.
pub(crate) struct Moments {
    pub sum: f32,
    pub squares: f32,
    pub largest: f32,
    /// Of each even slot's energy times that of the next.
    pub lag_product: f32,
}

/// The moments of the energies in `mask`, in units of `unit`. Tiny ones are raised, lest their squares be denormal.
pub(crate) fn moments(
    backend: Backend,
    energies: &[WordOfEnergies],
    mask: &[u64],
    unit: f32,
) -> Moments {
    vectorized!(backend, |simd| {
        let [mut sum, mut squares, mut largest, mut lag_product] = [simd.splat(0.0); 4];
        let (factor, least) = (simd.splat(1.0 / unit), simd.splat(1e-9));
        for (energies, &word) in energies.iter().zip(mask) {
            for (index, energies) in energies.iter().enumerate() {
                let ratios =
                    (simd.load(energies) * factor).max(least).and(lanes_of(simd, &[word], index));
                (sum, squares) = (sum + ratios, squares + ratios * ratios);
                (largest, lag_product) =
                    (largest.max(ratios), lag_product + ratios * ratios.swap_1());
            }
        }
        Moments {
            sum: sum.sum(),
            squares: squares.sum(),
            largest: largest.largest(),
            lag_product: lag_product.sum() / 2.0,
        }
    })
}

/// How many slots of `mask` are below `limit`, and whether ten in a row, within one word, are.
pub(crate) fn dips(
    backend: Backend,
    energies: &[WordOfEnergies],
    mask: &[u64],
    limit: f32,
) -> (u32, bool) {
    vectorized!(backend, |simd| {
        let (mut count, mut gaps) = (0, 0);
        for (energies, mask) in energies.iter().zip(mask) {
            let word = word_below(simd, energies, limit);
            count += (word & mask).count_ones();
            gaps |= [1, 2, 4, 2].iter().fold(word, |runs, step| runs & runs >> step);
        }
        (count, gaps != 0)
    })
}
