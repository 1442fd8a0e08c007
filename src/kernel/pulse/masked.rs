//! The two operations between a word of a mask and its 64 energies, which mask registers make short.

use super::silence::WordOfEnergies;
use crate::kernel::simd::{LANES, Simd};
use crate::kernel::strip::{Arithmetic, Strip};
use crate::kernel::wave::lanes_of;

pub(crate) trait Masked: Copy {
    /// Bit `i` is set if energy `i` is below `limit`.
    fn below(self, energies: &WordOfEnergies, limit: f32) -> u64;
    /// Adds energy `i` to sum `i` if bit `i` is set.
    fn add_chosen(self, sums: &mut WordOfEnergies, energies: &WordOfEnergies, word: u64);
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
}
