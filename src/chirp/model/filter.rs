//! Senders that are early or late, in a window of two samples per slot.
//!
//! A term goes through a short filter with a tap per half slot. That covers the fraction of the delay,
//! echoes, ramps and both radios' own filters, so the receiver need not know the pulse's shape.

use core::ops::Range;

use super::residual::Residual;
use super::terms::{MAX_TAPS, Term};
use crate::kernel::chirp::{Block, Line, Template};
use crate::phasor::turn;
use crate::{Backend, Complex32};

/// The blocks of zeros around a term, which cover its tails and the rounding of its place to words.
pub(super) const MARGIN: usize = 12;

/// The taps of one term. The two in the middle are those of a symbol at `start`.
#[derive(Clone, Copy)]
pub(crate) struct Taps<'t> {
    pub start: i32,
    pub values: &'t [Complex32],
}

impl Taps<'_> {
    pub const fn delay(&self, tap: usize) -> i32 {
        self.start + tap as i32 - (self.values.len() as i32 - 1) / 2
    }
}

/// The held symbol that explains a sender's taps best.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pulse {
    /// In slots.
    pub delay: f32,
    pub gain: Complex32,
    /// The first tap that it may cover, and its values from there on.
    pub first: usize,
    pub taps: [Complex32; 4],
}

/// What a model with delays needs. Only the stream receiver has one, so other programs link none of this.
pub(crate) trait Filter {
    /// Writes a `term` out into `line`.
    fn write(&self, backend: Backend, template: &Template<'_>, term: Term, line: &mut [Block]);
    /// Its inner product, from slot `first` on, with each quarter of `signal`.
    fn correlate(
        &self,
        backend: Backend,
        line: &mut [Block],
        first: i32,
        signal: &[Block],
    ) -> [Complex32; 4];
    /// Adds it through `taps` to a `waveform` of both planes that begins at slot `first`, or replaces that.
    fn add(
        &self,
        backend: Backend,
        line: &mut [Block],
        taps: Taps<'_>,
        first: i32,
        replaces: bool,
        waveform: &mut [Block],
    );
    /// Measures how alike the halves of the slots are.
    fn measure_colors(&self, residual: &mut Residual<'_>) {
        residual.measure_colors();
    }
    /// Tries `steps` delays to each side, on a carrier of so many cycles per slot.
    fn pulse(
        &self,
        taps: Taps<'_>,
        weights: &[f32],
        carrier_and_guard: [f32; 2],
        steps: i32,
    ) -> Pulse;
}

/// The filter of slots that are cut in two.
pub(crate) struct Halves;

/// When the half slot at `delay` begins and ends, in slots, where the share `guard` of each is dropped.
fn span(delay: i32, guard: f32) -> Range<f32> {
    let width = (1.0 - guard) / 2.0;
    let start = (delay >> 1) as f32 + guard + (delay & 1) as f32 * width;
    start..start + width
}

impl Filter for Halves {
    fn write(&self, backend: Backend, template: &Template<'_>, term: Term, line: &mut [Block]) {
        let mut line = Line::new(backend, line, MARGIN);
        line.write(template);
        if let Some([a, b, c]) = term.over_time() {
            line.weigh(|time| a + time * (b + time * c));
        }
    }

    fn correlate(
        &self,
        backend: Backend,
        line: &mut [Block],
        first: i32,
        signal: &[Block],
    ) -> [Complex32; 4] {
        Line::new(backend, line, MARGIN).correlate(first, signal)
    }

    fn add(
        &self,
        backend: Backend,
        line: &mut [Block],
        taps: Taps<'_>,
        first: i32,
        replaces: bool,
        waveform: &mut [Block],
    ) {
        let (line, length) = (Line::new(backend, line, MARGIN), waveform.len() / 2);
        for tap in 0..2 {
            let (delay, own) =
                (taps.delay(tap), &mut [Complex32::ZERO; MAX_TAPS / 2][..taps.values.len() / 2]);
            own.iter_mut()
                .zip(taps.values[tap..].iter().step_by(2))
                .for_each(|(own, value)| *own = *value);
            let plane = &mut waveform[(delay & 1) as usize * length..][..length];
            line.filter(first - (delay >> 1), own, replaces, plane);
        }
    }

    fn pulse(
        &self,
        taps: Taps<'_>,
        weights: &[f32],
        [cycles, guard]: [f32; 2],
        steps: i32,
    ) -> Pulse {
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
        let (mut best, mut best_energy) = ((0, [0.0; 4], Complex32::ZERO), -1.0);
        for step in -steps..steps + 1 {
            let delay = nearest + step as f32 * stride;
            let (mut shares, mut sum, mut weight) = ([0.0; 4], Complex32::ZERO, f32::MIN_POSITIVE);
            for (half, &[start, end]) in spans.iter().enumerate() {
                shares[half] = (end.min(delay + 1.0) - start.max(delay)).max(0.0) * per_slot;
                sum += sums[half] * shares[half];
                weight += shares[half] * shares[half] * near_weights[half];
            }
            if sum.norm_sqr() / weight > best_energy {
                (best, best_energy) = ((step, shares, sum / weight), sum.norm_sqr() / weight);
            }
        }
        let (step, shares, gain) = best;
        Pulse {
            delay: nearest + step as f32 * stride + (origin / 2) as f32,
            gain,
            first: near.start,
            taps: core::array::from_fn(|half| gain * phases[half] * shares[half]),
        }
    }
}
