//! The places in a window of the stream at which a frame may start.

use core::ops::RangeInclusive;

use super::Layout;
use super::edges::{Edges, repetition};
use super::history::History;
use super::rows::Rows;
use super::tones::Cleaner;
use crate::arena::Scratch;
use crate::{Backend, Complex32};

/// In nats. Noise is seldom this clear, and then costs only a decode.
const CLEAR: f32 = 15.0;
/// What the edges count for beside the rows: enough to choose among starts that the rows cannot tell apart.
const EDGE_WEIGHT: f32 = 3.0;
/// In slots. A gap that is longer shows as an edge.
const SHORT_GAP: i64 = 32;
/// The most leads that are decoded from one look. A wrong one takes as long as a frame.
const LEADS: usize = 4;
/// A start with this share of the best one's score may be the true one.
const RUNNER_UP: f32 = 0.75;
/// The repetition, in standard deviations, that is worth a look at every start. Less finds crowded frames
/// sooner, and costs more in noise. The second holds with other signs of a frame, or with a period, where
/// one frame that is found gives all that follow.
const BUSY: f32 = 2.0;
const SLIGHTLY_BUSY: f32 = 1.0;

/// A place that is worth decoding at.
#[derive(Clone, Copy, Default)]
pub(super) struct Lead {
    pub place: i64,
    /// Whether it is where a strong sender starts, and not only where the frame should.
    pub is_clear: bool,
    score: f32,
}

/// The best leads, in order.
#[derive(Default)]
pub(super) struct Leads([Option<Lead>; LEADS]);

impl Leads {
    pub fn at(place: Option<i64>) -> Self {
        let mut leads = Self::default();
        leads.0[0] = place.map(|place| Lead { place, ..Lead::default() });
        leads
    }

    pub fn into_iter(self) -> impl Iterator<Item = Lead> {
        self.0.into_iter().flatten()
    }

    /// Of two leads within `reach`, only the better stays.
    fn add(&mut self, lead: Lead, reach: i64) {
        let is_near = |other: &Option<Lead>| {
            other.is_some_and(|other| (other.place - lead.place).abs() <= reach)
        };
        let rival = &mut self.0[self.0.iter().position(is_near).unwrap_or(LEADS - 1)];
        if rival.is_none_or(|rival| rival.score < lead.score) {
            *rival = Some(lead);
            let score = |lead: &Option<Lead>| lead.map_or(f32::MIN, |lead| lead.score);
            self.0.sort_unstable_by(|a, b| score(b).total_cmp(&score(a)));
        }
    }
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
    /// The window at one sample per slot and without tones, and the same a part of a slot later.
    traces: [&'m mut [Complex32]; 2],
    /// How many samples later each is, once it is written.
    phases: [Option<i64>; 2],
    cleaner: Cleaner<'m>,
    edges: Edges<'m>,
    has_edges: bool,
    rows: Rows<'m>,
}

impl<'m> Survey<'m> {
    pub fn carve(layout: Layout, backend: Backend, arena: &mut Scratch<'m>) -> Self {
        let (slots, length) = (layout.params.slots(), layout.window_slots());
        Self {
            layout,
            traces: [arena.take(length), arena.take(if layout.symbol > 1 { length } else { 0 })],
            phases: [None; 2],
            cleaner: Cleaner::carve(length, arena),
            edges: Edges::carve(slots, length, arena),
            has_edges: false,
            rows: Rows::carve(backend, slots, arena),
        }
    }

    /// Looks where the power has edges, where a frame is due, and right after the last one.
    pub fn likely_leads(&mut self, history: &History<'_>, hints: Hints) -> Leads {
        let Layout { params, symbol, spread, .. } = self.layout;
        let (origin, held, slots) = (history.extent.origin, history.held(), params.slots());
        self.write_trace(history, 0);
        let known = (held.start - origin + symbol - 1) / symbol..(held.end - origin) / symbol;
        let starts = slots / 4..slots;
        self.edges.measure(
            self.traces[0],
            known.start as usize..known.end as usize,
            starts.start..starts.end + slots / 4,
        );

        let mut edges = self.edges.among(starts);
        let edges: [_; 3] = core::array::from_fn(move |_| edges.next());
        let mut leads = Leads::default();
        let place_of = |slot: &usize| origin + *slot as i64 * symbol;
        for edge in edges.into_iter().flatten() {
            self.has_edges = true;
            let places =
                place_of(edge.doubt.start()) - spread..=place_of(edge.doubt.end()) + spread;
            self.scan(history, hints, places, Some(edge.evidence), &mut leads);
        }
        if let Some((place, doubt)) = hints.due {
            let doubt = doubt.min(self.layout.margin() / 2);
            self.scan(history, hints, place - doubt..=place + doubt, None, &mut leads);
        }
        if hints.floor + spread >= origin + self.layout.margin() {
            let places = hints.floor..=hints.floor + spread + SHORT_GAP * symbol;
            self.scan(history, hints, places, None, &mut leads);
        }
        leads
    }

    /// Whether there seem to be signatures that the edges do not place: frames that follow back to back, or
    /// one whose edges foreign traffic has moved.
    pub fn is_busy(&self, seeks_lock: bool) -> bool {
        let (params, slots) = (self.layout.params, self.layout.params.slots());
        // Without erasures there is no telling.
        if params.m0() == 0 {
            return seeks_lock || self.has_edges;
        }
        let least = if seeks_lock || self.has_edges { SLIGHTLY_BUSY } else { BUSY };
        let repeats = |eighth: usize| {
            repetition(params, &self.traces[0][eighth * slots / 8..][..slots]) > least
        };
        // A frame that starts just past the window's last start is the next window's.
        let is_next = || self.edges.among(slots..slots + slots / 4).next().is_some();
        (self.has_edges && repeats(5)) || (repeats(2) && repeats(10) && !is_next())
    }

    /// Looks at every start.
    pub fn all_leads(&mut self, history: &History<'_>, hints: Hints) -> Leads {
        let (mut leads, first) = (Leads::default(), history.extent.origin + self.layout.margin());
        self.scan(history, hints, first..=first + self.layout.stride(), None, &mut leads);
        leads
    }

    /// Moves a lead from the grid of half symbols to a sample. Slots that line up with the symbols keep the
    /// most energy.
    pub fn sharpen(&mut self, history: &History<'_>, lead: Lead) -> Lead {
        let Layout { symbol, length, .. } = self.layout;
        if symbol == 1 {
            return lead;
        }
        let energy = |place: i64| history.energy_of_sums(place..place + length, symbol as usize);
        let (mut best, mut step) = ((lead.place, energy(lead.place)), symbol);
        while step > 1 {
            step -= step / 2;
            for place in [best.0 - step, best.0 + step] {
                let other = (place, energy(place));
                best = if other.1 > best.1 { other } else { best };
            }
        }
        // That leaves open on which side of the lead the symbol begins.
        let early = lead.place - (lead.place - best.0).rem_euclid(symbol);
        let mut clarity = |place: i64| {
            let is_near = 3 * (place - lead.place).abs() <= 2 * symbol;
            if is_near { self.clarity(history, place) } else { f32::MIN }
        };
        let place = if clarity(early) >= clarity(early + symbol) { early } else { early + symbol };
        Lead { place, ..lead }
    }

    /// Adds to `leads` the best of `places`, on a grid of half symbols, and those that come close. At an
    /// edge, which has the evidence `best_edge`, the best need not be clear.
    fn scan(
        &mut self,
        history: &History<'_>,
        hints: Hints,
        places: RangeInclusive<i64>,
        best_edge: Option<f32>,
        leads: &mut Leads,
    ) {
        let Layout { symbol, length, overhang, reach, .. } = self.layout;
        let (origin, reach) = (history.extent.origin, reach.max(symbol - 1));
        let first = hints.floor.max(origin + symbol).max(*places.start());
        let last = (history.extent.end + overhang - length)
            .min(origin + length + self.layout.margin() / 2)
            .min(*places.end());
        let mut best = Leads::default();
        for slot in (first - origin) / symbol..=(last - origin) / symbol {
            for half in 0..symbol.min(2) {
                let place = origin + slot * symbol + half * (symbol / 2);
                if !(first..=last).contains(&place) {
                    continue;
                }
                let [this, next] =
                    [slot, slot + half].map(|slot| self.edges.evidence_at(slot as usize));
                let doubt = best_edge.map_or(0.0, |best| (best - this.max(next)).max(0.0));
                let clarity = self.clarity(history, place);
                let score = clarity.max(CLEAR / 2.0) - EDGE_WEIGHT * libm::log1pf(doubt);
                if clarity >= CLEAR || best_edge.is_some() {
                    best.add(Lead { place, is_clear: clarity >= CLEAR, score }, reach);
                }
            }
        }
        let top = best.0[0].map_or(0.0, |top| top.score);
        let is_close =
            |lead: &Lead| lead.score == top || lead.score >= (RUNNER_UP * top).max(CLEAR / 2.0);
        best.into_iter().filter(is_close).for_each(|lead| leads.add(lead, reach));
    }

    fn clarity(&mut self, history: &History<'_>, place: i64) -> f32 {
        let (into, symbol) = (place - history.extent.origin, self.layout.symbol);
        let index = self.write_trace(history, into % symbol);
        self.rows.clarity(&self.traces[index][(into / symbol) as usize..])
    }

    /// Returns which trace is `phase` samples late.
    fn write_trace(&mut self, history: &History<'_>, phase: i64) -> usize {
        let index = usize::from(phase > 0);
        if self.phases[index].replace(phase) != Some(phase) {
            history.average(
                history.extent.origin + phase,
                self.layout.symbol as usize,
                self.traces[index],
            );
            self.cleaner.clean(self.traces[index]);
        }
        index
    }
}
