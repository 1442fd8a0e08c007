//! Joins the three pieces of each segmented address.
//!
//! Neighbors' pieces often overlap by chance too, so they are matched by gain as well.

use core::ops::Range;

use super::sources::{Source, Sources};
use crate::Complex32;
use crate::air::pulse::SEGMENTS;
use crate::air::{Key, mask_bit, set_mask_bit};
use crate::work::{Stop, Work};

/// Two pieces of one neighbor differ by at most this share of its power, beyond the noise.
const MISMATCH: f32 = 0.1;

/// Marks a piece that is part of an address already, in a bit that no piece has.
const TAKEN: u32 = 1 << 16;

/// Three pieces that overlap, by their places in their segments' lists.
struct Chain {
    places: [usize; SEGMENTS],
    cost: f32,
    /// The mean of the two gains that agree best.
    gain: Complex32,
}

/// The pieces that can follow one of `pieces`, in order.
pub(super) fn continuations(pieces: &[Source]) -> impl Iterator<Item = Range<usize>> {
    let mut overlaps = [0; 32];
    for piece in pieces {
        set_mask_bit(&mut overlaps, usize::from(piece.address as u8), true);
    }
    (0..256).filter(move |&high| mask_bit(&overlaps, high)).map(|high| high << 8..(high + 1) << 8)
}

/// Calls `report` with each address that the pieces make up. `variance` is that of a piece's gain.
/// Returns whether every piece was used.
pub(super) fn join(
    key: Key,
    segments: &mut [Sources<'_>; SEGMENTS],
    variance: f32,
    work: &mut Work,
    mut report: impl FnMut(u64, Source),
) -> Result<bool, Stop> {
    let mut bounds = [0.0; 32];
    loop {
        work.spend(
            (segments[1].len() * (segments[0].len() + segments[2].len())).div_ceil(32) as u64
        )?;
        let Some(Chain { places, gain, .. }) = best_chain(segments, variance, &mut bounds) else {
            break;
        };
        let (mut word, mut strikes) = (0, 0);
        for (segment, place) in segments.iter_mut().zip(places) {
            word = word << 8 | segment[place].address & !TAKEN;
            strikes += segment[place].strikes;
            segment[place].address |= TAKEN;
        }
        report(key.unscramble(word.into(), 32), Source { address: word, strikes, gain });
    }
    Ok(segments.iter().all(|pieces| pieces.iter().all(|piece| piece.address & TAKEN != 0)))
}

/// Taking pieces makes no chain cheaper. So `bounds` keeps the last cost through each of the first middle
/// pieces, and most need no second look.
fn best_chain(
    [first, middle, last]: &[Sources<'_>; SEGMENTS],
    variance: f32,
    bounds: &mut [f32],
) -> Option<Chain> {
    let overlap = |left: &Source, right: &Source| left.address as u8 == (right.address >> 8) as u8;
    let mut best: Option<Chain> = None;
    for (j, b) in middle.iter().enumerate() {
        let mut unkept = 0.0;
        let bound = bounds.get_mut(j).unwrap_or(&mut unkept);
        if *bound >= best.as_ref().map_or(f32::INFINITY, |best| best.cost) {
            continue;
        }
        *bound = f32::INFINITY;
        for (i, a) in first.iter().enumerate().filter(|(_, a)| overlap(a, b)) {
            for (k, c) in last.iter().enumerate().filter(|(_, c)| overlap(b, c)) {
                let Some((cost, gain)) = rate([a, b, c], variance) else { continue };
                *bound = bound.min(cost);
                if best.as_ref().is_none_or(|best| cost < best.cost) {
                    best = Some(Chain { places: [i, j, k], cost, gain });
                }
            }
        }
    }
    best
}

/// How badly three pieces agree, and their gain. Two neighbors can share one piece, which then has
/// the sum of their gains, so one piece may be taken if the other two agree.
fn rate([a, b, c]: [&Source; SEGMENTS], variance: f32) -> Option<(f32, Complex32)> {
    let (mut closest, mut total, mut free_pairs) = ((f32::INFINITY, Complex32::ZERO), 0.0, 0);
    for (x, y) in [(a, b), (b, c), (a, c)] {
        let gain = (x.gain + y.gain) / 2.0;
        let distance =
            (x.gain - y.gain).norm_sqr() / (16.0 * variance + MISMATCH * gain.norm_sqr());
        total += distance;
        if (x.address | y.address) & TAKEN == 0 {
            free_pairs += 1;
            closest = if distance < closest.0 { (distance, gain) } else { closest };
        }
    }
    (free_pairs == 3 || closest.0 < 1.0).then_some((closest.0 + total / 16.0, closest.1))
}
