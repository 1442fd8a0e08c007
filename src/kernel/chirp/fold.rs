//! The steps that read a chirp off a signal, from the top bit of the slot index down.

use super::{Block, Doubling, Wave, blocks, walsh};
use crate::Backend;
use crate::kernel::backend::vectorized;
use crate::kernel::fwht;
use crate::kernel::simd::Simd;
use crate::kernel::simd::{LANES, Vector};

/// The first `half` samples of `signal` and the next. `room` holds them if they share a block.
fn halves<'s>(
    signal: &'s [Block],
    half: usize,
    room: &'s mut Option<[Block; 2]>,
) -> (&'s [Block], &'s [Block]) {
    if half >= LANES {
        return signal[..2 * blocks(half)].split_at(blocks(half));
    }
    let padded = room.insert([Block::default(); 2]);
    for (block, start) in padded.iter_mut().zip([0, half]) {
        for (padded, lanes) in block.iter_mut().zip(&signal[0]) {
            padded[..half].copy_from_slice(&lanes[start..start + half]);
        }
    }
    padded.split_at(1)
}

/// Adds the halves of `signal` so that a chirp adds up in phase, if its upper half is the lower one
/// times `j^turns` and the Walsh function `row`.
pub(crate) fn fold(
    backend: Backend,
    signal: &[Block],
    half: usize,
    (row, turns): (usize, u32),
    folded: &mut [Block],
) {
    let room = &mut None;
    let (low, high) = halves(signal, half, room);
    // A half turn is one more bit of the Walsh function, which every block number has set.
    let (row, marker) = ((row % half) | ((turns as usize & 2) << 16), (2 << 16) / LANES);
    vectorized!(backend, |simd| {
        for (index, ((low, high), folded)) in low.iter().zip(high).zip(folded).enumerate() {
            let (low, high) = (Wave::load(simd, low), Wave::load(simd, high));
            let sign = walsh(simd, row, index | marker);
            let (re, im) = if turns & 1 == 0 {
                (high.re.mul_add(sign, low.re), high.im.mul_add(sign, low.im))
            } else {
                (high.im.mul_add(sign, low.re), high.re.neg_mul_add(sign, low.im))
            };
            *folded = Wave { re, im }.block();
        }
    });
}

/// The spectrum of `conj(lower half) * upper half`: its real parts, then its imaginary parts.
///
/// A chirp peaks at the index that spells its matrix's top row, and is negative there if the top
/// bit of b is set. `room` has at least two vectors.
pub(crate) fn half_spectrum<'r>(
    backend: Backend,
    signal: &[Block],
    half: usize,
    room: &'r mut [f32],
) -> &'r mut [f32] {
    let padded = &mut None;
    let (low, high) = halves(signal, half, padded);
    let length = product_spectrum(backend, low, high, room);
    if half < length {
        room.copy_within(length..length + half, half);
    }
    &mut room[..2 * half]
}

/// The spectrum of `signal` with `chirp` taken out: its real parts and its imaginary parts.
pub(crate) fn dechirp<'r>(
    backend: Backend,
    signal: &[Block],
    chirp: &Doubling,
    symbols: &mut [Block],
    room: &'r mut [f32],
) -> (&'r [f32], &'r [f32]) {
    let symbols = &mut symbols[..signal.len()];
    vectorized!(backend, |simd| chirp.write(simd, symbols));
    let length = product_spectrum(backend, symbols, signal, room);
    room[..2 * length].split_at(length)
}

/// Writes the real and then the imaginary parts of the spectrum of `conj(a) * b`. Returns its length.
fn product_spectrum(backend: Backend, a: &[Block], b: &[Block], room: &mut [f32]) -> usize {
    let length = a.len() * LANES;
    let (re, im) = room[..2 * length].split_at_mut(length);
    vectorized!(backend, |simd| {
        let parts = re.as_chunks_mut().0.iter_mut().zip(im.as_chunks_mut().0);
        for ((a, b), (re, im)) in a.iter().zip(b).zip(parts) {
            [*re, *im] = Wave::load(simd, a).conj_times(Wave::load(simd, b)).block();
        }
    });
    fwht(backend, re);
    fwht(backend, im);
    length
}

/// The squared magnitudes of a spectrum.
pub(crate) fn powers(backend: Backend, re: &[f32], im: &[f32], powers: &mut [f32]) {
    vectorized!(backend, |simd| {
        let parts = re.as_chunks().0.iter().zip(im.as_chunks().0);
        for ((re, im), power) in parts.zip(powers.as_chunks_mut().0) {
            let (re, im) = (simd.load(re), simd.load(im));
            *power = re.mul_add(re, im * im).to_array();
        }
    });
}
