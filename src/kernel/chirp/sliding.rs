//! The spectrum of an autocorrelation at sixteen starts at once, in 16-bit lanes that run along time.
//!
//! Starts that are half a slot apart share nearly all their products. The stages between blocks are
//! run once for all of them, and the last three read their results at each start's own shift.

use super::{Block, Line, Wave};
use crate::Backend;
use crate::kernel::backend::vectorized;
use crate::kernel::shorts::{Row, SHORTS, Shorts, shortwise};
use crate::kernel::simd::{LANES, Simd};
use crate::kernel::sqrt;
use crate::kernel::strip::{Arithmetic, Strip};

/// The half slots in a block of slots.
pub(crate) const STARTS: usize = SHORTS;

/// The mean of a power, for frames of so many `blocks`. A higher one resolves more, and a lone sender's
/// peaks must add up without saturating.
pub(crate) fn mean_power(blocks: usize) -> f32 {
    (4096 / blocks).clamp(2, 64) as f32
}

/// One number for each start.
pub(crate) type Powers = Row;
/// The real parts of a block's products and of the next block's, and then their imaginary parts.
pub(crate) type Products = [Row; 4];

/// How far a scale may be off. One block of starts has nearly the energy of the last.
const SCALE_TOLERANCE: f32 = 0.07;

/// One autocorrelation, as it slides along a stream.
pub(crate) struct Slide {
    /// In blocks.
    distance: usize,
    /// The factors that give each view's spectrum the mean power.
    scales: [f32; 2],
}

impl Slide {
    pub const fn new(distance: usize) -> Self {
        Self { distance, scales: [0.0; 2] }
    }

    /// Runs all but the last three stages, for the frames that begin in the block from slot `first` on.
    ///
    /// `views` has the slots that begin at even half slots, and those at odd ones. `room` has an element
    /// for every two blocks of a frame.
    pub fn begin(
        &mut self,
        backend: Backend,
        (views, first): ([&Line<'_>; 2], i32),
        room: &mut [Products],
    ) {
        let energy = mean_power(2 * room.len()) * (1.0 + 1.0 / self.distance as f32);
        for _ in 0..2 {
            let (used, measured) = (self.scales, self.write_products(backend, views, first, room));
            self.scales = measured.map(|measured| 256.0 * sqrt(energy / measured.max(1e-30)));
            let is_near =
                |view: usize| (used[view] / self.scales[view] - 1.0).abs() < SCALE_TOLERANCE;
            if is_near(0) && is_near(1) {
                break;
            }
        }
        across_blocks(backend, room.as_flattened_mut());
    }

    /// Writes each run of `distance` products and one more. Returns their energy in each view.
    fn write_products(
        &self,
        backend: Backend,
        views: [&Line<'_>; 2],
        first: i32,
        room: &mut [Products],
    ) -> [f32; 2] {
        let Self { distance, scales } = *self;
        vectorized!(backend, |simd| {
            let (floats, shorts) = (simd.narrow(), simd.shorts());
            let (mut energies, mut products) = ([floats.splat(0.0); 2], [Block::default(); 2]);
            for (run, room) in room.chunks_exact_mut(distance).enumerate() {
                let (low, count) = (first + (2 * run * distance * LANES) as i32, distance + 1);
                let high = low + (distance * LANES) as i32;
                let even = [views[0].vectors(low, count), views[0].vectors(high, count)];
                let odd = [views[1].vectors(low, count), views[1].vectors(high, count)];
                for block in 0..count {
                    for simd in floats.strips() {
                        for (view, [low, high]) in [even, odd].into_iter().enumerate() {
                            let low = Wave::load_parts(simd, &low[0][block], &low[1][block]);
                            let high = Wave::load_parts(simd, &high[0][block], &high[1][block]);
                            let product = low.conj_times(high);
                            product.store(simd, &mut products[view]);
                            energies[view] = product.dot(product) + energies[view];
                        }
                    }
                    // With no scale yet, they are only measured.
                    if scales[0] == 0.0 {
                        continue;
                    }
                    for simd in shorts.short_strips() {
                        let [even, odd] = &products;
                        let re = simd.interleave([&even[0], &odd[0]], scales);
                        let im = simd.interleave([&even[1], &odd[1]], scales);
                        for (place, block) in [block, block.wrapping_sub(1)].into_iter().enumerate()
                        {
                            if let Some(rows) = room.get_mut(block) {
                                simd.store_row(re, &mut rows[place]);
                                simd.store_row(im, &mut rows[place + 2]);
                            }
                        }
                    }
                }
            }
            [energies[0].sum(), energies[1].sum()]
        })
    }
}

/// Ends a transform that a [`Slide`] has begun, as [`row_powers`](super::row_powers) would at each start.
pub(crate) fn write_powers(backend: Backend, begun: &[Products], powers: &mut [Powers]) {
    shortwise!(backend, |simd| {
        for (products, powers) in begun.iter().zip(powers.as_chunks_mut().0) {
            within_block(simd, products, powers);
        }
    });
}

/// The same, but adds each bin's powers to the `scores` at both its `places`. With `is_first` it replaces
/// them. There are a power of two of scores.
pub(crate) fn scatter_powers(
    backend: Backend,
    begun: &[Products],
    (places, is_first): (&[[u16; 2]], bool),
    scores: &mut [Powers],
) {
    assert!(scores.len().is_power_of_two());
    shortwise!(backend, |simd| {
        let (mut powers, last) = ([[0; STARTS]; LANES], scores.len() - 1);
        for (products, places) in begun.iter().zip(places.as_chunks::<LANES>().0) {
            within_block(simd, products, &mut powers);
            if is_first {
                scatter::<_, false>(simd, &powers, places, &mut scores[..=last]);
            } else {
                scatter::<_, true>(simd, &powers, places, &mut scores[..=last]);
            }
        }
    });
}

#[inline(always)]
fn scatter<S: Shorts, const ADDS: bool>(
    simd: S,
    powers: &[Powers; LANES],
    places: &[[u16; 2]; LANES],
    scores: &mut [Powers],
) {
    for index in 0..2 * LANES {
        let score = &mut scores[usize::from(places[index / 2][index % 2]) & (scores.len() - 1)];
        simd.all_strips(
            #[inline(always)]
            |simd| {
                let power = simd.load_row(&powers[index / 2]);
                simd.store_row(
                    if ADDS { simd.plus(simd.load_row(score), power) } else { power },
                    score,
                );
            },
        );
    }
}

/// Three stages. The scale keeps all but the very last within range.
#[inline(always)]
fn eight<S: Shorts>(
    simd: S,
    [a, b, c, d, e, f, g, h]: [S::Vector; 8],
    is_last: bool,
) -> [S::Vector; 8] {
    macro_rules! stage {
        ($saturates:expr, $($low:ident $high:ident),*) => {$(
            let ($low, $high) =
                if $saturates { (simd.plus($low, $high), simd.minus($low, $high)) } else { simd.butterfly($low, $high) };
        )*};
    }
    stage!(false, a b, c d, e f, g h, a c, b d, e g, f h);
    stage!(is_last, a e, b f, c g, d h);
    [a, b, c, d, e, f, g, h]
}

/// The stages between the [`Products`] whose `rows` these are.
fn across_blocks(backend: Backend, rows: &mut [Row]) {
    shortwise!(backend, |simd| {
        let mut distance = 4;
        while 8 * distance <= rows.len() {
            for table in rows.chunks_exact_mut(8 * distance) {
                for column in 0..distance {
                    for simd in simd.short_strips() {
                        let mut vectors = [simd.load_row(&table[column]); 8];
                        for (row, vector) in vectors.iter_mut().enumerate() {
                            // SAFETY: the table has eight rows of `distance` columns.
                            *vector = simd
                                .load_row(unsafe { table.get_unchecked(row * distance + column) });
                        }
                        for (row, &vector) in eight(simd, vectors, false).iter().enumerate() {
                            // SAFETY: as above.
                            simd.store_row(vector, unsafe {
                                table.get_unchecked_mut(row * distance + column)
                            });
                        }
                    }
                }
            }
            distance *= 8;
        }
        while distance < rows.len() {
            for table in rows.chunks_exact_mut(2 * distance) {
                let (low, high) = table.split_at_mut(distance);
                for (low, high) in low.iter_mut().zip(high) {
                    for simd in simd.short_strips() {
                        let (sum, difference) =
                            simd.butterfly(simd.load_row(low), simd.load_row(high));
                        simd.store_row(sum, low);
                        simd.store_row(difference, high);
                    }
                }
            }
            distance *= 2;
        }
    });
}

/// The last three stages of a block, and their powers.
#[inline(always)]
fn within_block<S: Shorts>(simd: S, products: &Products, powers: &mut [Powers; LANES]) {
    let (re, im) = products.as_flattened().split_at(2 * STARTS);
    for simd in simd.short_strips() {
        // By index, since firmware would not inline a zip of arrays.
        let re = eight(simd, slots_of(simd, re), true);
        for bin in 0..LANES {
            simd.store_row(simd.square(re[bin]), &mut powers[bin]);
        }
        let im = eight(simd, slots_of(simd, im), true);
        for bin in 0..LANES {
            let power = simd.plus(simd.load_row(&powers[bin]), simd.square(im[bin]));
            simd.store_row(power, &mut powers[bin]);
        }
    }
}

/// One `part` of two blocks. Each slot's starts lie two lanes past the last one's.
#[inline(always)]
fn slots_of<S: Shorts>(simd: S, part: &[i16]) -> [S::Vector; LANES] {
    let mut slots = [simd.load_row(&[0; STARTS]); LANES];
    for (slot, starts) in slots.iter_mut().enumerate() {
        *starts = simd.load_row(&part[2 * slot..].as_chunks().0[0]);
    }
    slots
}

/// The first of `scores` that is above the `bars` at some starts, and two bits for each of those.
pub(crate) fn first_above(
    backend: Backend,
    scores: &[Powers],
    bars: &Powers,
) -> Option<(usize, u32)> {
    shortwise!(backend, |simd| {
        let bars = &{ *bars };
        // Few rows have any, so a vector unit tests a group at once.
        let mut passed = 0;
        for group in scores.as_chunks::<8>().0.iter().filter(|_| cfg!(not(target_os = "none"))) {
            let mut highest = group[0];
            for simd in simd.short_strips() {
                let mut vector = simd.load_row(&highest);
                for row in &group[1..] {
                    vector = simd.higher(vector, simd.load_row(row));
                }
                simd.store_row(vector, &mut highest);
            }
            if simd.above(&highest, bars) != 0 {
                break;
            }
            passed += group.len();
        }
        for (index, scores) in scores.iter().enumerate().skip(passed) {
            let lanes = simd.above(scores, bars);
            if lanes != 0 {
                return Some((index, lanes));
            }
        }
        None
    })
}
