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

/// The pulses of `address`, each `delay` slots late: the slot, the phasor, and 1 if the slot is in `mask`
/// or else 0. A branch on that would often be guessed wrong.
#[inline(always)]
fn symbols<'o>(
    observed: &'o Observation<'_>,
    address: u32,
    delay: isize,
    mask: &'o [u64],
) -> impl Iterator<Item = (usize, Complex32, f32)> + 'o {
    observed.book.generator.pulses(address).filter_map(move |Pulse { slot, phase }| {
        let slot = slot.wrapping_add_signed(delay);
        let weight = || f32::from_bits(u32::from(is_set(mask, slot)) * 1f32.to_bits());
        (slot < observed.params.slots())
            .then(|| (slot, observed.book.phasors[usize::from(phase)], weight()))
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
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn variance(&self, observed: &Observation<'_>, fitted: usize) -> f32 {
        (self.energy / (observed.heard_slots as f32 - fitted as f32).max(1.0)).max(NOISE_FLOOR)
    }

    pub fn read(&self, observed: &Observation<'_>, address: u32, delay: isize) -> Reading {
        self.read_in(observed, address, delay, observed.heard)
    }

    fn read_in(
        &self,
        observed: &Observation<'_>,
        address: u32,
        delay: isize,
        mask: &[u64],
    ) -> Reading {
        let (mut sum, mut slots, mut energy) = (Complex32::ZERO, 0.0f32, 0.0);
        for (slot, phasor, weight) in symbols(observed, address, delay, mask) {
            let sample = self.sample(slot) * weight;
            sum += phasor.conj() * sample;
            (slots, energy) = (slots + weight, energy + sample.norm_sqr());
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
        for (slot, phasor, weight) in symbols(observed, address, delay, observed.heard) {
            let before = self.sample(slot);
            let (after, [re, im]) =
                (before - gain * phasor * weight, &mut self.residual[slot / LANES]);
            (re[slot % LANES], im[slot % LANES]) = (after.re, after.im);
            removed += before.norm_sqr() - after.norm_sqr();
        }
        self.energy -= removed;
        // A small difference of large energies is mostly rounding error.
        if self.energy < removed / 3.0 {
            self.subtract(observed, Complex32::ZERO);
        }
    }

    /// Fits gains that start from nothing, and drops the sources that do not stand out of the noise.
    /// The `unshared` slots give nearly the right gains at once.
    pub fn fit_anew(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
        unshared: &[u64],
    ) -> Result<(), Stop> {
        self.start(observed);
        sources.iter_mut().for_each(|source| source.gain = Complex32::ZERO);
        observed.spend_on_signatures(2 * sources.len())?;
        for source in sources.iter_mut() {
            source.gain = self.read_in(observed, source.address, 0, unshared).gain;
            self.cancel(observed, source.address, 0, source.gain);
        }
        // Pieces are matched to within several times the noise, so a rough fit will do.
        let least = observed.least_evidence() * observed.noise;
        for _ in 0..MAX_SWEEPS {
            let moved = self.sweep(observed, sources, least, 0.5 * observed.noise)?.0;
            // In a crowd, the noise in the shared slots alone moves each gain by up to about this much.
            if moved < least + 2.0 * observed.noise * sources.len() as f32 {
                break;
            }
        }
        Ok(())
    }

    /// Refits the gains, and drops the sources whose energy is below `evidence` times the residual's power.
    pub fn refit(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
        evidence: f32,
    ) -> Result<(), Stop> {
        // Until the gains agree, a source may only seem weak.
        let (mut least, mut variance) = (0.0, self.variance(observed, sources.len()));
        for _ in 0..MAX_SWEEPS {
            let (removed, weakest) = self.sweep(observed, sources, least, NEGLIGIBLE * variance)?;
            variance = self.variance(observed, sources.len());
            least = if removed < variance { evidence * variance } else { 0.0 };
            if least > 0.0 && weakest >= least {
                break;
            }
        }
        Ok(())
    }

    /// Drops each source whose energy is below `least`, and corrects the others' gains where that explains
    /// more than `negligible`. Returns the energy that moved, and that of the weakest source left.
    fn sweep(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
        least: f32,
        negligible: f32,
    ) -> Result<(f32, f32), Stop> {
        observed.spend_on_signatures(2 * sources.len())?;
        let (mut moved, mut weakest) = (0.0, f32::INFINITY);
        for index in (0..sources.len()).rev() {
            let Source { address, gain, .. } = sources[index];
            let reading = self.read(observed, address, 0);
            let energy = (gain + reading.gain).norm_sqr() * reading.slots;
            if energy < least {
                self.cancel(observed, address, 0, -sources.remove(index).gain);
                moved += gain.norm_sqr() * reading.slots;
                continue;
            }
            weakest = weakest.min(energy);
            if reading.explained() > negligible {
                self.cancel(observed, address, 0, reading.gain);
                sources[index].gain += reading.gain;
                moved += reading.explained();
            }
        }
        Ok((moved + self.refresh(observed), weakest))
    }
}
