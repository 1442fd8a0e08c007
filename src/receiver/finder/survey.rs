//! The places in a window of the stream at which a frame may start.

use core::ops::RangeInclusive;

use super::Layout;
use super::edges::{Edges, repeats};
use super::history::History;
use super::rows::Rows;
use super::tones::Cleaner;
use crate::arena::Scratch;
use crate::{Backend, Complex32};

/// In nats. Noise is this clear at one start in 30,000.
const CLEAR: f32 = 15.0;
/// What the edges count for beside the rows: enough to choose among starts that the rows cannot tell apart.
const EDGE_WEIGHT: f32 = 3.0;
/// In slots. A gap that is longer shows as an edge.
const SHORT_GAP: i64 = 32;
/// The most leads that a window has.
const LEADS: usize = 6;

/// A place that is worth decoding at.
#[derive(Clone, Copy)]
pub(super) struct Lead {
    pub place: i64,
    clarity: f32,
}

impl Lead {
    /// Whether it is where a strong sender starts, and not only where the frame should.
    pub fn is_clear(&self) -> bool {
        self.clarity >= CLEAR
    }
}

/// The clearest leads, in order.
#[derive(Default)]
pub(super) struct Leads(pub [Option<Lead>; LEADS]);

impl Leads {
    /// Of two leads within `reach`, only the clearer stays.
    fn add(&mut self, lead: Lead, reach: i64) {
        let is_near = |other: &Option<Lead>| {
            other.is_some_and(|other| (other.place - lead.place).abs() <= reach)
        };
        let rival = &mut self.0[self.0.iter().position(is_near).unwrap_or(LEADS - 1)];
        if rival.is_none_or(|rival| rival.clarity < lead.clarity) {
            *rival = Some(lead);
        }
        let clarity = |lead: &Option<Lead>| lead.map_or(f32::MIN, |lead| lead.clarity);
        self.0.sort_unstable_by(|a, b| clarity(b).total_cmp(&clarity(a)));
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
    /// How many samples later, once it is written.
    phase: Option<i64>,
    cleaner: Cleaner<'m>,
    edges: Edges<'m>,
    rows: Rows<'m>,
}

impl<'m> Survey<'m> {
    pub fn carve(layout: Layout, backend: Backend, arena: &mut Scratch<'m>) -> Self {
        let (slots, length) = (layout.params.slots(), layout.window_slots());
        Self {
            layout,
            traces: [arena.take(length), arena.take(if layout.symbol > 1 { length } else { 0 })],
            phase: None,
            cleaner: Cleaner::carve(length, arena),
            edges: Edges::carve(slots, length, arena),
            rows: Rows::carve(backend, slots, arena),
        }
    }

    /// Looks where the power has edges, where a frame is due, and right after the last one.
    pub fn likely_leads(&mut self, history: &History<'_>, hints: Hints) -> Leads {
        let Layout { params, symbol, spread, .. } = self.layout;
        let (origin, held, slots) = (history.extent.origin, history.held(), params.slots());
        history.average(origin, symbol as usize, self.traces[0]);
        self.cleaner.clean(self.traces[0]);
        let known = (held.start - origin + symbol - 1) / symbol..(held.end - origin) / symbol;
        let starts = slots / 4..slots / 4 + slots;
        self.edges.measure(
            self.traces[0],
            known.start as usize..known.end as usize,
            starts.start..starts.end + slots / 4,
        );

        let mut edges = self.edges.among(starts);
        let edges: [_; 4] = core::array::from_fn(move |_| edges.next());
        let mut leads = Leads::default();
        let place_of = |slot: &usize| origin + *slot as i64 * symbol;
        for edge in edges.into_iter().flatten() {
            let places =
                place_of(edge.doubt.start()) - spread..=place_of(edge.doubt.end()) + spread;
            let lead = self.scan(history, hints, places, Some(edge.evidence));
            lead.into_iter().for_each(|lead| leads.add(lead, symbol));
        }
        if let Some((place, doubt)) = hints.due {
            let doubt = doubt.min(self.layout.margin() / 2);
            let lead = self.scan(history, hints, place - doubt..=place + doubt, None);
            leads.add(
                lead.filter(Lead::is_clear).unwrap_or(Lead { place, clarity: CLEAR - 1.0 }),
                symbol,
            );
        }
        if hints.floor + spread >= origin + self.layout.margin() {
            let places = hints.floor..=hints.floor + spread + SHORT_GAP * symbol;
            let lead = self.scan(history, hints, places, None).filter(Lead::is_clear);
            lead.into_iter().for_each(|lead| leads.add(lead, symbol));
        }
        leads
    }

    /// Whether there seem to be signatures throughout, so that frames may have no edges.
    pub fn is_busy(&self) -> bool {
        let (params, slots) = (self.layout.params, self.layout.params.slots());
        self.traces[0][slots / 4..].chunks_exact(slots).all(|slots| repeats(params, slots))
    }

    /// Looks at every start.
    pub fn all_leads(&mut self, history: &History<'_>, hints: Hints) -> Leads {
        let (mut leads, step) = (Leads::default(), self.layout.length / 16);
        for part in 0..16 {
            let first = history.extent.origin + self.layout.margin() + part * step;
            let lead = self.scan(history, hints, first..=first + step, None).filter(Lead::is_clear);
            lead.into_iter().for_each(|lead| leads.add(lead, self.layout.symbol));
        }
        leads
    }

    /// Moves a lead from the grid of half symbols to the clearest sample.
    pub fn sharpen(&mut self, history: &History<'_>, mut lead: Lead) -> Lead {
        let mut step = self.layout.symbol - self.layout.symbol / 2;
        while step > 1 && lead.is_clear() {
            step -= step / 2;
            for place in [lead.place - step, lead.place + step] {
                let clarity = self.clarity(history, place);
                lead = if clarity > lead.clarity { Lead { place, clarity } } else { lead };
            }
        }
        lead
    }

    /// The best of `places`, on a grid of half symbols. `best_edge` is the most evidence that one has.
    fn scan(
        &mut self,
        history: &History<'_>,
        hints: Hints,
        places: RangeInclusive<i64>,
        best_edge: Option<f32>,
    ) -> Option<Lead> {
        let Layout { symbol, length, overhang, .. } = self.layout;
        let origin = history.extent.origin;
        let first = hints.floor.max(origin + symbol).max(*places.start());
        let last = (history.extent.end + overhang - length)
            .min(origin + length + 2 * self.layout.margin())
            .min(*places.end());
        let (mut best, mut best_score) = (None, f32::MIN);
        for slot in (first - origin) / symbol..=(last - origin) / symbol {
            let doubt = best_edge
                .map_or(0.0, |best| (best - self.edges.evidence_at(slot as usize)).max(0.0));
            for half in 0..symbol.min(2) {
                let place = origin + slot * symbol + half * (symbol / 2);
                if (first..=last).contains(&place) {
                    let clarity = self.clarity(history, place);
                    let score = clarity.max(CLEAR / 2.0) - EDGE_WEIGHT * libm::log1pf(doubt);
                    if score > best_score {
                        (best, best_score) = (Some(Lead { place, clarity }), score);
                    }
                }
            }
        }
        best
    }

    fn clarity(&mut self, history: &History<'_>, place: i64) -> f32 {
        let (origin, symbol) = (history.extent.origin, self.layout.symbol);
        let (slot, phase) = ((place - origin) / symbol, (place - origin) % symbol);
        if phase > 0 && self.phase.replace(phase) != Some(phase) {
            history.average(origin + phase, symbol as usize, self.traces[1]);
            self.cleaner.clean(self.traces[1]);
        }
        self.rows.clarity(&self.traces[usize::from(phase > 0)][slot as usize..])
    }
}
