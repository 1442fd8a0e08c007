//! The sources, and the numbers that have been fitted for each.

use core::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::terms::Term;
use crate::Complex32;
use crate::arena::Scratch;
use crate::setup::Setup;

/// Room beyond the caller's capacity, for DC, tones and sources that prove false.
const SPARE_SOURCES: usize = 16;
/// The place of the envelope's knots among a source's parts. The terms' taps come before.
pub(super) const KNOTS: usize = Term::ALL.len();

/// What a source is. The arena holds plain numbers only, so this is no enum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Kind(u8);

impl Kind {
    pub const SIGNATURE: Self = Self(0);
    /// A signature that stays in the model however faint it is, since a crowd may hide it for a while.
    pub const TRACKED: Self = Self(1);
    /// These two have a symbol of 1 in every slot.
    pub const DC: Self = Self(2);
    pub const TONE: Self = Self(3);

    pub const fn is_signature(self) -> bool {
        self.0 < Self::DC.0
    }
}

/// What a search proposes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Candidate {
    pub kind: Kind,
    pub address: u64,
    /// In cycles per frame.
    pub offset: f32,
    /// In half slots.
    pub start: i32,
    /// What the search has measured. The energy is in variances of the residual that still holds it.
    pub evidence: f32,
    pub energy: f32,
}

/// Its symbols, through a filter, on a carrier, under an envelope.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Source {
    pub address: u64,
    pub offset: f32,
    pub start: i32,
    pub evidence: f32,
    /// What it would take out of the residual if it were believed in full.
    pub energy: f32,
    /// The samples' freedom that its fit takes.
    pub(super) freedom: f32,
    /// The residual's energy when it was last fitted, raised for what one more fit would still remove.
    pub(super) fitted_at: f32,
    /// Where its numbers begin, and how many each part has.
    first: u32,
    lengths: [u8; KNOTS + 1],
    pub kind: Kind,
    /// The top row of its matrix. Sources that share it can be much alike.
    pub row: u16,
    /// In thirds of a nat.
    needed: u8,
    /// The octave of its energy over the variance when it last tried further terms.
    pub(super) tried_at: u8,
}

impl Source {
    /// The evidence that it needs to be reported.
    pub fn needed(&self) -> f32 {
        if self.needed == u8::MAX { f32::INFINITY } else { f32::from(self.needed) * (1.0 / 3.0) }
    }

    /// No evidence will do from now on.
    pub(super) const fn disbelieve(&mut self) {
        self.needed = u8::MAX;
    }

    pub fn is_sure(&self) -> bool {
        self.evidence > self.needed()
    }

    pub(super) const fn length(&self, part: usize) -> usize {
        self.lengths[part] as usize
    }

    pub const fn has_envelope(&self) -> bool {
        self.length(KNOTS) > 0
    }

    /// The passes over a plane that a fit takes, about.
    pub(super) fn passes(&self) -> usize {
        (2 * self.place(0..KNOTS).len() + 1) << usize::from(self.has_envelope())
    }

    /// Whether one gain is all that it has.
    pub(super) fn is_plain(&self) -> bool {
        self.lengths == [1, 0, 0, 0, 0, 0, 0]
    }

    fn place(&self, parts: Range<usize>) -> Range<usize> {
        let end = |part| {
            self.lengths[..part].iter().fold(self.first as usize, |sum, &n| sum + usize::from(n))
        };
        end(parts.start)..end(parts.end)
    }
}

/// Strong sources need hundreds of numbers and most need one or a few, so all share one store.
pub(super) struct Pool<'m> {
    sources: &'m mut [Source],
    count: usize,
    numbers: &'m mut [Complex32],
    used: usize,
    /// The taps that every source starts with.
    least: usize,
}

impl<'m> Pool<'m> {
    pub fn carve(setup: &Setup, arena: &mut Scratch<'m>) -> Self {
        let capacity = setup.frames * (setup.max_neighbors + SPARE_SOURCES);
        let (least, numbers) = match setup.planes() {
            // The shortest frames have too few samples for more than a gain.
            1 => (1, if setup.profile.slots() < 256 { capacity } else { 3 * capacity }),
            _ => (4, 28 * capacity + (setup.profile.slots() / 2).min(128)),
        };
        Self {
            sources: arena.take(capacity),
            count: 0,
            numbers: arena.take(numbers),
            used: 0,
            least,
        }
    }

    pub fn sources(&self) -> &[Source] {
        &self.sources[..self.count]
    }

    pub fn sources_mut(&mut self) -> &mut [Source] {
        &mut self.sources[..self.count]
    }

    pub const fn clear(&mut self) {
        (self.count, self.used) = (0, 0);
    }

    pub const fn is_full(&self) -> bool {
        self.count == self.sources.len()
    }

    /// Adds a source of which nothing is cancelled yet, and returns its index. There is room.
    pub fn add(&mut self, candidate: Candidate, needed: f32) -> usize {
        let Candidate { kind, address, offset, start, evidence, .. } = candidate;
        let (index, needed) = (self.count, (3.0 * needed + 0.5).min(254.0) as u8);
        let (first, fitted_at) = (self.used as u32, f32::INFINITY);
        self.sources[index] = Source {
            address,
            offset,
            start,
            evidence,
            fitted_at,
            first,
            kind,
            needed,
            ..Source::default()
        };
        self.count += 1;
        // A constant has no edges.
        self.resize(index, 0, if kind.is_signature() { self.least } else { self.least.min(2) });
        index
    }

    pub fn remove(&mut self, index: usize) {
        self.replace(index, self.sources[index].place(0..KNOTS + 1), 0);
        self.sources.copy_within(index + 1..self.count, index);
        self.count -= 1;
    }

    pub fn part(&self, index: usize, part: usize) -> &[Complex32] {
        &self.numbers[self.sources[index].place(part..part + 1)]
    }

    pub fn part_mut(&mut self, index: usize, part: usize) -> &mut [Complex32] {
        &mut self.numbers[self.sources[index].place(part..part + 1)]
    }

    /// The taps of all its terms.
    pub fn terms_mut(&mut self, index: usize) -> &mut [Complex32] {
        &mut self.numbers[self.sources[index].place(0..KNOTS)]
    }

    /// How long a part can become, with room left for the sources still to come.
    pub fn longest(&self, index: usize, part: usize) -> usize {
        let reserved = (self.sources.len() - self.count) * self.least;
        self.sources[index].length(part) + self.numbers.len().saturating_sub(self.used + reserved)
    }

    /// Makes a part `length` long if there is room, and returns whether there was. One that grows keeps its
    /// numbers in its middle, between zeros.
    pub fn resize(&mut self, index: usize, part: usize, length: usize) -> bool {
        if length > self.longest(index, part) {
            return false;
        }
        let old = self.sources[index].place(part..part + 1);
        self.replace(index, old.clone(), length);
        self.sources[index].lengths[part] = length as u8;
        if let Some(more) = length.checked_sub(old.len()) {
            let numbers = self.part_mut(index, part);
            numbers.copy_within(..old.len(), more / 2);
            numbers[..more / 2].fill(Complex32::ZERO);
            numbers[more / 2 + old.len()..].fill(Complex32::ZERO);
        }
        true
    }

    /// Moves what follows the `old` numbers of a source, so that `length` fit in their place.
    fn replace(&mut self, index: usize, old: Range<usize>, length: usize) {
        self.numbers.copy_within(old.end..self.used, old.start + length);
        self.used = self.used + length - old.len();
        for source in &mut self.sources[index + 1..self.count] {
            source.first = source.first + length as u32 - old.len() as u32;
        }
    }
}
