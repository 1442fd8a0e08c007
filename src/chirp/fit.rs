//! The sources found so far, and the residual that they leave.
//!
//! Sources are fitted one at a time, which converges to the joint least-squares fit because
//! signatures are nearly orthogonal. It needs no matrix of inner products.

use super::delay::Delays;
use super::judge::least_evidence;
use super::prior::Priors;
use super::residual::Residual;
use super::shape::Shape;
use super::source::{PULL_IN, Source};
use crate::air::Key;
use crate::arena::Scratch;
use crate::kernel::chirp::{Block, Template};
use crate::setup::Setup;
use crate::work::{Stop, Work};
use crate::{Backend, ChirpOptions, Complex32, Effort};

/// Room beyond the caller's capacity, for DC, tones and sources that prove false.
const SPARE_SOURCES: usize = 16;

// Energies, in units of the variance.
/// A gain that is off by less is as good as the noise allows.
pub(super) const CLOSE_FIT: f32 = 0.25;
/// A source that last moved by more has not converged.
const UNSETTLED: f32 = 8.0;

const MAX_SWEEPS: usize = 64;
/// The ticks that building, correlating and subtracting a template take, each.
pub(super) const PASS_TICKS: u64 = 12;

/// A source's inner products with the residual. See [`Template::correlate`].
#[derive(Clone, Copy)]
pub(super) struct Correlation {
    pub sum: Complex32,
    moment: Complex32,
}

pub(crate) struct Fit<'m> {
    pub(super) shape: Shape,
    pub(super) key: Key,
    pub(super) backend: Backend,
    pub(super) work: Work,
    pub(super) residual: Residual<'m>,
    /// What a neighbor needs, in nats.
    pub(super) least_evidence: f32,
    /// How much more noise a symbol takes in than it would if the noise were white. A receiver's filter
    /// makes the halves of a slot alike.
    pub(super) color: f32,
    /// How far carrier offsets are followed, if they are.
    pub(super) offset_limit: Option<f32>,
    /// Where delays are searched, it stands between each source's symbols and the residual.
    pub(super) delays: Option<&'m mut dyn Delays>,
    pub(super) priors: Option<&'m mut dyn Priors>,
    template: Template<'m>,
    mask: &'m mut [u64],
    sources: &'m mut [Source],
    count: usize,
}

/// What a [`Delays`] works on while it fits one source.
pub(crate) struct Fitting<'f, 'm> {
    pub(super) index: usize,
    pub(super) source: &'f mut Source,
    /// The source's on columns.
    pub(super) on: &'f [u64],
    pub(super) template: &'f mut Template<'m>,
    pub(super) residual: &'f mut Residual<'m>,
    pub(super) offset_limit: Option<f32>,
    pub(super) work: &'f mut Work,
}

pub(super) const fn source_capacity(setup: &Setup) -> usize {
    setup.max_neighbors + SPARE_SOURCES
}

impl<'m> Fit<'m> {
    pub(super) fn carve(
        shape: Shape,
        setup: &Setup,
        options: &ChirpOptions,
        work: Work,
        arena: &mut Scratch<'m>,
    ) -> Self {
        let (base, weights) =
            (arena.take(2 * shape.segment_blocks()), arena.take(shape.segments()));
        let tracks =
            options.track_offsets && options.effort != Effort::Paper && shape.segments() > 1;
        Self {
            shape,
            key: setup.profile.key(),
            backend: setup.backend,
            work,
            residual: Residual::carve(shape, setup, arena),
            least_evidence: least_evidence(shape.params.address_bits(), setup),
            offset_limit: tracks.then_some(setup.max_offset + PULL_IN),
            color: 1.0,
            delays: None,
            priors: None,
            template: Template::new(setup.backend, base, weights),
            mask: arena.take(shape.mask_words()),
            sources: arena.take(source_capacity(setup)),
            count: 0,
        }
    }

    pub(super) fn sources(&self) -> &[Source] {
        &self.sources[..self.count]
    }

    /// The sources that have `address`: one, or one for each echo that its filter cannot reach.
    pub(super) fn find(&self, address: u64) -> impl Iterator<Item = usize> {
        let sources = self.sources().iter().enumerate();
        sources
            .filter(move |(_, s)| s.address == address && s.is_signature())
            .map(|(index, _)| index)
    }

    /// Whether a stronger source has the same address.
    pub(super) fn is_echo(&self, index: usize) -> bool {
        let rank = |index: usize| (self.sources[index].energy(), index);
        self.find(self.sources[index].address).any(|other| rank(other) > rank(index))
    }

    /// The on columns of `source`, and the residual to use them on.
    pub(super) fn on_columns(&mut self, source: &Source) -> (&[u64], &Residual<'m>) {
        if source.is_signature() {
            self.shape.params.write_on_slots(self.key, source.address, self.mask);
        } else {
            self.mask.fill(u64::MAX);
        }
        (self.mask, &self.residual)
    }

    /// Makes `source` the template, counts its slots, and correlates it with the residual.
    pub(super) fn correlate(&mut self, source: &mut Source) -> Result<Correlation, Stop> {
        self.work.spend(2 * PASS_TICKS)?;
        self.set_template(source);
        source.samples = self.residual.slots_in(self.mask);
        let (sum, moment) = self.template.correlate(self.residual.samples);
        Ok(Correlation { sum, moment })
    }

    fn set_template(&mut self, source: &Source) {
        self.on_columns(source);
        self.mask.iter_mut().zip(self.residual.heard).for_each(|(on, heard)| *on &= heard);
        let chirp = source.codeword.doubling_with_offset(self.shape.params.m(), source.offset);
        self.template.set(&chirp, self.mask);
    }

    fn subtract_template(&mut self, gain: Complex32) {
        self.template.subtract(gain, self.residual.samples);
        self.residual.silence();
    }

    /// Adds the source that was correlated last. It has at least one slot.
    pub(super) fn add_correlated(
        &mut self,
        mut source: Source,
        correlation: Correlation,
    ) -> Result<(), Stop> {
        self.require_room()?;
        let before = self.residual.energy();
        self.improve(&mut source, correlation)?;
        self.unsettle_kin(&source, before);
        if source.offset == 0.0 {
            source.correction = 0.0;
        }
        self.store(self.count, source);
        Ok(())
    }

    /// Adds a source that is about `delay` half symbols late. It has at least one slot.
    pub(super) fn add(&mut self, mut source: Source, delay: i32) -> Result<(), Stop> {
        self.require_room()?;
        let Some(delays) = &mut self.delays else {
            let correlation = self.correlate(&mut source)?;
            return self.add_correlated(source, correlation);
        };
        delays.start(self.count, &mut source, delay);
        self.refit_as(self.count, source)
    }

    /// Lets the expected addresses, if there are any, work on the fit.
    pub(super) fn with_priors(
        &mut self,
        step: impl FnOnce(&mut dyn Priors, &mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Some(priors) = self.priors.take() else { return Ok(()) };
        let outcome = step(priors, self);
        self.priors = Some(priors);
        outcome
    }

    pub(super) const fn has_room(&self) -> bool {
        self.count < self.sources.len()
    }

    fn require_room(&self) -> Result<(), Stop> {
        if self.has_room() { Ok(()) } else { Err(Stop::OutOfRoom) }
    }

    /// Replaces a source, or adds one just past the last.
    pub(super) fn store(&mut self, index: usize, source: Source) {
        let replaced = self.sources().get(index).map_or(0.0, Source::terms);
        self.residual.terms += source.terms() - replaced;
        (self.sources[index], self.count) = (source, self.count.max(index + 1));
    }

    pub(super) fn refit(&mut self, index: usize) -> Result<(), Stop> {
        self.refit_as(index, self.sources[index])
    }

    pub(super) fn refit_as(&mut self, index: usize, mut source: Source) -> Result<(), Stop> {
        let before = self.residual.energy();
        if let Some((delays, fitting)) = self.fitting(index, &mut source) {
            delays.refit(fitting)?;
        } else {
            let correlation = self.correlate(&mut source)?;
            self.improve(&mut source, correlation)?;
        }
        self.unsettle_kin(&source, before);
        self.store(index, source);
        Ok(())
    }

    /// Sources with one matrix can be much alike, so what one takes out of the residual since it had
    /// the energy `before`, another may have stood on.
    fn unsettle_kin(&mut self, source: &Source, before: f32) {
        let (taken, top) = (before - self.residual.energy(), self.shape.params.m() as usize - 1);
        for other in &mut self.sources[..self.count] {
            if other.codeword.matrix.0[top] == source.codeword.matrix.0[top] {
                other.correction = other.correction.max(taken);
            }
        }
    }

    fn fitting<'f>(
        &'f mut self,
        index: usize,
        source: &'f mut Source,
    ) -> Option<(&'f mut dyn Delays, Fitting<'f, 'm>)> {
        self.delays.as_ref()?;
        self.on_columns(source);
        let Self { delays, mask, template, residual, offset_limit, work, .. } = self;
        let offset_limit = *offset_limit;
        let fitting = Fitting { index, source, on: mask, template, residual, offset_limit, work };
        Some((&mut **delays.as_mut()?, fitting))
    }

    fn improve(&mut self, source: &mut Source, correlation: Correlation) -> Result<(), Stop> {
        // A burst may have taken all its slots.
        let (old_gain, old_offset, samples) = (source.gain, source.offset, source.samples.max(1.0));
        let change = correlation.sum / samples;
        let (before, explained) = (self.residual.energy(), change.norm_sqr() * samples);
        source.gain += change;
        if let Some(limit) = self.offset_limit {
            let pull = (source.gain.conj() * correlation.moment).im;
            let variance = self.residual.variance_without(explained);
            source.offset = source.better_offset(self.shape, pull, variance, limit);
        }
        if source.offset == old_offset {
            self.work.spend(PASS_TICKS)?;
            self.subtract_template(change);
            self.residual.lose(explained);
        } else {
            self.work.spend(5 * PASS_TICKS)?;
            self.subtract_template(-old_gain);
            self.set_template(source);
            source.gain = self.template.correlate(self.residual.samples).0 / samples;
            self.subtract_template(source.gain);
            self.residual.sum();
        }
        source.fitted_at = self.residual.energy();
        source.correction = before - source.fitted_at;
        Ok(())
    }

    /// Writes what has been fitted of a source, but for the terms that change over the frame.
    pub(super) fn write_waveform(
        &mut self,
        index: usize,
        waveform: &mut [Block],
    ) -> Result<(), Stop> {
        let mut source = self.sources[index];
        if let Some((delays, fitting)) = self.fitting(index, &mut source) {
            return delays.write_waveform(fitting, waveform);
        }
        self.work.spend(2 * PASS_TICKS)?;
        self.set_template(&source);
        waveform.fill(Block::default());
        self.template.subtract(-source.gain, waveform);
        self.residual.silence_in(waveform);
        Ok(())
    }

    /// Refits sources until none is expected to be off by more than `misfit` times the variance.
    ///
    /// Energy taken out of the residual spreads evenly over all other signatures, so a source is
    /// off by about as much as the variance has fallen since it was fitted.
    pub(super) fn settle(&mut self, misfit: f32) -> Result<(), Stop> {
        for _ in 0..MAX_SWEEPS {
            let mut is_settled = true;
            for index in 0..self.count {
                let Source { fitted_at, correction, .. } = self.sources[index];
                if fitted_at > (1.0 + misfit) * self.residual.energy()
                    || correction > UNSETTLED * self.residual.variance()
                {
                    self.refit(index)?;
                    is_settled = false;
                }
            }
            if is_settled {
                break;
            }
        }
        Ok(())
    }

    /// Refits sources until the gains are as good as the noise allows.
    pub(super) fn converge(&mut self) -> Result<(), Stop> {
        // With no erasures, sources can be too alike for their misfit to be foreseen.
        if self.shape.params.m0() == 0 {
            (0..self.count).try_for_each(|index| self.refit(index))?;
        }
        self.settle(CLOSE_FIT)
    }

    /// Puts back into the residual the sources that fail `is_real`. Returns whether any did.
    pub(super) fn prune(&mut self, is_real: impl Fn(&Self, &Source) -> bool) -> Result<bool, Stop> {
        let before = self.count;
        for index in (0..before).rev() {
            if !is_real(self, &self.sources[index]) {
                self.remove(index)?;
            }
        }
        Ok(self.count < before)
    }

    /// Puts a source back into the residual.
    pub(super) fn remove(&mut self, index: usize) -> Result<(), Stop> {
        let mut source = self.sources[index];
        if let Some((delays, fitting)) = self.fitting(index, &mut source) {
            delays.remove(fitting)?;
        } else {
            self.work.spend(2 * PASS_TICKS)?;
            self.set_template(&source);
            self.subtract_template(-source.gain);
        }
        self.sources.copy_within(index + 1..self.count, index);
        self.count -= 1;
        self.residual.terms -= source.terms();
        self.residual.sum();
        Ok(())
    }
}
