//! The search over carrier offsets and starts.
//!
//! An offset only turns the peak of an autocorrelation between segments, so leads are *ranked* by the
//! powers of their top rows. The best are *screened* by what their fold gains, and the best of those
//! are *completed* by the carrier search.

use super::carrier::{CarrierSearch, Outcome, Query};
use super::leads::{Lead, Leads, SCORE_OF_CHOSEN_ROWS};
use super::pieces::RowReader;
use super::proposals::Proposals;
use super::shortlist::Shortlist;
use super::sliding::Spectra;
use super::view::{Views, fold_gain};
use crate::air::chirp::Codeword;
use crate::arena::{Room, Scratch};
use crate::chirp::model::Residual;
use crate::chirp::shape::Shape;
use crate::chirp::tuning::{CLEAR_SCORE, EXPLAINED_SHARE, TWINS, WIDE_DEPTHS};
use crate::kernel::Ranking;
use crate::kernel::chirp::{self as kernel, Block, STARTS};
use crate::setup::Setup;
use crate::work::Stop;

const SCREEN_TICKS: u64 = 32;
const ROW_TICKS: u64 = 72;
/// Keeps the noise that passes the same, however many starts are searched.
const SCORE_PER_NAT: f32 = 0.2;
/// What noise gains when the offset is chosen to fit it.
const SCORE_OF_OFFSETS: f32 = 0.6;

pub(super) struct Wide<'m> {
    shortlist: Shortlist<'m>,
    leads: Leads<'m>,
    probe: Probe,
}

/// What tries one lead.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    shape: Shape,
    max_offset: f32,
}

impl<'m> Wide<'m> {
    pub fn carve(shape: Shape, setup: &Setup, longest: usize, arena: &mut Scratch<'m>) -> Self {
        Self {
            shortlist: Shortlist::carve(longest, arena),
            leads: Leads::carve(shape, arena),
            probe: Probe { shape, max_offset: setup.max_offset },
        }
    }

    pub fn room(shape: Shape, setup: &Setup) -> usize {
        let ranking = Room::needed(|arena| match setup.planes() {
            1 => _ = carve_ranking(shape, arena),
            _ => _ = Spectra::carve(shape, arena),
        });
        let completing = Room::needed(|arena| {
            arena.take::<Block>(shape.blocks());
            CarrierSearch::carve(setup.backend, shape, arena);
        });
        ranking.max(completing)
    }

    pub fn prepare(&mut self) {
        self.leads.prepare();
    }

    pub const fn rows(&self) -> usize {
        self.leads.rows()
    }

    pub const fn probe(&self) -> Probe {
        self.probe
    }

    /// Proposes the best leads at the `starts`.
    #[inline(never)]
    pub fn round(
        &mut self,
        proposals: &mut Proposals<'_, '_>,
        views: &mut Views<'_>,
        starts: [i32; 2],
        room: &mut Room<'_>,
    ) -> Result<(), Stop> {
        let (probe, mut depth, are_matrices) =
            (self.probe, proposals.depth, self.leads.are_matrices());
        let count = (starts[1] - starts[0] + 1) as usize;
        // More starts hide a sender among more leads.
        let more = 1 + (count / STARTS).max(1).ilog2() / 2;
        let head_start = SCORE_OF_OFFSETS
            + SCORE_PER_NAT * libm::logf(count as f32)
            + if are_matrices { 0.0 } else { SCORE_OF_CHOSEN_ROWS };
        depth.least_score += head_start;
        depth.patience *= more;
        // Reading the other rows costs as much as several folds.
        let screened = depth.screened * more as usize / if are_matrices { 1 } else { 4 };
        let (leads, scores) = self.rank(proposals, views, starts, screened, room)?;
        // A glance takes its leads as they are ranked.
        let is_a_glance = depth.margin == WIDE_DEPTHS[0].margin;
        for (&lead, score) in leads.iter().zip(&mut *scores).filter(|_| !is_a_glance) {
            *score = probe.screen(proposals, views, lead, room)?.max(f32::MIN_POSITIVE);
        }
        let (usual, backend, mut faint) = (proposals.depth, proposals.residual().backend(), 0);
        // The matrix that was last tried at all its starts.
        let mut exhausted = None;
        proposals.go_to(depth);
        for (place, screened) in Ranking::new(backend, scores) {
            if exhausted == Some(leads[place].index) {
                continue;
            }
            // A sender shows at the starts beside its own too, and may be cancelled by now.
            let gain = if is_a_glance || proposals.has_found() {
                probe.screen(proposals, views, leads[place], room)?
            } else {
                screened
            };
            if gain < depth.least_score || (!is_a_glance && gain < 0.6 * screened) {
                faint += u32::from(!is_a_glance || count <= STARTS || !proposals.has_found());
                if faint < 3 * depth.patience { continue } else { break }
            }
            let mut outcome = probe.complete(proposals, views, leads[place], room)?;
            // A near miss would hide its sender, and some matrices fold as well at a wrong start. So a candidate
            // that leaves much of a clear lead waits for a deeper search, and then for the other starts.
            let is_partial =
                |outcome: Outcome| !outcome.is_whole() && outcome.score > CLEAR_SCORE + head_start;
            if is_partial(outcome) {
                exhausted = Some(leads[place].index);
                for (twin, score) in probe.twins(proposals, views, (leads, leads[place]), room)? {
                    if score > 0.6 * gain && is_partial(outcome) {
                        outcome = outcome.or_better(probe.complete(proposals, views, twin, room)?);
                    }
                }
            }
            if is_partial(outcome) && (is_a_glance || outcome.share < EXPLAINED_SHARE[0]) {
                outcome.best = None;
            }
            if !proposals.follow(outcome.best, outcome.score - head_start, room)? {
                break;
            }
        }
        proposals.go_to(usual);
        Ok(())
    }

    /// About the `length` best leads, and their scores.
    pub fn rank(
        &mut self,
        proposals: &Proposals<'_, '_>,
        views: &mut Views<'_>,
        starts: [i32; 2],
        length: usize,
        room: &mut Room<'_>,
    ) -> Result<(&[Lead], &mut [f32]), Stop> {
        self.shortlist.begin(&self.leads, starts, length);
        proposals.spend(if views.starts.is_some() {
            self.leads.sliding_ticks(starts)
        } else {
            self.rows() as u64 * ROW_TICKS
        })?;
        let residual = proposals.residual();
        match views.lines(residual) {
            Some((sliding, lines)) => {
                sliding.rank(residual, lines, starts, &self.leads, &mut self.shortlist, room)
            }
            None => self.rank_on_time(residual, room),
        }
        Ok(self.shortlist.entries())
    }

    fn rank_on_time(&mut self, residual: &Residual<'_>, room: &mut Room<'_>) {
        let (shape, backend, signal) = (self.probe.shape, residual.backend(), residual.plane(0));
        let [spectrum, mut scores] = carve_ranking(shape, &mut room.arena());
        let mut noise = 0.0;
        scores.fill(0.0);
        for (row, bins) in self.leads.bins().enumerate() {
            let (powers, mean) =
                kernel::row_powers(backend, signal, shape.segment_blocks() << row, spectrum);
            kernel::gather(powers, bins, scores);
            noise += mean;
        }
        if !self.leads.are_matrices() {
            (scores, noise) = kernel::row_powers(backend, signal, signal.len() / 2, spectrum);
        }
        for index in kernel::above(backend, scores, self.shortlist.bar() * noise) {
            self.shortlist.add(Lead { index: index as u16, start: 0 }, scores[index] / noise);
        }
    }
}

/// A spectrum, and each matrix's score.
fn carve_ranking<'r>(shape: Shape, arena: &mut Scratch<'r>) -> [&'r mut [f32]; 2] {
    [shape.params.slots(), Leads::matrices(shape)].map(|length| arena.take(length))
}

impl Probe {
    /// The score of the lead's fold, with whichever phases suit it.
    fn screen(
        self,
        proposals: &Proposals<'_, '_>,
        views: &mut Views<'_>,
        lead: Lead,
        room: &mut Room<'_>,
    ) -> Result<f32, Stop> {
        let matrix = lead.matrix(self.shape);
        proposals.spend(SCREEN_TICKS + if matrix.is_some() { 0 } else { ROW_TICKS })?;
        let (residual, reader) =
            (proposals.residual(), RowReader::carve(self.shape, &mut room.arena()));
        views.look(residual, lead.start, reader.signal);
        let (params, slots) = (self.shape.params, residual.heard_slots_at(lead.start));
        let (gain, bits) = match matrix {
            Some(matrix) => (
                fold_gain(residual.backend(), self.shape, &matrix, reader.signal),
                self.shape.segment_bits,
            ),
            None => (
                reader.read(residual.backend(), params, lead.index.into(), 0).gain,
                params.pieces().count() as u32,
            ),
        };
        Ok((gain - 1.0) * libm::sqrtf(slots / ((1 << bits) - 1) as f32))
    }

    /// The `leads` with the matrix of `lead` at other starts that fold best, in order, and their scores.
    fn twins(
        self,
        proposals: &Proposals<'_, '_>,
        views: &mut Views<'_>,
        (leads, lead): (&[Lead], Lead),
        room: &mut Room<'_>,
    ) -> Result<[(Lead, f32); TWINS], Stop> {
        let mut best = [(lead, 0.0); TWINS];
        for &twin in
            leads.iter().filter(|twin| twin.index == lead.index && twin.start != lead.start)
        {
            let score = self.screen(proposals, views, twin, room)?;
            if let Some(place) = best.iter().position(|other| other.1 < score) {
                best.copy_within(place..TWINS - 1, place + 1);
                best[place] = (twin, score);
            }
        }
        Ok(best)
    }

    fn complete(
        self,
        proposals: &Proposals<'_, '_>,
        views: &mut Views<'_>,
        lead: Lead,
        room: &mut Room<'_>,
    ) -> Result<Outcome, Stop> {
        if let Some(matrix) = lead.matrix(self.shape) {
            return self.search(
                proposals,
                views,
                (Codeword { matrix, b: 0 }, None),
                lead.start,
                room,
            );
        }
        let (params, mut outcome) = (self.shape.params, Outcome::default());
        for second_rank in 0..proposals.depth.second_rows {
            proposals.spend(SCREEN_TICKS + ROW_TICKS)?;
            let (residual, reader) =
                (proposals.residual(), RowReader::carve(self.shape, &mut room.arena()));
            views.look(residual, lead.start, reader.signal);
            let rows = reader.read(residual.backend(), params, lead.index.into(), second_rank);
            for is_doubted in [false, true] {
                for matrix in rows.matrices(params, is_doubted) {
                    if outcome.is_whole() || (is_doubted && outcome.score < 2.0 * CLEAR_SCORE) {
                        break;
                    }
                    let codeword = Codeword { matrix, b: 0 };
                    outcome = outcome.or_better(self.search(
                        proposals,
                        views,
                        (codeword, None),
                        lead.start,
                        room,
                    )?);
                }
            }
            if outcome.is_whole() {
                break;
            }
        }
        Ok(outcome)
    }

    /// Searches the carriers for a matrix, or for a whole codeword whose `on` columns are known.
    pub fn search(
        self,
        proposals: &Proposals<'_, '_>,
        views: &mut Views<'_>,
        (codeword, on): (Codeword, Option<&[u64]>),
        start: i32,
        room: &mut Room<'_>,
    ) -> Result<Outcome, Stop> {
        let (residual, arena) = (proposals.residual(), &mut room.arena());
        let view = arena.take(self.shape.blocks());
        views.look(residual, start, view);
        let query = Query { view, start, max_offset: self.max_offset, codeword, on };
        CarrierSearch::carve(residual.backend(), self.shape, arena).search(proposals, query)
    }
}
