//! The places in a window of the stream at which a frame may start.

use super::Layout;
use super::history::History;
use crate::arena::Scratch;
use crate::chirp::{Scout, Sighting, Whitened};
use crate::receiver::ReceiverConfig;
use crate::receiver::engine::Engine;
use crate::work::{Stop, Work};

/// The most leads that are decoded in one window. A wrong one takes as long as a frame.
const LEADS: usize = 8;

/// A place that is worth decoding at.
#[derive(Clone, Copy)]
pub(super) struct Lead {
    pub place: i64,
    /// Whether it is where a strong sender starts, and not only where the frame should.
    pub is_clear: bool,
    /// Whether another lead was better.
    pub is_runner_up: bool,
}

/// What is known of a window beforehand.
#[derive(Clone, Copy)]
pub(super) struct Hints {
    /// No frame starts earlier.
    pub floor: i64,
    /// Where a frame is due, and how far it may be off.
    pub due: Option<(i64, i64)>,
}

pub(super) struct Survey<'m> {
    layout: Layout,
    scout: Scout<'m>,
}

impl<'m> Survey<'m> {
    pub fn carve(layout: Layout, config: &ReceiverConfig, arena: &mut Scratch<'m>) -> Self {
        Self {
            layout,
            scout: Scout::carve(layout.params, config.decoder.backend, layout.symbol > 1, arena),
        }
    }

    pub fn prepare(&mut self) {
        self.scout.prepare();
    }

    /// Starts are counted from here, in half slots.
    fn origin(&self, history: &History<'_>) -> i64 {
        let Layout { symbol, spread, .. } = self.layout;
        let margin = self.layout.margin();
        history.extent.origin + margin - spread.min(margin / symbol / 2 * symbol)
    }

    /// Reads the window's first frame. Returns the samples that the window can move on by, for want of a sender.
    pub fn begin(
        &mut self,
        engine: &mut Engine<'_>,
        history: &History<'_>,
        work: &Work,
    ) -> Result<i64, Stop> {
        Ok(self.read((0, 0), engine, history, work)? as i64 * self.layout.symbol)
    }

    /// Hands the scout the frame at a `quarter`, from its first or its second `half` slot on. Returns its vacant slots.
    fn read(
        &mut self,
        (half, quarter): (usize, usize),
        engine: &mut Engine<'_>,
        history: &History<'_>,
        work: &Work,
    ) -> Result<usize, Stop> {
        let Layout { symbol, length, .. } = self.layout;
        history.cut(
            self.origin(history) + half as i64 * (symbol / 2) + quarter as i64 * length / 4,
            engine,
        );
        let mut bench = engine.bench();
        let Whitened { slots, vacant } = bench.whiten(work)?;
        self.scout.write(half, quarter, slots);
        Ok(vacant)
    }

    /// The best leads in order, among the starts that the window answers for. It follows [`Self::begin`].
    #[inline(never)]
    pub fn leads(
        &mut self,
        engine: &mut Engine<'_>,
        history: &History<'_>,
        hints: Hints,
        work: &Work,
    ) -> Result<impl Iterator<Item = Lead> + use<>, Stop> {
        let Layout { symbol, length, spread, reach, .. } = self.layout;
        let first = history.extent.origin + self.layout.margin();
        let origin = self.origin(history);
        let half_slots = |place: i64| (2 * (place - origin) / symbol) as i32;
        let last = half_slots(first + self.layout.stride() + spread);
        let starts = [
            half_slots(hints.floor.max(origin)),
            half_slots(first + length).min(Scout::last_start(self.layout.params)),
        ];
        self.scout.pay(starts, work)?;
        let parts = (0..symbol.min(2) as usize).flat_map(|half| Scout::FRAMES.map(|at| (half, at)));
        for part in parts.skip(1) {
            self.read(part, engine, history, work)?;
        }
        let (mut sightings, mut ahead) = ([Sighting::default(); LEADS], [Sighting::default()]);
        if let Some(chirp) = engine.bench().chirp() {
            let (apart, last) = ((2 * reach / symbol) as u32, last.min(starts[1] - 1));
            self.scout.sight([starts[0], last], apart, &mut sightings, chirp.room());
            self.scout.sight([last + 1, starts[1]], apart, &mut ahead, chirp.room());
        }
        // A better one further on is the next window's, and those that it overlaps are its reflections.
        let overlap = half_slots(origin + self.layout.stride());
        let is_own = move |sighting: &Sighting| {
            let is_reflection =
                ahead[0].score > sighting.score && ahead[0].start - sighting.start < overlap;
            sighting.score > 0.0 && !is_reflection
        };
        let own = sightings.into_iter().filter(is_own).enumerate();
        Ok(own.map(move |(rank, Sighting { start, .. })| Lead {
            place: origin + i64::from(start / 2) * symbol + i64::from(start % 2) * (symbol / 2),
            is_clear: true,
            is_runner_up: rank > 0,
        }))
    }
}

/// Moves a lead from the grid of half symbols to a sample. Slots that line up with the symbols keep the
/// most energy.
pub(super) fn sharpen(layout: Layout, history: &History<'_>, lead: Lead) -> Lead {
    let Layout { symbol, length, .. } = layout;
    let energy = |place: i64| history.energy_of_sums(place..place + length, symbol as usize);
    let (mut best, mut step) = ((lead.place, energy(lead.place)), symbol);
    while step > 1 {
        step -= step / 2;
        for place in [best.0 - step, best.0 + step] {
            let other = (place, energy(place));
            best = if other.1 > best.1 { other } else { best };
        }
    }
    let late = (best.0 - lead.place + symbol / 2).rem_euclid(symbol) - symbol / 2;
    Lead { place: lead.place + late, ..lead }
}
