//! The listener's own signal: where it is in a window, and which samples it leaves to listen to.
//!
//! A radio's transmitter and receiver each have a latency, so it may hear itself far from where its clock says.

use core::iter::successors;

use super::window::Window;
use crate::air::Key;
use crate::arena::Room;
use crate::kernel::ones;
use crate::{ChirpParams, Complex32};

/// In slots, how far to each side it is looked for.
pub(super) const MOST_DELAY: usize = 64;
/// The repetitions of the erasure pattern that are looked at. The first is left out, since it may be missing.
const PERIODS: usize = 3;
/// The correlation between the amplitudes and its pattern from which it is there. A neighbor's pattern
/// gives at most half as much.
const LEAST_LIKENESS: f32 = 0.65;
/// The shifts that are tried in one pass, whose sums stay in registers.
const SHIFTS: usize = if cfg!(target_os = "none") { 8 } else { 44 };

#[derive(Clone, Copy)]
pub(super) struct Own {
    pub params: ChirpParams,
    pub key: Key,
    pub address: u64,
}

impl Own {
    /// How many slots after `due` its frame begins in `window`, if it shows. Slots that it has blanked show too.
    pub fn locate(self, window: &Window<'_>, due: f32, room: &mut Room<'_>) -> Option<f32> {
        let (period, planes) = (self.params.period(), window.planes);
        if period < MOST_DELAY || self.params.slots() < 4 * MOST_DELAY {
            return None;
        }
        let (columns, reach) = (planes * period, planes * MOST_DELAY.min(period / 2) + 1);
        let arena = &mut room.arena();
        // The columns run on past both ends, so that every shift reads them in one piece.
        let (levels, sums) =
            (arena.take::<f32>(columns + 2 * reach + SHIFTS), arena.take::<f32>(2 * reach + 1));
        let (on, first) = (arena.take(period / 64), (due * planes as f32) as usize);
        self.params.write_on_slots(self.key, self.address, on);
        levels.fill(0.0);
        for (repetition, half) in (1..(self.params.slots() / period).min(PERIODS + 1))
            .flat_map(|repetition| (0..planes).map(move |half| (repetition, half)))
        {
            let means =
                &window.means[window.place(first + repetition * columns + half)..][..period];
            let add = |(level, Complex32 { re, im }): (&mut f32, &Complex32)| {
                let amplitude = re.abs() / 8.0 + im.abs() / 8.0;
                *level += if amplitude < f32::INFINITY { amplitude } else { 0.0 };
            };
            // Only a step that is known is vectorized.
            match planes {
                1 => levels[reach..].iter_mut().zip(means).for_each(add),
                _ => levels[reach..]
                    .as_chunks_mut::<2>()
                    .0
                    .iter_mut()
                    .map(|pair| &mut pair[half % 2])
                    .zip(means)
                    .for_each(add),
            }
        }
        let own = &mut levels[reach..][..columns];
        let scale = 1.0 / own.iter().fold(1e-37, |largest: f32, &level| largest.max(level));
        let mean = own.iter().map(|level| level * scale).sum::<f32>() / columns as f32;
        own.iter_mut().for_each(|level| *level = *level * scale - mean);
        let spread = own.iter().map(|level| level * level).sum::<f32>();
        levels.copy_within(columns..columns + reach, 0);
        levels.copy_within(reach..2 * reach + SHIFTS, reach + columns);

        // Each level takes in the rest of the slot that it would begin.
        for column in 0..(planes - 1) * (levels.len() - 1) {
            levels[column] += levels[column + 1];
        }
        let count = (planes as u32 * ones(on)) as f32;
        let balance = count * (1.0 - count / columns as f32);
        // Most radios are on time, which is quicker to see. The pattern is like no shift of itself.
        let (best, [before, peak, after]) =
            [reach - 3..reach + 5, 0..2 * reach + 1].into_iter().find_map(|shifts| {
                let sums = &mut sums[..shifts.len()];
                for (first, sums) in shifts.clone().step_by(SHIFTS).zip(sums.chunks_mut(SHIFTS)) {
                    let mut lanes = [0.0; SHIFTS];
                    for slot in set_bits(on) {
                        let levels = &levels[planes * slot + first..][..SHIFTS];
                        lanes.iter_mut().zip(levels).for_each(|(sum, level)| *sum += level);
                    }
                    sums.copy_from_slice(&lanes[..sums.len()]);
                }
                let best = (0..sums.len()).max_by_key(|&shift| sums[shift].abs().to_bits())?;
                let around: [f32; 3] = sums.get(best.checked_sub(1)?..best + 2)?.try_into().ok()?;
                let is_alike =
                    around[1] * around[1] > LEAST_LIKENESS * LEAST_LIKENESS * balance * spread;
                is_alike.then_some((shifts.start + best, around))
            })?;
        // A part of a sample counts only where it makes that sample louder than the rest.
        let between = (after - before) / (2.0 * (peak - before.min(after)));
        let (height, floor) = (peak / balance, mean - peak / (columns as f32 - count));
        let between = if peak > 0.0 && between.abs() > 0.05 && between.abs() * height > floor {
            between
        } else {
            0.0
        };
        let late = (first + best) as f32 - reach as f32 + between - due * planes as f32;
        Some(if between == 0.0 && late.abs() < 1.0 { 0.0 } else { late / planes as f32 })
    }

    /// Clears in `heard` what its frame touches if that begins at slot `start`, and the `guard` slots after
    /// each on slot. A window of one frame `wraps`, so that its mask repeats.
    pub fn blank(
        self,
        window: &Window<'_>,
        [start, guard]: [f32; 2],
        wraps: bool,
        heard: &mut [u64],
    ) {
        let (planes, length) = (window.planes as f32, window.means.len() as isize);
        let first = libm::floorf(start * planes + 0.01) as isize;
        let end = libm::ceilf((start + 1.0 + guard) * planes - 0.01) as isize;
        for slot in self.params.on_slots(self.key, self.address) {
            for index in (first..end).map(|index| index + (slot * window.planes) as isize) {
                if wraps || (0..length).contains(&index) {
                    let place = window.place(index.rem_euclid(length) as usize);
                    heard[place / 64] &= !(1 << (place % 64));
                }
            }
        }
    }
}

fn set_bits(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(index, &word)| {
        let rests = successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests
            .take_while(|&rest| rest != 0)
            .map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    })
}
