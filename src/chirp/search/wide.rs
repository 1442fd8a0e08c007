//! The search over carrier offsets and starts.
//!
//! An offset only turns the peak of an autocorrelation between segments, so leads are *ranked* by the
//! powers of their top rows. The best are *screened* by what their fold gains, and the best of those
//! are *completed* by the carrier search. Where the starts are few, pairs of segments rank and screen at once.

use super::carrier::{CarrierSearch, Outcome};
use super::leads::{Lead, Leads, SCORE_OF_CHOSEN_ROWS};
use super::pairs::Pairs;
use super::probe::{Probe, ROW_TICKS};
use super::proposals::Proposals;
use super::shortlist::Shortlist;
use super::sliding::Spectra;
use super::view::Views;
use crate::arena::{Room, Scratch};
use crate::chirp::model::Residual;
use crate::chirp::shape::Shape;
use crate::chirp::tuning::{
    CLEAR_SCORE, Depth, EXPLAINED_SHARE, GLANCE, SCREENS_PER_START, TWIN_SHARE, TWINS,
};
use crate::kernel::Ranking;
use crate::kernel::chirp::{self as kernel, STARTS};
use crate::setup::Setup;
use crate::work::Stop;

/// Keeps the noise that passes the same, however many starts are searched.
const SCORE_PER_NAT: f32 = 0.2;
/// What noise gains when the offset is chosen to fit it.
const SCORE_OF_OFFSETS: f32 = 0.6;

pub(super) struct Wide<'m> {
    shortlist: Shortlist<'m>,
    leads: Leads<'m>,
    probe: Probe,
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
        let completing =
            Room::needed(|arena| _ = CarrierSearch::carve(setup.backend, shape, arena));
        let pairs =
            Room::needed(|arena| _ = Pairs::suit(shape).then(|| Pairs::carve(shape, arena)));
        let view = Room::needed(|arena| _ = Views::carve_view(shape, setup.planes(), arena));
        ranking.max(view + completing.max(pairs))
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
        let (probe, usual, count) =
            (self.probe, proposals.depth, (starts[1] - starts[0] + 1) as usize);
        let is_a_glance = usual.margin == GLANCE.margin;
        let is_paired = usual.paired > 0
            && Pairs::suit(probe.shape)
            && count * SCREENS_PER_START <= usual.screened;
        // More starts hide a sender among more leads.
        let more = 1 + if is_paired { count } else { (count / STARTS).max(1) }.ilog2() / 2;
        let head_start = SCORE_OF_OFFSETS
            + SCORE_PER_NAT * libm::logf(count as f32)
            + if self.leads.are_matrices() { 0.0 } else { SCORE_OF_CHOSEN_ROWS };
        let patience = more * if is_paired { usual.paired } else { usual.patience };
        let depth = Depth { least_score: usual.least_score + head_start, patience, ..usual };
        proposals.go_to(depth);
        let (leads, scores) = if is_paired {
            self.rank_by_pairs(proposals, views, starts, room)?
        } else {
            // Reading the other rows costs as much as several folds.
            let screened =
                depth.screened * more as usize / if self.leads.are_matrices() { 1 } else { 4 };
            self.rank(proposals, views, starts, screened, room)?
        };
        // A glance takes its leads as they are ranked.
        for (&lead, score) in leads.iter().zip(&mut *scores).filter(|_| !is_a_glance && !is_paired)
        {
            *score = probe.screen(proposals, views, lead, room)?.max(f32::MIN_POSITIVE);
        }
        // The matrices that were last tried at all their starts.
        let (mut exhausted, mut faint) = ([None; 4], 0);
        for (place, screened) in Ranking::new(proposals.residual().backend(), scores) {
            let lead = leads[place];
            if exhausted.contains(&Some(lead.index)) {
                continue;
            }
            // A sender shows at the starts beside its own too, and may be cancelled by now.
            let gain = if is_a_glance || (proposals.has_found() && !is_paired) {
                probe.screen(proposals, views, lead, room)?
            } else {
                screened
            };
            if (gain < depth.least_score && !is_paired) || (!is_a_glance && gain < 0.6 * screened) {
                faint += u32::from(!is_a_glance || count <= STARTS || !proposals.has_found());
                if faint < 3 * patience { continue } else { break }
            }
            let mut outcome = probe.complete(proposals, views, lead, room)?;
            // A near miss would hide its sender, and some matrices fold as well at a wrong start. So a candidate
            // that leaves much of a clear lead waits for the other starts, and then for a deeper search.
            let is_partial =
                |outcome: Outcome| !outcome.is_whole() && outcome.score > CLEAR_SCORE + head_start;
            if is_partial(outcome) {
                exhausted = [Some(lead.index), exhausted[0], exhausted[1], exhausted[2]];
                for (twin, score) in probe.twins(proposals, views, (leads, lead), room)? {
                    if score > TWIN_SHARE[usize::from(!is_a_glance)] * gain && is_partial(outcome) {
                        outcome = outcome.or_better(probe.complete(proposals, views, twin, room)?);
                    }
                }
            }
            if let Some(starts) = views.starts {
                starts.realign(probe, proposals, views, (lead, &mut outcome), room)?;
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
            self.leads.rows() as u64 * ROW_TICKS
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

    fn rank_by_pairs(
        &mut self,
        proposals: &Proposals<'_, '_>,
        views: &mut Views<'_>,
        [first, last]: [i32; 2],
        room: &mut Room<'_>,
    ) -> Result<(&[Lead], &mut [f32]), Stop> {
        // Its grid of offsets may miss a little of a peak.
        self.shortlist.begin_above(
            0.9 * proposals.depth.least_score,
            2 * proposals.depth.patience as usize + 2 * TWINS,
        );
        for start in first..last + 1 {
            proposals.spend(Pairs::TICKS)?;
            let (residual, arena) = (proposals.residual(), &mut room.arena());
            let view = views.at(residual, start, arena);
            Pairs::carve(self.probe.shape, arena).rank(
                residual.backend(),
                (view, start),
                &mut self.shortlist,
            );
        }
        Ok(self.shortlist.entries())
    }

    fn rank_on_time(&mut self, residual: &Residual<'_>, room: &mut Room<'_>) {
        let (shape, backend, signal) = (self.probe.shape, residual.backend(), residual.plane(0));
        let [spectrum, mut scores] = carve_ranking(shape, &mut room.arena());
        let mut noise = 0.0;
        scores.fill(0.0);
        for (row, places) in self.leads.places().enumerate() {
            let (powers, mean) = kernel::row_powers(
                backend,
                signal,
                signal.len() >> (self.leads.rows() - row),
                spectrum,
            );
            kernel::scatter(powers, places, scores);
            noise += mean;
        }
        if !self.leads.are_matrices() {
            (scores, noise) = kernel::row_powers(backend, signal, signal.len() / 2, spectrum);
        }
        let above = kernel::above(backend, scores, self.shortlist.bar() * noise);
        for index in above.take_while(|&index| index < self.leads.at_a_start()) {
            self.shortlist.add(Lead { index: index as u16, start: 0 }, scores[index] / noise);
        }
    }
}

/// A spectrum, and each matrix's score.
fn carve_ranking<'r>(shape: Shape, arena: &mut Scratch<'r>) -> [&'r mut [f32]; 2] {
    [shape.params.slots(), Leads::scores(shape)].map(|length| arena.take(length))
}
