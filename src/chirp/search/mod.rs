//! The searches. Each reads the residual and names candidates, and changes nothing itself.

mod carrier;
mod dechirp;
mod expected;
mod impostor;
mod joint;
mod leads;
mod pairs;
mod pieces;
mod probe;
mod proposals;
mod rows;
mod scout;
mod shortlist;
mod sliding;
mod tones;
mod view;
mod wide;

pub(super) use dechirp::Dechirper;
pub(crate) use expected::{Carried, Due, Expectations, Expected, Listed};
pub(super) use proposals::{Needs, Proposals};
pub(crate) use scout::{Scout, Sighting};
pub(crate) use sliding::Sliding;
pub(super) use tones::Tones;
pub(crate) use view::Starts;

use super::model::{Candidate, Residual, Source};
use super::shape::Shape;
use super::tuning::{CROWD, Depths, NARROW_DEPTHS, SEEN_IN_A_VIEW, STANDARD, WIDE_DEPTHS};
use crate::air::Key;
use crate::air::chirp::Codeword;
use crate::arena::{Room, Scratch};
use crate::kernel::chirp::PAIRED_SEGMENTS;
use crate::kernel::simd::LANES;
use crate::kernel::sqrt;
use crate::setup::Setup;
use crate::work::Stop;
use joint::Joint;
use pairs::Pairs;
use rows::Rows;
use view::{OVERREACH, Views};
use wide::Wide;

/// In cycles per frame. The narrow searches reach this far by themselves, and sooner.
const NARROW_REACH: f32 = 0.25;

/// How the starts of a deep search are parted.
const FEWEST_IN_A_PART: i32 = 32;
const MOST_PARTS: i32 = 6;

pub(crate) struct Search<'m> {
    method: Method<'m>,
    views: Views<'m>,
    /// The first and the last that are searched.
    starts: [i32; 2],
}

/// The first two are narrow: they take the listener's carrier and timing.
enum Method<'m> {
    Joint(Joint<'m>),
    Rows,
    Wide(Wide<'m>),
}

fn is_wide(setup: &Setup) -> bool {
    setup.max_offset > NARROW_REACH || setup.max_delay > 0.0
}

impl<'m> Search<'m> {
    pub(super) fn carve(
        shape: Shape,
        setup: &Setup,
        is_deep: bool,
        arena: &mut Scratch<'m>,
    ) -> Self {
        let method = if is_wide(setup) {
            let (level, share) = if is_deep { (CROWD, 4) } else { (STANDARD, 1) };
            // Short frames and few neighbors have the memory for fewer.
            let most = share * (2 * shape.params.slots()).min(960 + 2 * setup.max_neighbors);
            let longest = WIDE_DEPTHS[level].screened.min(most);
            Method::Wide(Wide::carve(shape, setup, longest * setup.frames, arena))
        } else if Joint::suits(shape) {
            Method::Joint(Joint::carve(setup.backend, shape, arena))
        } else {
            Method::Rows
        };
        Self { method, views: Views::carve(shape, setup, arena), starts: [0; 2] }
    }

    /// The bytes of room that its steps need.
    pub(super) fn room(shape: Shape, setup: &Setup) -> usize {
        let own = if is_wide(setup) {
            Wide::room(shape, setup)
        } else if Joint::suits(shape) {
            Room::needed(|arena| _ = arena.take::<f32>(Joint::table_length(shape)))
        } else {
            Room::needed(|arena| _ = Rows::carve(setup.backend, shape, arena))
        };
        let own = if setup.scouts { own.max(Scout::room(shape)) } else { own };
        own.max(Room::needed(|arena| _ = expected::carve_tester(setup.backend, shape, arena)))
    }

    /// How far from the listener's carrier a source may be found, in cycles per frame.
    pub(super) fn reach(shape: Shape, setup: &Setup) -> f32 {
        if is_wide(setup) { shape.params.slots() as f32 / 2.0 } else { setup.max_offset }
    }

    /// Fills the tables that hold from frame to frame.
    pub(super) fn prepare(&mut self) {
        if let Method::Wide(wide) = &mut self.method {
            wide.prepare();
        }
    }

    /// Fills those that hold while the `heard` slots do.
    pub(super) fn listen(&mut self, heard: &[u64]) {
        if let Method::Joint(joint) = &mut self.method {
            joint.prepare(heard);
        }
    }

    /// Starts on a window, whose starts from the first to the last are searched.
    pub(super) const fn begin(&mut self, sliding: Option<&'static dyn Starts>, starts: [i32; 2]) {
        (self.views.starts, self.starts) = (sliding, starts);
    }

    pub(super) const fn is_wide(&self) -> bool {
        matches!(self.method, Method::Wide(_))
    }

    pub(super) const fn depths(&self) -> &'static Depths {
        if self.is_wide() { &WIDE_DEPTHS } else { &NARROW_DEPTHS }
    }

    /// What a sender of so much `energy` in variances would score, if it were still in the residual.
    pub(super) fn score_of(&self, energy: f32, residual: &Residual<'_>) -> f32 {
        let shifts = match &self.method {
            Method::Joint(_) => residual.shape().segments() - 1,
            Method::Rows => 1,
            Method::Wide(_) if residual.planes() == 1 && Pairs::suit(residual.shape()) => {
                PAIRED_SEGMENTS - 1
            }
            Method::Wide(wide) => wide.rows(),
        };
        // Between two starts and with echoes, a view has only a part of a sender.
        let seen = if residual.planes() == 2 { SEEN_IN_A_VIEW } else { 1.0 };
        seen * energy * sqrt(shifts as f32 / residual.heard_slots())
    }

    /// Proposes signatures, as far down its leads as `proposals` allows.
    pub(super) fn round(
        &mut self,
        proposals: &mut Proposals<'_, '_>,
        room: &mut Room<'_>,
    ) -> Result<(), Stop> {
        let residual = proposals.residual();
        match &mut self.method {
            Method::Joint(joint) => joint.round(proposals, room),
            Method::Rows => Rows::carve(residual.backend(), residual.shape(), &mut room.arena())
                .round(proposals),
            Method::Wide(wide) => {
                // One frame's shortlist is too short for a deep search of many starts at once.
                let [first, last] = self.starts;
                let is_deep = proposals.depth.screened >= WIDE_DEPTHS[STANDARD].screened;
                let is_parted = is_deep && !residual.is_stream();
                let part = if is_parted {
                    FEWEST_IN_A_PART.max((last - first) / MOST_PARTS + 1)
                } else {
                    last - first + 1
                };
                (first..=last).step_by(part as usize).try_for_each(|start| {
                    let starts = [start, last.min(start + part - 1)];
                    wide.round(proposals, &mut self.views, starts, room)
                })
            }
        }
    }

    /// The same at other `starts` than those that are searched.
    pub(super) fn round_at(
        &mut self,
        starts: [i32; 2],
        proposals: &mut Proposals<'_, '_>,
        room: &mut Room<'_>,
    ) -> Result<(), Stop> {
        let Method::Wide(wide) = &mut self.method else { return Ok(()) };
        wide.round(proposals, &mut self.views, starts, room)
    }

    /// Proposes DC and tones in each frame's length of the window.
    pub(super) fn tones(
        proposals: &mut Proposals<'_, '_>,
        wanted: Tones,
        room: &mut Room<'_>,
    ) -> Result<(), Stop> {
        let (shape, blocks) = (proposals.residual().shape(), proposals.residual().blocks());
        let mut starts =
            (0..blocks / shape.blocks()).map(|frame| (2 * frame * shape.params.slots()) as i32);
        starts.try_for_each(|start| tones::propose(proposals, wanted, start, room))
    }

    /// Proposes each sure signature again, a `period` earlier and later. No search could find the frames that
    /// reach far out of the window, and they would hide the others.
    pub(super) fn repeats(
        proposals: &mut Proposals<'_, '_>,
        period: i32,
        room: &mut Room<'_>,
    ) -> Result<(), Stop> {
        let residual = proposals.residual();
        let (frame, window) =
            (2 * residual.shape().params.slots() as i32, (2 * LANES * residual.blocks()) as i32);
        let (starts, variance) = (OVERREACH - frame..window - OVERREACH, residual.variance());
        let mut index = 0;
        while let Some(&Source { kind, address, offset, start, energy, .. }) =
            proposals.sources().get(index)
        {
            let is_sure = kind.is_signature() && proposals.sources()[index].is_sure();
            for start in [start - period, start + period] {
                let is_it = |other: &Source| {
                    other.address == address && other.start.abs_diff(start) < frame as u32 / 2
                };
                if is_sure
                    && starts.contains(&start)
                    && !proposals
                        .sources()
                        .iter()
                        .any(|other| other.kind.is_signature() && is_it(other))
                {
                    let candidate = Candidate {
                        address,
                        offset,
                        start,
                        evidence: energy / variance,
                        ..Candidate::default()
                    };
                    proposals.insist(candidate, proposals.needed(address), room)?;
                }
            }
            index += 1;
        }
        Ok(())
    }

    /// Word 0 is DC under an erasure pattern, so cancelling DC hides it from the searches.
    pub(super) fn behind_dc(
        proposals: &mut Proposals<'_, '_>,
        room: &mut Room<'_>,
    ) -> Result<(), Stop> {
        match proposals.address_of(Codeword::default()) {
            Some(address) if !proposals.has(address) => {
                let needed = proposals.needed(address);
                proposals
                    .insist(Candidate { address, ..Candidate::default() }, needed, room)
                    .map(drop)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn is_impostor(
        &mut self,
        source: &Source,
        key: Key,
        residual: &Residual<'_>,
        room: &mut Room<'_>,
    ) -> bool {
        impostor::is_impostor(source, key, residual, &mut self.views, room)
    }
}
