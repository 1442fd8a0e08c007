//! Slot energies: which are silent, and sums over chosen ones.

use super::masked::Masked;
use crate::kernel::backend::{Isa, masking, vectorized};
use crate::kernel::reference::textbook;
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::strip::{Arithmetic, Strip, lanewise};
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
                    let below = Wave { re, im }.power().less_than(simd.splat(threshold));
                    *word |= u64::from(below.sign_bits()) << (LANES * index);
                }
            }
        });
        Ok(())
    }
}

/// [`Backend::silent_slots`] for energies that are already known.
pub(crate) fn mark_below(
    backend: Backend,
    energies: &[WordOfEnergies],
    limit: f32,
    mask: &mut [u64],
) {
    masking!(backend, |simd| {
        for (word, energies) in mask.iter_mut().zip(energies) {
            *word = simd.below(energies, limit);
        }
    });
}

/// The sum of the energies below `limit`, and their number.
pub(crate) fn total_below(backend: Backend, energies: &[WordOfEnergies], limit: f32) -> (f32, f32) {
    masking!(backend, |simd| {
        let mut sums = WordOfEnergies::default();
        let count = simd.add_below(&mut sums, energies, limit);
        (simd.total(&sums), count)
    })
}

/// The sum of the energies in the slots that are `on` and `allowed`, and their number.
pub(crate) fn total_in(
    backend: Backend,
    energies: &[WordOfEnergies],
    on: &[u64],
    allowed: &[u64],
) -> (f32, u32) {
    masking!(backend, |simd| {
        let (mut sums, mut count) = (WordOfEnergies::default(), 0);
        for ((energies, on), allowed) in energies.iter().zip(on).zip(allowed) {
            simd.add_chosen(&mut sums, energies, on & allowed);
            count += (on & allowed).count_ones();
        }
        (simd.total(&sums), count)
    })
}

/// About the geometric mean of the energies that are neither zero nor infinite, and their number.
pub(crate) fn typical(backend: Backend, energies: &[WordOfEnergies]) -> (f32, u32) {
    // The top bits of a float are nearly its logarithm.
    const SHIFT: u32 = 16;
    let (sum, count) = masking!(backend, |_simd| {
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
}

/// The moments of the energies in `mask`, in units of `unit`. Tiny ones are raised, lest their squares be denormal.
pub(crate) fn moments(
    backend: Backend,
    energies: &[WordOfEnergies],
    mask: &[u64],
    unit: f32,
) -> Moments {
    lanewise!(backend, |simd| {
        let [mut sum, mut squares, mut largest] = [simd.splat(0.0); 3];
        let (factor, least) = (simd.splat(1.0 / unit), simd.splat(1e-9));
        for (energies, &word) in energies.iter().zip(mask) {
            for (index, energies) in energies.iter().enumerate() {
                for simd in simd.strips() {
                    let ratios = (simd.load(energies) * factor).max(least).and(lanes_of(
                        simd,
                        &[word],
                        index,
                    ));
                    (sum, squares, largest) =
                        (sum + ratios, squares + ratios * ratios, largest.max(ratios));
                }
            }
        }
        Moments { sum: sum.sum(), squares: squares.sum(), largest: largest.largest() }
    })
}

/// Counts of the slots of a mask that are below a limit. Pairs and gaps lie within a word.
#[derive(Default)]
pub(crate) struct Dips {
    pub count: u32,
    /// The slots of the mask that lie next to each other, and those of them that are both below.
    pub pairs: u32,
    pub low_pairs: u32,
    /// Ten slots in a row are below.
    pub has_gap: bool,
}

pub(crate) fn dips(
    backend: Backend,
    energies: &[WordOfEnergies],
    mask: &[u64],
    limit: f32,
) -> Dips {
    masking!(backend, |simd| {
        let mut dips = Dips::default();
        for (energies, mask) in energies.iter().zip(mask) {
            let low = simd.below(energies, limit) & mask;
            dips.count += low.count_ones();
            dips.pairs += (mask & mask >> 1).count_ones();
            dips.low_pairs += (low & low >> 1).count_ones();
            dips.has_gap |= [1, 2, 4, 2].iter().fold(low, |runs, step| runs & runs >> step) != 0;
        }
        dips
    })
}
