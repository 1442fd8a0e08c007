//! Slot energies: which are silent, and sums over chosen ones.

use core::hint::select_unpredictable;

use crate::kernel::backend::{Isa, vectorized};
use crate::kernel::reference::textbook;
use crate::kernel::simd::{LANES, Lanes, Simd, Vector};
use crate::kernel::wave::Wave;
use crate::{Backend, Complex32, Error};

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
            *word = 0;
            for (index, energies) in energies.iter().enumerate() {
                *word |= below(simd, simd.load(energies), limit, index);
            }
        }
    });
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
            let counts = u32::from(*energy > 0.0 && *energy < f32::INFINITY);
            sum += (energy.to_bits() >> SHIFT) & counts.wrapping_neg();
            count += counts;
        }
        (sum, count)
    });
    (f32::from_bits((sum / count.max(1)) << SHIFT), count)
}
