//! Matched filtering on the known phases, with cancellation of what has been found.

use super::gains::{Gains, Reading};
use super::noise::{self, NOISE_FLOOR};
use super::observation::Observation;
use super::rounds::{SoftDetector, Verdict};
use super::sources::{Source, Sources};
use crate::Complex32;
use crate::kernel::pulse::samples::{quantize, rewrite_energies};
use crate::kernel::pulse::screen::Bar;
use crate::kernel::sqrt;
use crate::work::Stop;

/// The screen's rows for complex weights.
pub(super) const ROWS: usize = 5;
/// The noise's RMS in the screen's weights. More resolves it better, and clips strong pulses sooner,
/// so that they hide the weak ones less.
const NOISE_IN_WEIGHTS: f32 = 3.2;
/// The share of the least evidence that passes the screen, whose rough scores are about 0.7 of the
/// exact ones. Less would miss fewer of the faintest neighbors, and judge many more addresses.
const SCREEN_SHARE: f32 = 0.38;
/// The slots after and before a pulse that its delay, echoes and filter reach.
const SPILL: [isize; 4] = [1, -1, 2, -2];
/// The evidence, in nats, for cancelling spill. Less would chase the noise.
const SPILL_EVIDENCE: f32 = 8.0;
/// The spill of each source disturbs the others' a little, so it is cancelled in turns.
const MAX_SPILL_TURNS: usize = 8;

pub(super) struct Coherent<'c, 'm> {
    gains: &'c mut Gains<'m>,
}

impl<'c, 'm> Coherent<'c, 'm> {
    pub fn start(gains: &'c mut Gains<'m>, observed: &Observation<'_>) -> Self {
        gains.start(observed);
        gains.refresh(observed);
        Self { gains }
    }

    /// Drops the sources that foreign traffic could have made. Returns whether the rest leave noise.
    pub fn finish(&mut self, observed: &mut Observation<'_>, sources: &mut Sources<'_>) -> bool {
        let quiet_power = self.quiet_power(observed);
        let variance = self.gains.variance(observed, sources.len());
        let noise =
            if observed.is_noise_final { observed.noise } else { quiet_power.min(observed.noise) };
        // Rounding a noiseless frame to 8 bits leaves this much in its pulses.
        let is_rounding = observed.noise == NOISE_FLOOR && variance < 1e-4;
        let is_noise = is_rounding || noise::looks_like_noise(observed, observed.heard, noise);
        if !is_noise || observed.is_coarse {
            for index in (0..sources.len()).rev() {
                let source = sources[index];
                self.restore(observed, source);
                if self.evidence_in_any_noise(observed, source, quiet_power)
                    > observed.least_evidence()
                {
                    self.cancel(observed, source);
                } else {
                    sources.remove(index);
                }
            }
        }
        if !observed.is_noise_final {
            observed.noise = self.gains.variance(observed, sources.len());
        }
        is_noise
    }

    /// Replaces the observed energies with the residual's, and returns the power of its quiet slots.
    fn quiet_power(&self, observed: &mut Observation<'_>) -> f32 {
        let Observation { backend, heard, heard_slots, .. } = *observed;
        rewrite_energies(backend, self.gains.residual, heard, observed.energies.as_flattened_mut());
        noise::refine(observed, observed.energies, heard_slots)
    }

    /// The evidence for a gain, in nats, if the rest is Gaussian.
    fn evidence(&self, observed: &Observation<'_>, reading: &Reading, sources: usize) -> f32 {
        let explained = reading.explained();
        let elsewhere =
            self.gains.variance(observed, sources) - explained / observed.heard_slots as f32;
        // What strong neighbors leave behind is in few slots, where the frame's mean hides it.
        let here = (reading.energy - explained) / reading.slots.max(1.0);
        explained / elsewhere.max(0.4 * here).max(NOISE_FLOOR)
    }

    /// The evidence for a source that is still in the residual, whatever else is there: a Chernoff
    /// bound on the chance that a random signature matches the limited samples as well.
    fn evidence_in_any_noise(
        &self,
        observed: &Observation<'_>,
        source: Source,
        quiet_power: f32,
    ) -> f32 {
        let limit = source.gain.norm_sqr() + 2.0 * quiet_power;
        let samples = || (0..observed.params.slots()).map(|slot| self.gains.sample(slot));
        let slots = observed.heard_slots as f32;
        let variance = samples().map(|sample| sample.norm_sqr().min(limit)).sum::<f32>() / slots;
        // The best weight for Gaussian noise, but such that no few slots decide alone.
        let most = 6.0 / sqrt(limit * source.gain.norm_sqr().max(NOISE_FLOOR));
        let weight = source.gain.conj() * (2.0 / variance).min(most);
        let weighed =
            |sample: Complex32| weight * sample * sqrt(limit / sample.norm_sqr().max(limit));
        let excess: f32 = if observed.params.random_phases() {
            samples()
                .map(|sample| bessel_less_one(weight.norm_sqr() * sample.norm_sqr().min(limit)))
                .sum()
        } else {
            samples().map(|sample| libm::expf(weighed(sample).re) - 1.0).sum()
        };
        let by_chance = libm::logf(1.0 + excess / slots);
        let pulses = observed.heard_pulses(source.address).map(|pulse| {
            let phasor = observed.book.phasors[usize::from(pulse.phase)];
            (weighed(self.gains.sample(pulse.slot)) * phasor.conj()).re - by_chance
        });
        pulses.sum()
    }

    /// Cancels what the sources put in the slots beside their own. Returns whether there was any.
    ///
    /// Spill is not kept: only strong sources have enough to show, and those are not dropped.
    fn cancel_spill(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &[Source],
    ) -> Result<bool, Stop> {
        let mut found = false;
        for source in sources {
            let energy = source.gain.norm_sqr() * observed.params.mean_pulses() as f32;
            // Spill weakens by about 10 dB and then by 20 more, so most sources need no look.
            for (delay, share) in SPILL.into_iter().zip([0.1, 0.1, 0.001, 0.001]) {
                if share * energy > SPILL_EVIDENCE * self.gains.variance(observed, sources.len()) {
                    observed.spend_on_signatures(2)?;
                    let reading = self.gains.read(observed, source.address, delay);
                    if self.evidence(observed, &reading, sources.len()) > SPILL_EVIDENCE {
                        self.gains.cancel(observed, source.address, delay, reading.gain);
                        found = true;
                    }
                }
            }
        }
        Ok(found)
    }
}

/// `I0(x) - 1` from the square of an x of at most 6, by its series.
fn bessel_less_one(square: f32) -> f32 {
    let orders = [9.0, 8.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0];
    orders.iter().fold(0.0, |rest, order| (1.0 + rest) * square * (0.25 / (order * order)))
}

impl SoftDetector for Coherent<'_, '_> {
    fn weigh(&mut self, observed: &mut Observation<'_>, rows: &mut [i8]) -> Bar {
        let factor = NOISE_IN_WEIGHTS / sqrt(self.quiet_power(observed));
        let energy = quantize(observed.backend, self.gains.residual, factor, rows) as f32;
        Bar::Power(
            SCREEN_SHARE * observed.least_evidence() * energy / observed.heard_slots.max(1) as f32,
        )
    }

    fn judge(&self, observed: &Observation<'_>, address: u32, sources: usize) -> Verdict {
        let reading = self.gains.read(observed, address, 0);
        // A frame with no other neighbor is more likely to have none at all.
        let least = observed.least_evidence() + if sources == 0 { 1.0 } else { 0.0 };
        let is_present = self.evidence(observed, &reading, sources) > least;
        Verdict { score: reading.explained(), gain: reading.gain, is_present }
    }

    fn cancel(&mut self, observed: &Observation<'_>, source: Source) {
        self.gains.cancel(observed, source.address, 0, source.gain);
    }

    fn restore(&mut self, observed: &Observation<'_>, source: Source) {
        self.gains.cancel(observed, source.address, 0, -source.gain);
    }

    fn review(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop> {
        let evidence = 0.95 * observed.least_evidence();
        for _ in 0..MAX_SPILL_TURNS {
            self.gains.refit(observed, sources, evidence)?;
            if !self.cancel_spill(observed, sources)? {
                break;
            }
        }
        Ok(())
    }
}
