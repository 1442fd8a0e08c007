//! The search over carrier offsets, for a chirp whose matrix is known.
//!
//! An offset is one phase per bit of the slot index, so it acts as a b with continuous entries.

use super::{Block, Doubling, MAX_SEGMENTS, Wave, lanes_of, walsh};
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::strip::{Arithmetic, Strip, lanewise};
use crate::{Backend, Complex32};

/// Scores how well the segments of `aligned` add up, under every offset and sign pattern.
///
/// `turns` has the phasors of one cycle, two per segment, and `scores` as many vectors. Vector `f` is
/// for an offset of `f / 2` cycles per frame. Its lane `b` is for the segments' Walsh function `2 b`.
pub(crate) fn segment_scores(
    backend: Backend,
    aligned: &[Block],
    turns: &[Complex32],
    scores: &mut [Lanes],
) {
    let segments = turns.len() / 2;
    let segment =
        |index: usize| &aligned[index * aligned.len() / segments..][..aligned.len() / segments];
    lanewise!(backend, |simd| {
        let zero = Wave::splat(simd, Complex32::ZERO);
        let mut lags = [Block::default(); MAX_SEGMENTS];
        for (lag, total) in lags[..segments].iter_mut().enumerate().skip(1) {
            for first in 0..segments - lag {
                let mut parts = [zero; 4];
                let (a, b) =
                    (segment(first).as_chunks::<4>().0, segment(first + lag).as_chunks::<4>().0);
                for simd in simd.strips() {
                    for (a, b) in a.iter().zip(b) {
                        for ((part, a), b) in parts.iter_mut().zip(a).zip(b) {
                            *part =
                                part.plus_conj_product(Wave::load(simd, a), Wave::load(simd, b));
                        }
                    }
                }
                let product = parts[0].plus(parts[1]).plus(parts[2].plus(parts[3])).sum();
                for simd in simd.strips() {
                    let signs = walsh(simd, (first ^ (first + lag)) / 2, 0);
                    Wave::load(simd, total)
                        .plus_scaled(Wave::splat(simd, product), signs)
                        .store(simd, total);
                }
            }
        }
        for (offset, score) in scores.iter_mut().enumerate() {
            for simd in simd.strips() {
                let mut sum = zero;
                for (lag, total) in lags[..segments].iter().enumerate().skip(1) {
                    let turn = Wave::splat(simd, turns[(offset * lag) & (turns.len() - 1)]);
                    let total = Wave::load(simd, total);
                    sum = Wave {
                        re: total.re.mul_add(turn.re, sum.re),
                        im: total.im.mul_add(turn.im, sum.im),
                    };
                }
                simd.store(sum.re + sum.im, score);
            }
        }
    });
}

/// For eight offsets at once, the highest power in the Walsh spectrum of `columns` with that offset
/// taken out.
///
/// `twiddles` has, for each bit of the column index, the conjugate of the phase that each offset gives
/// it. The lowest `clear_bits` bits of the spectrum's index stay zero. `room` has a block per column.
pub(crate) fn peak_powers(
    backend: Backend,
    columns: &[Complex32],
    twiddles: &[Block],
    clear_bits: usize,
    room: &mut [Block],
) -> Lanes {
    let mut peaks = Lanes::default();
    lanewise!(backend, |simd| {
        for simd in simd.strips() {
            let first = Wave::load(simd, &twiddles[0]);
            let mut length = if clear_bits == 0 { columns.len() } else { columns.len() / 2 };
            let pairs = columns.as_chunks::<2>().0;
            if clear_bits == 0 {
                for ([a, b], out) in pairs.iter().zip(room.as_chunks_mut::<2>().0) {
                    let (sum, difference) =
                        butterfly(Wave::splat(simd, *a), Wave::splat(simd, *b), first);
                    sum.store(simd, &mut out[0]);
                    difference.store(simd, &mut out[1]);
                }
            } else {
                for ([a, b], out) in pairs.iter().zip(&mut *room) {
                    Wave::splat(simd, *a)
                        .plus_product(Wave::splat(simd, *b), first)
                        .store(simd, out);
                }
            }
            for twiddle in twiddles.iter().take(clear_bits).skip(1) {
                length /= 2;
                let twiddle = Wave::load(simd, twiddle);
                for index in 0..length {
                    let (a, b) = (
                        Wave::load(simd, &room[2 * index]),
                        Wave::load(simd, &room[2 * index + 1]),
                    );
                    a.plus_product(b, twiddle).store(simd, &mut room[index]);
                }
            }
            simd.store(
                remaining_stages(simd, &mut room[..length], &twiddles[clear_bits.max(1)..]),
                &mut peaks,
            );
        }
    });
    peaks
}

/// Runs a stage per twiddle, for the top bits of the index, and returns the highest power.
#[inline(always)]
fn remaining_stages<S: Strip>(simd: S, room: &mut [Block], twiddles: &[Block]) -> S::Vector {
    let mut distance = room.len() >> twiddles.len();
    let (twos, last) = twiddles.as_chunks::<2>();
    for [inner, outer] in twos {
        let (inner, outer) = (Wave::load(simd, inner), Wave::load(simd, outer));
        for run in room.chunks_exact_mut(4 * distance) {
            let (low, high) = run.split_at_mut(2 * distance);
            let ((a, b), (c, d)) = (low.split_at_mut(distance), high.split_at_mut(distance));
            for ((a, b), (c, d)) in a.iter_mut().zip(b).zip(c.iter_mut().zip(d)) {
                let (w, x) = butterfly(Wave::load(simd, a), Wave::load(simd, b), inner);
                let (y, z) = butterfly(Wave::load(simd, c), Wave::load(simd, d), inner);
                let ((w, y), (x, z)) = (butterfly(w, y, outer), butterfly(x, z, outer));
                w.store(simd, a);
                x.store(simd, b);
                y.store(simd, c);
                z.store(simd, d);
            }
        }
        distance *= 4;
    }
    let mut peak = simd.splat(0.0);
    if let [twiddle] = last {
        let ((low, high), twiddle) = (room.split_at(distance), Wave::load(simd, twiddle));
        for (a, b) in low.iter().zip(high) {
            let (sum, difference) = butterfly(Wave::load(simd, a), Wave::load(simd, b), twiddle);
            peak = sum.power().max(difference.power()).max(peak);
        }
    } else {
        for block in &*room {
            peak = Wave::load(simd, block).power().max(peak);
        }
    }
    peak
}

/// `a + twiddle * b` and `a - twiddle * b`.
#[inline(always)]
fn butterfly<V: Arithmetic>(a: Wave<V>, b: Wave<V>, twiddle: Wave<V>) -> (Wave<V>, Wave<V>) {
    let turned = b.times(twiddle);
    (a.plus(turned), Wave { re: a.re - turned.re, im: a.im - turned.im })
}

/// Takes `chirp` out of `signal`, into `columns`. `symbols` is overwritten.
pub(crate) fn dechirp_columns(
    backend: Backend,
    signal: &[Block],
    chirp: &Doubling,
    symbols: &mut [Block],
    columns: &mut [Complex32],
) {
    chirp.write(backend, symbols);
    lanewise!(backend, |simd| {
        for ((symbols, block), columns) in
            symbols.iter().zip(signal).zip(columns.as_chunks_mut::<LANES>().0)
        {
            let [mut re, mut im] = Block::default();
            for simd in simd.strips() {
                Wave::load(simd, symbols)
                    .conj_times(Wave::load(simd, block))
                    .store_parts(simd, &mut re, &mut im);
            }
            *columns = core::array::from_fn(|lane| Complex32::new(re[lane], im[lane]));
        }
    });
}

/// The inner product of `symbols`, under the Walsh function `row`, with `signal` in the columns of
/// `mask`, which repeats.
pub(crate) fn masked_sum(
    backend: Backend,
    signal: &[Block],
    symbols: &[Block],
    row: usize,
    mask: &[u64],
) -> Complex32 {
    lanewise!(backend, |simd| {
        let mut sum = Wave::splat(simd, Complex32::ZERO);
        for (index, (symbols, block)) in symbols.iter().zip(signal).enumerate() {
            for simd in simd.strips() {
                let product = Wave::load(simd, symbols).conj_times(Wave::load(simd, block));
                sum = sum.plus_scaled(
                    product,
                    walsh(simd, row, index).and(lanes_of(simd, mask, index & (8 * mask.len() - 1))),
                );
            }
        }
        sum.sum()
    })
}
