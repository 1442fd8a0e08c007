//! The least-squares gains of the addresses found, fitted one at a time until they agree.

use super::noise::NOISE_FLOOR;
use super::scene::{Find, Finds, Scene};
use crate::arena::Scratch;
use crate::work::Stop;
use crate::{Complex32, PulseParams};

const MAX_SWEEPS: usize = 64;

pub(super) struct Gains<'m> {
    /// The frame less the finds, and zero in the slots that are not heard.
    pub residual: &'m mut [Complex32],
    energy: f32,
}

/// What the residual holds in one address's slots.
pub(super) struct Reading {
    /// The gain that fits best.
    pub gain: Complex32,
    pub slots: f32,
    pub energy: f32,
}

impl Reading {
    /// The energy that the gain accounts for.
    pub fn explained(&self) -> f32 {
        self.gain.norm_sqr() * self.slots
    }
}

impl<'m> Gains<'m> {
    pub fn carve(params: PulseParams, arena: &mut Scratch<'m>) -> Self {
        Self { residual: arena.take(params.slots()), energy: 0.0 }
    }

    /// Starts with no gain fitted.
    pub fn start(&mut self, scene: &Scene<'_>) {
        self.residual.iter_mut().enumerate().for_each(|(slot, r)| *r = scene.input.sample(slot));
        self.sum_energy();
    }

    fn sum_energy(&mut self) {
        self.energy = self.residual.iter().map(Complex32::norm_sqr).sum();
    }

    /// The residual's power per slot, once `fitted` gains have been taken out.
    pub fn variance(&self, scene: &Scene<'_>, fitted: usize) -> f32 {
        (self.energy / (scene.heard_slots as f32 - fitted as f32).max(1.0)).max(NOISE_FLOOR)
    }

    pub fn read(&self, scene: &Scene<'_>, address: u32) -> Reading {
        let (mut sum, mut slots, mut energy) = (Complex32::ZERO, 0.0f32, 0.0);
        for pulse in scene.heard_pulses(address) {
            let sample = self.residual[pulse.slot];
            sum += scene.book.phasor(pulse.phase).conj() * sample;
            (slots, energy) = (slots + 1.0, energy + sample.norm_sqr());
        }
        Reading { gain: sum / slots.max(1.0), slots, energy }
    }

    /// Moves `change` from the residual to the gain of `find`.
    pub fn transfer(&mut self, scene: &Scene<'_>, find: &mut Find, change: Complex32) {
        let before = self.energy;
        for pulse in scene.heard_pulses(find.address) {
            let sample = &mut self.residual[pulse.slot];
            self.energy -= sample.norm_sqr();
            *sample -= change * scene.book.phasor(pulse.phase);
            self.energy += sample.norm_sqr();
        }
        find.gain += change;
        // A small difference of large energies is mostly rounding error.
        if self.energy < before / 4.0 {
            self.sum_energy();
        }
    }

    fn converge(&mut self, scene: &mut Scene<'_>, finds: &mut [Find]) -> Result<(), Stop> {
        for _ in 0..MAX_SWEEPS {
            scene.spend_on_signatures(2 * finds.len())?;
            let mut removed = 0.0;
            for find in &mut *finds {
                let reading = self.read(scene, find.address);
                self.transfer(scene, find, reading.gain);
                removed += reading.explained();
            }
            self.sum_energy();
            if removed < self.variance(scene, finds.len()) {
                break;
            }
        }
        Ok(())
    }

    /// Fits the gains, and drops the finds whose energy is below `evidence` times the noise power:
    /// `noise`, or else the residual's.
    pub fn fit(
        &mut self,
        scene: &mut Scene<'_>,
        finds: &mut Finds<'_>,
        evidence: f32,
        noise: Option<f32>,
    ) -> Result<(), Stop> {
        loop {
            self.converge(scene, finds)?;
            let before = finds.len();
            let least = evidence * noise.unwrap_or_else(|| self.variance(scene, before));
            for index in (0..before).rev() {
                let Find { address, gain, .. } = finds[index];
                if gain.norm_sqr() * (scene.heard_pulses(address).count() as f32) < least {
                    self.transfer(scene, &mut finds[index], -gain);
                    finds.remove(index);
                }
            }
            if finds.len() == before {
                return Ok(());
            }
        }
    }
}
