//! The least-squares gains of the addresses found, fitted one at a time until they agree.

use super::noise::NOISE_FLOOR;
use super::observation::Observation;
use super::sources::{Source, Sources};
use crate::arena::Scratch;
use crate::work::Stop;
use crate::{Complex32, PulseParams};

const MAX_SWEEPS: usize = 64;

pub(super) struct Gains<'m> {
    /// The frame less the sources, and zero in the slots that are not heard.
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
    pub fn start(&mut self, observed: &Observation<'_>) {
        self.residual.iter_mut().enumerate().for_each(|(slot, r)| *r = observed.input.sample(slot));
        self.sum_energy();
    }

    fn sum_energy(&mut self) {
        self.energy = self.residual.iter().map(Complex32::norm_sqr).sum();
    }

    /// The residual's power per slot, once `fitted` gains have been taken out.
    pub fn variance(&self, observed: &Observation<'_>, fitted: usize) -> f32 {
        (self.energy / (observed.heard_slots as f32 - fitted as f32).max(1.0)).max(NOISE_FLOOR)
    }

    pub fn read(&self, observed: &Observation<'_>, address: u32) -> Reading {
        let (mut sum, mut slots, mut energy) = (Complex32::ZERO, 0.0f32, 0.0);
        for pulse in observed.heard_pulses(address) {
            let sample = self.residual[pulse.slot];
            sum += observed.book.phasor(pulse.phase).conj() * sample;
            (slots, energy) = (slots + 1.0, energy + sample.norm_sqr());
        }
        Reading { gain: sum / slots.max(1.0), slots, energy }
    }

    /// Moves `change` from the residual to the gain of `source`.
    pub fn transfer(&mut self, observed: &Observation<'_>, source: &mut Source, change: Complex32) {
        let before = self.energy;
        for pulse in observed.heard_pulses(source.address) {
            let sample = &mut self.residual[pulse.slot];
            self.energy -= sample.norm_sqr();
            *sample -= change * observed.book.phasor(pulse.phase);
            self.energy += sample.norm_sqr();
        }
        source.gain += change;
        // A small difference of large energies is mostly rounding error.
        if self.energy < before / 4.0 {
            self.sum_energy();
        }
    }

    fn converge(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut [Source],
    ) -> Result<(), Stop> {
        for _ in 0..MAX_SWEEPS {
            observed.spend_on_signatures(2 * sources.len())?;
            let mut removed = 0.0;
            for source in &mut *sources {
                let reading = self.read(observed, source.address);
                self.transfer(observed, source, reading.gain);
                removed += reading.explained();
            }
            self.sum_energy();
            if removed < self.variance(observed, sources.len()) {
                break;
            }
        }
        Ok(())
    }

    /// Fits the gains, and drops the sources whose energy is below `evidence` times the noise power:
    /// `noise`, or else the residual's.
    pub fn fit(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
        evidence: f32,
        noise: Option<f32>,
    ) -> Result<(), Stop> {
        loop {
            self.converge(observed, sources)?;
            let before = sources.len();
            let least = evidence * noise.unwrap_or_else(|| self.variance(observed, before));
            for index in (0..before).rev() {
                let Source { address, gain, .. } = sources[index];
                if gain.norm_sqr() * (observed.heard_pulses(address).count() as f32) < least {
                    self.transfer(observed, &mut sources[index], -gain);
                    sources.remove(index);
                }
            }
            if sources.len() == before {
                return Ok(());
            }
        }
    }
}
