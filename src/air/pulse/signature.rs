//! Pulse signatures: Bernoulli slots, drawn as geometric gaps.

use core::iter;

use crate::air::Key;
use crate::phasor::phasor;
use crate::{Complex32, PulseParams};

#[derive(Clone, Copy)]
pub(crate) struct Pulse {
    pub slot: usize,
    /// In 256ths of a turn.
    pub phase: u8,
}

impl PulseParams {
    /// The air format's `s[1]`, `s[2]` and so on while they are above zero: the chance, out of 2^32,
    /// that a gap is at least that long.
    pub(crate) fn gap_chances(&self) -> impl Iterator<Item = u32> + use<> {
        let stays_off = u64::from(65_536 - self.density());
        let chances =
            iter::successors(Some(1u64 << 32), move |chance| Some((chance * stays_off) >> 16));
        chances
            .skip(1)
            .take(self.slots())
            .map(|chance| chance as u32)
            .take_while(|&chance| chance > 0)
    }

    /// The pulses of `address` in order. `gap` counts the gap chances above a number.
    #[inline]
    pub(crate) fn pulses<G: Fn(u32) -> usize>(
        &self,
        key: Key,
        address: u32,
        gap: G,
    ) -> impl Iterator<Item = Pulse> + use<G> {
        let (mut stream, mut next, slots) = (key.stream(address.into()), 0, self.slots());
        let phase_mask = if self.random_phases() { u8::MAX } else { 0 };
        iter::from_fn(move || {
            let draw = stream.draw();
            let slot = next + gap((draw >> 32) as u32);
            next = slot + 1;
            (slot < slots).then_some(Pulse { slot, phase: draw as u8 & phase_mask })
        })
    }

    /// How many pulses each address has.
    #[cfg(feature = "sim")]
    pub(crate) fn pulse_counts(self, key: Key) -> impl Iterator<Item = usize> {
        let chances: alloc::vec::Vec<_> = self.gap_chances().collect();
        (0..self.addresses()).map(move |address| {
            self.pulses(key, address, |number| chances.partition_point(|&chance| number < chance))
                .count()
        })
    }

    pub(crate) fn encode(&self, key: Key, address: u32, signature: &mut [Complex32]) {
        signature.fill(Complex32::ZERO);
        for Pulse { slot, phase } in self.pulses_without_table(key, address) {
            signature[slot] = phasor(phase);
        }
    }

    pub(crate) fn on_slots(self, key: Key, address: u32) -> impl Iterator<Item = usize> {
        self.pulses_without_table(key, address).map(|pulse| pulse.slot)
    }

    fn pulses_without_table(self, key: Key, address: u32) -> impl Iterator<Item = Pulse> {
        let gap = move |number| self.gap_chances().take_while(|&chance| number < chance).count();
        self.pulses(key, address, gap)
    }
}
