//! A source's terms as waveforms: measured against the residual, and taken out of it.

use core::ops::Range;

use super::filter::{Filter, MARGIN, Taps};
use super::pool::Source;
use super::quarters::Quarters;
use super::residual::{Residual, WORD};
use super::terms::{MAX_SPREAD, MAX_TAPS, Term};
use crate::Complex32;
use crate::air::Key;
use crate::air::chirp::Codeword;
use crate::arena::Scratch;
use crate::chirp::shape::Shape;
use crate::kernel::chirp::{Block, Envelope, Overlap, Template};
use crate::kernel::simd::LANES;
use crate::setup::Setup;

/// What lasts from source to source. A plain source in an even residual needs no more.
pub(super) struct Synthesizer<'m> {
    key: Key,
    template: Template<'m>,
    on: &'m mut [u64],
    pub filter: Option<&'m dyn Filter>,
    /// The share of each slot that was dropped.
    pub guard: f32,
}

/// The room in which other sources are written out.
#[derive(Default)]
pub(super) struct Sheets<'r> {
    line: &'r mut [Block],
    waveform: &'r mut [Block],
}

/// The waveforms of one source.
pub(super) struct Waveform<'w, 'm> {
    synthesizer: &'w mut Synthesizer<'m>,
    sheets: Sheets<'w>,
    codeword: Codeword,
    /// The blocks of each plane that it reaches.
    pub region: Range<usize>,
    /// The term that is in the template, and its offset.
    written: Option<(Term, f32)>,
}

/// What the residual holds of each tap of a term.
#[derive(Default)]
pub(super) struct Reading {
    /// Their inner products, until they are [aimed](Self::aim).
    pub values: [Complex32; MAX_TAPS],
    pub weights: [f32; MAX_TAPS],
    /// Its inner product with the whole term in each quarter of the region.
    pub quarters: [Complex32; 4],
    /// That of a lone tap, and the energy of all.
    pub overlap: Overlap,
    pub explained: f32,
}

impl Reading {
    /// Makes the values what the `old` taps would be if all were believed, and returns them and their weights.
    /// Other sources have taken in all but the share `spare` of what is missing.
    pub fn aim(&mut self, old: &[Complex32], spare: f32) -> (&mut [Complex32], &[f32]) {
        let (values, weights) = (&mut self.values[..old.len()], &self.weights[..old.len()]);
        for (tap, value) in values.iter_mut().enumerate() {
            *value = old[tap] + *value / (weights[tap] * spare);
        }
        (values, weights)
    }
}

impl<'m> Synthesizer<'m> {
    pub fn carve(shape: Shape, setup: &Setup, arena: &mut Scratch<'m>) -> Self {
        let (base, weights) =
            (arena.take(2 * shape.segment_blocks()), arena.take(shape.segments()));
        Self {
            key: setup.profile.key(),
            template: Template::new(setup.backend, base, weights),
            on: arena.take(shape.mask_words()),
            filter: None,
            guard: 0.0,
        }
    }
}

impl<'r> Sheets<'r> {
    pub fn carve(shape: Shape, planes: usize, longest: usize, arena: &mut Scratch<'r>) -> Self {
        Self {
            line: arena.take((planes - 1) * (shape.blocks() + 2 * MARGIN)),
            waveform: arena.take(planes * longest),
        }
    }
}

/// The most blocks that a source reaches in a window of so many.
pub(super) fn longest_region(shape: Shape, window: usize) -> usize {
    window.min(shape.blocks() + 2 * WORD)
}

/// The blocks that a source reaches, in whole words.
pub(super) fn region(source: &Source, residual: &Residual<'_>) -> Range<usize> {
    let tail = if source.kind.is_signature() { MAX_SPREAD as i32 / 2 + 1 } else { 0 };
    let (first, slots) = (source.start >> 1, residual.shape().params.slots() as i32);
    let block = |slot: i32| (slot.max(0) as usize / 64 * WORD).min(residual.blocks());
    block(first - tail)..block(first + slots + tail + 63)
}

impl<'w, 'm> Waveform<'w, 'm> {
    pub fn new(
        synthesizer: &'w mut Synthesizer<'m>,
        sheets: Sheets<'w>,
        source: &Source,
        residual: &Residual<'_>,
    ) -> Self {
        let params = residual.shape().params;
        let codeword = if source.kind.is_signature() {
            Codeword::from_word(
                params,
                synthesizer.key.scramble(source.address, params.address_bits()),
            )
        } else {
            Codeword::default()
        };
        Self { synthesizer, sheets, codeword, region: region(source, residual), written: None }
    }

    pub const fn top_row(&self, shape: Shape) -> u16 {
        self.codeword.matrix.0[shape.params.m() as usize - 1]
    }

    pub fn filter(&self) -> Option<(&'m dyn Filter, f32)> {
        self.synthesizer.filter.map(|filter| (filter, self.synthesizer.guard))
    }

    fn write(&mut self, source: &Source, term: Term, residual: &Residual<'_>) {
        if self.written.replace((term, source.offset)) == Some((term, source.offset)) {
            return;
        }
        let Synthesizer { key, template, on, filter, .. } = &mut *self.synthesizer;
        let (params, mut codeword) = (residual.shape().params, self.codeword);
        if source.kind.is_signature() {
            params.write_on_slots(*key, source.address, on);
        } else {
            on.fill(u64::MAX);
        }
        term.derive(&mut codeword, on);
        if filter.is_none() {
            on.iter_mut().zip(residual.heard(0)).for_each(|(on, heard)| *on &= heard);
        }
        template.set(&codeword.doubling_with_offset(params.m(), source.offset), on);
        if let Some(filter) = filter {
            filter.write(residual.backend(), template, term, self.sheets.line);
        }
    }

    /// Correlates the residual with each of a term's `taps`, under the source's `envelope` if it has one.
    pub fn read(
        &mut self,
        (source, term, taps): (&Source, Term, &[Complex32]),
        envelope: Option<Envelope<'_>>,
        residual: &Residual<'_>,
        reading: &mut Reading,
    ) {
        self.write(source, term, residual);
        let (backend, length) = (residual.backend(), self.region.len());
        let plane = |plane: usize| &residual.plane(plane)[self.region.clone()];
        if let Some(envelope) = envelope {
            for (index, matched) in
                self.sheets.waveform.chunks_mut(length).take(residual.planes()).enumerate()
            {
                envelope.match_signal(backend, plane(index), matched);
            }
        }
        let Synthesizer { template, on, filter, .. } = &*self.synthesizer;
        (reading.quarters, reading.explained) = Default::default();
        for (tap, value) in taps.iter().enumerate() {
            let delay = Taps { start: source.start, values: taps }.delay(tap);
            let index = (delay & 1) as usize;
            let signal = if envelope.is_some() {
                &self.sheets.waveform[index * length..][..length]
            } else {
                plane(index)
            };
            let first = (self.region.start * LANES) as i32 - (delay >> 1);
            let quarters = match filter {
                Some(filter) => filter.correlate(backend, self.sheets.line, first, signal),
                None => template.correlate(signal),
            };
            let weight = residual.weight_of(on, delay).max(f32::MIN_POSITIVE);
            let sum: Complex32 = quarters.iter().sum();
            (reading.values[tap], reading.weights[tap]) = (sum, weight);
            reading.overlap = Overlap { sum, energy: weight };
            reading.explained += sum.norm_sqr() / weight;
            let whole = (value + sum / weight).conj();
            reading
                .quarters
                .iter_mut()
                .zip(quarters)
                .for_each(|(total, quarter)| *total += whole * quarter);
        }
    }

    /// How the symbols that were read last are spread over the region's quarters.
    pub fn quarters(&self, source: &Source, residual: &Residual<'_>) -> Quarters {
        let (slots, words) =
            (residual.shape().params.slots() as i32, (self.region.len() / WORD) as i32);
        if words < 4 || (residual.is_nearly_even() && !residual.is_stream()) {
            return Quarters::EVEN;
        }
        let edge = |quarter: usize| (self.region.start / WORD) as i32 + quarter as i32 * words / 4;
        let time = |quarter| {
            (64 * edge(quarter) - (source.start >> 1)).clamp(0, slots) as f32 / slots as f32
        };
        let mut quarters = Quarters::EVEN;
        for quarter in 0..4 {
            let own = edge(quarter)..edge(quarter + 1);
            quarters.shares[quarter] = (source.start..source.start + residual.planes() as i32)
                .map(|delay| residual.weight_within(self.synthesizer.on, delay, own.clone()))
                .sum();
            quarters.times[quarter] = (time(quarter) + time(quarter + 1) - 1.0) / 2.0;
        }
        let total = quarters.shares.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        Quarters { shares: quarters.shares.map(|weight| weight / total), ..quarters }
    }

    /// Adds a term through `taps` to the waveform, or with `replaces` makes it the waveform.
    pub fn add(
        &mut self,
        (source, term, taps): (&Source, Term, &[Complex32]),
        replaces: bool,
        residual: &Residual<'_>,
    ) {
        self.write(source, term, residual);
        let waveform = &mut self.sheets.waveform[..residual.planes() * self.region.len()];
        let Some(filter) = self.synthesizer.filter else {
            if replaces {
                waveform.fill(Block::default());
            }
            return self.synthesizer.template.subtract(-taps[0], waveform);
        };
        let (taps, first) =
            (Taps { start: source.start, values: taps }, (self.region.start * LANES) as i32);
        filter.add(residual.backend(), self.sheets.line, taps, first, replaces, waveform);
    }

    /// The waveform of every plane.
    pub fn blocks(&self, residual: &Residual<'_>) -> &[Block] {
        &self.sheets.waveform[..residual.planes() * self.region.len()]
    }

    /// That of a plain source's symbols with an even residual of one plane.
    pub fn plain_overlap(&mut self, source: &Source, residual: &Residual<'_>) -> Overlap {
        self.write(source, Term::Symbols, residual);
        let Synthesizer { template, on, .. } = &*self.synthesizer;
        Overlap {
            sum: template.correlate(residual.plane(0)).iter().sum(),
            energy: residual.weight_of(on, 0),
        }
    }

    /// Takes `gain` times the term that was read last out of an even residual of one plane.
    pub fn subtract_plain(&self, gain: Complex32, overlap: Overlap, residual: &mut Residual<'_>) {
        residual.subtract_template(&self.synthesizer.template, gain, overlap);
    }
}
