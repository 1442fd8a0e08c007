//! The inner loops of the chirp decoder.
//!
//! A signal is a slice of [`Block`]s. One shorter than a block is padded with zeros.

mod fold;
mod scores;
mod template;

pub(crate) use fold::{dechirp, fold, half_spectrum, powers};
pub(crate) use scores::{Scatter, best_scores, shift_spectrum};
pub(crate) use template::{Doubling, Template, totals};

pub(crate) use super::wave::Block;

use super::simd::{LANES, Lanes, Simd};
use super::wave::{Wave, lanes_of};

/// The blocks that hold `samples` samples.
pub(crate) const fn blocks(samples: usize) -> usize {
    samples.div_ceil(LANES)
}

#[inline(always)]
pub(crate) const fn parity(bits: usize) -> usize {
    bits.count_ones() as usize & 1
}

/// `WALSH[row][flip][lane]` is -1 to the power of `row . lane + flip`.
static WALSH: [[Lanes; 2]; LANES] = {
    let mut table = [[[1.0; LANES]; 2]; LANES];
    let mut index = 0;
    while index < LANES * LANES {
        let (row, lane) = (index / LANES, index % LANES);
        table[row][1 - parity(row & lane)][lane] = -1.0;
        index += 1;
    }
    table
};

/// Block number `block` of the Walsh function `row`.
#[inline(always)]
fn walsh<S: Simd>(simd: S, row: usize, block: usize) -> S::Vector {
    simd.load(&WALSH[row % LANES][parity((row / LANES) & block)])
}
