//! Decodes at a lead, tells whether a frame is there, and settles where it starts.

use core::f32::consts::LN_2;
use core::ops::Range;

use super::Layout;
use super::history::History;
use super::survey::{Hints, Lead};
use crate::air::{Key, low_bits};
use crate::arena::Scratch;
use crate::receiver::engine::Engine;
use crate::work::Work;
use crate::{ChirpParams, Discovery, Effort, Neighbor, Report, TableEntry};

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
/// The best lead gets longer, since interference may have to be taken out before a sender shows.
const LOOKS_AT_THE_BEST: u32 = 4;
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
    pub neighbors: &'m mut [Neighbor],
}

impl<'m> Attempt<'m> {
    pub fn carve(layout: Layout, max_neighbors: usize, arena: &mut Scratch<'m>) -> Self {
        Self { layout, neighbors: arena.take_wrapped(max_neighbors) }
    }

    /// Samples so large that the decoder refuses them hold no frame.
    pub fn run(
        &mut self,
        engine: &mut Engine<'_>,
        history: &History<'_>,
        (lead, hints): (Lead, Hints),
        work: &Work,
    ) -> Option<Found> {
        let (Layout { params, symbol, length, overhang, .. }, config) =
            (self.layout, engine.config);
        let to_samples = |symbols: f32| libm::roundf(symbols * symbol as f32) as i64;
        let to_symbols = |samples: i64| samples as f32 / symbol as f32;
        // A clear lead is likely to be the table's strongest.
        let usual = engine.table().first().filter(|_| lead.is_clear).and_then(TableEntry::delay);
        let (mut place, mut best) = (lead.place - to_samples(usual.unwrap_or(0.0)), None::<Found>);
        let look = FIRST_LOOK + (LOOK_PER_SYMBOL * config.setup().max_delay) as u32;
        let mut first_look = (config.decoder.chirp.effort == Effort::Standard)
            .then_some(if lead.is_runner_up { look } else { LOOKS_AT_THE_BEST * look });
        for _ in 0..MAX_DECODES {
            history.cut(place, engine);
            let mut bench = engine.bench();
            let mut decode = |limit: u32| {
                bench.setup.work_limit = Some(limit.min(work.left()));
                bench
                    .decode_frame(None)
                    .ok()
                    .filter(|(_, report)| work.spend_units(report.work).is_ok())
            };
            let limit = first_look.take().filter(|&limit| 2 * limit < work.left());
            let (mut count, mut report) = decode(limit.unwrap_or(u32::MAX))?;
            if limit.is_some() && report.work_limit_reached && count > 0 {
                (count, report) = decode(u32::MAX)?;
            }
            let discovery = Discovery { neighbors: &bench.parts.neighbors[..count], report };
            let is_frame = is_frame(params, config.decoder.profile.key(), discovery)
                && (params.m0() > 0 || is_filled(history, place..place + length));
            let is_worse = |best: Found| !is_frame || (count < best.count && !report.explained);
            if count == 0 || best.is_some_and(is_worse) {
                break;
            }
            let neighbors = &mut self.neighbors[..count];
            neighbors.copy_from_slice(discovery.neighbors);

            let due = hints.due.map(|(due, _)| to_symbols(due - place));
            let placing = Placing::new(engine, Discovery { neighbors, report }, due);
            let wanted = place + to_samples(placing.shift);
            let start = wanted.min(history.extent.end - length).max(hints.floor.max(0));
            let is_whole =
                (start - wanted).abs() <= overhang && start + length <= history.extent.end;
            best = (is_frame && is_whole).then_some(Found { start, count, report });
            for neighbor in neighbors {
                *neighbor = neighbor.seen_later(to_symbols(start - place), params.slots());
            }
            if wanted == place || !placing.may_hide_more {
                break;
            }
            place = wanted;
        }
        best
    }
}

/// Where a frame starts, by the senders that were found in it.
struct Placing {
    /// How many symbols after the place at which it was cut.
    shift: f32,
    /// Whether a cut at the start may show more senders.
    may_hide_more: bool,
}

impl Placing {
    /// Keeps the delays of the table, or else stays near where the frame was `due`, or else takes the
    /// middle of the senders. All of them stay within the range of delays.
    fn new(engine: &Engine<'_>, discovery: Discovery<'_>, due: Option<f32>) -> Self {
        let (max_delay, reach) = (engine.config.max_delay, engine.config.setup().max_delay);
        let delays = discovery.neighbors.iter().map(|neighbor| neighbor.delay().unwrap_or(0.0));
        let (early, late) =
            (delays.clone().fold(f32::MAX, f32::min), delays.fold(f32::MIN, f32::max));
        let (middle, room) = ((early + late) / 2.0, (max_delay - (late - early) / 2.0).max(0.0));
        let tracked = shift_from_table(engine.table(), discovery.neighbors);
        let due = due.filter(|due| (due - middle).abs() <= max_delay);
        let wanted = tracked.or(due.map(|due| due + PULL * (middle - due))).unwrap_or(middle);
        let is_short = middle.abs() + room + max_delay > reach + 0.5;
        Self {
            shift: wanted.clamp(middle - room, middle + room),
            may_hide_more: (is_short && !discovery.report.explained)
                || tracked.is_some_and(|shift| shift.abs() > TRACKED_REACH),
        }
    }
}

fn is_frame(params: ChirpParams, key: Key, Discovery { neighbors, report }: Discovery<'_>) -> bool {
    let Some(strongest) = neighbors.first() else { return false };
    let duty = if params.m0() == 0 { 1.0 } else { 0.5 };
    let evidence = libm::exp10f(strongest.snr_db() / 10.0) * duty * params.slots() as f32;
    let power = f64::from(duty) * neighbors.iter().map(Neighbor::power).sum::<f64>();
    // Only its erasure pattern tells a chirp from the parts of another that is out of place.
    let is_in_place = match params.m0() {
        0 => report.explained && !are_parts(params, key, neighbors),
        _ => report.explained || report.noise_power < MOST_LEFT * power || neighbors.len() >= CROWD,
    };
    is_in_place && evidence > params.address_bits() as f32 * LN_2 + PROOF
}

/// Whether no quarter of the `places` has under half its share of the energy. Without erasures, the part
/// of a frame that is in one quarter can be an exact sum of other chirps.
fn is_filled(history: &History<'_>, places: Range<i64>) -> bool {
    let (total, quarter) =
        (history.energy_of_sums(places.clone(), 1), (places.end - places.start) / 4);
    places
        .step_by(quarter as usize)
        .all(|first| 8.0 * history.energy_of_sums(first..first + quarter, 1) >= total)
}

/// Whether many more `neighbors` have the strongest one's matrix than chance would give. A chirp that is
/// out of place is a sum of chirps with its own matrix.
fn are_parts(params: ChirpParams, key: Key, neighbors: &[Neighbor]) -> bool {
    let matrix = |neighbor: &Neighbor| {
        key.scramble(neighbor.address(), params.address_bits()) & low_bits(params.n2())
    };
    let alike = neighbors.iter().filter(|neighbor| matrix(neighbor) == matrix(&neighbors[0]));
    alike.count() > 2 + (4 * neighbors.len()).checked_shr(params.n2()).unwrap_or(0)
}

/// How much later than in the table the `neighbors` are, in symbols. The strong ones know best.
fn shift_from_table(table: &[TableEntry], neighbors: &[Neighbor]) -> Option<f32> {
    let (mut sum, mut weights) = (0.0, 0.0);
    for neighbor in neighbors {
        if let Some(entry) = table.iter().find(|entry| entry.address() == neighbor.address()) {
            let weight = entry.snr().min(1.0);
            sum += weight * (neighbor.delay()? - entry.delay()?);
            weights += weight;
        }
    }
    (weights > 0.0).then(|| sum / weights)
}
