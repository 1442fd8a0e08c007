//! The air format's random stream.

use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// What a network's seed becomes before it meets an address.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Key(pub u64);

impl Key {
    pub fn from_seed(seed: u64) -> Self {
        Self(SplitMix64::seed_from_u64(seed).next_u64())
    }

    #[inline]
    pub fn stream(self, address: u64) -> Stream {
        Stream(Xoshiro256PlusPlus::seed_from_u64(address ^ self.0))
    }

    /// Spreads runs of addresses over all `bits`-bit words, one to one.
    pub fn scramble(self, address: u64, bits: u32) -> u64 {
        let mask = low_bits(bits);
        MULTIPLIERS.iter().fold(address.wrapping_add(self.0), |word, multiplier| {
            let product = word.wrapping_mul(*multiplier) & mask;
            product ^ (product >> bits.div_ceil(2))
        })
    }

    pub fn unscramble(self, word: u64, bits: u32) -> u64 {
        let mask = low_bits(bits);
        let keyed = INVERSES.iter().rev().fold(word, |word, inverse| {
            // A shift by half the width or more undoes itself.
            (word ^ (word >> bits.div_ceil(2))).wrapping_mul(*inverse) & mask
        });
        keyed.wrapping_sub(self.0) & mask
    }
}

/// One address's draws.
pub(crate) struct Stream(Xoshiro256PlusPlus);

impl Stream {
    #[inline]
    pub fn draw(&mut self) -> u64 {
        self.0.next_u64()
    }
}

/// A mask of the lowest `bits` bits, for 0 to 64.
pub(crate) const fn low_bits(bits: u32) -> u64 {
    if bits == 0 { 0 } else { u64::MAX >> (64 - bits) }
}

const MULTIPLIERS: [u64; 3] = [0x9E37_79B9_7F4A_7C15, 0xBF58_476D_1CE4_E5B9, 0x94D0_49BB_1331_11EB];
const INVERSES: [u64; 3] =
    [inverse(MULTIPLIERS[0]), inverse(MULTIPLIERS[1]), inverse(MULTIPLIERS[2])];

/// The inverse of an odd number modulo 2^64. Each Newton step doubles the correct bits.
const fn inverse(odd: u64) -> u64 {
    let mut inverse = odd;
    while odd.wrapping_mul(inverse) != 1 {
        inverse = inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse)));
    }
    inverse
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unscramble_undoes_scramble_at_every_width() {
        let key = Key::from_seed(7);
        for bits in 1..=64 {
            let address = key.stream(u64::from(bits)).draw() & low_bits(bits);
            assert_eq!(key.unscramble(key.scramble(address, bits), bits), address);
        }
    }
}
