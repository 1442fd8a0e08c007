//! What the power alone tells of where frames start. Places count slots of a trace.

use core::ops::{Range, RangeInclusive};

use crate::arena::Scratch;
use crate::{ChirpParams, Complex32};

// Evidence, in nats.
/// What an edge needs. Less finds fainter frames, and decodes noise more often.
const LEAST_EVIDENCE: f32 = 15.0;
/// A start with this much less than the best may still be the true one.
const DOUBT: f32 = 12.0;
/// What noise gains from the choice of a gap's width.
const FOR_A_WIDTH: f32 = 2.0;

/// Only one start in this many is weighed, unless it has this evidence.
const COARSE: usize = 4;
const WORTH_A_CLOSER_LOOK: f32 = 3.0;

const NARROWEST_GAP: usize = 4;
/// A frame is about as loud in each of its quarters. One that is louder holds a burst or another frame.
const QUARTER_SPREAD: f32 = 1.1;
/// No gap counts as deeper, so that exact zeros do not outweigh all else.
const DEEPEST_GAP: f32 = 1e-6;

pub(super) struct Edges<'m> {
    slots: usize,
    /// The energy before each slot.
    energies: &'m mut [f64],
    /// The evidence for each start.
    evidence: &'m mut [f32],
}

/// A start that has more evidence than those around it.
pub(super) struct Edge {
    pub evidence: f32,
    /// Where the true start may be.
    pub doubt: RangeInclusive<usize>,
}

impl<'m> Edges<'m> {
    pub fn carve(slots: usize, trace: usize, arena: &mut Scratch<'m>) -> Self {
        Self { slots, energies: arena.take(trace + 1), evidence: arena.take(trace - slots) }
    }

    /// Weighs, for each of the `starts`, how much quieter the `known` slots are on both sides of the frame.
    pub fn measure(&mut self, trace: &[Complex32], known: Range<usize>, starts: Range<usize>) {
        for (index, slot) in trace.iter().enumerate() {
            self.energies[index + 1] = self.energies[index] + f64::from(slot.norm_sqr());
        }
        self.evidence.fill(0.0);
        for start in starts.step_by(COARSE) {
            self.evidence[start] = self.weigh(start, &known);
            if self.evidence[start] > WORTH_A_CLOSER_LOOK {
                for other in (start + 1 - COARSE..start + COARSE).filter(|&other| other != start) {
                    if self.evidence[other] == 0.0 {
                        self.evidence[other] = self.weigh(other, &known);
                    }
                }
            }
        }
    }

    fn weigh(&self, start: usize, known: &Range<usize>) -> f32 {
        let (end, quarter) = (start + self.slots, self.slots / 4);
        let energy = |first: usize, count: usize| {
            (self.energies[first + count] - self.energies[first]) as f32
        };
        let quarters = (0..4).map(|index| energy(start + index * quarter, quarter));
        let least = 4.0 * QUARTER_SPREAD * quarters.fold(f32::MAX, f32::min);
        let scale = self.slots as f32 / least.min(energy(start, self.slots));
        if !scale.is_finite() {
            return 0.0;
        }
        let (before, after) = (start.saturating_sub(known.start), known.end.saturating_sub(end));
        gap(before.min(quarter), |width| scale * energy(start - width, width))
            + gap(after.min(quarter), |width| scale * energy(end, width))
    }

    pub fn evidence_at(&self, start: usize) -> f32 {
        self.evidence.get(start).copied().unwrap_or(0.0)
    }

    /// The edges among `starts`, of which no two are within a quarter of a frame.
    pub fn among(&self, starts: Range<usize>) -> impl Iterator<Item = Edge> {
        let quarter = self.slots / 4;
        let best = move |starts: Range<usize>| {
            starts.max_by_key(|&start| self.evidence_at(start).to_bits())
        };
        starts.step_by(quarter).filter_map(move |first| {
            let start = best(first..first + quarter)?;
            let evidence = self.evidence[start];
            if evidence < LEAST_EVIDENCE || best(start - quarter..start + quarter) != Some(start) {
                return None;
            }
            let mut doubt = (start - quarter / 2..start + quarter / 2)
                .filter(|&other| self.evidence_at(other) >= evidence - DOUBT);
            let first = doubt.next()?;
            Some(Edge { evidence, doubt: first..=doubt.next_back().unwrap_or(first) })
        })
    }
}

/// The log-likelihood ratio of the best gap of up to `widest` slots. `energy` is in units of the frame's
/// power.
fn gap(widest: usize, energy: impl Fn(usize) -> f32) -> f32 {
    let (mut best, mut width) = (FOR_A_WIDTH, NARROWEST_GAP);
    while width <= widest {
        let (count, energy) = (width as f32, energy(width));
        // This bound saves nearly all logarithms in noise.
        if energy < count && (count - energy) * (count - energy) > 2.0 * energy * best {
            let ratio = (energy / count).max(DEEPEST_GAP);
            best = best.max(count * (ratio - 1.0 - libm::logf(ratio)));
        }
        width *= 2;
    }
    best - FOR_A_WIDTH
}

/// How clearly the power in a frame's length of `slots` repeats as erasure patterns do, in standard
/// deviations. That needs neither the start nor the noise's level.
pub(super) fn repetition(params: ChirpParams, slots: &[Complex32]) -> f32 {
    /// Slots that are closer share the symbols of senders that are late.
    const LAG: usize = 3;
    let (period, mut agreement, mut energy) = (params.period(), 0.0, 0.0);
    for column in 0..period {
        let (mut sum, mut squares) = (0.0, 0.0);
        for slot in (column..slots.len() - LAG).step_by(period) {
            let (this, next) = (slots[slot].norm_sqr(), slots[slot + LAG].norm_sqr());
            let contrast = (this - next) / (this + next + f32::MIN_POSITIVE);
            (sum, squares) = (sum + contrast, squares + contrast * contrast);
        }
        (agreement, energy) = (agreement + sum * sum - squares, energy + squares);
    }
    // Each slot is in two contrasts, which makes the variance 1.5 times that of independent ones.
    let others = (params.slots() / period - 1) as f32;
    agreement / (energy * libm::sqrtf(3.0 * others / params.slots() as f32) + f32::MIN_POSITIVE)
}
