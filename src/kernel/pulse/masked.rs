//! The operations between a word of a mask and its 64 energies, which mask registers make short.

use super::silence::WordOfEnergies;
use crate::kernel::simd::{LANES, Simd};
use crate::kernel::strip::{Arithmetic, Strip};
use crate::kernel::wave::lanes_of;

pub(crate) trait Masked: Copy {
    /// Bit `i` is set if energy `i` is below `limit`.
    fn below(self, energies: &WordOfEnergies, limit: f32) -> u64;
    /// Adds energy `i` to sum `i` if bit `i` is set.
    fn add_chosen(self, sums: &mut WordOfEnergies, energies: &WordOfEnergies, word: u64);
    /// Adds each word's energy `i` to sum `i` if it is below `limit`, and returns how many are.
    fn add_below(self, sums: &mut WordOfEnergies, words: &[WordOfEnergies], limit: f32) -> f32;
    /// Adds half to half, in the same order on every back end.
    fn total(self, sums: &WordOfEnergies) -> f32;
}

impl<S: Simd> Masked for S {
    #[inline(always)]
    fn below(self, energies: &WordOfEnergies, limit: f32) -> u64 {
        let mut word = 0;
        for (index, energies) in energies.iter().enumerate() {
            for simd in self.narrow().strips() {
                let bits = simd.load(energies).less_than(simd.splat(limit)).sign_bits();
                word |= u64::from(bits) << (LANES * index + simd.first_lane());
            }
        }
        word
    }

    #[inline(always)]
    fn add_chosen(self, sums: &mut WordOfEnergies, energies: &WordOfEnergies, word: u64) {
        for (index, (sums, energies)) in sums.iter_mut().zip(energies).enumerate() {
            for simd in self.narrow().strips() {
                let chosen = simd.load(energies).and(lanes_of(simd, &[word], index));
                simd.store(simd.load(sums) + chosen, sums);
            }
        }
    }

    #[inline(always)]
    fn add_below(self, sums: &mut WordOfEnergies, words: &[WordOfEnergies], limit: f32) -> f32 {
        let [zero, one, limit] =
            [self.narrow().splat(0.0), self.narrow().splat(1.0), self.narrow().splat(limit)];
        let mut count = zero;
        for energies in words {
            let mut in_word = zero;
            for (sums, energies) in sums.iter_mut().zip(energies) {
                for simd in self.narrow().strips() {
                    let is_below = simd.load(energies).less_than(limit);
                    simd.store(simd.load(sums) + simd.load(energies).and(is_below), sums);
                    in_word = in_word + one.and(is_below);
                }
            }
            count = count + in_word;
        }
        count.sum()
    }

    #[inline(always)]
    fn total(self, sums: &WordOfEnergies) -> f32 {
        // Unrolled, the rest would only cost firmware flash.
        if cfg!(target_os = "none") {
            return core::hint::black_box(sums.as_flattened()).iter().sum();
        }
        let [a, b, c, d, e, f, g, h] = sums;
        let even = (self.load(a) + self.load(e)) + (self.load(c) + self.load(g));
        let odd = (self.load(b) + self.load(f)) + (self.load(d) + self.load(h));
        (even + odd).sum()
    }
}
