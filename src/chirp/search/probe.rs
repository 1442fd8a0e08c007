//! What a search over offsets does with one lead.

use super::carrier::{CarrierSearch, Outcome, Query};
use super::leads::Lead;
use super::pieces::RowReader;
use super::proposals::Proposals;
use super::view::{Views, fold_gain};
use crate::air::chirp::Codeword;
use crate::arena::Room;
use crate::chirp::shape::Shape;
use crate::chirp::tuning::{CLEAR_SCORE, TWINS};
use crate::kernel::sqrt;
use crate::work::Stop;

const SCREEN_TICKS: u64 = 32;
pub(super) const ROW_TICKS: u64 = 72;

#[derive(Clone, Copy)]
pub(crate) struct Probe {
    pub shape: Shape,
    pub max_offset: f32,
}

impl Probe {
    /// The score of the lead's fold, with whichever phases suit it.
    pub(super) fn screen(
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
        Ok((gain - 1.0) * sqrt(slots / ((1 << bits) - 1) as f32))
    }

    /// The `leads` with the matrix of `lead` at other starts that fold best, in order, and their scores.
    pub(super) fn twins(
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

    /// Completes the lead whole segments from its `outcome`, if it folds better there. A stream's senders
    /// may start outside the starts that were ranked, and some chirps are much like themselves a segment
    /// later, as all erasure patterns are.
    pub(super) fn realign(
        self,
        proposals: &Proposals<'_, '_>,
        views: &mut Views<'_>,
        (lead, outcome): (Lead, &mut Outcome),
        room: &mut Room<'_>,
    ) -> Result<(), Stop> {
        let Some(found) = outcome.best.filter(|_| proposals.residual().is_stream()) else {
            return Ok(());
        };
        let (segment, reach) = (2 * self.shape.columns() as i32, self.shape.segments() as i32 / 2);
        let starts = (-reach..=reach).map(|segments| found.start + segments * segment);
        let (in_view, mut best) = (Views::stream_starts(self.shape), (found.start, 0.0));
        for start in starts.filter(|start| in_view.contains(start)) {
            let score = self.screen(proposals, views, Lead { start, ..lead }, room)?;
            best = if score > best.1 { (start, score) } else { best };
        }
        if best.0 != found.start {
            let lead = Lead { start: best.0, ..lead };
            *outcome = outcome.or_better(self.complete(proposals, views, lead, room)?);
        }
        Ok(())
    }

    pub(super) fn complete(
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

    /// Searches the carriers for a matrix, or for a whole codeword and its `address`.
    pub(super) fn search(
        self,
        proposals: &Proposals<'_, '_>,
        views: &mut Views<'_>,
        (codeword, address): (Codeword, Option<u64>),
        start: i32,
        room: &mut Room<'_>,
    ) -> Result<Outcome, Stop> {
        let (residual, arena) = (proposals.residual(), &mut room.arena());
        let view = views.at(residual, start, arena);
        let query = Query { view, start, max_offset: self.max_offset, codeword, address };
        CarrierSearch::carve(residual.backend(), self.shape, arena).search(proposals, query)
    }
}
