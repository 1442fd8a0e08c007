//! Chirp signatures: a codeword under an erasure pattern.

use super::codeword::{Codeword, Matrix, POWERS_OF_J};
use crate::air::{Key, low_bits, mask_bit};
use crate::{ChirpParams, Complex32, Error};

impl ChirpParams {
    /// Writes the raw codeword for `b` (n1 bits) and `c` (n2 bits), with no scrambling and no
    /// erasures. Radios send [`Profile::encode`](crate::Profile::encode) instead.
    ///
    /// # Errors
    /// `b` or `c` has too many bits, or `symbols` does not have [`slots`](Self::slots) elements.
    pub fn codeword(&self, b: u64, c: u64, symbols: &mut [Complex32]) -> Result<(), Error> {
        Error::require(b <= low_bits(self.n1()), "b", "below 2^n1")?;
        Error::require(c <= low_bits(self.n2()), "c", "below 2^n2")?;
        Error::require_length(symbols.len(), self.slots())?;
        let b = (b as u32) << (self.m() - self.n1());
        write_symbols(&Codeword { matrix: Matrix::new(*self, c), b }, symbols);
        Ok(())
    }

    pub(crate) fn encode(&self, key: Key, address: u64, signature: &mut [Complex32]) {
        write_symbols(
            &Codeword::from_word(*self, key.scramble(address, self.address_bits())),
            signature,
        );
        if self.m0() == 0 {
            return;
        }
        for (slot, _) in (0..self.period()).zip(pattern(key, address)).filter(|(_, is_on)| !is_on) {
            signature[slot..]
                .iter_mut()
                .step_by(self.period())
                .for_each(|off| *off = Complex32::ZERO);
        }
    }

    pub(crate) fn on_slots(self, key: Key, address: u64) -> impl Iterator<Item = usize> {
        (0..self.slots()).step_by(self.period()).flat_map(move |first| {
            let slots = (first..first + self.period()).zip(pattern(key, address));
            slots.filter_map(move |(slot, is_on)| (is_on || self.m0() == 0).then_some(slot))
        })
    }

    /// Sets a bit for each of the first on slots of `address`.
    pub(crate) fn write_on_slots(&self, key: Key, address: u64, words: &mut [u64]) {
        if self.m0() == 0 {
            return words.fill(u64::MAX);
        }
        let period_bits = self.period().min(64) as u32;
        // Multiplying by this repeats a period shorter than a word.
        let copies =
            (period_bits.ilog2()..6).fold(1u64, |copies, bit| copies | copies << (1 << bit));
        for period in words.chunks_mut(self.period().div_ceil(64)) {
            let mut stream = key.stream(address);
            period.fill_with(|| (stream.draw() & low_bits(period_bits)) * copies);
        }
    }
}

/// Whether each slot of a period is on: the bits of the address's draws, lowest first.
fn pattern(key: Key, address: u64) -> impl Iterator<Item = bool> {
    let (mut stream, mut draw) = (key.stream(address), [0; 8]);
    (0..).map(move |slot: usize| {
        if slot.is_multiple_of(64) {
            draw = stream.draw().to_le_bytes();
        }
        mask_bit(&draw, slot % 64)
    })
}

/// Doubles the finished part for each index bit: the new half is the old one under a Walsh function.
fn write_symbols(codeword: &Codeword, symbols: &mut [Complex32]) {
    symbols[0] = Complex32::ONE;
    for bit in 0..symbols.len().ilog2() {
        let (done, next) = symbols.split_at_mut(1 << bit);
        let (first, row) = (codeword.turns(bit), u32::from(codeword.matrix.0[bit as usize]));
        for ((slot, old), new) in (0..).zip(&*done).zip(next) {
            let turn = POWERS_OF_J[(first + 2 * (row & slot).count_ones()) as usize & 3];
            // Adding zero turns -0 into 0, so that equal symbols have equal bytes.
            *new = old * turn + Complex32::ZERO;
        }
    }
}
