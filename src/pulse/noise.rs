//! The noise power of a frame in which an unknown share of the slots carry pulses.

use crate::Backend;
use crate::kernel::pulse::silence::{WordOfEnergies, total_below, typical};

/// At the scale that frames are brought to, this is above rounding errors and below any neighbor.
pub(super) const NOISE_FLOOR: f32 = 1e-11;

/// Slots below this many times the estimate count as noise. Their mean is then this share of it.
const CUT: f32 = 3.0;
const MEAN_BELOW_CUT: f32 = 0.842_8;
const MAX_STEPS: usize = 24;

/// Narrows in on the lowest hump of `energies`, in which infinity marks a slot to leave out.
pub(super) fn estimate(backend: Backend, energies: &[WordOfEnergies], slots: u32) -> f32 {
    // Starting from the plain mean, it could take a crowd of pulses for the noise.
    let (mut noise, nonzero) = typical(backend, energies);
    for _ in 0..MAX_STEPS {
        let (sum, count) = total_below(backend, energies, CUT * noise);
        let last = core::mem::replace(&mut noise, sum / (MEAN_BELOW_CUT * count.max(1.0)));
        if (noise - last).abs() <= 0.04 * last {
            break;
        }
    }
    // Exact zeros come from no noise at all, or from coarse samples. Those leave room above it.
    let has_many_zeros = 10 * nonzero < 7 * slots;
    if has_many_zeros && total_below(backend, energies, 300.0 * noise).1 == slots as f32 {
        return NOISE_FLOOR;
    }
    noise.max(NOISE_FLOOR)
}
