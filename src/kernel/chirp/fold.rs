//! The steps that read a chirp off a signal, from the top bit of the slot index down.

use super::{Block, Doubling, MAX_SEGMENTS, Wave, blocks, parity, walsh_group};
use crate::kernel::fwht;
use crate::kernel::simd::LANES;
use crate::kernel::strip::{Arithmetic, Strip, lanewise};
use crate::{Backend, Complex32};

/// `signal`, or if its halves share a block, a copy in `room` that gives each its own.
fn whole_blocks<'s>(
    signal: &'s [Block],
    half: usize,
    room: &'s mut Option<[Block; 2]>,
) -> &'s [Block] {
    if half >= LANES {
        return signal;
    }
    let padded = room.insert([Block::default(); 2]);
    for (block, start) in padded.iter_mut().zip([0, half]) {
        for (padded, lanes) in block.iter_mut().zip(&signal[0]) {
            padded[..half].copy_from_slice(&lanes[start..start + half]);
        }
    }
    padded
}

/// How to add a signal's segments so that a chirp adds up in phase.
pub(crate) struct Folding {
    /// Segment `s` of the chirp is the first times `j^turns[s]` and the Walsh function `rows[s]`.
    pub rows: [u16; MAX_SEGMENTS],
    pub(super) turns: [u8; MAX_SEGMENTS],
    segments: usize,
    /// A bit for each segment whose turns are odd.
    odd: u32,
    /// The samples in a segment are 2 to this power.
    bits: u32,
}

impl Folding {
    /// `steps` has the chirp's row, and its exponent of j, for each index bit from `bits` up. There
    /// may be several only if a segment fills a block.
    #[inline]
    pub fn new(bits: u32, steps: impl Iterator<Item = (u16, u32)>) -> Self {
        let mut folding =
            Self { rows: [0; MAX_SEGMENTS], turns: [0; MAX_SEGMENTS], segments: 1, odd: 0, bits };
        let Self { rows, turns, segments, odd, .. } = &mut folding;
        for (row, step) in steps {
            for done in 0..*segments {
                let flip = parity(usize::from(row) >> bits & done) as u8;
                rows[*segments + done] = rows[done] ^ (row & ((1 << bits) - 1));
                turns[*segments + done] = (turns[done] + step as u8 + 2 * flip) % 4;
            }
            *odd |= (*odd ^ (step % 2 * ((1 << *segments) - 1))) << *segments;
            *segments *= 2;
        }
        folding
    }

    /// Writes the sum, which is as long as one segment.
    pub fn apply(&self, backend: Backend, signal: &[Block], folded: &mut [Block]) {
        let room = &mut None;
        let signal = whole_blocks(signal, 1 << self.bits, room);
        lanewise!(backend, |simd| in_groups!(simd, folded.len(), self.apply_in(signal, folded)));
    }

    /// Writes the terms of that sum, each in its own segment.
    pub fn align(&self, backend: Backend, signal: &[Block], aligned: &mut [Block]) {
        let length = blocks(1 << self.bits);
        lanewise!(backend, |simd| in_groups!(simd, length, self.align_in(signal, aligned)));
    }

    #[inline(always)]
    fn align_in<S: Strip, const GROUP: usize>(
        &self,
        simd: S,
        signal: &[Block],
        aligned: &mut [Block],
    ) {
        let length = blocks(1 << self.bits);
        let segments = signal.chunks_exact(length).zip(aligned.chunks_exact_mut(length));
        for ((signal, aligned), (&row, &turns)) in segments.zip(self.rows.iter().zip(&self.turns)) {
            let (row, turns) = (usize::from(row), usize::from(turns));
            let groups =
                signal.as_chunks::<GROUP>().0.iter().zip(aligned.as_chunks_mut::<GROUP>().0);
            for (index, (group, aligned)) in groups.enumerate() {
                // Turning by -j exchanges the parts and negates one.
                let flip = parity((row / (LANES * GROUP)) & index) ^ (turns / 2);
                let (re_signs, im_signs) = (walsh_group(row, flip), walsh_group(row, flip ^ turns));
                for (place, (block, aligned)) in group.iter().zip(aligned).enumerate() {
                    for simd in simd.strips() {
                        let re = simd.load(&block[turns % 2]) * simd.load(&re_signs[place]);
                        let im = simd.load(&block[1 - turns % 2]) * simd.load(&im_signs[place]);
                        Wave { re, im }.store(simd, aligned);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn apply_in<S: Strip, const GROUP: usize>(
        &self,
        simd: S,
        signal: &[Block],
        folded: &mut [Block],
    ) {
        let (signal, folded) = (signal.as_chunks::<GROUP>().0, folded.as_chunks_mut::<GROUP>().0);
        let groups = folded.len();
        let (all, odd) = ((1u32 << self.segments) - 1, self.odd);
        for (index, folded) in folded.iter_mut().enumerate() {
            let mut sums = [[Wave::splat(simd, Complex32::ZERO); LANES]; GROUP];
            // The segments that need a quarter turn come first, and take it together.
            self.add_segments(simd, signal, groups, index, odd, &mut sums);
            for sums in &mut sums {
                simd.unrolled(
                    #[inline(always)]
                    |simd| {
                        let sum = &mut sums[simd.first_lane()];
                        *sum = Wave { re: sum.im, im: sum.re * simd.splat(-1.0) };
                    },
                );
            }
            self.add_segments(simd, signal, groups, index, all & !odd, &mut sums);
            for (folded, sums) in folded.iter_mut().zip(sums) {
                simd.unrolled(
                    #[inline(always)]
                    |simd| sums[simd.first_lane()].store(simd, folded),
                );
            }
        }
    }

    /// Adds group `index` of each segment whose bit is set in `segments`, with its signs.
    #[inline(always)]
    fn add_segments<S: Strip, const GROUP: usize>(
        &self,
        simd: S,
        signal: &[[Block; GROUP]],
        groups: usize,
        index: usize,
        mut segments: u32,
        sums: &mut [[Wave<S::Vector>; LANES]; GROUP],
    ) {
        while segments != 0 {
            let segment = segments.trailing_zeros() as usize % MAX_SEGMENTS;
            let (row, turns) = (usize::from(self.rows[segment]), usize::from(self.turns[segment]));
            let signs = walsh_group(row, parity((row / (LANES * GROUP)) & index) ^ (turns / 2));
            for ((sums, block), signs) in
                sums.iter_mut().zip(&signal[segment * groups + index]).zip(signs)
            {
                simd.unrolled(
                    #[inline(always)]
                    |simd| {
                        let sum = &mut sums[simd.first_lane()];
                        *sum = sum.plus_scaled(Wave::load(simd, block), simd.load(signs));
                    },
                );
            }
            segments &= segments - 1;
        }
    }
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
    let (low, high) = whole_blocks(signal, half, padded).split_at(blocks(half));
    let length = product_spectrum(backend, low, high, room);
    if half < length {
        room.copy_within(length..length + half, half);
    }
    &mut room[..2 * half]
}

/// The power spectrum of `signal` with `chirp` taken out. It fills the first half of `room`.
pub(crate) fn dechirp(
    backend: Backend,
    signal: &[Block],
    chirp: &Doubling,
    symbols: &mut [Block],
    room: &mut [f32],
) {
    let symbols = &mut symbols[..signal.len()];
    chirp.write(backend, symbols);
    let length = product_spectrum(backend, symbols, signal, room);
    into_powers(backend, &mut room[..2 * length]);
}

/// Writes the real and then the imaginary parts of the spectrum of `conj(a) * b`. Returns its length.
pub(super) fn product_spectrum(
    backend: Backend,
    a: &[Block],
    b: &[Block],
    room: &mut [f32],
) -> usize {
    let length = a.len() * LANES;
    let (re, im) = room[..2 * length].split_at_mut(length);
    lanewise!(backend, |simd| {
        let parts = re.as_chunks_mut().0.iter_mut().zip(im.as_chunks_mut().0);
        for ((a, b), (re, im)) in a.iter().zip(b).zip(parts) {
            for simd in simd.strips() {
                Wave::load(simd, a).conj_times(Wave::load(simd, b)).store_parts(simd, re, im);
            }
        }
    });
    fwht(backend, re);
    fwht(backend, im);
    length
}

/// Replaces the real parts of a `spectrum`, which its imaginary parts follow, with its squared magnitudes.
pub(super) fn into_powers(backend: Backend, spectrum: &mut [f32]) -> &mut [f32] {
    let (powers, im) = spectrum.split_at_mut(spectrum.len() / 2);
    lanewise!(backend, |simd| {
        for (power, im) in powers.as_chunks_mut().0.iter_mut().zip(im.as_chunks().0) {
            for simd in simd.strips() {
                let (re, im) = (simd.load(power), simd.load(im));
                simd.store(re.mul_add(re, im * im), power);
            }
        }
    });
    powers
}
