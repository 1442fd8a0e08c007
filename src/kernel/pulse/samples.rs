//! Passes over a frame's samples, or over what is left of them. None fuses a multiplication and an
//! addition, so every back end rounds alike.

use super::screen::{MAX_WEIGHT, Screen};
use crate::kernel::Input;
use crate::kernel::backend::vectorized;
use crate::kernel::simd::{LANES, Lanes, Simd, Vector};
use crate::kernel::strip::{Arithmetic, Strip};
pub(crate) use crate::kernel::wave::Block;
use crate::kernel::wave::{Wave, lanes_of};
use crate::{Backend, Complex32};

/// Sums over the samples whose energy is below a limit.
pub(crate) struct Quiet {
    pub count: f32,
    pub sum: Complex32,
    /// Of each odd slot's sample times the conjugate of the one before.
    pub lag_product: Complex32,
}

#[inline(always)]
fn minus<S: Simd>(simd: S, wave: Wave<S::Vector>, constant: Complex32) -> Wave<S::Vector> {
    wave.plus(Wave::splat(simd, -constant))
}

/// The energies, and infinity in the lanes that are not heard.
#[inline(always)]
fn energies_of<S: Simd>(simd: S, wave: Wave<S::Vector>, heard: S::Vector) -> Lanes {
    let infinity = simd.splat(f32::INFINITY);
    wave.power().max(infinity.xor(infinity.and(heard))).to_array()
}

/// Writes the energies of the scaled samples less `dc`.
pub(crate) fn write_energies(input: &Input<'_>, dc: Complex32, energies: &mut [Lanes]) {
    vectorized!(input.backend(), |simd| {
        input.visit_scaled(
            simd,
            energies.len(),
            #[inline(always)]
            |index, wave, heard| energies[index] = energies_of(simd, minus(simd, wave, dc), heard),
        );
    });
}

/// `energies` are those that [`write_energies`] gave for `dc`.
pub(crate) fn quiet(input: &Input<'_>, dc: Complex32, energies: &[Lanes], limit: f32) -> Quiet {
    vectorized!(input.backend(), |simd| {
        let zero = simd.splat(0.0);
        let (mut count, mut sum, mut like, mut crossed) =
            (zero, Wave { re: zero, im: zero }, zero, zero);
        input.visit_scaled(
            simd,
            energies.len(),
            #[inline(always)]
            |index, wave, _| {
                let is_quiet = simd.load(&energies[index]).less_than(simd.splat(limit));
                let wave @ Wave { re, im } = minus(simd, wave, dc).masked(is_quiet);
                (count, sum) = (count + simd.splat(1.0).and(is_quiet), sum.plus(wave));
                let (re_beside, im_beside) = (re.swap_1(), im.swap_1());
                (like, crossed) =
                    (like + (re * re_beside + im * im_beside), crossed + re * im_beside);
            },
        );
        let signs = simd.load_twice(&[1.0, -1.0, 1.0, -1.0]);
        let lag_product = Complex32::new(like.sum() / 2.0, (crossed * signs).sum());
        Quiet { count: count.sum(), sum: sum.sum(), lag_product }
    })
}

/// Takes `constant` from the heard samples. Returns their sum and their energy after that.
pub(crate) fn subtract(
    backend: Backend,
    signal: &mut [Block],
    heard: &[u64],
    constant: Complex32,
) -> (Complex32, f32) {
    vectorized!(backend, |simd| {
        let (mut sum, mut energy) = (Wave::splat(simd, Complex32::ZERO), simd.splat(0.0));
        for (index, block) in signal.iter_mut().enumerate() {
            let mut wave = Wave::load(simd, block);
            if constant != Complex32::ZERO {
                wave = minus(simd, wave, constant).masked(lanes_of(simd, heard, index));
                *block = wave.block();
            }
            (sum, energy) = (sum.plus(wave), energy + wave.power());
        }
        (sum.sum(), energy.sum())
    })
}

/// As [`write_energies`], for samples that are scaled already.
pub(crate) fn rewrite_energies(
    backend: Backend,
    signal: &[Block],
    heard: &[u64],
    energies: &mut [Lanes],
) {
    vectorized!(backend, |simd| {
        for (index, (block, energies)) in signal.iter().zip(energies).enumerate() {
            *energies = energies_of(simd, Wave::load(simd, block), lanes_of(simd, heard, index));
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
            let (groups, last) = row.as_chunks_mut::<LANES>();
            for (group, block) in groups.iter_mut().zip(signal) {
                group.iter_mut().zip(block[part]).for_each(|(entry, part)| *entry = weight(part));
            }
            let parts = signal.get(groups.len()).map_or([0.0; LANES], |block| block[part]);
            last.iter_mut().zip(parts).for_each(|(entry, part)| *entry = weight(part));
        }
        rest.iter_mut().zip(&*parts).for_each(|(negative, part)| *negative = part.wrapping_neg());
        rest[2 * length..].copy_from_slice(&parts[..length]);
        parts.iter().fold(0, |sum: u32, &part| sum.wrapping_add(part.wrapping_mul(part) as u32))
    })
}
