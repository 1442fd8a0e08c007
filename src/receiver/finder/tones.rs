//! Takes DC and tones out of a trace, since they would hide the edges and the rows of a faint frame.
//!
//! Each slot is weighted by the inverse of the power around it. So a tone is measured where the air is
//! quiet, and a loud frame does not spread into the gaps beside it.

use core::f32::consts::TAU;

use crate::Complex32;
use crate::air::turn;
use crate::arena::Scratch;

/// The slots that share a weight and a tone's gain.
const RUN: usize = 16;
const BINS: usize = 256;
const MAX_TONES: usize = 8;
/// A tone's bin, over the mean bin. A weaker one has less than a twentieth of the power.
const LEAST_PEAK: f32 = 12.0;
/// What a run counts for in the gain of the next. Less follows a wandering tone, and takes more noise.
const MEMORY: f32 = 0.88;
/// The runs over which a tone's phase tells its frequency, ever more finely.
const LAGS: [usize; 2] = [4, 16];
/// The share of a run's energy below which what a tone leaves of it is rounding error.
const LEAST_REST: f32 = 1e-5;
/// Samples are cut off this far above their geometric mean, so that no fourth power overflows.
const LOUDEST: f32 = 1e6;

pub(super) struct Cleaner<'m> {
    energies: &'m mut [f32],
    /// Around each run: the weighted sum against the tone, and the sum of the weights.
    sums: &'m mut [Complex32],
    totals: &'m mut [f32],
    spectrum: &'m mut [[Complex32; BINS]],
    powers: &'m mut [f32],
}

impl<'m> Cleaner<'m> {
    pub fn carve(slots: usize, arena: &mut Scratch<'m>) -> Self {
        Self {
            energies: arena.take(slots / RUN),
            sums: arena.take(slots / RUN),
            totals: arena.take(slots / RUN),
            spectrum: arena.take(1),
            powers: arena.take(BINS),
        }
    }

    /// Brings `trace` to a scale near 1, and cancels its tones. Zeros stand for slots that are not known.
    pub fn clean(&mut self, trace: &mut [Complex32]) {
        normalize(trace);
        for _ in 0..MAX_TONES {
            self.measure(trace);
            let Some(mut frequency) = self.strongest_tone(trace) else { return };
            for lag in LAGS {
                self.correlate(trace, frequency);
                let pairs = self.sums.iter().zip(&self.sums[lag..]);
                let step: Complex32 = pairs.map(|(early, late)| early.conj() * late).sum();
                frequency += step.arg() / TAU / (lag * RUN) as f32;
            }
            self.correlate(trace, frequency);
            self.cancel(trace, frequency);
        }
    }

    fn measure(&mut self, trace: &[Complex32]) {
        for (energy, run) in self.energies.iter_mut().zip(trace.as_chunks::<RUN>().0) {
            let is_known = run[0] != Complex32::ZERO && run[RUN - 1] != Complex32::ZERO;
            let sum: f32 = run.iter().map(Complex32::norm_sqr).sum();
            *energy = if is_known { sum.max(1.0 / LOUDEST) } else { f32::INFINITY };
        }
    }

    /// In cycles per slot.
    fn strongest_tone(&mut self, trace: &[Complex32]) -> Option<f32> {
        self.powers.fill(0.0);
        let spectrum = &mut self.spectrum[0];
        for (slots, energies) in trace.chunks_exact(BINS).zip(self.energies.chunks(BINS / RUN)) {
            let runs = spectrum.as_chunks_mut().0.iter_mut().zip(slots.as_chunks::<RUN>().0);
            for ((weighted, run), weight) in runs.zip(energies.iter().map(|energy| energy.recip()))
            {
                *weighted = run.map(|slot| slot * weight);
            }
            let bins = microfft::complex::cfft_256(spectrum).iter();
            self.powers.iter_mut().zip(bins).for_each(|(power, bin)| *power += bin.norm_sqr());
        }
        let mean = self.powers.iter().sum::<f32>() / BINS as f32;
        let (bin, &peak) =
            self.powers.iter().enumerate().max_by_key(|(_, power)| power.to_bits())?;
        (peak > LEAST_PEAK * mean).then_some(bin as f32 / BINS as f32)
    }

    fn correlate(&mut self, trace: &[Complex32], frequency: f32) {
        let (run_wave, phases) = carrier(-frequency);
        for (index, (run, phase)) in trace.as_chunks::<RUN>().0.iter().zip(phases).enumerate() {
            let sum: Complex32 = run.iter().zip(&run_wave).map(|(slot, wave)| slot * wave).sum();
            // The tone's own power stays out of the weight, since two that are close beat.
            let energy = self.energies[index];
            let weight = 1.0 / (energy - sum.norm_sqr() / RUN as f32).max(LEAST_REST * energy);
            (self.sums[index], self.totals[index]) = (sum * phase * weight, RUN as f32 * weight);
        }
        let runs = self.sums.len();
        let steps =
            (1..runs).map(|to| (to - 1, to)).chain((1..runs).rev().map(|from| (from, from - 1)));
        for (from, to) in steps {
            self.sums[to] += MEMORY * self.sums[from];
            self.totals[to] += MEMORY * self.totals[from];
        }
    }

    fn cancel(&self, trace: &mut [Complex32], frequency: f32) {
        let (run_wave, phases) = carrier(frequency);
        for (index, (run, phase)) in
            trace.as_chunks_mut::<RUN>().0.iter_mut().zip(phases).enumerate()
        {
            let gain = phase * self.sums[index] / self.totals[index].max(f32::MIN_POSITIVE);
            for (slot, wave) in run.iter_mut().zip(&run_wave) {
                *slot = if *slot == Complex32::ZERO { *slot } else { *slot - gain * wave };
            }
        }
    }
}

/// A tone within a run, and at the start of each run.
fn carrier(frequency: f32) -> ([Complex32; RUN], impl Iterator<Item = Complex32>) {
    let step = turn(frequency * RUN as f32);
    (
        core::array::from_fn(|slot| turn(frequency * slot as f32)),
        core::iter::successors(Some(Complex32::ONE), move |phase| Some(phase * step)),
    )
}

/// Scales by the mean exponent, which a few wild samples cannot move.
fn normalize(trace: &mut [Complex32]) {
    let exponents = trace.iter().map(|slot| slot.re.abs().max(slot.im.abs()).to_bits() >> 23);
    let (sum, count) =
        exponents.fold((0, 0), |(sum, count), exponent| (sum + exponent, count + exponent.min(1)));
    let scale = 1.0 / f32::from_bits((sum / count.max(1)).clamp(1, 253) << 23);
    for part in bytemuck::cast_slice_mut::<_, f32>(trace) {
        *part = (*part * scale).clamp(-LOUDEST, LOUDEST);
    }
}
