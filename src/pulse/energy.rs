//! Soft decisions on slot energies.
//!
//! An address is judged on the slots that the sources leave to it. In an *open* slot, where none sends,
//! a pulse shows in the level. Where exactly one sends, a second pulse disturbs that one's amplitude.

use core::f32::consts::PI;
use core::mem::replace;

use super::levels::{
    self, CALM, CLOSED, DISTURBED, Histogram, LEVELS, class_of_deviation, disturbance_ratios,
    energy_at, level_of,
};
use super::noise;
use super::observation::Observation;
use super::rounds::{SoftDetector, Verdict};
use super::sources::{Source, Sources};
use crate::PulseParams;
use crate::arena::Scratch;
use crate::kernel::pulse::screen::{Bar, MAX_WEIGHT};
use crate::kernel::pulse::sieve::ones;
use crate::kernel::pulse::silence::WordOfEnergies;
use crate::kernel::sqrt;
use crate::work::Stop;

/// The SNR of the pulse that the screen is tuned to: about the weakest that can be found.
const DESIGN_SNR: f32 = 3.0;
/// From this level on, a slot is surely not noise alone.
const SURE_LEVEL: usize = 14;
const WEIGHTS_PER_NAT: f32 = 2.0;
/// The share of the least evidence that passes the screen. Less would miss fewer faint neighbors in
/// crowded frames, and judge more addresses.
const SCREEN_SHARE: f32 = 0.2;
/// The share of loud open slots from which spill is looked for, and the evidence in nats that shows it.
const LEAST_CLUTTER: f32 = 0.05;
const SPILL_EVIDENCE: f32 = 3.0;
/// Where neighbors are faint, or have echoes that make them fade, fainter ones are likely too. So an
/// address may fall short of the least evidence by these nats: for each source under `FAINT_SNR`, for
/// spill, and in all. The last gives a false neighbor in about one such frame in 200.
const FAINT_ALLOWANCE: f32 = 1.2;
const SPILL_ALLOWANCE: f32 = 2.0;
const MAX_ALLOWANCE: f32 = 4.0;
const FAINT_SNR: f32 = 4.5;

pub(super) struct Slots<'m> {
    /// Each one's place in a [`Histogram`].
    classes: &'m mut [u8],
    /// How many sources send or spill in each. One that is not heard starts at 2.
    senders: &'m mut [u16],
    open_energies: &'m mut [WordOfEnergies],
}

impl<'m> Slots<'m> {
    pub fn carve(params: PulseParams, arena: &mut Scratch<'m>) -> Self {
        Self {
            classes: arena.take(params.slots()),
            senders: arena.take(params.slots()),
            open_energies: arena.take(params.mask_words()),
        }
    }
}

pub(super) struct Energy<'e, 'm> {
    slots: &'e mut Slots<'m>,
    all: Histogram,
    faint: u32,
    has_spill: bool,
}

impl<'e, 'm> Energy<'e, 'm> {
    pub fn start(slots: &'e mut Slots<'m>, observed: &Observation<'_>) -> Self {
        for (senders, heard) in slots.senders.chunks_mut(64).zip(observed.heard) {
            senders.fill(0);
            let slots = senders.len();
            ones(!heard).take_while(|&bit| bit < slots).for_each(|bit| senders[bit] = 2);
        }
        let mut energy = Self { slots, all: [0; _], faint: 0, has_spill: false };
        energy.classify(observed, &[]);
        energy
    }

    /// Finds each slot's class at the present noise power.
    fn classify(&mut self, observed: &Observation<'_>, sources: &[Source]) {
        let Slots { classes, senders, .. } = &mut *self.slots;
        let (energies, factor) = (observed.slot_energies(), 1.0 / observed.noise);
        for ((class, energy), &senders) in classes.iter_mut().zip(energies).zip(&**senders) {
            *class = if senders == 0 { level_of(energy * factor) } else { CLOSED as u8 };
        }
        for source in sources {
            // Drawn once, and cut short where there are more than enough.
            let (mut alone, mut count) = ([(0, 0.0); 64], 0);
            for slot in observed.slots_of(source.address, 0) {
                alone[count] = (slot as u16, sqrt(energies[slot] * factor));
                count = (count + usize::from(senders[slot] == 1)).min(alone.len() - 1);
            }
            let mean = alone[..count].iter().map(|slot| slot.1).sum::<f32>() / count as f32;
            for &(slot, amplitude) in &alone[..count] {
                classes[usize::from(slot)] = class_of_deviation(amplitude - mean);
            }
        }
        self.all.fill(0);
        classes.iter().for_each(|&class| self.all[usize::from(class)] += 1);
    }

    /// The evidence for a sender at `address` that is `delay` slots late, and its amplitude over the noise's.
    fn read(&self, observed: &Observation<'_>, address: u32, delay: isize) -> (f32, f32) {
        let mut own = [0; _];
        observed
            .slots_of(address, delay)
            .for_each(|slot| own[usize::from(self.slots.classes[slot])] += 1);
        levels::evidence(&own, &self.all)
    }

    fn close(&mut self, observed: &Observation<'_>, address: u32, delay: isize) {
        for slot in observed.slots_of(address, delay) {
            self.all[usize::from(replace(&mut self.slots.classes[slot], CLOSED as u8))] -= 1;
            self.all[CLOSED] += 1;
            self.slots.senders[slot] = self.slots.senders[slot].saturating_add(1);
        }
    }

    fn open_slots(&self) -> u32 {
        levels::total(&self.all[..LEVELS])
    }

    /// The share of the open slots that hold more than noise.
    fn loud_share(&self) -> f32 {
        // Noise alone is under its mean, level 4, in 63% of the slots.
        1.0 - self.all[..4].iter().sum::<u32>() as f32 / (0.632 * self.open_slots().max(1) as f32)
    }

    /// How much more often a faint sender's pulse has each class than any slot has.
    fn ratios(&self) -> [f32; CLOSED + 1] {
        let (slots, loud) = (self.open_slots().max(1) as f32, self.loud_share().clamp(0.02, 0.98));
        let (mut ratios, mut likelihood, mut mean, mut as_high) = ([1.0; _], 0.0, 0.0, slots);
        for (level, (ratio, &count)) in ratios.iter_mut().zip(&self.all[..LEVELS]).enumerate() {
            if level <= SURE_LEVEL {
                likelihood = pulse_likelihood(energy_at(level as f32 + 0.5));
            }
            // However crowded the frame, its loudest tenth stands out.
            let by_rank = if as_high < 0.1 * slots { 2.5 } else { 0.0 };
            *ratio = (likelihood / (1.0 - loud + loud * likelihood)).max(by_rank);
            (mean, as_high) = (mean + *ratio * count as f32 / slots, as_high - count as f32);
        }
        ratios[..LEVELS].iter_mut().for_each(|ratio| *ratio /= mean);
        [ratios[CALM], ratios[DISTURBED]] = disturbance_ratios(&self.all, DESIGN_SNR);
        ratios
    }
}

/// Rician against exponential, with a smooth stand-in for the Bessel function.
fn pulse_likelihood(energy: f32) -> f32 {
    let x = 2.0 * sqrt(DESIGN_SNR * energy);
    libm::expf(x - DESIGN_SNR) / sqrt(sqrt(1.0 + 4.0 * x + (2.0 * PI * x) * (2.0 * PI * x)))
}

impl SoftDetector for Energy<'_, '_> {
    fn weigh(&mut self, observed: &mut Observation<'_>, rows: &mut [i8]) -> Bar {
        let (mut weights, most) = ([0; CLOSED + 1], f32::from(MAX_WEIGHT));
        for ((weight, ratio), &count) in weights.iter_mut().zip(self.ratios()).zip(&self.all) {
            if count > 0 {
                let exact = (WEIGHTS_PER_NAT * libm::logf(ratio)).clamp(-most, most);
                *weight = (exact + most + 0.5) as i8 - MAX_WEIGHT;
            }
        }
        for (weight, &class) in rows.iter_mut().zip(&*self.slots.classes) {
            *weight = weights[usize::from(class)];
        }
        Bar::Sum(WEIGHTS_PER_NAT * SCREEN_SHARE * observed.least_evidence())
    }

    fn judge(&self, observed: &Observation<'_>, address: u32, _: usize) -> Verdict {
        let (evidence, amplitude) = self.read(observed, address, 0);
        let allowance =
            FAINT_ALLOWANCE * self.faint as f32 + SPILL_ALLOWANCE * f32::from(self.has_spill);
        Verdict {
            score: evidence.max(0.0),
            gain: (amplitude * sqrt(observed.noise)).into(),
            is_present: evidence + allowance.min(MAX_ALLOWANCE) >= observed.least_evidence(),
        }
    }

    fn cancel(&mut self, observed: &Observation<'_>, source: Source) {
        self.close(observed, source.address, 0);
    }

    /// Its slots open again at the next review.
    fn restore(&mut self, observed: &Observation<'_>, source: Source) {
        observed.slots_of(source.address, 0).for_each(|slot| self.slots.senders[slot] -= 1);
    }

    fn review(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop> {
        // Where the sources spill is no place to look for faint ones.
        if self.loud_share() > LEAST_CLUTTER {
            observed.spend_on_signatures(4 * sources.len())?;
            for (source, delay) in sources.iter().flat_map(|source| [(source, 1), (source, -1)]) {
                let (evidence, _) = self.read(observed, source.address, delay);
                if evidence > SPILL_EVIDENCE {
                    self.close(observed, source.address, delay);
                    self.has_spill |= evidence > observed.least_evidence();
                }
            }
        }
        observed.spend(8 * observed.params.slots())?;
        observed.spend_on_signatures(sources.len())?;
        if !observed.is_noise_final {
            let Slots { senders, open_energies, .. } = &mut *self.slots;
            open_energies.copy_from_slice(observed.energies);
            let mut open = 0;
            for (energy, &senders) in
                open_energies.as_flattened_mut().as_flattened_mut().iter_mut().zip(&**senders)
            {
                *energy = if senders == 0 { *energy } else { f32::INFINITY };
                open += u32::from(senders == 0);
            }
            // Too few slots would give a worse estimate than the crowd did.
            if open >= 16 {
                observed.noise = noise::refine(observed, open_energies, open);
            }
        }
        let is_faint = |source: &&Source| source.gain.norm_sqr() < FAINT_SNR * observed.noise;
        self.faint = sources.iter().filter(is_faint).count() as u32;
        self.classify(observed, sources);
        Ok(())
    }
}
