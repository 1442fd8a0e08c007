//! The evidence for a sender, from the levels in its slots and those in all the others.
//!
//! A real sender has about the same power in all its pulses. A wrong address draws its slots at random,
//! and so has a fair sample of the frame's levels, whatever made them. The ratio of the two chances
//! needs no model of the noise or of foreign traffic: on any frame, a wrong address reaches x nats with
//! a chance of about e to the minus x, or less.

use crate::kernel::sqrt;

/// Energies are told apart in half octaves, from a quarter of the noise power to 140 dB above it.
pub(super) const LEVELS: usize = 96;
const SHIFT: u32 = 22;
const LOWEST: u32 = 0.25f32.to_bits() >> SHIFT;

/// The least amplitude that a sender is taken to have, in units of the noise's RMS.
const WEAKEST: f32 = 1.6;
/// How much a sender's amplitude varies, as a share of it.
const FLUTTER: f32 = 0.08;
/// The chance of a pulse at a level that does not fit, over that of any slot: far too low, as if the
/// sender were absent; near, as when it meets a sender like itself; and above, under a stronger one.
const MISFITS: [f32; 3] = [0.03, 0.3, 1.0];

/// The classes of slots after the levels. One source sends there, with its usual amplitude or not; or
/// nothing can be learned there.
pub(super) const CALM: usize = LEVELS;
pub(super) const DISTURBED: usize = LEVELS + 1;
pub(super) const CLOSED: usize = LEVELS + 2;

/// How many slots there are of each class.
pub(super) type Histogram = [u32; CLOSED + 1];

/// The class of a source's slot whose amplitude is this far from its mean, in units of the noise's RMS.
/// Noise alone disturbs 3% of them.
pub(super) fn class_of_deviation(deviation: f32) -> u8 {
    CALM as u8 + u8::from(deviation.abs() > 1.5)
}

/// How much more often a slot is calm, and disturbed, if it holds a second pulse of this SNR.
pub(super) fn disturbance_ratios(all: &Histogram, snr: f32) -> [f32; 2] {
    // A pulse in quadrature leaves the amplitude as it is, so even a strong one may go unseen.
    let shows = (snr / (snr + 6.3)).min(0.8);
    [1.0 - shows, 1.0 + shows * all[CALM] as f32 / all[DISTURBED].max(1) as f32]
}

/// The level of an energy in units of the noise power. The top bits of a float are nearly its logarithm.
#[inline(always)]
pub(super) fn level_of(energy: f32) -> u8 {
    (energy.to_bits() >> SHIFT).saturating_sub(LOWEST).min(LEVELS as u32 - 1) as u8
}

/// The energy at a level, which may have a fraction.
#[cfg_attr(target_os = "none", inline(never))]
pub(super) fn energy_at(level: f32) -> f32 {
    f32::from_bits((LOWEST << SHIFT) + (level * (1 << SHIFT) as f32) as u32)
}

/// The evidence in nats that the slots of `own`, which are among those of `all`, hold one sender. Also
/// its amplitude in units of the noise's RMS.
#[inline(never)]
pub(super) fn evidence(own: &Histogram, all: &Histogram) -> (f32, f32) {
    let amplitude = sqrt(energy_at(median(&own[..LEVELS]))).max(WEAKEST);
    let reach = 2.65 * sqrt(0.5 + FLUTTER * FLUTTER * amplitude * amplitude);
    let level = |amplitude: f32| usize::from(level_of(amplitude * amplitude));
    let (near, above) = (level((amplitude / 3.0).max(WEAKEST)), level(amplitude + reach) + 1);
    let shares =
        [&all[..near], &all[near..above], &all[above..LEVELS]].map(|part| total(part) as f32);
    let slots = (shares[0] + shares[1] + shares[2]).max(1.0);
    let fitting =
        1.0 - (MISFITS[0] * shares[0] + MISFITS[1] * shares[1] + MISFITS[2] * shares[2]) / slots;
    // The chance that a pulse alone in noise stays under a level: nearly Gaussian in the amplitude.
    let under = |level: usize| match level {
        0 => 0.0,
        LEVELS => 1.0,
        _ => smooth_step((sqrt(energy_at(level as f32)) - amplitude) / reach),
    };

    let [calm, disturbed] = disturbance_ratios(all, amplitude * amplitude - 0.5).map(libm::logf);
    let mut nats = own[CALM] as f32 * calm + own[DISTURBED] as f32 * disturbed;
    let (mut ratio, mut slots_left) = (1.0f32, slots);
    for (level, (&own, &all)) in
        own[..LEVELS].iter().zip(all).enumerate().filter(|(_, (own, _))| **own > 0)
    {
        let misfit = MISFITS[usize::from(level >= near) + usize::from(level >= above)];
        let chance =
            fitting * (under(level + 1) - under(level)).max(0.0) + misfit * all as f32 / slots;
        // A wrong address draws its slots without putting them back.
        for drawn in 0..own {
            ratio *= chance * slots_left / (all - drawn) as f32;
            slots_left -= 1.0;
            if !(1e-20..1e20).contains(&ratio) {
                (ratio, nats) = (1.0, nats + libm::logf(ratio));
            }
        }
    }
    (nats + libm::logf(ratio), amplitude)
}

/// The slots in some classes.
#[cfg_attr(target_os = "none", inline(never))]
pub(super) fn total(classes: &[u32]) -> u32 {
    classes.iter().sum()
}

/// The level, with a fraction, that half of the slots are under.
fn median(histogram: &[u32]) -> f32 {
    let (total, mut under) = (total(histogram), 0);
    for (level, &count) in histogram.iter().enumerate() {
        if 2 * (under + count) > total {
            return level as f32 + (total - 2 * under) as f32 / (2 * count) as f32;
        }
        under += count;
    }
    0.0
}

/// Rises from 0 at -1 to 1 at 1, much as a Gaussian's integral does within 2.65 standard deviations.
fn smooth_step(x: f32) -> f32 {
    let x = x.clamp(-1.0, 1.0);
    0.5 + x * (15.0 + x * x * (3.0 * x * x - 10.0)) / 16.0
}
