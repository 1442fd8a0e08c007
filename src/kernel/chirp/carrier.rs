//! The search over carrier offsets, for a chirp whose matrix is known.
//!
//! An offset is one phase per bit of the slot index, so it acts as a b with continuous entries.

use super::{Block, BlockMask, Doubling, MAX_SEGMENTS, Wave, walsh};
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::strip::{Arithmetic, Strip, lanewise};
use crate::phasor::turn;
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
    let length = aligned.len() / segments;
    let segment = |index: usize| aligned[index * length..][..length].as_chunks::<4>().0;
    lanewise!(backend, |simd| {
        let zero = Wave::splat(simd, Complex32::ZERO);
        let mut lags = [Block::default(); MAX_SEGMENTS];
        // Pairs of segments that differ in the same bits, and in the same way, share a lag and a sign.
        for differing in 1..segments {
            for falling in subsets(differing ^ (1 << differing.ilog2())) {
                let mut parts = [zero; 4];
                for shared in subsets((segments - 1) ^ differing) {
                    let (a, b) =
                        (segment(shared | falling), segment(shared | (differing ^ falling)));
                    for simd in simd.strips() {
                        for (a, b) in a.iter().zip(b) {
                            for ((part, a), b) in parts.iter_mut().zip(a).zip(b) {
                                *part = part
                                    .plus_conj_product(Wave::load(simd, a), Wave::load(simd, b));
                            }
                        }
                    }
                }
                let product = parts[0].plus(parts[1]).plus(parts[2].plus(parts[3])).sum();
                let total = &mut lags[differing - 2 * falling];
                for simd in simd.strips() {
                    Wave::load(simd, total)
                        .plus_scaled(Wave::splat(simd, product), simd.load(walsh(differing / 2, 0)))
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

/// Every number that has no bit outside `bits`.
#[inline(always)]
fn subsets(bits: usize) -> impl Iterator<Item = usize> {
    core::iter::successors(Some(bits), move |subset| Some(subset.checked_sub(1)? & bits))
}

/// For each coarse offset, the highest power in the Walsh spectrum of `columns` with that offset taken
/// out. A peak that is no higher than `bar` may be given as less. The lowest `clear_bits` bits of the
/// spectrum's index stay zero.
///
/// Offsets count half cycles over the columns, from `first` on. `room` has a block per column.
pub(crate) fn peak_powers(
    backend: Backend,
    columns: &[Complex32],
    (first, clear_bits, bar): (i32, usize, f32),
    room: &mut [Block],
    peaks: &mut [Lanes],
) {
    let bits = columns.len().ilog2() as usize;
    let per_column = |offset: i32| turn(-offset as f32 / (2 * columns.len()) as f32);
    let (mut lanes, mut phasor, step) = (Block::default(), per_column(first), per_column(1));
    let [re, im] = &mut lanes;
    for (re, im) in re.iter_mut().zip(im) {
        (*re, *im, phasor) = (phasor.re, phasor.im, phasor * step);
    }
    // The last two stages are always run.
    let summed = clear_bits.min(bits - 2);
    // Vectors this far apart share all twiddles but the lowest two, up to sign. A sign only exchanges
    // a butterfly's outputs, which leaves the peak as it is.
    let period = if summed == 0 { columns.len().div_ceil(32) } else { peaks.len() };
    let twiddles = &mut [Block::default(); 15][..bits];
    let far = per_column((period * LANES) as i32);
    peaks.fill([0.0; LANES]);
    lanewise!(backend, |simd| {
        for simd in simd.strips() {
            for leader in 0..period.min(peaks.len()) {
                let base = Wave::splat(simd, per_column((leader * LANES) as i32));
                let mut twiddle = Wave::load(simd, &lanes).times(base);
                for block in &mut *twiddles {
                    twiddle.store(simd, block);
                    twiddle = twiddle.times(twiddle);
                }
                let room = sum_lowest_bits(simd, columns, &twiddles[..summed], room);
                upper_stages(simd, room, &twiddles[summed + 2..]);
                for [a, b, c, d] in room.as_chunks().0 {
                    // Four numbers add up to at most four times their energy, which rules most of them out.
                    let [w, x, y, z] = [
                        Wave::load(simd, a),
                        Wave::load(simd, b),
                        Wave::load(simd, c),
                        Wave::load(simd, d),
                    ];
                    if simd
                        .splat(bar / 4.0)
                        .less_than(w.dot(w) + x.dot(x) + (y.dot(y) + z.dot(z)))
                        .sign_bits()
                        == 0
                    {
                        continue;
                    }
                    let mut lowest = Wave::load(simd, &twiddles[summed]);
                    for peak in peaks[leader..].iter_mut().step_by(period) {
                        let [w, x, y, z] =
                            two_stages(simd, [a, b, c, d], [lowest, lowest.times(lowest)]);
                        let [w, x, y, z] = [w.dot(w), x.dot(x), y.dot(y), z.dot(z)];
                        let best = match clear_bits - summed {
                            0 => w.max(x).max(y.max(z)),
                            1 => w.max(y),
                            _ => w,
                        };
                        simd.store(best.max(simd.load(peak)), peak);
                        lowest = lowest.times(Wave::splat(simd, far));
                    }
                }
            }
        }
    });
}

/// Runs a stage per twiddle, from the lowest bit of the index up, and keeps only the sums.
#[inline(always)]
fn sum_lowest_bits<'r, S: Strip>(
    simd: S,
    columns: &[Complex32],
    twiddles: &[Block],
    room: &'r mut [Block],
) -> &'r mut [Block] {
    if let Some(twiddle) = twiddles.first() {
        let twiddle = Wave::load(simd, twiddle);
        for (&[a, b], block) in columns.as_chunks().0.iter().zip(&mut *room) {
            Wave::splat(simd, a).plus_product(Wave::splat(simd, b), twiddle).store(simd, block);
        }
    } else {
        for (&column, block) in columns.iter().zip(&mut *room) {
            Wave::splat(simd, column).store(simd, block);
        }
    }
    for (bit, twiddle) in twiddles.iter().enumerate().skip(1) {
        let twiddle = Wave::load(simd, twiddle);
        for index in 0..columns.len() >> (bit + 1) {
            let (a, b) =
                (Wave::load(simd, &room[2 * index]), Wave::load(simd, &room[2 * index + 1]));
            a.plus_product(b, twiddle).store(simd, &mut room[index]);
        }
    }
    &mut room[..columns.len() >> twiddles.len()]
}

/// Runs a stage per twiddle, for all bits of the index but the lowest two.
#[inline(always)]
fn upper_stages<S: Strip>(simd: S, room: &mut [Block], twiddles: &[Block]) {
    let (twos, odd) = twiddles.as_chunks::<2>();
    if let [top] = odd {
        let ((low, high), top) = (room.split_at_mut(room.len() / 2), Wave::load(simd, top));
        for (a, b) in low.iter_mut().zip(high) {
            let (sum, difference) = butterfly(simd, Wave::load(simd, a), Wave::load(simd, b), top);
            sum.store(simd, a);
            difference.store(simd, b);
        }
    }
    let mut distance = 4;
    for [inner, outer] in twos {
        let twiddles = [Wave::load(simd, inner), Wave::load(simd, outer)];
        for run in room.chunks_exact_mut(4 * distance) {
            let (low, high) = run.split_at_mut(2 * distance);
            let ((a, b), (c, d)) = (low.split_at_mut(distance), high.split_at_mut(distance));
            for ((a, b), (c, d)) in a.iter_mut().zip(b).zip(c.iter_mut().zip(d)) {
                let [w, x, y, z] = two_stages(simd, [a, b, c, d], twiddles);
                w.store(simd, a);
                x.store(simd, b);
                y.store(simd, c);
                z.store(simd, d);
            }
        }
        distance *= 4;
    }
}

#[inline(always)]
fn two_stages<S: Strip>(
    simd: S,
    [a, b, c, d]: [&Block; 4],
    [inner, outer]: [Wave<S::Vector>; 2],
) -> [Wave<S::Vector>; 4] {
    let (w, x) = butterfly(simd, Wave::load(simd, a), Wave::load(simd, b), inner);
    let (y, z) = butterfly(simd, Wave::load(simd, c), Wave::load(simd, d), inner);
    let ((w, y), (x, z)) = (butterfly(simd, w, y, outer), butterfly(simd, x, z, outer));
    [w, x, y, z]
}

/// `a + twiddle * b` and `twiddle * b - a`.
#[inline(always)]
fn butterfly<S: Strip>(
    simd: S,
    a: Wave<S::Vector>,
    b: Wave<S::Vector>,
    twiddle: Wave<S::Vector>,
) -> (Wave<S::Vector>, Wave<S::Vector>) {
    let (sum, two) = (a.plus_product(twiddle, b), simd.splat(2.0));
    // The negative of the difference takes one instruction less, and has the same power.
    (sum, Wave { re: a.re.neg_mul_add(two, sum.re), im: a.im.neg_mul_add(two, sum.im) })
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

/// The inner product of `symbols`, under the Walsh function `row`, with `signal`: in the columns of
/// `mask`, which repeats, and in all.
pub(crate) fn masked_sum(
    backend: Backend,
    signal: &[Block],
    symbols: &[Block],
    row: usize,
    mask: &[u64],
) -> [Complex32; 2] {
    lanewise!(backend, |simd| {
        let [mut sum, mut total] = [Wave::splat(simd, Complex32::ZERO); 2];
        for (index, (symbols, block)) in symbols.iter().zip(signal).enumerate() {
            let (signs, on) =
                (walsh(row, index), BlockMask::new(mask, index & (8 * mask.len() - 1)));
            for simd in simd.strips() {
                let product = Wave::load(simd, symbols).conj_times(Wave::load(simd, block));
                let (signs, on) = (simd.load(signs), on.lanes(simd));
                (sum, total) =
                    (sum.plus_scaled(product, signs.and(on)), total.plus_scaled(product, signs));
            }
        }
        [sum.sum(), total.sum()]
    })
}

/// Zeroes `signal` outside the columns of `mask`, which repeats.
pub(crate) fn keep_columns(backend: Backend, mask: &[u64], signal: &mut [Block]) {
    lanewise!(backend, |simd| {
        for (index, block) in signal.iter_mut().enumerate() {
            let on = BlockMask::new(mask, index & (8 * mask.len() - 1));
            for simd in simd.strips() {
                let kept = simd.splat(1.0).and(on.lanes(simd));
                Wave::load(simd, block).scaled(kept).store(simd, block);
            }
        }
    });
}
