//! Soft decisions on slot energies.
//!
//! Each slot has a log-likelihood ratio for holding some pulse. An address is worth the sum over
//! the slots that no other find sends in, so slots that are already explained count for nobody.

use core::f32::consts::PI;

use super::noise;
use super::rounds::SoftDetector;
use super::scene::{Find, Finds, Scene};
use crate::PulseParams;
use crate::arena::Scratch;
use crate::kernel::silence::WordOfEnergies;
use crate::kernel::sparse::sum_weights;
use crate::work::Stop;

/// The SNR of the pulse that the ratios are tuned to: about the weakest that can be found.
const DESIGN_SNR: f32 = 3.0;
/// A slot may be loud from a neighbor not yet found, so no few slots may decide alone.
const MOST_EVIDENCE: f32 = 4.0;

pub(super) struct Energy<'m> {
    /// Per slot, and zero in one more.
    evidence: &'m mut [f32],
    open_evidence: &'m mut [f32],
    /// How many finds send in each slot.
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

    pub fn start(&mut self, scene: &Scene<'_>) {
        self.senders.fill(0);
        self.weigh_slots(scene);
    }

    /// Rician against exponential, with a smooth stand-in for the Bessel function.
    fn weigh_slots(&mut self, scene: &Scene<'_>) {
        for (evidence, energy) in
            self.evidence.iter_mut().zip(scene.energies.as_flattened().as_flattened())
        {
            let x = 2.0 * libm::sqrtf(DESIGN_SNR * (energy / scene.noise).min(1e3));
            let log_bessel = x - libm::logf(1.0 + 4.0 * x + (2.0 * PI * x) * (2.0 * PI * x)) / 4.0;
            *evidence =
                if energy.is_finite() { (log_bessel - DESIGN_SNR).min(MOST_EVIDENCE) } else { 0.0 };
        }
    }

    /// The evidence in those slots of `address` that `senders` finds send in.
    fn worth(&self, scene: &Scene<'_>, address: u32, senders: u16) -> f32 {
        let own = scene.heard_pulses(address).filter(|pulse| self.senders[pulse.slot] == senders);
        own.map(|pulse| self.evidence[pulse.slot]).sum()
    }
}

impl SoftDetector for Energy<'_> {
    fn score(&mut self, scene: &Scene<'_>, scores: &mut [f32]) {
        for ((open, &evidence), &senders) in
            self.open_evidence.iter_mut().zip(&*self.evidence).zip(&*self.senders)
        {
            *open = if senders == 0 { evidence } else { 0.0 };
        }
        sum_weights(scene.book.lists, scene.book.list_width(), self.open_evidence, scores);
        scores.iter_mut().for_each(|score| *score = score.max(0.0));
    }

    fn admit(
        &mut self,
        scene: &Scene<'_>,
        address: u32,
        finds: &mut Finds<'_>,
    ) -> Result<bool, Stop> {
        if self.worth(scene, address, 0) < scene.least_evidence() {
            return Ok(false);
        }
        finds.push(Find { address, ..Find::default() })?;
        scene.heard_pulses(address).for_each(|pulse| self.senders[pulse.slot] += 1);
        Ok(true)
    }

    fn review(&mut self, scene: &mut Scene<'_>, finds: &mut Finds<'_>) -> Result<(), Stop> {
        scene.spend_on_signatures(finds.len())?;
        for index in (0..finds.len()).rev() {
            let address = finds[index].address;
            if self.worth(scene, address, 1) < 0.75 * scene.least_evidence() {
                scene.heard_pulses(address).for_each(|pulse| self.senders[pulse.slot] -= 1);
                finds.remove(index);
            }
        }
        if !scene.is_noise_given {
            scene.spend(32 * self.senders.len())?;
            self.open_energies.copy_from_slice(scene.energies);
            let mut open_slots = scene.heard_slots;
            let energies = self.open_energies.as_flattened_mut().as_flattened_mut();
            for (energy, _) in energies.iter_mut().zip(&*self.senders).filter(|slot| *slot.1 > 0) {
                (*energy, open_slots) = (f32::INFINITY, open_slots - 1);
            }
            scene.noise = noise::estimate(scene.backend, self.open_energies, open_slots);
            self.weigh_slots(scene);
        }
        Ok(())
    }
}
