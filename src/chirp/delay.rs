//! Senders that are early or late, in a frame of two samples per slot.
//!
//! A sender is its symbols, on its own carrier, through a short filter with a tap per half symbol.
//! That one filter covers the fraction of the delay, echoes, ramps and both radios' own filters, so
//! the receiver need not know the pulse's shape. Delays count half symbols here.

use core::ops::{Range, RangeInclusive};

use bytemuck::{Pod, Zeroable};

use super::fit::{Fitting, PASS_TICKS, source_capacity};
use super::residual::Residual;
use super::shape::Shape;
use super::source::Source;
use super::view::View;
use crate::air::turn;
use crate::arena::Scratch;
use crate::kernel::chirp::{self as kernel, Block, Line, blocks};
use crate::setup::Setup;
use crate::work::Stop;
use crate::{ChirpParams, Complex32};

/// The most taps on each side of the two that a symbol covers.
const MAX_SPREAD: usize = 12;
const MAX_TAPS: usize = 2 * MAX_SPREAD + 2;
/// The spread that a source earns with each power, in units of the variance. More taps cancel the
/// tails of a strong pulse, and cost time and a little of everyone's sensitivity.
const SPREADS: [(f32, usize); 4] = [(1000.0, 6), (100.0, 4), (20.0, 3), (0.0, 2)];
/// The energy in the two outermost taps, in units of the variance, that earns two more.
const BUSY_TAPS: f32 = 12.0;
/// The energy, in units of the variance, that an error of offset must leave to be corrected.
const WORTH_A_MOVE: f32 = 4.0;
/// The error of the sample clock that strong sources are prepared for, per slot.
const CLOCK_ERROR: f32 = 50e-6;
/// The shapes in which a filter changes as a clock slips, over time from the middle of the frame.
/// Each has a mean square of 1.
const SLIPS: [[f32; 4]; 3] =
    [[0.0, 3.464, 0.0, 0.0], [-1.118, 0.0, 13.416, 0.0], [0.0, -7.937, 0.0, 52.915]];
/// Taps are fitted all at once, as if they were orthogonal. A step leaves this share of what it took.
const LEFT_BY_A_STEP: f32 = 0.03;
/// The slots at each end, beyond the delay, that strong senders of the next frame still reach.
const TAIL_SLOTS: usize = 3;

/// What the search and the fit need where delays are searched.
///
/// Only the stream receiver makes one, so a program without it links none of this.
pub(crate) trait Delays {
    /// The delays to try.
    fn range(&self) -> RangeInclusive<i32>;
    /// The one of them that is nearest to so many `symbols`.
    fn nearest(&self, symbols: f32) -> i32;
    /// The slots at each end of a frame that other frames may reach into.
    fn margin(&self) -> usize;
    /// Writes the residual as `view` has it.
    fn look(&mut self, residual: &Residual<'_>, view: View, slots: &mut [Block]);
    fn start(&mut self, index: usize, source: &mut Source, delay: i32);
    /// The delay that a source started with.
    fn found_at(&self, index: usize) -> i32;
    /// Widens a source's filter to take in `delay`. Returns false if that is too far.
    fn reach(&self, index: usize, source: &mut Source, delay: i32) -> bool;
    fn refit(&mut self, fitting: Fitting<'_, '_>) -> Result<(), Stop>;
    fn write_waveform(
        &mut self,
        fitting: Fitting<'_, '_>,
        waveform: &mut [Block],
    ) -> Result<(), Stop>;
    /// Puts a source back into the residual.
    fn remove(&mut self, fitting: Fitting<'_, '_>) -> Result<(), Stop>;
    /// Gives a source the gain and the offset to report, and returns its delay in symbols.
    fn measure(&self, index: usize, source: &mut Source) -> f32;
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Filter {
    /// The delay of the first of the two middle taps.
    delay: i32,
    taps: [Complex32; MAX_TAPS],
    /// The best estimate of the offset. The source itself moves only when that is worth a pass.
    offset: f32,
}

impl Filter {
    const fn delay_of(&self, tap: usize) -> i32 {
        self.delay + tap as i32 - MAX_SPREAD as i32
    }
}

/// The middle `count` taps.
fn middle(count: u8) -> Range<usize> {
    let first = (MAX_TAPS - usize::from(count)) / 2;
    first..MAX_TAPS - first
}

pub(crate) struct Filters<'m> {
    shape: Shape,
    max_delay: f32,
    /// The share of each slot that is dropped before its two halves.
    guard: f32,
    filters: &'m mut [Filter],
    symbols: Line<'m>,
    /// A copy of the residual's halves, and its energy then, which tells whether it has changed.
    halves: [Line<'m>; 2],
    copied_energy: Option<f32>,
    waveform: &'m mut [Block],
}

impl<'m> Filters<'m> {
    pub fn carve(params: ChirpParams, setup: &Setup, guard: f32, arena: &mut Scratch<'m>) -> Self {
        let shape = Shape::new(params);
        let margin = blocks(setup.max_delay as usize + 2 + MAX_TAPS);
        let mut line =
            || Line::new(setup.backend, arena.take(2 * (shape.blocks() + 2 * margin)), margin);
        Self {
            shape,
            max_delay: setup.max_delay,
            guard,
            symbols: line(),
            halves: [line(), line()],
            copied_energy: None,
            filters: arena.take(source_capacity(setup)),
            waveform: arena.take(2 * shape.blocks()),
        }
    }

    fn write_symbols(&mut self, fitting: &mut Fitting<'_, '_>) {
        let Source { codeword, offset, .. } = *fitting.source;
        fitting
            .template
            .set(&codeword.doubling_with_offset(self.shape.params.m(), offset), fitting.on);
        self.symbols.write(fitting.template);
    }

    /// Writes the symbols through the `used` taps of `filter`.
    fn write_filtered(
        symbols: &Line<'_>,
        filter: &Filter,
        used: Range<usize>,
        residual: &Residual<'_>,
        waveform: &mut [Block],
    ) {
        for first in used.start..used.start + 2 {
            let (delay, taps) =
                (filter.delay_of(first), &mut [Complex32::ZERO; MAX_TAPS / 2][..used.len() / 2]);
            taps.iter_mut()
                .zip(filter.taps[first..].iter().step_by(2))
                .for_each(|(tap, own)| *tap = *own);
            let plane = &mut waveform[(delay & 1) as usize * residual.shape.blocks()..]
                [..residual.shape.blocks()];
            symbols.filter(delay >> 1, taps, residual.heard, plane);
        }
        residual.silence_in(waveform);
    }

    /// Adds to the residual `sign` times the source as its symbols were last written.
    fn add(&mut self, sign: f32, fitting: &mut Fitting<'_, '_>) {
        let (filter, residual) = (&self.filters[fitting.index], &mut *fitting.residual);
        Self::write_filtered(
            &self.symbols,
            filter,
            middle(fitting.source.taps),
            residual,
            self.waveform,
        );
        kernel::add_scaled(residual.backend, sign.into(), self.waveform, residual.samples);
    }

    /// Takes out of the residual the symbols through the filter that fits best. Returns that filter,
    /// and each tap's inner product with the residual before, weighted by time.
    fn step(
        &mut self,
        fitting: &mut Fitting<'_, '_>,
        used: Range<usize>,
        samples: &[f32; MAX_TAPS],
    ) -> [Filter; 2] {
        let residual = &mut *fitting.residual;
        let [mut step, mut moments] =
            [Filter { delay: self.filters[fitting.index].delay, ..Filter::default() }; 2];
        for tap in used.clone().filter(|&tap| samples[tap] > 0.0) {
            let delay = step.delay_of(tap);
            let plane = residual.plane((delay & 1) as usize);
            let (sum, moment) = self.symbols.correlate(delay >> 1, plane, self.shape.segments());
            (step.taps[tap], moments.taps[tap]) = (sum / samples[tap], moment);
        }
        Self::write_filtered(&self.symbols, &step, used, residual, self.waveform);
        // Some codewords resemble their own shifts, and the whole step would overshoot.
        let (share, _) = residual.cancel(self.waveform, 0..self.shape.blocks(), false);
        step.taps.iter_mut().for_each(|tap| *tap *= share);
        [step, moments]
    }

    /// Gives `source` the terms that its power calls for, and more taps if the outermost are busy.
    fn grow(&self, index: usize, source: &mut Source, variance: f32) {
        if !source.is_signature() {
            return;
        }
        let power = source.gain.norm_sqr() / variance;
        let spread = SPREADS.iter().find(|(least, _)| power >= *least).map_or(0, |entry| entry.1);
        let (used, taps) = (middle(source.taps), &self.filters[index].taps);
        let outermost = taps[used.start].norm_sqr() + taps[used.end - 1].norm_sqr();
        if outermost * source.samples / 2.0 > BUSY_TAPS * variance {
            source.taps = (source.taps + 2).min(MAX_TAPS as u8);
        }
        source.taps = source.taps.max(2 * spread as u8 + 2);
        // Each order leaves about this share of what the one before left.
        let slip = CLOCK_ERROR * self.shape.params.slots() as f32;
        let (mut left, mut orders) = (power * slip * slip / 3.0, 0);
        while left > 0.1 && orders < SLIPS.len() as u8 {
            (left, orders) = (left * slip * slip, orders + 1);
        }
        source.slip_orders = source.slip_orders.max(orders);
    }

    /// When `delay`'s half of a slot begins and ends, in symbols.
    fn span(&self, delay: i32) -> Range<f32> {
        let width = (1.0 - self.guard) / 2.0;
        let start = (delay >> 1) as f32 + self.guard + (delay & 1) as f32 * width;
        start..start + width
    }
}

impl Delays for Filters<'_> {
    fn range(&self) -> RangeInclusive<i32> {
        self.nearest(-self.max_delay)..=self.nearest(self.max_delay)
    }

    fn nearest(&self, symbols: f32) -> i32 {
        libm::roundf(2.0 * symbols.clamp(-self.max_delay, self.max_delay) - self.guard) as i32
    }

    fn margin(&self) -> usize {
        libm::ceilf(self.max_delay) as usize + TAIL_SLOTS
    }

    fn look(&mut self, residual: &Residual<'_>, view: View, slots: &mut [Block]) {
        if self.copied_energy.replace(residual.energy()) != Some(residual.energy()) {
            self.halves
                .iter_mut()
                .enumerate()
                .for_each(|(half, line)| line.copy(residual.plane(half)));
        }
        let terms = view.delays().map(|delay| (&self.halves[(delay & 1) as usize], -(delay >> 1)));
        Line::write_sum(terms, view.sign(), slots);
    }

    fn start(&mut self, index: usize, source: &mut Source, delay: i32) {
        self.filters[index] = Filter { delay, ..Filter::default() };
        source.taps = 2;
    }

    fn found_at(&self, index: usize) -> i32 {
        self.filters[index].delay
    }

    fn reach(&self, index: usize, source: &mut Source, delay: i32) -> bool {
        let spread = delay.abs_diff(self.filters[index].delay) as usize + 1;
        source.taps = source.taps.max(2 * spread.min(MAX_SPREAD) as u8 + 2);
        spread <= MAX_SPREAD
    }

    fn refit(&mut self, mut fitting: Fitting<'_, '_>) -> Result<(), Stop> {
        let (index, before) = (fitting.index, fitting.residual.energy());
        self.grow(index, fitting.source, fitting.residual.variance());
        let (used, orders) = (middle(fitting.source.taps), usize::from(fitting.source.slip_orders));
        fitting.work.spend((2 + orders as u64) * (6 + 2 * used.len() as u64) * PASS_TICKS)?;

        let mut samples = [0.0; MAX_TAPS];
        let per_column = self.shape.segments() as f32 * fitting.residual.open_share();
        for tap in used.clone() {
            let heard = fitting.residual.heard_at(self.filters[index].delay_of(tap) >> 1);
            let columns = heard.zip(fitting.on).map(|(heard, on)| (heard & on).count_ones());
            samples[tap] = columns.sum::<u32>() as f32 * per_column;
        }
        self.write_symbols(&mut fitting);
        let [step, moments] = self.step(&mut fitting, used.clone(), &samples);
        let (mut energy, mut pull) = (0.0, 0.0);
        for tap in used {
            let own = &mut self.filters[index].taps[tap];
            *own += step.taps[tap];
            energy += own.norm_sqr() * samples[tap];
            pull += (own.conj() * moments.taps[tap]).im;
        }
        let source = &mut *fitting.source;
        source.samples =
            fitting.residual.heard_samples() / if source.is_signature() { 2.0 } else { 1.0 };
        source.gain = libm::sqrtf(energy / source.samples.max(1.0)).into();

        let variance = fitting.residual.variance();
        let better = |limit| source.better_offset(self.shape, pull, variance, limit);
        let offset = fitting.offset_limit.map_or(source.offset, better);
        let mut correction = LEFT_BY_A_STEP * (before - fitting.residual.energy());
        self.filters[index].offset = offset;
        if source.energy_of_offset_error(self.shape, offset - source.offset)
            > WORTH_A_MOVE * variance
        {
            let unmoved = fitting.residual.energy();
            self.add(1.0, &mut fitting);
            fitting.source.offset = offset;
            self.write_symbols(&mut fitting);
            self.add(-1.0, &mut fitting);
            fitting.residual.sum();
            correction += (unmoved - fitting.residual.energy()).abs() / 8.0;
        }
        // These terms are not kept: only a weak source is ever put back.
        for (order, &[a, b, c, d]) in SLIPS[..orders].iter().enumerate() {
            let unslipped = fitting.residual.energy();
            if order > 0 {
                self.write_symbols(&mut fitting);
            }
            self.symbols.weigh(|time| a + time * (b + time * (c + time * d)));
            let slipping = middle(fitting.source.slipping_taps());
            self.step(&mut fitting, slipping, &samples);
            correction += LEFT_BY_A_STEP * (unslipped - fitting.residual.energy());
        }
        let source = fitting.source;
        (source.fitted_at, source.correction) = (fitting.residual.energy(), correction);
        let mut grown = *source;
        self.grow(index, &mut grown, fitting.residual.variance());
        // A source that is not there shrinks with each step, and must not keep the rest as its own.
        if grown.terms() > source.terms() || correction > 2.0 * LEFT_BY_A_STEP * source.energy() {
            source.correction = f32::MAX;
        }
        Ok(())
    }

    fn write_waveform(
        &mut self,
        mut fitting: Fitting<'_, '_>,
        waveform: &mut [Block],
    ) -> Result<(), Stop> {
        let used = middle(fitting.source.taps);
        fitting.work.spend((2 + used.len() as u64) * PASS_TICKS)?;
        self.write_symbols(&mut fitting);
        Self::write_filtered(
            &self.symbols,
            &self.filters[fitting.index],
            used,
            fitting.residual,
            waveform,
        );
        Ok(())
    }

    fn remove(&mut self, mut fitting: Fitting<'_, '_>) -> Result<(), Stop> {
        fitting.work.spend((4 + u64::from(fitting.source.taps)) * PASS_TICKS)?;
        self.write_symbols(&mut fitting);
        self.add(1.0, &mut fitting);
        self.filters.copy_within(fitting.index + 1.., fitting.index);
        Ok(())
    }

    /// Matches the taps with those that a held symbol would give at each delay.
    fn measure(&self, index: usize, source: &mut Source) -> f32 {
        const STEPS_PER_SYMBOL: i32 = 24;
        let (mut filter, used) = (self.filters[index], middle(source.taps));
        let cycles_per_slot = source.offset / self.shape.params.slots() as f32;
        for tap in used.clone() {
            let span = self.span(filter.delay_of(tap));
            filter.taps[tap] *= turn(-cycles_per_slot * (span.start + span.end - 1.0) / 2.0);
        }
        let pair_power =
            |&tap: &usize| (filter.taps[tap] + filter.taps[tap + 1]).norm_sqr().to_bits();
        let main = (used.start..used.end - 1).max_by_key(pair_power).unwrap_or(MAX_SPREAD);
        let near = main.saturating_sub(2).max(used.start)..(main + 4).min(used.end);
        let nearest = (filter.delay_of(main) as f32 + self.guard) / 2.0;

        let spans: [_; 6] =
            core::array::from_fn(|tap| self.span(filter.delay_of(near.start + tap)));
        let per_symbol = 2.0 / (1.0 - self.guard);
        let (mut best, mut best_energy) = ((nearest, Complex32::ZERO), 0.0);
        for step in -STEPS_PER_SYMBOL / 2..=STEPS_PER_SYMBOL / 2 {
            let delay = nearest + step as f32 / STEPS_PER_SYMBOL as f32;
            let (mut sum, mut energy) = (Complex32::ZERO, f32::MIN_POSITIVE);
            for (tap, Range { start, end }) in filter.taps[near.clone()].iter().zip(&spans) {
                let share = (end.min(delay + 1.0) - start.max(delay)).max(0.0) * per_symbol;
                (sum, energy) = (sum + tap * share, energy + share * share);
            }
            if sum.norm_sqr() / energy > best_energy {
                (best, best_energy) = ((delay, sum / energy), sum.norm_sqr() / energy);
            }
        }
        (source.gain, source.offset) = (best.1, filter.offset);
        best.0
    }
}
