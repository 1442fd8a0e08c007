//! Decodes at a lead, tells whether a frame is there, and settles where it starts.

use core::f32::consts::LN_2;

use super::Layout;
use super::history::History;
use super::survey::{Hints, Lead};
use crate::arena::Scratch;
use crate::receiver::engine::Engine;
use crate::{Complex32, Discovery, Effort, Error, Neighbor, Report};

/// The strongest sender needs this many nats more than tell its address from all others. Expected
/// addresses get by on far less, and noise would keep a lock alive with them.
const PROOF: f32 = 30.0;
/// A sender that is out of reach can pass for another address, with at most a quarter of its energy. So
/// those found must leave no more than this many times their own, unless they are a crowd.
const MOST_LEFT: f64 = 2.0;
const CROWD: usize = 4;
const MAX_DECODES: usize = 3;
/// The work within which a first sender has to show, and more for each symbol of delay. It covers most
/// frames whole, while foreign traffic would keep the decoder busy many times as long.
const FIRST_LOOK: u32 = 1000;
const LOOK_PER_SYMBOL: f32 = 120.0;
/// In symbols. A tracked neighbor that is further from its last delay has to be searched for.
const TRACKED_REACH: f32 = 0.4;
/// How far a start that was due moves toward the middle of the senders. Less keeps it steadier.
const PULL: f32 = 0.25;

/// A frame whose neighbors are in [`Attempt::neighbors`].
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub start: i64,
    pub count: usize,
    pub report: Report,
}

pub(super) struct Attempt<'m> {
    layout: Layout,
    samples: &'m mut [Complex32],
    pub neighbors: &'m mut [Neighbor],
}

impl<'m> Attempt<'m> {
    pub fn carve(layout: Layout, max_neighbors: usize, arena: &mut Scratch<'m>) -> Self {
        Self {
            layout,
            samples: arena.take(layout.length as usize),
            neighbors: arena.take(max_neighbors),
        }
    }

    pub fn run(
        &mut self,
        engine: &mut Engine<'_>,
        history: &History<'_>,
        lead: Lead,
        hints: Hints,
    ) -> Result<Option<Found>, Error> {
        let Layout { params, symbol, length, overhang, .. } = self.layout;
        let (max_delay, reach) = (engine.config.max_delay, engine.config.setup().max_delay);
        let to_samples = |symbols: f32| libm::roundf(symbols * symbol as f32) as i64;
        // A clear lead is likely to be the table's strongest.
        let usual =
            engine.table().first().filter(|_| lead.is_clear).and_then(|entry| entry.delay());
        let (mut place, mut best) = (lead.place - to_samples(usual.unwrap_or(0.0)), None::<Found>);
        let is_hurried = engine.config.decoder.chirp.effort == Effort::Standard;
        let mut first_look = is_hurried.then_some(FIRST_LOOK + (LOOK_PER_SYMBOL * reach) as u32);
        for _ in 0..MAX_DECODES {
            history.copy(place, self.samples);
            let limit = first_look.take();
            let mut discovery = engine.try_frame(self.samples, limit)?;
            if limit.is_some()
                && discovery.report.work_limit_reached
                && !discovery.neighbors.is_empty()
            {
                discovery = engine.try_frame(self.samples, None)?;
            }
            let Discovery { neighbors, report } = discovery;
            if neighbors.is_empty()
                || best.is_some_and(|best| neighbors.len() < best.count && !report.explained)
            {
                break;
            }
            let is_frame = self.is_frame(discovery);
            if best.is_some() && !is_frame {
                break;
            }
            let kept = &mut self.neighbors[..neighbors.len()];
            kept.copy_from_slice(neighbors);

            let delays = kept.iter().map(|neighbor| neighbor.delay().unwrap_or(0.0));
            let (early, late) =
                (delays.clone().fold(f32::MAX, f32::min), delays.fold(f32::MIN, f32::max));
            let middle = (early + late) / 2.0;
            let due = hints.due.map(|(due, _)| (due - place) as f32 / symbol as f32);
            let due = due.filter(|due| (due - middle).abs() <= max_delay);
            let tracked = shift_from_table(engine, kept);
            let wanted = tracked.or(due.map(|due| due + PULL * (middle - due))).unwrap_or(middle);
            let room = (max_delay - (late - middle)).max(0.0);
            let start = place + to_samples(wanted.clamp(middle - room, middle + room));

            let (earliest, latest) = (hints.floor.max(0), history.extent.end - length);
            if is_frame && (earliest - overhang..=latest + overhang).contains(&start) {
                let start = start.min(latest).max(earliest);
                let shift = (start - place) as f32 / symbol as f32;
                kept.iter_mut()
                    .for_each(|neighbor| *neighbor = neighbor.seen_later(shift, params.slots()));
                best = Some(Found { start, count: kept.len(), report });
            }
            let may_lack = !report.explained && middle.abs() + max_delay + room > reach + 0.5;
            let has_strayed = tracked.is_some_and(|shift| shift.abs() > TRACKED_REACH);
            if start == place || !(may_lack || has_strayed) {
                break;
            }
            place = start;
        }
        Ok(best)
    }

    fn is_frame(&self, Discovery { neighbors, report }: Discovery<'_>) -> bool {
        let params = self.layout.params;
        let duty = if params.m0() == 0 { 1.0 } else { 0.5 };
        let evidence = libm::exp10f(neighbors[0].snr_db() / 10.0) * duty * params.slots() as f32;
        let power = f64::from(duty) * neighbors.iter().map(Neighbor::power).sum::<f64>();
        evidence > params.address_bits() as f32 * LN_2 + PROOF
            && (report.explained
                || neighbors.len() >= CROWD
                || report.noise_power < MOST_LEFT * power)
    }
}

/// How much later than in the table the `neighbors` are, in symbols. The strong ones know best.
fn shift_from_table(engine: &Engine<'_>, neighbors: &[Neighbor]) -> Option<f32> {
    let (mut sum, mut weights) = (0.0, 0.0);
    for neighbor in neighbors {
        if let Some(entry) =
            engine.table().iter().find(|entry| entry.address() == neighbor.address())
        {
            let weight = entry.snr().min(1.0);
            sum += weight * (neighbor.delay()? - entry.delay()?);
            weights += weight;
        }
    }
    (weights > 0.0).then(|| sum / weights)
}
