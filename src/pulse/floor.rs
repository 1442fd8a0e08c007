//! Finds what lies under the pulses: DC, the noise, and the step of a coarse converter.

use super::noise::{self, CUT, NOISE_FLOOR};
use super::observation::Observation;
use crate::Complex32;
use crate::kernel::pulse::samples::{Quiet, quiet, write_energies};
use crate::kernel::pulse::silence::{ZERO_ENERGY, total_below};
use crate::kernel::sqrt;

/// Each step brings the DC some 15 dB closer, or as close as the noise allows.
const MAX_DC_STEPS: usize = 8;
/// The evidence, in nats, for a first step. A frame without DC is then left exactly as it is, and what
/// passes for none is about 17 dB under the noise. Later steps need less.
const DC_EVIDENCE: [f32; 2] = [12.0, 3.0];
/// A frame passes as clean on half of its slots, if enough are quiet and they meet these stricter bounds.
/// Stricter still, more clean frames would pay for the other half. Laxer, faint DC would slip through.
const GATE_SLOTS: f32 = 128.0;
const GATE_DC_EVIDENCE: f32 = 2.0;
const GATE_LENIENCY: f32 = 0.25;

/// Takes the DC from the energies of `observed` and sets all that it knows about the noise,
/// whose power may be `given`.
pub(super) fn measure(observed: &mut Observation<'_>, given: Option<f64>) {
    let (mut dc, mut steps) = (Complex32::ZERO, 0);
    let estimate = loop {
        let estimate = noise::estimate(observed.backend, observed.energies, observed.heard_slots);
        // One value that many samples share is the floor itself.
        if estimate.has_many_zeros() || (steps > 0 && estimate.zeros > 0.1) {
            observed.is_white = true;
            break estimate;
        }
        // Only the quiet slots count, since one strong neighbor would sway the mean of all.
        let noise = estimate.power;
        let energies = observed.energies.as_flattened();
        let half = |parity| quiet(&observed.input, dc, energies, CUT * noise, parity);
        let even = half(0);
        let is_clean = even.sum.norm_sqr() <= GATE_DC_EVIDENCE * even.count * noise
            && is_white(&even, noise, GATE_LENIENCY);
        if steps == 0 && even.count >= GATE_SLOTS && is_clean {
            observed.is_white = true;
            break estimate;
        }
        let quiet = even.plus(half(1));
        observed.is_white = is_white(&quiet, noise, 1.0);
        let least = DC_EVIDENCE[steps.min(1)] * quiet.count * noise;
        if observed.dc.is_none() || steps == MAX_DC_STEPS || quiet.sum.norm_sqr() <= least {
            break estimate;
        }
        (dc, steps) = (dc + quiet.sum / quiet.count, steps + 1);
        write_energies(&observed.input, dc, observed.energies.as_flattened_mut());
    };
    (observed.dc, observed.noise) = (observed.dc.and(Some(dc)), estimate.power);

    if let Some(step) = estimate.has_many_zeros().then(|| step_energy(observed, dc)).flatten() {
        // Rounding hides fainter noise, but a slip of one step must still be a silent slot.
        let (sum, count) = total_below(observed.backend, observed.energies, 5.5 * step);
        observed.noise = (sum / count).max(0.51 * step).max(NOISE_FLOOR);
        (observed.is_coarse, observed.is_noise_final) = (true, true);
    }
    if let Some(power) = given {
        let scale = f64::from(observed.input.scale());
        observed.noise = ((power * scale * scale) as f32).clamp(NOISE_FLOOR * NOISE_FLOOR, 1e12);
        observed.is_noise_final = true;
    }
}

/// Whether the quiet samples follow neither each other nor one direction. `leniency` scales the
/// allowance for chance.
fn is_white(quiet: &Quiet, noise: f32, leniency: f32) -> bool {
    // A receiver's own filter and I/Q imbalance may leave a little of both.
    let is_small = |sum: Complex32, by_chance: f32| {
        let most = noise * (0.06 * quiet.count + leniency * by_chance * sqrt(quiet.count));
        sum.norm_sqr() <= most * most
    };
    is_small(quiet.lag_product, 1.9) && is_small(quiet.squares, 2.7)
}

/// The energy of the converter's step, if the faintest samples are one step along I or along Q.
#[cold]
fn step_energy(observed: &Observation<'_>, dc: Complex32) -> Option<f32> {
    let nonzero =
        || observed.slot_energies().iter().enumerate().filter(|slot| *slot.1 > ZERO_ENERGY);
    let step = nonzero().fold(f32::INFINITY, |least, (_, &energy)| least.min(energy));
    let mut along = [0; 2];
    for (slot, _) in nonzero().filter(|slot| *slot.1 < 1.1 * step) {
        let Complex32 { re, im } = observed.input.sample(slot) - dc;
        along[[im, re].iter().position(|other| other * other < 1e-3 * step)?] += 1;
    }
    (along[0] > 0 && along[1] > 0).then_some(step)
}
