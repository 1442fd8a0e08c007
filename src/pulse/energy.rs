//! Soft decisions on slot energies.
//!
//! Each slot has a log-likelihood ratio for holding some pulse. An address is worth the sum over
//! the slots that no other source sends in, so slots that are already explained count for nobody.

use core::f32::consts::PI;

use super::noise;
use super::observation::Observation;
use super::rounds::SoftDetector;
use super::sources::{Source, Sources};
use crate::PulseParams;
use crate::arena::Scratch;
use crate::kernel::pulse::silence::WordOfEnergies;
use crate::kernel::pulse::sparse::sum_weights;
use crate::work::Stop;

/// The SNR of the pulse that the ratios are tuned to: about the weakest that can be found.
const DESIGN_SNR: f32 = 3.0;
/// A slot may be loud from a neighbor not yet found, so no few slots may decide alone.
const MOST_EVIDENCE: f32 = 4.0;

pub(super) struct Energy<'m> {
    /// Per slot, and zero in one more.
    evidence: &'m mut [f32],
    open_evidence: &'m mut [f32],
    /// How many sources send in each slot.
    senders: &'m mut [u16],
    open_energies: &'m mut [WordOfEnergies],
}

impl<'m> Energy<'m> {
    pub fn carve(params: PulseParams, arena: &mut Scratch<'m>) -> Self {
        Self {
            evidence: arena.take(params.slots()),
            open_evidence: arena.take(params.slots() + 1),
            senders: arena.take(params.slots()),
            open_energies: arena.take(params.mask_words()),
        }
    }

    pub fn start(&mut self, observed: &Observation<'_>) {
        self.senders.fill(0);
        self.weigh_slots(observed);
    }

    /// Rician against exponential, with a smooth stand-in for the Bessel function.
    fn weigh_slots(&mut self, observed: &Observation<'_>) {
        for (evidence, energy) in
            self.evidence.iter_mut().zip(observed.energies.as_flattened().as_flattened())
        {
            let x = 2.0 * libm::sqrtf(DESIGN_SNR * (energy / observed.noise).min(1e3));
            let log_bessel = x - libm::logf(1.0 + 4.0 * x + (2.0 * PI * x) * (2.0 * PI * x)) / 4.0;
            *evidence =
                if energy.is_finite() { (log_bessel - DESIGN_SNR).min(MOST_EVIDENCE) } else { 0.0 };
        }
    }

    /// The evidence in those slots of `address` that `senders` sources send in.
    fn worth(&self, observed: &Observation<'_>, address: u32, senders: u16) -> f32 {
        let own =
            observed.heard_pulses(address).filter(|pulse| self.senders[pulse.slot] == senders);
        own.map(|pulse| self.evidence[pulse.slot]).sum()
    }
}

impl SoftDetector for Energy<'_> {
    fn score(&mut self, observed: &Observation<'_>, scores: &mut [f32]) {
        for ((open, &evidence), &senders) in
            self.open_evidence.iter_mut().zip(&*self.evidence).zip(&*self.senders)
        {
            *open = if senders == 0 { evidence } else { 0.0 };
        }
        sum_weights(observed.book.lists, observed.book.list_width(), self.open_evidence, scores);
        scores.iter_mut().for_each(|score| *score = score.max(0.0));
    }

    fn admit(
        &mut self,
        observed: &Observation<'_>,
        address: u32,
        sources: &mut Sources<'_>,
    ) -> Result<bool, Stop> {
        if self.worth(observed, address, 0) < observed.least_evidence() {
            return Ok(false);
        }
        sources.push(Source { address, ..Source::default() })?;
        observed.heard_pulses(address).for_each(|pulse| self.senders[pulse.slot] += 1);
        Ok(true)
    }

    fn review(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop> {
        observed.spend_on_signatures(sources.len())?;
        for index in (0..sources.len()).rev() {
            let address = sources[index].address;
            if self.worth(observed, address, 1) < 0.75 * observed.least_evidence() {
                observed.heard_pulses(address).for_each(|pulse| self.senders[pulse.slot] -= 1);
                sources.remove(index);
            }
        }
        if !observed.is_noise_given {
            observed.spend(32 * self.senders.len())?;
            self.open_energies.copy_from_slice(observed.energies);
            let mut open_slots = observed.heard_slots;
            let energies = self.open_energies.as_flattened_mut().as_flattened_mut();
            for (energy, _) in energies.iter_mut().zip(&*self.senders).filter(|slot| *slot.1 > 0) {
                (*energy, open_slots) = (f32::INFINITY, open_slots - 1);
            }
            observed.noise = noise::estimate(observed.backend, self.open_energies, open_slots);
            self.weigh_slots(observed);
        }
        Ok(())
    }
}
