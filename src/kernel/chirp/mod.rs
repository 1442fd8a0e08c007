//! The inner loops of the chirp decoder.
//!
//! A signal is a slice of [`Block`]s. One shorter than a block is padded with zeros.

/// Calls a method with the number of blocks that its loop takes at a time: four, which share the
/// work of finding their signs, unless the blocks or the registers are too few.
macro_rules! in_groups {
    ($simd:ident, $blocks:expr, $self:ident.$method:ident($($argument:expr),*)) => {
        if super::has_registers_for_four($simd) && $blocks >= 4 {
            $self.$method::<_, 4>($simd, $($argument),*)
        } else {
            $self.$method::<_, 1>($simd, $($argument),*)
        }
    };
}

mod carrier;
mod energy;
mod envelope;
mod filter;
mod fold;
mod halves;
mod magnitudes;
mod offsets;
mod pairs;
mod projection;
mod scores;
mod sliding;
mod template;
#[cfg(test)]
mod tests;

pub(crate) use carrier::{dechirp_columns, keep_columns, masked_sum, segment_scores};
pub(crate) use energy::{energy, squared_column_energies, total, with_population_count};
pub(crate) use envelope::{
    Envelope, Gate, Overlap, STEADY, add_block_energies, add_overlaps, neighboring_products,
    scale_blocks, weighted_energy,
};
pub(crate) use filter::Line;
pub(crate) use fold::{Folding, dechirp, half_spectrum};
pub(crate) use halves::{above, compare_halves, fold_halves, row_powers, row_spectrum, scatter};
pub(crate) use magnitudes::summed_magnitudes;
pub(crate) use offsets::{peak_powers, room_for_peaks};
pub(crate) use pairs::{Lags, PAIRED_SEGMENTS, best_pair_scores, pair_spectra};
pub(crate) use projection::{add_scaled, mirror};
pub(crate) use scores::{Scatter, best_scores, shift_spectrum};
pub(crate) use sliding::{
    Powers, Products, STARTS, Slide, first_above, mean_power, scatter_powers, write_powers,
};
pub(crate) use template::{Doubling, Template};

pub(crate) use super::wave::Block;

use super::simd::{LANES, Lanes};
use super::strip::Strip;
use super::wave::{BlockMask, Wave};

/// More would cost the search more time than they gain it.
pub(crate) const MAX_SEGMENTS: usize = 16;

#[inline(always)]
const fn has_registers_for_four<S: Strip>(_: S) -> bool {
    S::REGISTERS * S::WIDTH >= 16 * LANES && WALSH_BLOCKS == 4
}

/// The blocks that hold `samples` samples.
pub(crate) const fn blocks(samples: usize) -> usize {
    samples.div_ceil(LANES)
}

#[inline(always)]
pub(crate) const fn parity(bits: usize) -> usize {
    bits.count_ones() as usize & 1
}

/// Only AVX2 takes four blocks at a time, and firmware has no flash to spare.
const WALSH_BLOCKS: usize = if cfg!(target_arch = "x86_64") { 4 } else { 1 };

/// The Walsh functions of the length of so many blocks, each as it is and negated.
static WALSH: [[[Lanes; WALSH_BLOCKS]; 2]; WALSH_BLOCKS * LANES] = {
    const LENGTH: usize = WALSH_BLOCKS * LANES;
    let mut table = [[[[1.0; LANES]; WALSH_BLOCKS]; 2]; LENGTH];
    let mut index = 0;
    while index < LENGTH * LENGTH {
        let (row, slot) = (index / LENGTH, index % LENGTH);
        table[row][1 - parity(row & slot)][slot / LANES][slot % LANES] = -1.0;
        index += 1;
    }
    table
};

/// The first blocks of the Walsh function `row`, negated if `flip` is odd.
#[inline(always)]
fn walsh_group(row: usize, flip: usize) -> &'static [Lanes; WALSH_BLOCKS] {
    &WALSH[row % WALSH.len()][flip % 2]
}

/// Block number `block` of the Walsh function `row`.
#[inline(always)]
fn walsh(row: usize, block: usize) -> &'static Lanes {
    &walsh_group(row % LANES, parity((row / LANES) & block))[0]
}
