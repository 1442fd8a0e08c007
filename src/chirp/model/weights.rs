//! How much each stretch of a window counts: nothing where it is lost, and less where it is loud.

use super::residual::Residual;
use crate::arena::Scratch;
use crate::chirp::tuning::LOUD;
use crate::kernel::chirp::{self as kernel, Block};
use crate::kernel::simd::LANES;
use crate::kernel::sqrt;

/// The blocks over which a level is averaged.
const STRETCH: usize = 8;
/// Less would turn a loud sender's samples into rounding errors, where it has silence beside it.
const LEAST_WEIGHT: f32 = 1e-5;
/// So many blocks of exact zeros in a row were never received.
const GAP: usize = 3;

/// A block's energy with no weight, and the samples that it is spread over.
type Level = [f32; 2];

pub(super) struct Scales<'r> {
    factors: &'r mut [f32],
    levels: &'r mut [Level],
}

impl<'r> Scales<'r> {
    pub fn carve(blocks: usize, arena: &mut Scratch<'r>) -> Self {
        Self { factors: arena.take(blocks), levels: arena.take(blocks) }
    }

    /// Stops listening in the first and last `margin` blocks, and in gaps and the blocks beside them.
    pub fn blank(self, residual: &mut Residual<'_>, margin: usize) {
        let (blocks, mut silent, mut is_blanked) = (residual.blocks(), 0, margin > 0);
        self.factors.fill(0.0);
        self.factors[margin..blocks - margin].fill(1.0);
        let (first, last) = (residual.plane(0), residual.plane(residual.planes() - 1));
        for (block, (first, last)) in first.iter().zip(last).enumerate() {
            let is_zero = |block: &Block| {
                block[0].iter().fold(0, |bits, re| bits | re.to_bits() << 1) == 0
                    && block[1] == [0.0; LANES]
            };
            silent = if is_zero(first) && is_zero(last) { silent + 1 } else { 0 };
            if silent >= GAP {
                self.factors[block.saturating_sub(GAP)..blocks.min(block + 2)].fill(0.0);
                is_blanked = true;
            }
        }
        if is_blanked {
            residual.reweigh(self.factors);
        }
    }

    /// Gives each block the inverse of its level, where that is clearly above the usual one. Returns the
    /// share of the window whose weight has changed. With `whitens` it gives the root of that, since a loud
    /// stretch may be a sender that is still to be found.
    pub fn weigh(self, residual: &mut Residual<'_>, whitens: bool) -> f32 {
        let Self { factors, levels } = self;
        factors.fill(0.0);
        for plane in 0..residual.planes() {
            kernel::add_block_energies(residual.backend(), residual.plane(plane), factors);
        }
        for (block, (level, &weight)) in levels.iter_mut().zip(residual.weights()).enumerate() {
            let open = [factors[block] / weight / weight, residual.heard_in(block) as f32];
            *level = if weight > 0.0 { open } else { [0.0; 2] };
        }
        let usual = usual_level(levels, factors);
        if usual <= 0.0 {
            return 0.0;
        }
        let alike = residual.planes() as f32;
        let limit = |samples: f32| usual * (samples + LOUD * sqrt(alike * samples));
        // One loud block counts for itself, and must not spread to the stretches around it.
        for (factor, [energy, samples]) in factors.iter_mut().zip(&mut *levels) {
            let most = limit(*samples) + 2.0 * LOUD * alike * usual;
            *factor = if *energy > most { usual * *samples / *energy } else { 1.0 };
            *energy = energy.min(most);
        }
        let mut change = 0.0;
        let (mut before, mut after) = ([0.0; 2], total(&levels[..STRETCH - 1]));
        for (block, (factor, &old)) in factors.iter_mut().zip(residual.weights()).enumerate() {
            let level = |block: usize| levels.get(block).copied().unwrap_or_default();
            let slide = |sum: &mut Level, new: usize, old: usize| {
                let (new, old) = (level(new), level(old));
                *sum = [sum[0] + new[0] - old[0], sum[1] + new[1] - old[1]];
            };
            slide(&mut before, block, block.wrapping_sub(STRETCH));
            slide(&mut after, block + STRETCH - 1, block.wrapping_sub(1));
            let mut weight = *factor;
            if before[0] > limit(before[1]) && after[0] > limit(after[1]) {
                weight = weight.min(usual * (before[1] + after[1]) / (before[0] + after[0]));
            }
            let weight =
                if whitens && weight < 1.0 { sqrt(weight) } else { weight }.max(LEAST_WEIGHT);
            *factor = if old > 0.0 { weight / old } else { 1.0 };
            change += 1.0 - factor.min(1.0 / *factor);
        }
        if change > 0.0 {
            residual.reweigh(factors);
        }
        change / factors.len() as f32
    }

    /// Whether a window is long enough to have a usual level.
    pub const fn suit(blocks: usize) -> bool {
        blocks >= 4 * STRETCH
    }
}

fn total(levels: &[Level]) -> Level {
    levels.iter().fold([0.0; 2], |sum, level| [sum[0] + level[0], sum[1] + level[1]])
}

/// The power that a third of the stretches stay below. Most of a window may be loud.
fn usual_level(levels: &[Level], room: &mut [f32]) -> f32 {
    let mut count = 0;
    for [energy, samples] in levels.chunks(STRETCH.max(levels.len() / 48)).map(total) {
        room[count] = energy / samples;
        count += usize::from(samples >= STRETCH as f32);
    }
    let powers = &room[..count];
    let is_past = |power: &&f32| 3 * powers.iter().filter(|other| other <= power).count() > count;
    powers.iter().filter(is_past).copied().reduce(f32::min).unwrap_or(0.0)
}
