//! The Walsh spectrum of a fold under every coarse carrier offset, with an offset in each lane.
//!
//! An offset is a twiddle for each stage. The sign of a twiddle only exchanges a butterfly's outputs, which
//! leaves the peak as it is. So the stages of the upper bits serve many offsets at once.

use super::{Block, Wave};
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::strip::{Arithmetic, Strip, lanewise};
use crate::phasor::turn;
use crate::{Backend, Complex32};

/// The stages that one vector of offsets runs for all.
const SHARED: usize = LANES.ilog2() as usize;

/// The blocks of room that [`peak_powers`] needs for so many `columns`.
pub(crate) const fn room_for_peaks(columns: usize) -> usize {
    columns + (columns >> SHARED)
}

/// For each coarse offset, the highest power in the Walsh spectrum of `columns` with that offset taken
/// out. A peak that is no higher than `bar` may be given as less. The lowest `clear_bits` bits of the
/// spectrum's index stay zero.
///
/// Offsets count half cycles over the columns, from `first` on.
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
    let shared = if summed == 0 && bits >= SHARED + 2 { SHARED } else { 0 };
    // Vectors this far apart share all stages but those two.
    let period = if summed == 0 { columns.len().div_ceil(32) } else { peaks.len() };
    let last = LastStages {
        bar,
        clear_bits: clear_bits - summed,
        period,
        far: per_column((period * LANES) as i32),
    };
    let (twiddles, (room, copy)) =
        (&mut [Block::default(); 15][..bits], room.split_at_mut(columns.len()));
    let (length, mut alive) = (columns.len() >> summed >> shared, [true; 1 << SHARED]);
    peaks.fill([0.0; LANES]);
    for leader in 0..period.min(peaks.len()) {
        write_twiddles(backend, &lanes, per_column((leader * LANES) as i32), twiddles);
        if leader == 0 || shared == 0 {
            sum_lowest_bits(backend, columns, &twiddles[..summed], room);
        }
        if leader == 0 && shared > 0 {
            stages(backend, room, length, &twiddles[bits - shared..]);
            alive
                .iter_mut()
                .zip(room.chunks(length))
                .for_each(|(alive, part)| *alive = can_reach(backend, part, bar));
        }
        for (part, _) in room.chunks_mut(length).zip(alive).take(1 << shared).filter(|part| part.1)
        {
            let part = if shared == 0 {
                part
            } else {
                copy.copy_from_slice(part);
                &mut *copy
            };
            stages(backend, part, 4, &twiddles[summed + 2..bits - shared]);
            last.run(backend, part, &twiddles[summed], &mut peaks[leader..]);
        }
    }
}

/// The first is `lanes` times `factor`, and each next one the square of the last.
fn write_twiddles(backend: Backend, lanes: &Block, factor: Complex32, twiddles: &mut [Block]) {
    lanewise!(backend, |simd| {
        for simd in simd.strips() {
            let mut twiddle = Wave::load(simd, lanes).times(Wave::splat(simd, factor));
            for block in &mut *twiddles {
                twiddle.store(simd, block);
                twiddle = twiddle.times(twiddle);
            }
        }
    });
}

/// Whether some lane of `blocks` could add up to more than `bar`: to at most its length times its energy.
fn can_reach(backend: Backend, blocks: &[Block], bar: f32) -> bool {
    lanewise!(backend, |simd| {
        let mut lanes = 0;
        for simd in simd.strips() {
            let mut energy = simd.splat(0.0);
            for block in blocks {
                energy = energy + Wave::load(simd, block).dot(Wave::load(simd, block));
            }
            lanes |= simd.splat(bar / blocks.len() as f32).less_than(energy).sign_bits();
        }
        lanes != 0
    })
}

/// Runs a stage per twiddle, from the lowest bit of the index up, and keeps only the sums.
fn sum_lowest_bits(
    backend: Backend,
    columns: &[Complex32],
    twiddles: &[Block],
    room: &mut [Block],
) {
    lanewise!(backend, |simd| {
        for simd in simd.strips() {
            if let Some(twiddle) = twiddles.first() {
                let twiddle = Wave::load(simd, twiddle);
                for (&[a, b], block) in columns.as_chunks().0.iter().zip(&mut *room) {
                    Wave::splat(simd, a)
                        .plus_product(Wave::splat(simd, b), twiddle)
                        .store(simd, block);
                }
            } else {
                for (&column, block) in columns.iter().zip(&mut *room) {
                    Wave::splat(simd, column).store(simd, block);
                }
            }
            for (bit, twiddle) in twiddles.iter().enumerate().skip(1) {
                let twiddle = Wave::load(simd, twiddle);
                for index in 0..columns.len() >> (bit + 1) {
                    let (a, b) = (
                        Wave::load(simd, &room[2 * index]),
                        Wave::load(simd, &room[2 * index + 1]),
                    );
                    a.plus_product(b, twiddle).store(simd, &mut room[index]);
                }
            }
        }
    });
}

/// Runs a stage per twiddle, between the blocks that are `distance` apart, twice that, and so on to half of `room`.
fn stages(backend: Backend, room: &mut [Block], distance: usize, twiddles: &[Block]) {
    let (twos, odd) = twiddles.as_chunks::<2>();
    lanewise!(backend, |simd| {
        for simd in simd.strips() {
            if let [top] = odd {
                let ((low, high), top) = (room.split_at_mut(room.len() / 2), Wave::load(simd, top));
                for (a, b) in low.iter_mut().zip(high) {
                    let (sum, difference) =
                        butterfly(simd, Wave::load(simd, a), Wave::load(simd, b), top);
                    sum.store(simd, a);
                    difference.store(simd, b);
                }
            }
            let mut distance = distance;
            for [inner, outer] in twos {
                let (twiddles, mut rest) =
                    ([Wave::load(simd, inner), Wave::load(simd, outer)], &mut *room);
                while let Some(run) = rest.split_off_mut(..4 * distance) {
                    let (low, high) = run.split_at_mut(2 * distance);
                    let ((a, b), (c, d)) =
                        (low.split_at_mut(distance), high.split_at_mut(distance));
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
    });
}

/// Those of the lowest two bits, which every vector of offsets runs for itself.
struct LastStages {
    bar: f32,
    clear_bits: usize,
    /// The vectors that share the other stages are so far apart, and their twiddles by this factor.
    period: usize,
    far: Complex32,
}

impl LastStages {
    /// Raises the `peaks`. The first has this `twiddle`.
    fn run(&self, backend: Backend, blocks: &[Block], twiddle: &Block, peaks: &mut [Lanes]) {
        let Self { bar, clear_bits, period, far } = *self;
        lanewise!(backend, |simd| {
            for simd in simd.strips() {
                for [a, b, c, d] in blocks.as_chunks().0 {
                    let [w, x, y, z] = [
                        Wave::load(simd, a),
                        Wave::load(simd, b),
                        Wave::load(simd, c),
                        Wave::load(simd, d),
                    ];
                    // As in `can_reach`, which rules most of them out.
                    if simd
                        .splat(bar / 4.0)
                        .less_than(w.dot(w) + x.dot(x) + (y.dot(y) + z.dot(z)))
                        .sign_bits()
                        == 0
                    {
                        continue;
                    }
                    let (mut lowest, mut vector) = (Wave::load(simd, twiddle), 0);
                    while let Some(peak) = peaks.get_mut(vector) {
                        let [w, x, y, z] =
                            two_stages(simd, [a, b, c, d], [lowest, lowest.times(lowest)]);
                        let [w, x, y, z] = [w.dot(w), x.dot(x), y.dot(y), z.dot(z)];
                        let best = match clear_bits {
                            0 => w.max(x).max(y.max(z)),
                            1 => w.max(y),
                            _ => w,
                        };
                        simd.store(best.max(simd.load(peak)), peak);
                        (lowest, vector) = (lowest.times(Wave::splat(simd, far)), vector + period);
                    }
                }
            }
        });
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
