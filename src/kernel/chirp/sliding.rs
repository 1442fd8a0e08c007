//! The spectrum of an autocorrelation at sixteen starts at once, in 16-bit lanes that run along time.
//!
//! Starts that are half a slot apart share nearly all their products. The stages between blocks are
//! run once for all of them, and the last three read their results at each start's own shift.

use core::array::from_fn;

use super::{Block, Line, Wave};
use crate::Backend;
use crate::kernel::shorts::{Row, SHORTS, Shorts, shortwise};
use crate::kernel::simd::LANES;
use crate::kernel::strip::{Arithmetic, Strip, lanewise};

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

/// As [`row_powers`](super::row_powers), for the frames that begin in the block from slot `first` on.
///
/// `views` has the slots that begin at even half slots, and those at odd ones. `room` has an element
/// for every two blocks of a frame, and `powers` one for every two slots.
pub(crate) fn sliding_powers(
    backend: Backend,
    (views, first): ([&Line<'_>; 2], i32),
    distance: usize,
    room: &mut [Products],
    powers: &mut [Powers],
) {
    let floats = bytemuck::cast_slice_mut(powers);
    let scales = write_products(backend, (views, first), distance, room.len(), floats);
    shortwise!(backend, |simd| {
        for (floats, room) in floats.chunks_exact(distance + 1).zip(room.chunks_exact_mut(distance))
        {
            for simd in simd.short_strips() {
                let [mut re, mut im] = narrow(simd, &floats[0], scales);
                for (floats, products) in floats[1..].iter().zip(&mut *room) {
                    let [next_re, next_im] = narrow(simd, floats, scales);
                    simd.store_row(re, &mut products[0]);
                    simd.store_row(next_re, &mut products[1]);
                    simd.store_row(im, &mut products[2]);
                    simd.store_row(next_im, &mut products[3]);
                    (re, im) = (next_re, next_im);
                }
            }
        }
    });
    across_blocks(backend, room.as_flattened_mut());
    shortwise!(backend, |simd| {
        for (products, powers) in room.iter().zip(powers.as_chunks_mut::<LANES>().0) {
            let (re, im) = products.as_flattened().split_at(2 * STARTS);
            for simd in simd.short_strips() {
                // By index, since firmware would not inline a zip of arrays.
                let re = within_block(simd, re);
                for bin in 0..LANES {
                    simd.store_row(simd.square(re[bin]), &mut powers[bin]);
                }
                let im = within_block(simd, im);
                for bin in 0..LANES {
                    let power = simd.plus(simd.load_row(&powers[bin]), simd.square(im[bin]));
                    simd.store_row(power, &mut powers[bin]);
                }
            }
        }
    });
}

/// Writes each run of `distance` products and one more, from both views. Returns the factors that give
/// each view's spectrum the mean power.
fn write_products(
    backend: Backend,
    (views, first): ([&Line<'_>; 2], i32),
    distance: usize,
    blocks: usize,
    products: &mut [[Block; 2]],
) -> [f32; 2] {
    from_fn(|view| {
        let energy = lanewise!(backend, |simd| {
            let mut energy = simd.splat(0.0);
            let runs = products.chunks_exact_mut(distance + 1).take(blocks / distance);
            for (run, products) in runs.enumerate() {
                let slot = first + (2 * run * distance * LANES) as i32;
                let low = views[view].vectors(slot, distance + 1);
                let high = views[view].vectors(slot + (distance * LANES) as i32, distance + 1);
                for ((low, high), products) in low.zip(high).zip(products) {
                    for simd in simd.strips() {
                        let low = Wave::load_parts(simd, low.0, low.1);
                        let product = low.conj_times(Wave::load_parts(simd, high.0, high.1));
                        product.store(simd, &mut products[view]);
                        energy = product.dot(product) + energy;
                    }
                }
            }
            energy.sum()
        });
        let share = distance as f32 / (distance + 1) as f32;
        256.0 * libm::sqrtf(mean_power(2 * blocks) / (share * energy).max(1e-30))
    })
}

#[inline(always)]
fn narrow<S: Shorts>(simd: S, [even, odd]: &[Block; 2], scales: [f32; 2]) -> [S::Vector; 2] {
    [simd.interleave([&even[0], &odd[0]], scales), simd.interleave([&even[1], &odd[1]], scales)]
}

/// Three stages.
#[inline(always)]
fn eight<S: Shorts>(simd: S, [a, b, c, d, e, f, g, h]: [S::Vector; 8]) -> [S::Vector; 8] {
    macro_rules! stage {
        ($($low:ident $high:ident),*) => { $(let ($low, $high) = (simd.plus($low, $high), simd.minus($low, $high));)* };
    }
    stage!(a b, c d, e f, g h, a c, b d, e g, f h, a e, b f, c g, d h);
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
                        for (row, &vector) in eight(simd, vectors).iter().enumerate() {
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
                        let (a, b) = (simd.load_row(low), simd.load_row(high));
                        simd.store_row(simd.plus(a, b), low);
                        simd.store_row(simd.minus(a, b), high);
                    }
                }
            }
            distance *= 2;
        }
    });
}

/// The last three stages of one part of two blocks. Each slot's starts lie two lanes past the last one's.
#[inline(always)]
fn within_block<S: Shorts>(simd: S, part: &[i16]) -> [S::Vector; 8] {
    let mut slots = [simd.load_row(&[0; STARTS]); 8];
    for (slot, starts) in slots.iter_mut().enumerate() {
        *starts = simd.load_row(&part[2 * slot..].as_chunks().0[0]);
    }
    eight(simd, slots)
}

/// Adds to each score the powers at its bin, or with `is_first` replaces it. There are a power of two
/// of `powers`.
pub(crate) fn gather_starts(
    backend: Backend,
    powers: &[Powers],
    bins: &[u16],
    is_first: bool,
    scores: &mut [Powers],
) {
    assert!(powers.len().is_power_of_two());
    shortwise!(backend, |simd| {
        let pairs = scores
            .iter_mut()
            .zip(bins.iter().map(|&bin| &powers[usize::from(bin) & (powers.len() - 1)]));
        if is_first {
            for (scores, powers) in pairs {
                simd.all_strips(
                    #[inline(always)]
                    |simd| simd.store_row(simd.load_row(powers), scores),
                );
            }
            return;
        }
        for (scores, powers) in pairs {
            simd.all_strips(
                #[inline(always)]
                |simd| {
                    simd.store_row(simd.plus(simd.load_row(scores), simd.load_row(powers)), scores);
                },
            );
        }
    });
}

/// The first of `scores` that is above the `bars` at some starts, and two bits for each of those.
pub(crate) fn first_above(
    backend: Backend,
    scores: &[Powers],
    bars: &Powers,
) -> Option<(usize, u32)> {
    shortwise!(backend, |simd| {
        let bars = &{ *bars };
        for (index, scores) in scores.iter().enumerate() {
            let lanes = simd.above(scores, bars);
            if lanes != 0 {
                return Some((index, lanes));
            }
        }
        None
    })
}
