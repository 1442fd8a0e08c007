//! Passes over a frame's samples, or over what is left of them. None fuses a multiplication and an
//! addition, so every back end rounds alike.

use super::screen::{MAX_WEIGHT, Screen};
use crate::kernel::Input;
use crate::kernel::backend::{masking, vectorized};
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::strip::{Arithmetic, Strip, lanewise};
pub(crate) use crate::kernel::wave::Block;
use crate::kernel::wave::{Wave, lanes_of};
use crate::{Backend, Complex32};

/// Sums over the samples whose energy is below a limit.
pub(crate) struct Quiet {
    pub count: f32,
    pub sum: Complex32,
    /// Of each odd slot's sample times the conjugate of the one before.
    pub lag_product: Complex32,
    /// Of the square of each even slot's sample.
    pub squares: Complex32,
}

impl Quiet {
    pub fn plus(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            sum: self.sum + other.sum,
            lag_product: self.lag_product + other.lag_product,
            squares: self.squares + other.squares,
        }
    }
}

/// Stores the energies, and infinity in the lanes that are not heard.
#[inline(always)]
pub(in crate::kernel) fn store_energies<S: Strip>(
    simd: S,
    wave: Wave<S::Vector>,
    heard: S::Vector,
    energies: &mut Lanes,
) {
    let infinity = simd.splat(f32::INFINITY);
    simd.store(wave.power().max(infinity.xor(infinity.and(heard))), energies);
}

/// Writes the energies of the scaled samples less `dc`.
pub(crate) fn write_energies(input: &Input<'_>, dc: Complex32, energies: &mut [Lanes]) {
    lanewise!(input.backend(), |simd| {
        let less_dc = Wave::splat(simd, -dc);
        input.visit_scaled(
            simd,
            energies.len(),
            #[inline(always)]
            |simd, index, wave, heard| {
                store_energies(simd, wave.plus(less_dc), heard, &mut energies[index])
            },
        );
    });
}

/// Multiplies the energies by `factor`. Those below `least` become zero.
pub(crate) fn scale_energies(backend: Backend, energies: &mut [Lanes], factor: f32, least: f32) {
    masking!(backend, |_simd| {
        let (factor, least) = (factor, least);
        for energy in energies.as_flattened_mut() {
            *energy = if *energy < least { 0.0 } else { *energy } * factor;
        }
    });
}

/// Sums over the even blocks or the odd ones, as `parity` is 0 or 1. `energies` are those that
/// [`write_energies`] gave for `dc`.
pub(crate) fn quiet(
    input: &Input<'_>,
    dc: Complex32,
    energies: &[Lanes],
    limit: f32,
    parity: usize,
) -> Quiet {
    let (count, sums, products) = lanewise!(input.backend(), |simd| {
        let ([mut sums, mut products, mut block], mut count) =
            ([Block::default(); 3], simd.splat(0.0));
        let (less_dc, limit) = (Wave::splat(simd, -dc), simd.splat(limit));
        input.visit_scaled(
            simd,
            energies.len(),
            #[inline(always)]
            |simd, index, wave, _| {
                if index % 2 != parity {
                    return;
                }
                let is_quiet = simd.load(&energies[index]).less_than(limit);
                let wave @ Wave { re, im } = wave.plus(less_dc).masked(is_quiet);
                count = simd.splat(1.0).and(is_quiet) + count;
                accumulate(simd, &mut sums, wave);
                // One product gives both sums: the even sample, as it is in its own lane and conjugated
                // in the next.
                wave.store(simd, &mut block);
                let even = Wave::load_parts(simd, &even_twice(block[0]), &even_twice(block[1]));
                let even_im = even.im.xor(simd.load(&[0.0, -0.0, 0.0, -0.0, 0.0, -0.0, 0.0, -0.0]));
                let product =
                    Wave { re: re * even.re - im * even_im, im: im * even.re + re * even_im };
                accumulate(simd, &mut products, product);
            },
        );
        (count.sum(), sums, products)
    });
    let ([even, odd], [squares, lag_product]) = (alternate_sums(&sums), alternate_sums(&products));
    Quiet { count, sum: even + odd, lag_product, squares }
}

/// With constant indices this compiles to a shuffle.
#[inline(always)]
fn even_twice([a, _, b, _, c, _, d, _]: Lanes) -> Lanes {
    [a, a, b, b, c, c, d, d]
}

/// Each lane keeps its own sum, so the order of additions is the same in strips of any width.
#[inline(always)]
fn accumulate<S: Strip>(simd: S, sums: &mut Block, wave: Wave<S::Vector>) {
    Wave::load(simd, sums).plus(wave).store(simd, sums);
}

/// The sum of the even lanes, and that of the odd ones.
#[inline(never)]
fn alternate_sums([re, im]: &Block) -> [Complex32; 2] {
    let mut sums = [Complex32::ZERO; 2];
    (0..LANES).for_each(|lane| sums[lane % 2] += Complex32::new(re[lane], im[lane]));
    sums
}

/// Takes `constant` from the heard samples. Returns their sum and their energy after that.
pub(crate) fn subtract(
    backend: Backend,
    signal: &mut [Block],
    heard: &[u64],
    constant: Complex32,
) -> (Complex32, f32) {
    let totals = lanewise!(backend, |simd| {
        let [mut sums, mut squares] = [Block::default(); 2];
        for (index, block) in signal.iter_mut().enumerate() {
            for simd in simd.strips() {
                let mut wave = Wave::load(simd, block);
                if constant != Complex32::ZERO {
                    wave = wave
                        .plus(Wave::splat(simd, -constant))
                        .masked(lanes_of(simd, heard, index));
                    wave.store(simd, block);
                }
                accumulate(simd, &mut sums, wave);
                accumulate(
                    simd,
                    &mut squares,
                    Wave { re: wave.re * wave.re, im: wave.im * wave.im },
                );
            }
        }
        [sums, squares]
    });
    let [sum, squares] = totals.map(|sums| alternate_sums(&sums).iter().sum::<Complex32>());
    (sum, squares.re + squares.im)
}

/// As [`write_energies`], for samples that are scaled already.
pub(crate) fn rewrite_energies(
    backend: Backend,
    signal: &[Block],
    heard: &[u64],
    energies: &mut [Lanes],
) {
    lanewise!(backend, |simd| {
        for (index, (block, energies)) in signal.iter().zip(energies).enumerate() {
            for simd in simd.strips() {
                store_energies(
                    simd,
                    Wave::load(simd, block),
                    lanes_of(simd, heard, index),
                    energies,
                );
            }
        }
    });
}

/// Writes a [`Screen`]'s five rows for `signal` times `factor`, and returns the energy in the first two.
pub(crate) fn quantize(backend: Backend, signal: &[Block], factor: f32, rows: &mut [i8]) -> u32 {
    // Adding this leaves the nearest whole number in a float's lowest bits.
    const ROUNDER: f32 = (3 << 22) as f32;
    let (length, most) = (rows.len() / 5, f32::from(MAX_WEIGHT));
    debug_assert_eq!((length - Screen::row_length(0)).div_ceil(LANES), signal.len());
    vectorized!(backend, |_simd| {
        let weight = |part: f32| ((part * factor).clamp(-most, most) + ROUNDER).to_bits() as i8;
        let (parts, rest) = rows.split_at_mut(2 * length);
        for (part, row) in parts.chunks_exact_mut(length).enumerate() {
            for (group, block) in row.chunks_mut(LANES).zip(signal) {
                group.iter_mut().zip(&block[part]).for_each(|(entry, &part)| *entry = weight(part));
            }
        }
        rest.iter_mut().zip(&*parts).for_each(|(negative, part)| *negative = part.wrapping_neg());
        rest[2 * length..].copy_from_slice(&parts[..length]);
        parts.iter().fold(0, |sum: u32, &part| sum.wrapping_add(part.wrapping_mul(part) as u32))
    })
}
