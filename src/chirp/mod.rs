//! The decoder of Reed-Muller signatures.
//!
//! The searches *propose* candidates from the residual. The model *believes* each as far as its evidence
//! goes, and cancels that much. [`rounds`] has the loop.

mod belief;
mod model;
mod options;
mod paper;
mod recipe;
mod rounds;
mod scene;
mod search;
mod shape;
mod signs;
mod tuning;
mod verdict;

pub(crate) use model::{Flaw, Flaws, Halves};
pub use options::{ChirpOptions, Effort};
pub(crate) use rounds::StreamSteps;
pub(crate) use scene::Scene;
pub(crate) use search::{Carried, Due, Expectations, Expected, Listed, Scout, Sighting, Sliding};

use crate::air::low_bits;
use crate::arena::{Room, Scratch};
use crate::discovery::{Level, Roster};
use crate::kernel::Frame;
use crate::kernel::chirp::Block;
use crate::setup::Setup;
use crate::work::Work;
use crate::{ChirpParams, Error, Neighbor, Report};
use model::{Estimate, Model, PULL_IN};
use paper::Paper;
use rounds::{Rounds, Task};
use search::Search;
use shape::Shape;
use verdict::{Judge, Verdict};

/// A chirp decoder's view of its memory.
pub(crate) struct Workspace<'m> {
    model: Model<'m>,
    /// The paper's algorithm has none.
    search: Option<Search<'m>>,
    room: Room<'m>,
}

/// A frame's length of a stream, made ready for a [`Scout`].
#[derive(Default)]
pub(crate) struct Whitened<'w> {
    pub slots: &'w [Block],
    /// No frame starts in so many of the first slots.
    pub vacant: usize,
}

impl<'m> Workspace<'m> {
    pub fn carve(
        params: ChirpParams,
        setup: &Setup,
        options: &ChirpOptions,
        arena: &mut Scratch<'m>,
    ) -> Self {
        let (shape, is_paper) = (Shape::new(params), options.effort == Effort::Paper);
        let follows = options.track_offsets && !is_paper && shape.segments() > 1;
        let offset_limit = follows.then(|| Search::reach(shape, setup) + PULL_IN);
        let room = if is_paper {
            Paper::room(shape, setup)
        } else {
            Search::room(shape, setup).max(Model::room(shape, setup))
        };
        Self {
            model: Model::carve(shape, setup, offset_limit, arena),
            search: (!is_paper)
                .then(|| Search::carve(shape, setup, options.effort == Effort::Deep, arena)),
            room: Room::carve(room, arena),
        }
    }

    /// Fills the parts that hold from frame to frame.
    pub fn prepare(&mut self, setup: &Setup) {
        let params = self.model.residual().shape().params;
        self.listen(|heard| {
            heard.fill(0);
            if let Some(address) = setup.listener {
                params.write_on_slots(setup.profile.key(), address, heard);
            }
            heard
                .iter_mut()
                .for_each(|word| *word = !*word & low_bits(params.slots().min(64) as u32));
        });
        self.search.iter_mut().for_each(Search::prepare);
    }

    /// Lets `write` set a bit for each sample that is heard, plane after plane.
    pub fn listen(&mut self, write: impl FnOnce(&mut [u64])) {
        write(self.model.heard_mut());
        self.search.iter_mut().for_each(|search| search.listen(self.model.residual().heard(0)));
    }

    /// Memory that is free between frames.
    pub const fn room(&mut self) -> &mut Room<'m> {
        &mut self.room
    }

    /// Starts on a window, and returns the factor that it was scaled by.
    fn load(
        &mut self,
        setup: &Setup,
        frame: Frame<'_>,
        scene: Option<&Scene<'_>>,
    ) -> Result<f32, Error> {
        let listed = scene.and_then(|scene| scene.expected.list()).map_or(0, |list| list.0);
        let (work, delays) =
            (Work::new(work_limit(setup, listed)), scene.and_then(|scene| scene.delays));
        let scale =
            self.model.load(frame, delays.map(|(filter, _, guard)| (filter, guard)), work)?;
        if let (Some(search), Some(scene)) = (&mut self.search, scene) {
            (scene.steps.blank)(&mut self.model, scene.margin, &mut self.room);
            search.begin(delays.map(|delays| delays.1), scene.starts);
        }
        Ok(scale)
    }

    #[inline(never)]
    pub fn decode(
        &mut self,
        (setup, options): (&Setup, &ChirpOptions),
        frame: Frame<'_>,
        scene: Option<&Scene<'_>>,
        roster: &mut Roster<'_>,
    ) -> Result<Report, Error> {
        let scale = self.load(setup, frame, scene)?;
        let Self { model, search, room } = self;
        let Some(search) = search else {
            let mut paper = Paper::new(options, setup, scale, model, room);
            let outcome = paper.run(model);
            let noise_power =
                add_neighbors(model, scale, roster, |index, _| paper.is_strong(model, index));
            return Ok(Report {
                noise_power,
                explained: paper.explains(model),
                ..model.work().report(outcome)
            });
        };
        let task = Task { frame, scene, setup, options };
        let mut rounds = Rounds::new(model, search, room, task);
        let (outcome, signs) = (rounds.run(), rounds.signs());

        let mut out_of_range = false;
        let mut judge = Judge { model, search, room, task, signs, is_finished: outcome.is_ok() };
        let noise_power = add_neighbors(model, scale, roster, |index, estimate| {
            let verdict = judge.verdict(index, estimate);
            out_of_range |= verdict == Verdict::OutOfRange;
            verdict == Verdict::Neighbor
        });
        let explained = signs.show_no_more() && !out_of_range;
        Ok(Report { noise_power, explained, out_of_range, ..model.work().report(outcome) })
    }

    /// Takes the tones out of `frame`, and makes its power 1 throughout. Returns the work too.
    pub fn whiten(
        &mut self,
        (setup, options): (&Setup, &ChirpOptions),
        frame: Frame<'_>,
        scene: &Scene<'_>,
    ) -> (Whitened<'_>, u32) {
        let is_loaded = self.load(setup, frame, Some(scene)).is_ok();
        let Self { model, search, room } = self;
        if let Some(search) = search.as_mut().filter(|_| is_loaded) {
            let scene = Some(scene);
            // What there was no work left for stays in.
            let _ = Rounds::new(model, search, room, Task { frame, scene, setup, options })
                .clear_the_band();
        }
        let slots = room.arena().take(model.residual().blocks());
        slots.fill(Block::default());
        if is_loaded {
            model.residual().add_whitened(slots);
        }
        let vacant = if is_loaded { signs::vacant_slots(model.residual(), setup) } else { 0 };
        (Whitened { slots, vacant }, model.work().report(Ok(())).work)
    }

    /// Fills the front of `carried` with the senders that the window still holds once it has moved on by a frame.
    /// Returns how many they are. Those among `told` were reported.
    pub fn carry(&self, told: &[Neighbor], carried: &mut [Carried]) -> usize {
        let frame = 2 * self.model.residual().shape().params.slots() as i32;
        let staying =
            self.model.sources().iter().filter(|source| {
                source.kind.is_signature() && source.is_sure() && source.start > 0
            });
        let places = staying.zip(carried).map(|(source, place)| {
            let is_it = |neighbor: &Neighbor| {
                neighbor.address() == source.address && source.start < frame + 32
            };
            let (address, offset, evidence) =
                (source.address, source.offset, source.energy / self.model.residual().variance());
            let is_told = told.iter().any(|neighbor| {
                is_it(neighbor)
                    && neighbor
                        .delay()
                        .is_some_and(|delay| (2.0 * delay - source.start as f32).abs() < 32.0)
            });
            *place = Carried {
                address,
                offset,
                start: source.start - frame,
                evidence,
                is_told: is_told.into(),
            };
        });
        places.count()
    }
}

/// The limit on a window's work, with so many `listed` addresses. The default is far more than any window
/// needs, and bounds the time that a hostile one can take.
pub(crate) fn work_limit(setup: &Setup, listed: usize) -> u32 {
    let starts = if setup.frames > 1 || setup.scouts {
        setup.profile.slots()
    } else {
        setup.max_delay as usize
    };
    setup.work_limit.unwrap_or((400_000 * setup.frames + 256 * starts + 16 * listed) as u32)
}

/// Adds the signatures that are neighbors to `roster`, and returns the noise power. The input was multiplied by `scale`.
fn add_neighbors(
    model: &Model<'_>,
    scale: f32,
    roster: &mut Roster<'_>,
    mut is_neighbor: impl FnMut(usize, &Estimate) -> bool,
) -> f64 {
    let level = Level { scale, noise: model.noise_power() };
    for (index, source) in model.sources().iter().enumerate() {
        let Some(estimate) = source.kind.is_signature().then(|| model.estimate(index)) else {
            continue;
        };
        if is_neighbor(index, &estimate) {
            let neighbor = Neighbor::coherent(source.address, estimate.gain, level);
            let [offset, delay] =
                [estimate.offset, estimate.delay].map(|value| value.unwrap_or(f32::NAN));
            roster.add(neighbor.with_carrier_offset(offset).with_delay(delay));
        }
    }
    level.noise_power()
}
