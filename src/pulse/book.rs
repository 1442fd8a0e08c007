//! The tables of a pulse codebook. Each detector keeps the signatures in the form that it reads.

use core::ops::Range;

use crate::air::pulse::Pulse;
use crate::air::{Key, edit_mask, set_mask_bit};
use crate::arena::{Scratch, Tables};
use crate::kernel::pulse::screen::Screen;
use crate::kernel::pulse::sieve::{GROUP, MAX_WORDS, Mesh};
use crate::phasor::phasor;
use crate::setup::Setup;
use crate::{Backend, Complex32, Detector, PulseOptions, PulseParams, Scheme};

/// The top bits of a draw that pick where the search for its gap starts.
const GUIDE_BITS: u32 = 8;

/// The length of each table.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    gap_chances: usize,
    phasors: usize,
    columns: usize,
    sieve: usize,
    screened: usize,
    screen: Screen,
}

impl Sizes {
    #[cfg_attr(target_os = "none", inline(never))]
    fn new(params: PulseParams, setup: &Setup, options: &PulseOptions) -> Self {
        let by_strikes = options.detector == Detector::Strikes;
        let (columns, sieve) = matrix_sizes(params, setup.backend, options);
        let screen = Screen::new(
            setup.backend,
            params.slots(),
            params.addresses() as usize,
            params.mean_pulses(),
        );
        let is_segmented = matches!(setup.profile.scheme(), Scheme::Segmented(_));
        // Each chance is below the last by the density, so they reach zero within this many.
        let most_chances = 23 * 65_536 / params.density() as usize;
        Self {
            gap_chances: most_chances.min(params.slots()) + 1,
            phasors: if options.detector == Detector::Coherent || is_segmented { 256 } else { 0 },
            columns,
            sieve,
            screened: if by_strikes { 0 } else { screen.table_words() },
            screen,
        }
    }
}

fn mesh(params: PulseParams, backend: Backend) -> Mesh {
    Mesh::new(backend, params.addresses() as usize, params.mask_words())
}

/// The words of the columns and the bytes of the sieve.
fn matrix_sizes(params: PulseParams, backend: Backend, options: &PulseOptions) -> (usize, usize) {
    if options.detector != Detector::Strikes || options.matrix_free {
        return (0, 0);
    }
    let columns = (params.addresses() as usize).saturating_mul(params.mask_words());
    let mesh = mesh(params, backend);
    if backend.could_always_shuffle() {
        return (columns, mesh.bytes());
    }
    // No size may grow, so here a sieve takes the columns' place, if it leaves few to be redrawn.
    let sifts_well = options.tolerance as usize <= mesh.planes / 8;
    if backend.can_shuffle() && sifts_well && mesh.bytes() / 8 <= columns {
        (0, mesh.bytes())
    } else {
        (columns, 0)
    }
}

/// The tables as they are filled.
struct Draft<'m> {
    gap_chances: &'m mut [u32],
    guide: &'m mut [u16],
    phasors: &'m mut [Complex32],
    columns: &'m mut [u64],
    sieve: &'m mut [u8],
    screened: &'m mut [u32],
}

impl<'m> Draft<'m> {
    fn carve(sizes: Sizes, arena: &mut Scratch<'m>) -> Self {
        Self {
            gap_chances: arena.take(sizes.gap_chances),
            guide: arena.take(1 << GUIDE_BITS),
            phasors: arena.take(sizes.phasors),
            columns: arena.take(sizes.columns),
            sieve: arena.take(sizes.sieve),
            screened: arena.take(sizes.screened),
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
    let sizes = Sizes::new(params, setup, options);
    let Draft { gap_chances, guide, phasors, columns, sieve, screened } =
        Draft::carve(sizes, arena);
    gap_chances.iter_mut().zip(params.gap_chances()).for_each(|(entry, chance)| *entry = chance);
    for (top_bits, start) in (0..).zip(&mut *guide) {
        let highest = top_bits << (32 - GUIDE_BITS) | u32::MAX >> GUIDE_BITS;
        *start =
            gap_chances.partition_point(|&chance| chance > highest).min(u16::MAX.into()) as u16;
    }
    for (phase, entry) in (0..=u8::MAX).zip(phasors) {
        *entry = phasor(phase);
    }

    let generator = Generator { params, key: setup.profile.key(), gap_chances, guide };
    for (address, column) in (0..).zip(columns.chunks_exact_mut(params.mask_words())) {
        generator.draw_column(address, column);
    }
    if setup.backend.can_shuffle() && !sieve.is_empty() {
        fill_sieve(mesh(params, setup.backend), sieve, generator, columns);
    }
    for address in (0..params.addresses()).take_while(|_| options.detector != Detector::Strikes) {
        // The energy detector reads only the row that is not turned.
        let uses_phase = u8::from(options.detector == Detector::Coherent);
        let rounded = |Pulse { slot, phase }| (slot, phase.wrapping_add(32) / 64 * uses_phase);
        sizes.screen.enter(screened, address as usize, generator.pulses(address).map(rounded));
    }
}

/// Takes the signatures from `columns`, or draws them if there are none.
fn fill_sieve(mesh: Mesh, sieve: &mut [u8], generator: Generator<'_>, columns: &[u64]) {
    let (addresses, words) = (generator.params.addresses(), generator.params.mask_words());
    let drawn = &mut [0; MAX_WORDS][..words.min(MAX_WORDS)];
    let heads = &mut [[0; GROUP]; MAX_WORDS][..drawn.len()];
    for first in (0..addresses).step_by(GROUP) {
        for (lane, address) in (first..addresses).take(GROUP).enumerate() {
            let column = if columns.is_empty() {
                generator.draw_column(address, drawn);
                &*drawn
            } else {
                &columns[address as usize * words..]
            };
            heads.iter_mut().zip(column).for_each(|(head, &word)| head[lane] = word);
        }
        mesh.enter(sieve, first as usize, heads);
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
    /// Firmware keeps one copy of the draw for all callers but the hottest.
    #[inline]
    pub fn pulses(self, address: u32) -> impl Iterator<Item = Pulse> + use<'m> {
        let mut pulses = self.inlined_pulses(address);
        core::iter::from_fn(
            #[cfg_attr(target_os = "none", inline(never))]
            move || pulses.next(),
        )
    }

    #[inline]
    fn inlined_pulses(self, address: u32) -> impl Iterator<Item = Pulse> + use<'m> {
        let guide = &self.guide[..1 << GUIDE_BITS];
        self.params.pulses(self.key, address, move |number| {
            let mut gap = usize::from(guide[(number >> (32 - GUIDE_BITS)) as usize]);
            // The first step is the one that a branch would often guess wrong. Firmware does not guess.
            if cfg!(not(target_os = "none")) {
                gap += usize::from(number < self.gap_chances[gap]);
            }
            while number < self.gap_chances[gap] {
                gap += 1;
            }
            gap
        })
    }

    /// Takes `addresses` up to the first with at most `limit` pulses in `mask`. Each signature is drawn
    /// only as far as its deciding pulse.
    #[inline(never)]
    pub fn next_within(self, addresses: &mut Range<u32>, mask: &[u64], limit: u32) -> Option<u32> {
        // A 32-bit CPU takes ten instructions to shift a whole word.
        let halves: &[u32] = bytemuck::must_cast_slice(mask);
        let limit = limit.min(i32::MAX as u32) as i32;
        'addresses: for address in addresses {
            let mut spare = limit;
            for Pulse { slot, .. } in self.inlined_pulses(address) {
                let half = halves[(slot / 32) ^ usize::from(cfg!(target_endian = "big"))];
                spare -= (half >> (slot % 32) & 1) as i32;
                if spare < 0 {
                    continue 'addresses;
                }
            }
            return Some(address);
        }
        None
    }

    /// Writes the on slots of `address` as bits, as far as `column` goes.
    fn draw_column(self, address: u32, column: &mut [u64]) {
        column.fill(0);
        edit_mask(column, |on| {
            let end = 8 * on.len();
            for Pulse { slot, .. } in self.pulses(address).take_while(|pulse| pulse.slot < end) {
                set_mask_bit(on, slot, true);
            }
        });
    }
}

pub(super) struct Book<'m> {
    pub generator: Generator<'m>,
    /// For detectors that use phase.
    pub phasors: &'m [Complex32],
    /// For strikes with a matrix: each address's on slots as bits, and some of them as a sieve.
    pub columns: &'m [u64],
    pub sieve: &'m [u8],
    pub mesh: Mesh,
    /// For the other detectors.
    pub screened: &'m [u32],
    pub screen: Screen,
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
            mesh: mesh(params, setup.backend),
            screened: tables.take(sizes.screened),
            screen: sizes.screen,
        }
    }

    /// The on slots of `address` as bits. They are drawn into `scratch` if there is no matrix.
    pub fn column<'c>(&'c self, address: u32, scratch: &'c mut [u64]) -> &'c [u64] {
        if !self.columns.is_empty() {
            return &self.columns[address as usize * scratch.len()..][..scratch.len()];
        }
        self.generator.draw_column(address, scratch);
        scratch
    }
}
