//! What every detector works on: one frame or segment, with its slot energies and noise power.

use super::book::Book;
use crate::air::pulse::Pulse;
use crate::kernel::pulse::silence::WordOfEnergies;
use crate::kernel::{Input, is_set};
use crate::work::{Stop, TICKS_PER_UNIT, Work};
use crate::{Backend, Complex32, PulseParams};

/// A soft detector takes noise for some address in at most e to minus this of all frames.
const FALSE_ALARM_EXPONENT: f32 = 5.5;

pub(super) struct Observation<'s> {
    pub backend: Backend,
    pub params: PulseParams,
    pub book: &'s Book<'s>,
    pub input: Input<'s>,
    pub heard: &'s [u64],
    pub heard_slots: u32,
    /// What was taken from every sample, unless DC is not rejected.
    pub dc: Option<Complex32>,
    /// Infinite in the slots that are not heard.
    pub energies: &'s mut [WordOfEnergies],
    /// The noise power at the working scale, and whether it stands: detectors then do not refine it.
    pub noise: f32,
    pub is_noise_final: bool,
    /// Quiet samples follow neither each other, as under a tone, nor one direction, as under faint keying.
    pub is_white: bool,
    /// The noise is about one step of the converter, or less.
    pub is_coarse: bool,
    pub work: &'s mut Work,
}

impl Observation<'_> {
    /// The evidence, in nats, that a soft detector needs for an address.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn least_evidence(&self) -> f32 {
        libm::logf(self.params.addresses() as f32) + FALSE_ALARM_EXPONENT
    }

    /// Pays for `steps` that take about a clock cycle each.
    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        // In two parts, which spares firmware a 64-bit division.
        let (slots, per_frame) = (self.params.slots(), TICKS_PER_UNIT / 2);
        let rest = (steps % slots * per_frame as usize).div_ceil(slots);
        self.work.spend((steps / slots) as u64 * per_frame + rest as u64)
    }

    /// Pays for drawing `count` signatures and reading their slots.
    pub fn spend_on_signatures(&mut self, count: usize) -> Result<(), Stop> {
        self.spend(count.saturating_mul(12 * (self.params.mean_pulses() + 3)))
    }

    #[inline]
    pub fn heard_pulses(&self, address: u32) -> impl Iterator<Item = Pulse> {
        self.book.generator.pulses(address).filter(|pulse| is_set(self.heard, pulse.slot))
    }

    /// The slots of the pulses of `address`, each `delay` slots late.
    #[inline]
    pub fn slots_of(&self, address: u32, delay: isize) -> impl Iterator<Item = usize> {
        let slots = self
            .book
            .generator
            .pulses(address)
            .map(move |pulse| pulse.slot.wrapping_add_signed(delay));
        slots.filter(|&slot| slot < self.params.slots())
    }

    #[inline]
    pub fn slot_energies(&self) -> &[f32] {
        self.energies.as_flattened().as_flattened()
    }
}
