//! Tells where in a stretch of a stream senders start, without decoding them.

use super::leads::{Leads, SCORE_OF_CHOSEN_ROWS};
use super::pieces::RowReader;
use super::shortlist::Shortlist;
use super::sliding::{Lines, Spectra};
use super::view::fold_gain;
use crate::arena::{Room, Scratch};
use crate::chirp::shape::Shape;
use crate::chirp::tuning::{SIGHTED_LEADS, SUSPICIOUS_SCORE};
use crate::kernel::chirp::{Block, Line};
use crate::kernel::sqrt;
use crate::work::{Stop, TICKS_PER_UNIT, Work};
use crate::{Backend, ChirpParams};

/// A start with this share of the best one's score may be the true one.
const RUNNER_UP: f32 = 0.75;

/// A start in half slots, and its score. That is 0 where there is none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sighting {
    pub start: i32,
    pub score: f32,
}

pub(crate) struct Scout<'m> {
    shape: Shape,
    backend: Backend,
    leads: Leads<'m>,
    shortlist: Shortlist<'m>,
    /// The stretch from its first half slot on, and from its second if there are halves.
    lines: &'m mut [Block],
}

impl<'m> Scout<'m> {
    /// Where the frames that cover a stretch begin, in quarters of one. The last overlaps, so that it is whole.
    pub const FRAMES: [usize; 3] = [0, 5, 4];

    /// The blocks of a stretch: two frames, and an eighth for the starts around them.
    const fn length(shape: Shape) -> usize {
        2 * shape.blocks() + shape.blocks() / 8 + 2
    }

    pub fn last_start(params: ChirpParams) -> i32 {
        (params.slots() / 4 * 9) as i32 - 1
    }

    pub fn carve(
        params: ChirpParams,
        backend: Backend,
        has_halves: bool,
        arena: &mut Scratch<'m>,
    ) -> Self {
        let shape = Shape::new(params);
        Self {
            shape,
            backend,
            leads: Leads::carve(shape, arena),
            shortlist: Shortlist::carve(SIGHTED_LEADS * 5 / 4, arena),
            lines: arena.take((1 + usize::from(has_halves)) * Self::length(shape)),
        }
    }

    /// The bytes of room that it borrows.
    pub(in crate::chirp) fn room(shape: Shape) -> usize {
        Room::needed(|arena| _ = Spectra::carve(shape, arena))
    }

    pub fn prepare(&mut self) {
        self.leads.prepare();
    }

    /// Pays for a look at the `starts`.
    pub fn pay(&self, starts: [i32; 2], work: &Work) -> Result<(), Stop> {
        work.spend(self.leads.sliding_ticks(starts) + 2 * SIGHTED_LEADS as u64 * TICKS_PER_UNIT)
    }

    /// Takes the `slots` of the frame at a `quarter`, as they are from its first or its second `half` slot on.
    pub fn write(&mut self, half: usize, quarter: usize, slots: &[Block]) {
        let line = &mut self.lines[half * Self::length(self.shape)..][..Self::length(self.shape)];
        Line::new(self.backend, line, 0).write_at(quarter * slots.len() / 4, slots);
    }

    /// Fills `sightings` with the best starts that are more than `apart`, best first.
    pub fn sight(
        &mut self,
        starts: [i32; 2],
        apart: u32,
        sightings: &mut [Sighting],
        room: &mut Room<'_>,
    ) {
        let (shape, backend) = (self.shape, self.backend);
        let lines = Lines::new(shape, backend, self.lines, Self::length(shape), 0);
        self.shortlist.begin(&self.leads, starts, SIGHTED_LEADS);
        lines.rank(starts, &self.leads, &mut self.shortlist, room);
        // The standard deviation of what noise gains, in a fold of so many segments.
        let segments = if self.leads.are_matrices() {
            shape.segments()
        } else {
            1 << shape.params.pieces().count().min(4)
        } as f32;
        let deviation = sqrt((segments - 1.0) / shape.params.slots() as f32);
        for &lead in self.shortlist.entries().0 {
            let reader = RowReader::carve(shape, &mut room.arena());
            lines.look(lead.start, reader.signal);
            let score = match lead.matrix(shape) {
                Some(matrix) => {
                    (fold_gain(backend, shape, &matrix, reader.signal) - 1.0) / deviation
                }
                None => {
                    (reader.read(backend, shape.params, lead.index.into(), 0).gain - 1.0)
                        / deviation
                        - SCORE_OF_CHOSEN_ROWS
                }
            };
            let is_near = |other: &Sighting| {
                other.score > 0.0 && other.start.abs_diff(lead.start) <= apart.max(1)
            };
            let mut place = sightings.iter().position(is_near).unwrap_or(sightings.len() - 1);
            if score > sightings[place].score.max(SUSPICIOUS_SCORE + 0.5) {
                sightings[place] = Sighting { start: lead.start, score };
                while place > 0 && sightings[place - 1].score < score {
                    sightings.swap(place - 1, place);
                    place -= 1;
                }
            }
        }
        let least = RUNNER_UP * sightings[0].score;
        sightings
            .iter_mut()
            .filter(|sighting| sighting.score < least)
            .for_each(|sighting| sighting.score = 0.0);
    }
}
