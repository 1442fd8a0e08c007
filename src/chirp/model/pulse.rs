//! A sender's taps as one held symbol, and what strays from that.

use core::ops::Range;

use super::filter::Taps;
use super::pool::Source;
use super::residual::Residual;
use super::terms::{MAX_TAPS, tap_share};
use crate::Complex32;
use crate::chirp::belief::trust;
use crate::chirp::tuning::TERM_PRICE;
use crate::phasor::turn;

/// The held symbol that explains a sender's taps best.
struct Pulse {
    /// In slots.
    delay: f32,
    gain: Complex32,
    /// The first tap that it may cover, and its values from there on.
    first: usize,
    taps: [Complex32; 4],
}

/// The energy of some taps in variances, the freedom that they take beside one gain, and the energy that
/// strays in the outermost two.
#[derive(Default)]
pub(crate) struct Smoothed {
    pub energy: f32,
    pub freedom: f32,
    pub outermost: f32,
}

/// The held symbol carries the evidence, and each tap may stray from that as far as it is trusted.
pub(super) fn smooth(
    (source, residual): (&Source, &Residual<'_>),
    taps: &mut [Complex32],
    weights: &[f32],
    [variance, guard]: [f32; 2],
) -> Smoothed {
    let (count, cycles) = (taps.len(), source.offset / residual.shape().params.slots() as f32);
    let measured = Taps { start: source.start, values: taps };
    let pulse = best_pulse(measured, weights, [cycles, guard], 2);
    let held =
        |tap: usize| pulse.taps.get(tap.wrapping_sub(pulse.first)).copied().unwrap_or_default();
    let stray =
        |tap: usize, value: Complex32| (value - held(tap)).norm_sqr() * weights[tap] / variance;
    let (mut own, mut noise, mut energy) = (0.0, f32::MIN_POSITIVE, 0.0);
    for (tap, &value) in taps.iter().enumerate() {
        // Colored noise in neighboring taps adds up.
        let alike = (residual.color(measured.delay(tap)) - 1.0)
            * (held(tap).conj() * held(tap + 1)).re.max(0.0);
        own += held(tap).norm_sqr() * weights[tap];
        noise += (held(tap).norm_sqr() + 2.0 * alike) * weights[tap];
        energy += (stray(tap, value) / residual.color(source.start) - 2.0 * TERM_PRICE).max(0.0);
    }
    energy += own / noise * own / variance;
    let (outermost, mut freedom) = (stray(0, taps[0]) + stray(count - 1, taps[count - 1]), 0.0);
    for (tap, value) in taps.iter_mut().enumerate() {
        let beyond_the_middle = (2 * tap + 1).abs_diff(count) / 2;
        let trust = trust(tap_share(beyond_the_middle) * energy / 4.0, stray(tap, *value));
        (*value, freedom) = (held(tap) + (*value - held(tap)) * trust, freedom + 0.75 * trust);
    }
    Smoothed { energy, freedom, outermost }
}

/// Those of its held symbol, on a carrier of so many `cycles` per slot.
pub(super) fn gain_and_delay(
    source: &Source,
    taps: &[Complex32],
    [cycles, guard]: [f32; 2],
) -> (Complex32, f32) {
    let pulse = best_pulse(
        Taps { start: source.start, values: taps },
        &[1.0; MAX_TAPS],
        [cycles, guard],
        9,
    );
    // The taps' phases count from the sender's own start.
    (pulse.gain * turn(-cycles * (source.start >> 1) as f32), pulse.delay)
}

/// When the half slot at `delay` begins and ends, in slots, where the share `guard` of each is dropped.
fn span(delay: i32, guard: f32) -> Range<f32> {
    let width = (1.0 - guard) / 2.0;
    let start = (delay >> 1) as f32 + guard + (delay & 1) as f32 * width;
    start..start + width
}

/// Tries `steps` delays to each side.
fn best_pulse(taps: Taps<'_>, weights: &[f32], [cycles, guard]: [f32; 2], steps: i32) -> Pulse {
    let count = taps.values.len();
    let pair = |&tap: &usize| {
        (taps.values[tap] * weights[tap] + taps.values[tap + 1] * weights[tap + 1])
            .norm_sqr()
            .to_bits()
    };
    let main = (0..count - 1).max_by_key(pair).unwrap_or(0);
    // Places count from a whole slot nearby, which keeps the phases small.
    let (near, origin) = (main.saturating_sub(1)..count.min(main + 3), taps.start & !1);
    let (mut spans, mut phases) = ([[0.0; 2]; 4], [Complex32::ZERO; 4]);
    let (mut sums, mut near_weights) = ([Complex32::ZERO; 4], [0.0; 4]);
    for (half, tap) in near.clone().enumerate() {
        let Range { start, end } = span(taps.delay(tap) - origin, guard);
        (spans[half], phases[half]) = ([start, end], turn(cycles * (start + end - 1.0) / 2.0));
        (sums[half], near_weights[half]) =
            (phases[half].conj() * taps.values[tap] * weights[tap], weights[tap]);
    }
    let nearest = ((taps.delay(main) - origin) as f32 + guard) / 2.0;
    let (per_slot, stride) = (2.0 / (1.0 - guard), 0.75 / (2 * steps + 1) as f32);
    let (mut best, mut best_sum, mut best_weight) = ((0, [0.0; 4]), Complex32::ZERO, 1.0);
    for step in -steps..steps + 1 {
        let delay = nearest + step as f32 * stride;
        let (mut shares, mut sum, mut weight) = ([0.0; 4], Complex32::ZERO, f32::MIN_POSITIVE);
        for (half, &[start, end]) in spans.iter().enumerate() {
            // A symbol is longer than a half, so it misses only one end of it.
            let covered = if start > delay { delay + 1.0 - start } else { end - delay };
            shares[half] = (covered * per_slot).clamp(0.0, 1.0);
            sum += sums[half] * shares[half];
            weight += shares[half] * shares[half] * near_weights[half];
        }
        if sum.norm_sqr() * best_weight > best_sum.norm_sqr() * weight {
            (best, best_sum, best_weight) = ((step, shares), sum, weight);
        }
    }
    let ((step, shares), gain) = (best, best_sum / best_weight);
    Pulse {
        delay: nearest + step as f32 * stride + (origin / 2) as f32,
        gain,
        first: near.start,
        taps: core::array::from_fn(|half| gain * phases[half] * shares[half]),
    }
}
