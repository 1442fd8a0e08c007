//! The noise of a frame in which an unknown share of the slots carry pulses: its power, and whether
//! what the sources leave looks like it.

use super::observation::Observation;
use crate::Backend;
use crate::kernel::pulse::silence::{WordOfEnergies, dips, moments, total_below, typical};
use crate::kernel::pulse::strikes::overlap;
use crate::kernel::sqrt;

/// At the scale that frames are brought to, this is above rounding errors and below any neighbor.
pub(super) const NOISE_FLOOR: f32 = 1e-11;

/// Slots below this many times the estimate count as noise. Their mean is then this share of it.
pub(super) const CUT: f32 = 3.0;
const MEAN_BELOW_CUT: f32 = 0.842_8;
const MAX_STEPS: usize = 24;

pub(super) struct Estimate {
    pub power: f32,
    /// The share of the slots that hold exactly nothing.
    pub zeros: f32,
}

impl Estimate {
    /// Exact zeros come from no noise at all, or from coarse samples.
    pub fn has_many_zeros(&self) -> bool {
        self.zeros > 0.3
    }
}

/// Narrows in on the lowest hump of `energies`, in which infinity marks a slot to leave out.
pub(super) fn estimate(backend: Backend, energies: &[WordOfEnergies], slots: u32) -> Estimate {
    // Starting from the plain mean, it could take a crowd of pulses for the noise.
    let (mut noise, nonzero) = typical(backend, energies);
    for _ in 0..MAX_STEPS {
        let (sum, count) = total_below(backend, energies, CUT * noise);
        let last = core::mem::replace(&mut noise, sum / (MEAN_BELOW_CUT * count.max(1.0)));
        if (noise - last).abs() <= 0.04 * last {
            break;
        }
    }
    let zeros = (slots - nonzero) as f32 / slots.max(1) as f32;
    let estimate = Estimate { power: noise.max(NOISE_FLOOR), zeros };
    // Coarse noise leaves room above it for neighbors. Pulses without noise do not.
    if estimate.has_many_zeros() && total_below(backend, energies, 300.0 * noise).1 == slots as f32
    {
        return Estimate { power: NOISE_FLOOR, zeros };
    }
    estimate
}

/// The noise power in `energies`: those observed, with the sources left out or cancelled.
pub(super) fn refine(observed: &Observation<'_>, energies: &[WordOfEnergies], slots: u32) -> f32 {
    let power = estimate(observed.backend, energies, slots).power;
    // In coarse samples, the lowest hump may be the one value that lies nearest to the DC.
    let is_one_value = || total_below(observed.backend, energies, 0.4 * power).1 == 0.0;
    let is_too_low = power < 0.5 * observed.noise && (observed.is_coarse || is_one_value());
    if is_too_low { observed.noise } else { power }
}

/// Whether the energies in `mask` could be those of white Gaussian noise of power `noise`, or less.
///
/// Each bound has a fixed allowance for real receivers, and one for chance that about one frame in
/// 2,000 passes.
pub(super) fn looks_like_noise(observed: &Observation<'_>, mask: &[u64], noise: f32) -> bool {
    let slots = overlap(observed.backend, mask, mask).max(1) as f32;
    let sums = moments(observed.backend, observed.energies, mask, noise);
    let (mean, spread) = (sums.sum / slots, 1.0 / sqrt(slots));
    if mean * noise <= NOISE_FLOOR {
        return true;
    }
    let has_no_pulse = sums.largest <= (libm::logf(slots) + 7.5) * mean.max(1.0);
    if (observed.is_noise_final && mean < 0.25) || !has_no_pulse {
        return has_no_pulse;
    }
    let is_faint = mean <= 1.15 + 4.0 * spread;
    if observed.is_coarse || !is_faint {
        return is_faint;
    }
    // A tone varies too little, and pulses too much.
    let variance = sums.squares / (slots * mean * mean) - 1.0;
    // 22% of noise is under a quarter of its mean, each slot by itself. Between packets they go together.
    let dips = dips(observed.backend, observed.energies, mask, 0.25 * mean * noise);
    let (low, pairs) = (dips.count as f32 / slots, dips.pairs.max(1) as f32);
    (0.9 - 6.0 * spread..=1.1 + 12.0 * spread).contains(&variance)
        && (low - 0.22).abs() <= 0.06 + 1.5 * spread
        && dips.low_pairs as f32 / pairs <= low * low + 0.02 + 0.7 / sqrt(pairs)
        && !dips.has_gap
        && observed.is_white
}
