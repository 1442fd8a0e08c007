//! Senders that are early or late, in a window of two samples per slot.
//!
//! A term goes through a short filter with a tap per half slot. That covers the fraction of the delay,
//! echoes, ramps and both radios' own filters, so the receiver need not know the pulse's shape.

use super::pool::Source;
use super::pulse::{self, Smoothed};
use super::residual::Residual;
use super::terms::{self, MAX_TAPS, Term};
use crate::kernel::chirp::{Block, Line, Template};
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
    fn taps_for(&self, energy: f32, taps: usize, outermost: f32) -> usize {
        terms::taps_for(energy, taps, outermost)
    }
    fn smooth(
        &self,
        of: (&Source, &Residual<'_>),
        taps: &mut [Complex32],
        weights: &[f32],
        variance_and_guard: [f32; 2],
    ) -> Smoothed {
        pulse::smooth(of, taps, weights, variance_and_guard)
    }
    fn gain_and_delay(
        &self,
        source: &Source,
        taps: &[Complex32],
        carrier_and_guard: [f32; 2],
    ) -> (Complex32, f32) {
        pulse::gain_and_delay(source, taps, carrier_and_guard)
    }
}

/// The filter of slots that are cut in two.
pub(crate) struct Halves;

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
}
