//! Scores every address roughly, in bytes, so that only a few need an exact score.
//!
//! Slots are weighed in *rows* of small integers, and phases are rounded to quarter turns. A *plane*
//! has at most one pulse of each address of a *tile*, all in one window of slots, so a vector of them
//! is one lookup. Back ends with no byte shuffle keep a list per address instead. Both hold the same
//! pulses, and so give the same scores.

use bytemuck::{Zeroable, cast_slice};

use crate::Backend;
use crate::kernel::backend::bytewise;
use crate::kernel::bytes::{ByteSimd, NO_SLOT, WINDOW};

/// No weight is larger in magnitude.
pub(crate) const MAX_WEIGHT: i8 = 7;
/// The planes whose weights add up within a byte.
const RUN: usize = (i8::MAX / MAX_WEIGHT) as usize;
/// The vectors of a tile, which share the loading of each window.
const VECTORS: usize = 4;
const LARGEST_TILE: usize = VECTORS * 64;

/// The shape of the tables.
#[derive(Clone, Copy)]
pub(crate) struct Screen {
    backend: Backend,
    slots: usize,
    addresses: usize,
    /// The entries of a list: a count, and room for about one standard deviation more pulses than
    /// the mean. Scores only pick the candidates, so the rest are not missed.
    width: usize,
    /// None if they would take more memory than the lists. One more holds the counts.
    planes: usize,
}

/// What a score must pass, and the kind of rows that it is taken from.
#[derive(Clone, Copy)]
pub(crate) enum Bar {
    /// The score is the sum of the first row's weights.
    Sum(f32),
    /// The score is the sum's squared magnitude over the number of pulses. The rows are the real
    /// parts, the imaginary parts, the negatives of both, and the real parts again.
    Power(f32),
}

impl Screen {
    pub fn new(backend: Backend, slots: usize, addresses: usize, mean_pulses: usize) -> Self {
        let width = (mean_pulses + mean_pulses.isqrt() + 1).next_multiple_of(4);
        // This many hold about nine pulses in ten. More would cost more time than exact scores.
        let planes = ((mean_pulses + slots.div_ceil(WINDOW)) * 9 / 10).max(slots.div_ceil(WINDOW));
        let padded = addresses.div_ceil(LARGEST_TILE) as u64 * LARGEST_TILE as u64;
        let fits = slots >= WINDOW
            && (2..=u8::MAX.into()).contains(&planes)
            && padded * (planes as u64 + 1) <= addresses as u64 * 4 * width as u64;
        Self { backend, slots, addresses, width, planes: if fits { planes } else { 0 } }
    }

    /// The entries in a row. The last, past the frame, stays zero.
    pub const fn row_length(slots: usize) -> usize {
        slots + 1
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub fn table_words(self) -> usize {
        match self.tile() {
            Some(tile) => {
                self.addresses.div_ceil(tile).saturating_mul(tile / 4 * (self.planes + 1))
            }
            None => self.addresses.saturating_mul(self.width),
        }
    }

    /// About the clock cycles of one pass in vectors.
    pub fn steps(self) -> usize {
        self.addresses.saturating_mul(self.width) / 8
    }

    /// The addresses in a tile, if the table is planes.
    #[inline(always)]
    fn tile(self) -> Option<usize> {
        (self.backend.can_shuffle() && self.planes > 0).then(|| VECTORS * self.backend.byte_lanes())
    }

    /// In 65,536ths of a slot. Rounded up, so that the last window ends with the frame.
    fn window_step(self) -> usize {
        ((self.slots - WINDOW) << 16).div_ceil(self.planes - 1)
    }

    /// Enters the slots and quarter turns of the pulses of `address`, in a table that starts as zeros.
    pub fn enter(
        self,
        table: &mut [u32],
        address: usize,
        pulses: impl Iterator<Item = (usize, u8)>,
    ) {
        let (step, mut next) = (if self.planes > 0 { self.window_step() } else { 0 }, 0);
        // Each pulse takes the first free plane whose window has it, if there is one.
        let placed = pulses.filter_map(|(slot, turns)| {
            if self.planes == 0 {
                return Some((0, slot, turns));
            }
            let plane = (next..self.planes).find(|plane| slot < ((plane * step) >> 16) + WINDOW)?;
            ((plane * step) >> 16 <= slot).then(|| {
                next = plane + 1;
                (plane, slot, turns)
            })
        });
        let placed = placed.take(self.width - 1);
        if let Some(tile) = self.tile() {
            let first = address / tile * tile * (self.planes + 1) + address % tile;
            let codes = &mut bytemuck::cast_slice_mut::<_, u8>(table)[first..];
            (0..self.planes).for_each(|plane| codes[plane * tile] = NO_SLOT);
            for (plane, slot, turns) in placed {
                codes[plane * tile] = turns * WINDOW as u8 + (slot - ((plane * step) >> 16)) as u8;
                codes[self.planes * tile] += 1;
            }
        } else {
            let list = &mut table[address * self.width..][..self.width];
            list[1..].fill(self.slots as u32);
            for (count, (_, slot, turns)) in (1..).zip(placed) {
                list[count] = (usize::from(turns) * Self::row_length(self.slots) + slot) as u32;
                list[0] = count as u32;
            }
        }
    }

    /// Calls `pass` with each address whose score is above the bar, in order, and with that score.
    pub fn run(self, table: &[u32], rows: &[i8], bar: Bar, pass: &mut dyn FnMut(u32, f32)) {
        if self.tile().is_none() {
            return self.run_lists(table, rows, bar, pass);
        }
        bytewise!(self.backend, |simd| match bar {
            Bar::Sum(least) => self.run_planes::<_, 1>(simd, cast_slice(table), rows, least, pass),
            Bar::Power(least) =>
                self.run_planes::<_, 2>(simd, cast_slice(table), rows, least, pass),
        });
    }

    fn run_lists(self, lists: &[u32], rows: &[i8], bar: Bar, pass: &mut dyn FnMut(u32, f32)) {
        let next_row = &rows[Self::row_length(self.slots)..];
        for (address, list) in (0..).zip(lists.chunks_exact(self.width)) {
            // The count is summed like a place and taken out again, so that the loop goes in fours.
            let sum = |row: &[i8]| {
                let weight = |place: u32| i32::from(row[place as usize]);
                let fours = list.as_chunks().0.iter();
                let sums = fours.map(|&[a, b, c, d]| weight(a) + weight(b) + weight(c) + weight(d));
                (sums.sum::<i32>() - weight(list[0])) as f32
            };
            let (score, least) = match bar {
                Bar::Sum(least) => (sum(rows), least),
                Bar::Power(least) => (power(sum(rows), sum(next_row), list[0] as f32), least),
            };
            if score > least {
                pass(address, score);
            }
        }
    }

    #[inline(always)]
    fn run_planes<S: ByteSimd, const PARTS: usize>(
        self,
        simd: S,
        table: &[[S::Bytes; VECTORS]],
        rows: &[i8],
        least: f32,
        pass: &mut dyn FnMut(u32, f32),
    ) {
        let tile = VECTORS * S::LANES;
        for (first, planes) in (0..).step_by(tile).zip(table.chunks_exact(self.planes + 1)) {
            let (counts, planes) = (&planes[self.planes], &planes[..self.planes]);
            let sums = self.sum_planes::<S, PARTS>(simd, planes, rows);
            let mut scores = [0.0; LARGEST_TILE];
            for (lane, &count) in cast_slice::<_, u8>(counts).iter().enumerate() {
                let (re, im) = (f32::from(sums[0][lane]), f32::from(sums[PARTS - 1][lane]));
                scores[lane] = if PARTS == 1 { re } else { power(re, im, count.into()) };
            }
            for (group, scores) in scores[..tile].as_chunks::<32>().0.iter().enumerate() {
                if scores.iter().fold(false, |any, &score| any | (score > least)) {
                    for (address, &score) in (first + 32 * group..self.addresses).zip(scores) {
                        if score > least {
                            pass(address as u32, score);
                        }
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn sum_planes<S: ByteSimd, const PARTS: usize>(
        self,
        simd: S,
        planes: &[[S::Bytes; VECTORS]],
        rows: &[i8],
    ) -> [[i16; LARGEST_TILE]; PARTS] {
        let (mut totals, mut start, step) = ([[0; LARGEST_TILE]; PARTS], 0, self.window_step());
        let last_row = &rows[(PARTS - 1) * Self::row_length(self.slots)..];
        for run in planes.chunks(RUN) {
            let [mut re, mut im] = [[S::Bytes::zeroed(); VECTORS]; 2];
            for plane in run {
                let window = |row: &[i8]| row[start >> 16..].first_chunk().copied();
                let (Some(reals), Some(others)) = (window(rows), window(last_row)) else { break };
                for index in 0..VECTORS {
                    if PARTS == 1 {
                        re[index] = simd.add_entries(re[index], &reals, plane[index]);
                    } else {
                        let sums = [re[index], im[index]];
                        [re[index], im[index]] =
                            simd.add_turned_entries(sums, [&reals, &others], plane[index]);
                    }
                }
                start += step;
            }
            for (totals, sums) in totals.iter_mut().zip([re, im]) {
                for (total, &sum) in totals.iter_mut().zip(cast_slice::<_, i8>(&sums)) {
                    *total = i16::wrapping_add(*total, sum.into());
                }
            }
        }
        totals
    }
}

#[inline(always)]
fn power(re: f32, im: f32, pulses: f32) -> f32 {
    (re * re + im * im) / (pulses + 0.5)
}
