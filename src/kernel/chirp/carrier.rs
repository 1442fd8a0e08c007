//! The search over carrier offsets, for a chirp whose matrix is known.
//!
//! An offset is one phase per bit of the slot index, so it acts as a b with continuous entries.

use super::{Block, BlockMask, Doubling, MAX_SEGMENTS, Wave, walsh};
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
