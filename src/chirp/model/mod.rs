//! The sources that are believed in so far, and the residual that they leave.

mod envelope;
mod filter;
mod fit;
mod flaws;
mod pool;
mod pulse;
mod quarters;
mod residual;
mod terms;
#[cfg(test)]
mod tests;
mod waveform;
mod weights;

pub(crate) use filter::{Filter, Halves};
pub(super) use fit::{Care, Curiosity, PULL_IN};
pub(crate) use flaws::{Flaw, Flaws};
pub(crate) use pool::{Candidate, Kind, Source};
pub(crate) use residual::Residual;

use super::shape::Shape;
use super::tuning::{GENEROUS, LEAST_COST, LEAST_PULSE, LEAST_SPREAD, ROUGH_FIT};
use crate::arena::{Room, Scratch};
use crate::kernel::chirp::blocks;
use crate::kernel::{Frame, sqrt};
use crate::setup::Setup;
use crate::work::{Stop, Work};
use crate::{Complex32, Error};
use envelope::Solver;
use fit::Fit;
use pool::{KNOTS, Pool};
use terms::{MAX_SPREAD, MAX_TAPS};
use waveform::{Sheets, Synthesizer, Waveform, longest_region};
use weights::Scales;

/// The ticks of one pass over a plane.
const PASS_TICKS: u64 = 12;
/// Ends fits that push each other back and forth.
const MAX_SWEEPS: usize = 32;
const FIRST_CARE: Care =
    Care { odds: GENEROUS, tolerance: ROUGH_FIT, curiosity: Curiosity::None, whitens: false };

pub(crate) struct Model<'m> {
    residual: Residual<'m>,
    pool: Pool<'m>,
    synthesizer: Synthesizer<'m>,
    /// The samples' freedom that all fits take.
    freedom: f32,
    /// How far carrier offsets are followed, if they are.
    offset_limit: Option<f32>,
    care: Care,
    work: Work,
}

/// What is reported of a source.
pub(super) struct Estimate {
    /// At the middle of the frame, with the mean power of all of it.
    pub gain: Complex32,
    pub offset: Option<f32>,
    /// In slots.
    pub delay: Option<f32>,
}

impl<'m> Model<'m> {
    pub(super) fn carve(
        shape: Shape,
        setup: &Setup,
        offset_limit: Option<f32>,
        arena: &mut Scratch<'m>,
    ) -> Self {
        Self {
            residual: Residual::carve(shape, setup, arena),
            pool: Pool::carve(setup, arena),
            synthesizer: Synthesizer::carve(shape, setup, arena),
            freedom: 0.0,
            offset_limit,
            care: FIRST_CARE,
            work: Work::new(0),
        }
    }

    /// The bytes of room that its steps need. Only a plain source in an even residual needs none.
    pub(super) fn room(shape: Shape, setup: &Setup) -> usize {
        let (planes, window) = (setup.planes(), setup.frames * shape.blocks());
        let fitting = Room::needed(|arena| _ = carve_fitting(shape, planes, window, arena));
        fitting
            .max(Room::needed(|arena| _ = Scales::carve(window, arena)))
            .max(planes * window * 64)
    }

    /// The mask of the samples that are heard, to be filled before a [`load`](Self::load).
    pub(super) fn heard_mut(&mut self) -> &mut [u64] {
        self.residual.heard_mut()
    }

    /// Starts on `frame`, and returns the factor that it was scaled by.
    pub(super) fn load(
        &mut self,
        frame: Frame<'_>,
        filter: Option<(&'m dyn Filter, f32)>,
        work: Work,
    ) -> Result<f32, Error> {
        self.synthesizer.guard = filter.map_or(0.0, |(_, guard)| guard);
        (self.synthesizer.filter, self.work) = (filter.map(|(filter, _)| filter), work);
        (self.freedom, self.care) = (0.0, FIRST_CARE);
        self.pool.clear();
        self.residual.load(frame)
    }

    /// Stops listening in so many slots at each end, and wherever a stream has lost samples.
    pub(super) fn blank(&mut self, margin: usize, room: &mut Room<'_>) {
        Scales::carve(self.residual.blocks(), &mut room.arena())
            .blank(&mut self.residual, blocks(margin));
    }

    pub const fn residual(&self) -> &Residual<'m> {
        &self.residual
    }

    pub fn sources(&self) -> &[Source] {
        self.pool.sources()
    }

    pub(super) const fn work(&self) -> &Work {
        &self.work
    }

    pub(super) const fn care(&mut self) -> &mut Care {
        &mut self.care
    }

    pub(super) fn is_curious(&self) -> bool {
        self.care.curiosity != Curiosity::None
    }

    /// The power of the noise in a slot. Every fit has taken a little of it out of the residual.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) fn noise_power(&self) -> f32 {
        let samples = (self.residual.heard_samples() - self.freedom).max(1.0);
        self.residual.energy() / samples / self.residual.planes() as f32
    }

    /// Adds a source, in the place of a fainter one if need be. Returns its index, unless it was there already
    /// or found no place. Without `room` it may have to wait for its first fit.
    pub(super) fn admit(
        &mut self,
        candidate: Candidate,
        needed: f32,
        room: &mut Room<'_>,
    ) -> Result<Option<usize>, Stop> {
        let is_same = |source: &Source| {
            source.kind.is_signature() == candidate.kind.is_signature()
                && source.address == candidate.address
                && (source.offset - candidate.offset).abs()
                    <= PULL_IN * if source.length(KNOTS) > 0 { 3.0 } else { 1.0 }
                && (source.start.abs_diff(candidate.start) as usize) < MAX_SPREAD
        };
        if let Some(index) = self.sources().iter().position(is_same) {
            self.reach(index, candidate.start);
            return Ok(None);
        }
        if self.pool.is_full() {
            let doubt = |&index: &usize| {
                (self.sources()[index].needed() - self.sources()[index].evidence) as i32
            };
            let faintest = (0..self.sources().len()).max_by_key(doubt).unwrap_or(0);
            let source = self.sources()[faintest];
            if source.is_sure() && candidate.evidence > needed {
                return Err(Stop::OutOfRoom);
            }
            if source.evidence - source.needed() > candidate.evidence - needed
                || !self.can_fit(faintest, room)
            {
                return Ok(None);
            }
            self.remove(faintest, room)?;
        }
        let index = self.pool.add(candidate, needed);
        if let Some(filter) = self.synthesizer.filter.filter(|_| candidate.kind.is_signature()) {
            self.pool.resize(index, 0, filter.taps_for(candidate.evidence, 0, 0.0));
        }
        if self.can_fit(index, room) {
            self.refit(index, room)?;
        }
        Ok(Some(index))
    }

    /// Has a source fitted again, with taps that take in `start`.
    fn reach(&mut self, index: usize, start: i32) {
        let source = &mut self.pool.sources_mut()[index];
        source.fitted_at = f32::INFINITY;
        let taps = (2 * source.start.abs_diff(start) as usize + 4).min(MAX_TAPS);
        if source.length(0) > 2 && source.length(0) < taps {
            self.pool.resize(index, 0, taps);
        }
    }

    fn can_fit(&self, index: usize, room: &Room<'_>) -> bool {
        !room.is_empty() || (self.sources()[index].is_plain() && self.residual.is_even())
    }

    /// Pays for a fit, and lets `step` do it.
    fn with_fit(
        &mut self,
        index: usize,
        room: &mut Room<'_>,
        step: impl FnOnce(Fit<'_, 'm>, Option<Solver<'_>>),
    ) -> Result<(), Stop> {
        let source = self.sources()[index];
        self.work.spend(source.passes() as u64 * PASS_TICKS)?;
        let Self { residual, pool, synthesizer, care, .. } = self;
        let is_direct =
            source.is_plain() && residual.is_even() && care.curiosity == Curiosity::None;
        let (sheets, solver) = if room.is_empty() || is_direct {
            (Sheets::default(), None)
        } else {
            let (sheets, solver) = carve_fitting(
                residual.shape(),
                residual.planes(),
                residual.blocks(),
                &mut room.arena(),
            );
            (sheets, Some(solver))
        };
        let waveform = Waveform::new(synthesizer, sheets, &source, residual);
        step(Fit { index, pool, residual, waveform }, solver);
        Ok(())
    }

    #[inline(never)]
    fn refit(&mut self, index: usize, room: &mut Room<'_>) -> Result<(), Stop> {
        let (before, samples) = (self.residual.energy(), self.residual.heard_samples().max(1.0));
        let others = self.freedom - self.sources()[index].freedom;
        let (care, limit) = (self.care, self.offset_limit);
        let spare = (1.0 - others * self.residual.color(0) / samples).max(0.25);
        self.with_fit(index, room, |mut fit, solver| fit.run(care, spare, limit, solver))?;
        let Source { freedom, row, .. } = self.sources()[index];
        self.freedom = others + freedom;
        // What one source takes out of the residual, another that is much like it may have stood on.
        let taken = (before - self.residual.energy()).abs();
        for (other, source) in self.pool.sources_mut().iter_mut().enumerate() {
            if source.row == row && other != index {
                source.fitted_at += taken * samples / 4.0 / source.freedom.max(1.0);
            }
        }
        Ok(())
    }

    /// Energy that is taken out of the residual spreads evenly over all other signatures, so each number
    /// of a source is off by about as much as the variance has fallen since it was fitted.
    fn is_stale(&self, source: &Source) -> bool {
        let (energy, numbers) = (self.residual.energy(), source.freedom.max(1.0));
        let (excess, allowed) = (source.fitted_at - energy, self.care.tolerance * energy);
        excess > 0.0 && excess * excess * numbers > allowed * allowed
    }

    /// Refits the sources that are stale or `chosen`. Returns whether there were any.
    pub(super) fn sweep(
        &mut self,
        chosen: fn(&Source) -> bool,
        room: &mut Room<'_>,
    ) -> Result<bool, Stop> {
        let mut has_fitted = false;
        for index in 0..self.sources().len() {
            if self.is_stale(&self.sources()[index]) || chosen(&self.sources()[index]) {
                self.refit(index, room)?;
                has_fitted = true;
            }
        }
        if has_fitted {
            self.measure_colors();
        }
        Ok(has_fitted)
    }

    fn measure_colors(&mut self) {
        if let Some(filter) = self.synthesizer.filter {
            filter.measure_colors(&mut self.residual);
        }
    }

    /// Lets sources try all further terms from now on, and those that have become stronger try again.
    pub(super) fn explore(&mut self, room: &mut Room<'_>) -> Result<(), Stop> {
        if core::mem::replace(&mut self.care.curiosity, Curiosity::All) != Curiosity::All {
            self.pool.sources_mut().iter_mut().for_each(|source| source.tried_at = 0);
        }
        for index in 0..self.sources().len() {
            let source = &self.sources()[index];
            if fit::octave(source.energy / self.residual.variance()) > source.tried_at
                && source.is_sure()
            {
                self.refit(index, room)?;
            }
        }
        Ok(())
    }

    /// Refits sources until none is stale.
    pub(super) fn settle(&mut self, room: &mut Room<'_>) -> Result<(), Stop> {
        self.measure_colors();
        for _ in 0..MAX_SWEEPS {
            if !self.sweep(|_| false, room)? {
                break;
            }
        }
        Ok(())
    }

    /// Drops the sources that fall more than `margin` short of the evidence that they need.
    pub(super) fn prune(&mut self, margin: f32, room: &mut Room<'_>) -> Result<(), Stop> {
        let is_faint = |source: &Source| {
            source.kind != Kind::TRACKED
                && source.evidence < (source.needed() - margin).max(LEAST_COST)
        };
        self.drop_if(is_faint, room)
    }

    pub(super) fn drop_if(
        &mut self,
        is_dropped: impl Fn(&Source) -> bool,
        room: &mut Room<'_>,
    ) -> Result<(), Stop> {
        for index in (0..self.sources().len()).rev() {
            if is_dropped(&self.sources()[index]) {
                self.remove(index, room)?;
            }
        }
        Ok(())
    }

    /// Puts a source back into the residual.
    #[inline(never)]
    fn remove(&mut self, index: usize, room: &mut Room<'_>) -> Result<(), Stop> {
        self.with_fit(index, room, |mut fit, _| fit.cancel(-1.0))?;
        self.freedom -= self.sources()[index].freedom;
        self.pool.remove(index);
        Ok(())
    }

    /// Lets loud stretches count less, and those that have become quiet count again.
    pub(super) fn weigh(&mut self, room: &mut Room<'_>) -> Result<(), Stop> {
        let window = self.residual.blocks();
        if !Scales::suit(window) || self.residual.is_exact() {
            return Ok(());
        }
        self.work.spend(self.window_ticks(2))?;
        let before = self.residual.energy();
        let change =
            Scales::carve(window, &mut room.arena()).weigh(&mut self.residual, self.care.whitens);
        // Each source stood on the samples whose weights have changed.
        let shift =
            (self.residual.energy() - before).max(0.0) + 32.0 * change * self.residual.energy();
        self.pool.sources_mut().iter_mut().for_each(|source| source.fitted_at += shift);
        self.residual.sum();
        Ok(())
    }

    fn window_ticks(&self, passes: usize) -> u64 {
        let residual = &self.residual;
        (passes * residual.planes() * residual.blocks() / residual.shape().blocks()) as u64
            * PASS_TICKS
    }

    /// Whether a stronger source has the same address: an echo may be later than a filter reaches.
    pub(super) fn is_echo(&self, index: usize) -> bool {
        let (own, frame) =
            (&self.sources()[index], 2 * self.residual.shape().params.slots() as u32);
        self.sources().iter().enumerate().any(|(other, source)| {
            let is_same = source.address == own.address && source.kind.is_signature();
            is_same
                && source.start.abs_diff(own.start) < frame * 3 / 4
                && (source.energy, other) > (own.energy, index)
        })
    }

    /// Whether its envelope confines it to a short stretch, or its taps spread it over many symbols. With that
    /// much freedom some signature fits any traffic.
    pub(super) fn is_shapeless(&self, index: usize) -> bool {
        let (knots, taps) = (self.pool.part(index, KNOTS), self.pool.part(index, 0));
        let blocks = waveform::region(&self.sources()[index], &self.residual).len();
        let energy = |taps: &[Complex32]| taps.iter().map(Complex32::norm_sqr).sum::<f32>();
        let has_pulse =
            taps.windows(taps.len().min(3)).any(|near| energy(near) >= LEAST_PULSE * energy(taps));
        !knots.is_empty()
            && (!has_pulse || envelope::spread(envelope::in_use(knots, blocks)) < LEAST_SPREAD)
    }

    pub(super) fn estimate(&self, index: usize) -> Estimate {
        let (source, taps) = (&self.sources()[index], self.pool.part(index, 0));
        let (mut gain, mut offset, mut delay) = (taps[0], source.offset, None);
        let shape = self.residual.shape();
        if let Some(filter) = self.synthesizer.filter {
            let (held, late) = filter.gain_and_delay(
                source,
                taps,
                [offset / shape.params.slots() as f32, self.synthesizer.guard],
            );
            (gain, delay) = (held, Some(late));
        }
        let (knots, blocks) =
            (self.pool.part(index, KNOTS), waveform::region(source, &self.residual).len());
        if !knots.is_empty() {
            let envelope = envelope::over(knots, blocks);
            let middle = envelope::value(knots, blocks as f32 / 2.0 / envelope.span as f32);
            gain *= middle / sqrt(middle.norm_sqr()).max(f32::MIN_POSITIVE);
            let knots = envelope::in_use(knots, blocks);
            offset += envelope::cycles(knots) * shape.blocks() as f32
                / (envelope.span * (knots.len() - 1)) as f32;
        }
        Estimate { gain, offset: self.offset_limit.map(|_| offset), delay }
    }
}

fn carve_fitting<'r>(
    shape: Shape,
    planes: usize,
    window: usize,
    arena: &mut Scratch<'r>,
) -> (Sheets<'r>, Solver<'r>) {
    let longest = longest_region(shape, window);
    (Sheets::carve(shape, planes, longest, arena), Solver::carve(longest, arena))
}
