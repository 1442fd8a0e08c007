//! The least-squares gains of the addresses found, fitted one at a time until they agree.

use super::noise::NOISE_FLOOR;
use super::observation::Observation;
use super::sources::{Source, Sources};
use crate::air::pulse::Pulse;
use crate::arena::Scratch;
use crate::kernel::is_set;
use crate::kernel::pulse::samples::{Block, subtract};
use crate::kernel::simd::LANES;
use crate::work::Stop;
use crate::{Complex32, PulseParams};

const MAX_SWEEPS: usize = 128;
/// A change of gain that explains less than this share of the noise in one slot is not worth a pass.
const NEGLIGIBLE: f32 = 0.02;

pub(super) struct Gains<'m> {
    /// The frame less the sources, and zero in the slots that are not heard.
    pub residual: &'m mut [Block],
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

/// The pulses of `address`, each `delay` slots late, with their phasors. Those not heard have none.
#[inline(always)]
fn symbols<'o>(
    observed: &'o Observation<'_>,
    address: u32,
    delay: isize,
) -> impl Iterator<Item = (usize, Complex32)> + 'o {
    observed.book.generator.pulses(address).filter_map(move |Pulse { slot, phase }| {
        let slot = slot.wrapping_add_signed(delay);
        (slot < observed.params.slots() && is_set(observed.heard, slot))
            .then(|| (slot, observed.book.phasors[usize::from(phase)]))
    })
}

impl<'m> Gains<'m> {
    pub fn carve(params: PulseParams, arena: &mut Scratch<'m>) -> Self {
        Self { residual: arena.take(params.slots().div_ceil(LANES)), energy: 0.0 }
    }

    /// Starts with no gain fitted.
    pub fn start(&mut self, observed: &Observation<'_>) {
        observed.input.write_blocks(self.residual);
        self.subtract(observed, observed.dc.unwrap_or_default());
    }

    /// Takes a constant from the residual, and returns the sum of what is left.
    fn subtract(&mut self, observed: &Observation<'_>, constant: Complex32) -> Complex32 {
        let sum;
        (sum, self.energy) = subtract(observed.backend, self.residual, observed.heard, constant);
        sum
    }

    /// Sums the energy anew, and cancels the DC that was hidden among the sources. Returns its energy.
    pub fn refresh(&mut self, observed: &Observation<'_>) -> f32 {
        let sum = self.subtract(observed, Complex32::ZERO);
        // Without random phases, even the mean that noise has by chance favors every address.
        let least = if observed.params.random_phases() { 4.0 } else { 0.1 };
        if observed.dc.is_none() || sum.norm_sqr() <= least * self.energy {
            return 0.0;
        }
        self.subtract(observed, sum / observed.heard_slots as f32);
        sum.norm_sqr() / observed.heard_slots as f32
    }

    #[inline(always)]
    pub fn sample(&self, slot: usize) -> Complex32 {
        let [re, im] = &self.residual[slot / LANES];
        Complex32::new(re[slot % LANES], im[slot % LANES])
    }

    /// The residual's power per slot, once `fitted` gains have been taken out.
    pub fn variance(&self, observed: &Observation<'_>, fitted: usize) -> f32 {
        (self.energy / (observed.heard_slots as f32 - fitted as f32).max(1.0)).max(NOISE_FLOOR)
    }

    pub fn read(&self, observed: &Observation<'_>, address: u32, delay: isize) -> Reading {
        let (mut sum, mut slots, mut energy) = (Complex32::ZERO, 0.0f32, 0.0);
        for (slot, phasor) in symbols(observed, address, delay) {
            let sample = self.sample(slot);
            sum += phasor.conj() * sample;
            (slots, energy) = (slots + 1.0, energy + sample.norm_sqr());
        }
        Reading { gain: sum / slots.max(1.0), slots, energy }
    }

    /// Takes the signature of `address` from the residual.
    pub fn cancel(
        &mut self,
        observed: &Observation<'_>,
        address: u32,
        delay: isize,
        gain: Complex32,
    ) {
        let mut removed = 0.0;
        for (slot, phasor) in symbols(observed, address, delay) {
            let before = self.sample(slot);
            let (after, [re, im]) = (before - gain * phasor, &mut self.residual[slot / LANES]);
            (re[slot % LANES], im[slot % LANES]) = (after.re, after.im);
            removed += before.norm_sqr() - after.norm_sqr();
        }
        self.energy -= removed;
        // A small difference of large energies is mostly rounding error.
        if self.energy < removed / 3.0 {
            self.subtract(observed, Complex32::ZERO);
        }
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
        let mut has_settled = false;
        for _ in 0..MAX_SWEEPS {
            observed.spend_on_signatures(2 * sources.len())?;
            let least = evidence * noise.unwrap_or_else(|| self.variance(observed, sources.len()));
            let (mut removed, mut weakest) = (0.0, f32::INFINITY);
            for index in (0..sources.len()).rev() {
                let Source { address, gain, .. } = sources[index];
                let reading = self.read(observed, address, 0);
                let energy = (gain + reading.gain).norm_sqr() * reading.slots;
                // Until the gains agree, a source may only seem weak.
                if has_settled && energy < least {
                    self.cancel(observed, address, 0, -sources.remove(index).gain);
                    removed += energy;
                    continue;
                }
                weakest = weakest.min(energy);
                if reading.explained() * evidence > NEGLIGIBLE * least {
                    self.cancel(observed, address, 0, reading.gain);
                    sources[index].gain += reading.gain;
                    removed += reading.explained();
                }
            }
            removed += self.refresh(observed);
            let variance = self.variance(observed, sources.len());
            has_settled = removed < variance;
            if has_settled && weakest >= evidence * noise.unwrap_or(variance) {
                break;
            }
        }
        Ok(())
    }
}
