//! The tables of a pulse codebook. Each detector keeps the signatures in the form that it reads.

use crate::air::Key;
use crate::air::phasor;
use crate::air::pulse::Pulse;
use crate::arena::{Scratch, Tables};
use crate::kernel::pulse::sparse::LIST_STEP;
use crate::kernel::pulse::strikes::{EMPTY_STAGE, Stage, TILE, can_sift, enter_column, stages};
use crate::setup::Setup;
use crate::{Complex32, Detector, PulseOptions, PulseParams, Scheme};

/// The top bits of a draw that pick where the search for its gap starts.
const GUIDE_BITS: u32 = 8;

/// The length of each table.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    gap_chances: usize,
    phasors: usize,
    columns: usize,
    sieve: usize,
    lists: usize,
}

impl Sizes {
    fn new(params: PulseParams, setup: &Setup, options: &PulseOptions) -> Self {
        let addresses = params.addresses() as usize;
        let by_strikes = options.detector == Detector::Strikes;
        let for_strikes = |size| if by_strikes && !options.matrix_free { size } else { 0 };
        let stages = if can_sift(setup.backend) { stages(params.mask_words()) } else { 0 };
        let is_segmented = matches!(setup.profile.scheme(), Scheme::Segmented(_));
        // Each chance is below the last by the density, so they reach zero within this many.
        let most_chances = 23 * 65_536 / params.density() as usize;
        Self {
            gap_chances: most_chances.min(params.slots()) + 1,
            phasors: if options.detector == Detector::Coherent || is_segmented { 256 } else { 0 },
            columns: for_strikes(addresses.saturating_mul(params.mask_words())),
            sieve: for_strikes(addresses.div_ceil(TILE) * stages),
            lists: if by_strikes { 0 } else { addresses.saturating_mul(list_width(params)) },
        }
    }
}

/// A list has room for one standard deviation more pulses than the mean. Scores only pick the
/// candidates, so the rest are not missed.
fn list_width(params: PulseParams) -> usize {
    let mean = params.mean_pulses();
    (mean + mean.isqrt() + 1).next_multiple_of(LIST_STEP)
}

/// The tables as they are filled.
struct Draft<'m> {
    gap_chances: &'m mut [u32],
    guide: &'m mut [u16],
    phasors: &'m mut [[f32; 4]],
    columns: &'m mut [u64],
    sieve: &'m mut [Stage],
    lists: &'m mut [u32],
}

impl<'m> Draft<'m> {
    fn carve(sizes: Sizes, arena: &mut Scratch<'m>) -> Self {
        Self {
            gap_chances: arena.take(sizes.gap_chances),
            guide: arena.take(1 << GUIDE_BITS),
            phasors: arena.take(sizes.phasors),
            columns: arena.take(sizes.columns),
            sieve: arena.take(sizes.sieve),
            lists: arena.take(sizes.lists),
        }
    }
}

fn pulse_params(setup: &Setup) -> Option<PulseParams> {
    match setup.profile.scheme() {
        Scheme::Chirp(_) => None,
        Scheme::Pulse(params) => Some(params),
        Scheme::Segmented(params) => Some(params.segment()),
    }
}

/// Takes the room for the tables, of which chirps need none.
pub(crate) fn reserve_tables(setup: &Setup, options: &PulseOptions, arena: &mut Scratch<'_>) {
    if let Some(params) = pulse_params(setup) {
        Draft::carve(Sizes::new(params, setup, options), arena);
    }
}

/// Fills the tables, in memory that is zero.
pub(crate) fn build_tables(setup: &Setup, options: &PulseOptions, arena: &mut Scratch<'_>) {
    let Some(params) = pulse_params(setup) else { return };
    let Draft { gap_chances, guide, phasors, columns, sieve, lists } =
        Draft::carve(Sizes::new(params, setup, options), arena);
    gap_chances.iter_mut().zip(params.gap_chances()).for_each(|(entry, chance)| *entry = chance);
    for (top_bits, start) in (0..).zip(&mut *guide) {
        let highest = top_bits << (32 - GUIDE_BITS) | u32::MAX >> GUIDE_BITS;
        *start =
            gap_chances.partition_point(|&chance| chance > highest).min(u16::MAX.into()) as u16;
    }
    for (phase, entry) in (0..=u8::MAX).zip(phasors) {
        let Complex32 { re, im } = phasor(phase);
        *entry = [re, im, re, im];
    }

    let generator = Generator { params, key: setup.profile.key(), gap_chances, guide };
    let tiles = (params.addresses() as usize).div_ceil(TILE);
    sieve.fill(EMPTY_STAGE);
    for (address, column) in (0..).zip(columns.chunks_exact_mut(params.mask_words())) {
        for Pulse { slot, .. } in generator.pulses(address) {
            column[slot / 64] |= 1 << (slot % 64);
        }
        enter_column(sieve, tiles, address as usize, column);
    }
    // Unused entries point one slot past the frame.
    lists.fill((params.slots() as u32) << 8);
    for (address, list) in (0..).zip(lists.chunks_exact_mut(list_width(params))) {
        for (entry, Pulse { slot, phase }) in list.iter_mut().zip(generator.pulses(address)) {
            *entry = (slot as u32) << 8 | u32::from(phase);
        }
    }
}

/// Draws signatures, finding each gap in a step or two.
#[derive(Clone, Copy)]
pub(super) struct Generator<'m> {
    pub params: PulseParams,
    pub key: Key,
    /// Ends in at least one zero.
    gap_chances: &'m [u32],
    guide: &'m [u16],
}

impl<'m> Generator<'m> {
    #[inline]
    pub fn pulses(self, address: u32) -> impl Iterator<Item = Pulse> + use<'m> {
        self.params.pulses(self.key, address, move |number| {
            let mut gap = usize::from(self.guide[(number >> (32 - GUIDE_BITS)) as usize]);
            // The first step is the one that a branch would often guess wrong.
            gap += usize::from(number < self.gap_chances[gap]);
            while number < self.gap_chances[gap] {
                gap += 1;
            }
            gap
        })
    }
}

pub(super) struct Book<'m> {
    pub generator: Generator<'m>,
    /// For detectors that use phase. See `kernel::pulse::sparse`, as for `lists`.
    pub phasors: &'m [[f32; 4]],
    /// For strikes with a matrix: each address's on slots as bits, and some of them as a sieve.
    pub columns: &'m [u64],
    pub sieve: &'m [Stage],
    /// For the other detectors.
    pub lists: &'m [u32],
}

impl<'m> Book<'m> {
    pub fn open(
        params: PulseParams,
        setup: &Setup,
        options: &PulseOptions,
        mut tables: Tables<'m>,
    ) -> Self {
        let sizes = Sizes::new(params, setup, options);
        let (gap_chances, guide) = (tables.take(sizes.gap_chances), tables.take(1 << GUIDE_BITS));
        Self {
            generator: Generator { params, key: setup.profile.key(), gap_chances, guide },
            phasors: tables.take(sizes.phasors),
            columns: tables.take(sizes.columns),
            sieve: tables.take(sizes.sieve),
            lists: tables.take(sizes.lists),
        }
    }

    pub fn list_width(&self) -> usize {
        list_width(self.generator.params)
    }

    pub fn phasor(&self, phase: u8) -> Complex32 {
        let [re, im, ..] = self.phasors[usize::from(phase)];
        Complex32::new(re, im)
    }

    /// The on slots of `address` as bits. They are drawn into `scratch` if there is no matrix.
    pub fn column<'c>(&'c self, address: u32, scratch: &'c mut [u64]) -> &'c [u64] {
        if !self.columns.is_empty() {
            return &self.columns[address as usize * scratch.len()..][..scratch.len()];
        }
        scratch.fill(0);
        self.generator
            .pulses(address)
            .for_each(|Pulse { slot, .. }| scratch[slot / 64] |= 1 << (slot % 64));
        scratch
    }
}
