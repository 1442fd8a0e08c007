//! The sources found so far, and the residual that they leave.
//!
//! Gains and carrier offsets are fitted one source at a time, which converges to the joint
//! least-squares fit because signatures are nearly orthogonal. It needs no matrix of inner products.

use core::f32::consts::TAU;

use bytemuck::{Pod, Zeroable};

use super::shape::Shape;
use crate::air::chirp::Codeword;
use crate::air::{Key, low_bits};
use crate::arena::Scratch;
use crate::kernel::Frame;
use crate::kernel::Input;
use crate::kernel::chirp::{self as kernel, Block, Template, blocks};
use crate::setup::Setup;
use crate::work::{Stop, Work};
use crate::{Backend, ChirpOptions, Complex32, Effort, Error};

/// Room beyond the caller's capacity, for DC and for sources that prove false.
const SPARE_SOURCES: usize = 16;
/// Rounding errors stay below this share of the input's energy, and must not pass for neighbors.
const ENERGY_FLOOR: f32 = 1e-11;
/// In cycles per frame. Beyond it a signature no longer resembles itself.
pub(super) const MAX_OFFSET: f32 = 0.875;
const MAX_OFFSET_STEP: f32 = 0.5;

// Energies, in units of the noise power per slot.
/// What an offset must explain to be fitted at all, and to stay fitted.
const OFFSET_TO_START: f32 = 6.0;
const OFFSET_TO_KEEP: f32 = 3.0;
/// A smaller change of offset is not worth its passes over the frame.
const OFFSET_TO_MOVE: f32 = 0.25;
/// A gain that is off by less is as good as the noise allows.
pub(super) const CLOSE_FIT: f32 = 0.25;
/// A source that last moved by more has not converged.
const UNSETTLED: f32 = 8.0;

const MAX_SWEEPS: usize = 64;
/// The ticks that building, correlating and subtracting a template take, each.
const PASS_TICKS: u64 = 12;

/// A signature, or DC, with its fitted parameters.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Source {
    pub(super) address: u64,
    pub(super) codeword: Codeword,
    pub(super) gain: Complex32,
    pub(super) offset: f32,
    /// How many of its on slots are heard.
    pub(super) slots: f32,
    /// The residual's energy when it was last fitted, and the energy that this fit removed.
    fitted_at: f32,
    correction: f32,
    dc: u32,
}

impl Source {
    pub(super) fn signature(address: u64, codeword: Codeword) -> Self {
        Self { address, codeword, ..Self::default() }
    }

    pub(super) fn dc() -> Self {
        Self { dc: 1, ..Self::default() }
    }

    pub(super) const fn is_dc(&self) -> bool {
        self.dc != 0
    }

    pub(super) fn energy(&self) -> f32 {
        self.gain.norm_sqr() * self.slots
    }
}

/// A source's inner products with the residual. See [`Template::correlate`].
#[derive(Clone, Copy)]
pub(super) struct Correlation {
    pub sum: Complex32,
    moment: Complex32,
}

pub(super) struct Fit<'m> {
    pub shape: Shape,
    pub key: Key,
    pub backend: Backend,
    pub work: Work,
    pub residual: &'m mut [Block],
    /// The columns that the listener hears. They last from frame to frame.
    pub heard: &'m mut [u64],
    pub heard_slots: f32,
    pub track_offsets: bool,
    template: Template<'m>,
    mask: &'m mut [u64],
    sources: &'m mut [Source],
    count: usize,
    /// The residual's energy: kept up to date by subtraction, and when it was last summed.
    energy: f32,
    summed_energy: f32,
    floor: f32,
}

impl<'m> Fit<'m> {
    pub fn carve(
        shape: Shape,
        setup: &Setup,
        options: &ChirpOptions,
        work: Work,
        arena: &mut Scratch<'m>,
    ) -> Self {
        let (base, weights) =
            (arena.take(2 * shape.segment_blocks()), arena.take(shape.segments()));
        let is_paper = options.effort == Effort::Paper;
        Self {
            shape,
            key: setup.profile.key(),
            backend: setup.backend,
            work,
            residual: arena.take(blocks(shape.params.slots())),
            heard: arena.take(shape.mask_words()),
            heard_slots: 0.0,
            track_offsets: options.track_offsets && !is_paper && shape.segments() > 1,
            template: Template::new(setup.backend, base, weights),
            mask: arena.take(shape.mask_words()),
            sources: arena.take(setup.max_neighbors + SPARE_SOURCES),
            count: 0,
            energy: 0.0,
            summed_energy: 0.0,
            floor: 0.0,
        }
    }

    pub fn listen_as(&mut self, listener: Option<u64>) {
        self.heard.fill(0);
        if let Some(address) = listener {
            self.shape.params.write_on_slots(self.key, address, self.heard);
        }
        let columns = low_bits(self.shape.columns().min(64) as u32);
        self.heard.iter_mut().for_each(|word| *word = !*word & columns);
    }

    /// Starts on `frame`. Returns the factor that its samples were scaled by.
    pub fn load(&mut self, frame: Frame<'_>) -> Result<f32, Error> {
        let input = Input::new(self.backend, frame, self.heard, self.shape.segment_blocks())?;
        input.write_blocks(self.residual);
        let scale = input.scale();
        self.heard_slots = self.slots_in(self.heard);
        self.sum_residual();
        self.floor = ENERGY_FLOOR * self.energy;
        Ok(scale)
    }

    fn slots_in(&self, mask: &[u64]) -> f32 {
        (mask.iter().map(|word| word.count_ones()).sum::<u32>() << self.shape.segment_bits) as f32
    }

    /// The sum of the residual's samples. Its energy is summed anew too.
    pub fn sum_residual(&mut self) -> Complex32 {
        let (sum, energy) = kernel::totals(self.backend, self.residual);
        (self.energy, self.summed_energy) = (energy, energy);
        sum
    }

    pub fn sources(&self) -> &[Source] {
        &self.sources[..self.count]
    }

    pub fn find(&self, address: u64) -> Option<usize> {
        self.sources().iter().position(|source| source.address == address && !source.is_dc())
    }

    /// The residual's energy.
    pub fn energy(&self) -> f32 {
        self.energy.max(self.floor)
    }

    /// Whether nothing but rounding errors is left.
    pub fn is_exact(&self) -> bool {
        self.energy <= self.floor
    }

    /// The heard slots less the gains fitted to them.
    pub fn degrees_of_freedom(&self) -> f32 {
        (self.heard_slots - self.count as f32).max(1.0)
    }

    /// The power per slot of noise, and of neighbors not yet found.
    pub fn variance(&self) -> f32 {
        self.energy() / self.degrees_of_freedom()
    }

    /// Makes `source` the template, counts its slots, and correlates it with the residual.
    pub fn correlate(&mut self, source: &mut Source) -> Result<Correlation, Stop> {
        self.work.spend(2 * PASS_TICKS)?;
        self.set_template(source);
        source.slots = self.slots_in(self.mask);
        let (sum, moment) = self.template.correlate(self.residual);
        Ok(Correlation { sum, moment })
    }

    fn set_template(&mut self, source: &Source) {
        if source.is_dc() {
            self.mask.fill(u64::MAX);
        } else {
            self.shape.params.write_on_slots(self.key, source.address, self.mask);
        }
        self.mask.iter_mut().zip(&*self.heard).for_each(|(on, heard)| *on &= heard);
        let chirp = source.codeword.doubling_with_offset(self.shape.params.m(), source.offset);
        self.template.set(&chirp, self.mask);
    }

    /// Adds the source that was correlated last. It has at least one slot.
    pub fn add(&mut self, source: Source, correlation: Correlation) -> Result<(), Stop> {
        if self.count == self.sources.len() {
            return Err(Stop::OutOfRoom);
        }
        let mut source = self.improve(source, correlation)?;
        if source.offset == 0.0 {
            source.correction = 0.0;
        }
        self.sources[self.count] = source;
        self.count += 1;
        Ok(())
    }

    pub fn refit(&mut self, index: usize) -> Result<(), Stop> {
        let mut source = self.sources[index];
        let correlation = self.correlate(&mut source)?;
        self.sources[index] = self.improve(source, correlation)?;
        Ok(())
    }

    fn improve(&mut self, mut source: Source, correlation: Correlation) -> Result<Source, Stop> {
        let change = correlation.sum / source.slots;
        let (before, after) = (self.energy, self.energy - change.norm_sqr() * source.slots);
        let variance = after.max(self.floor) / self.degrees_of_freedom();
        let offset =
            self.better_offset(&source, source.gain + change, correlation.moment, variance);
        if offset == source.offset {
            self.work.spend(PASS_TICKS)?;
            self.template.subtract(change, self.residual);
            source.gain += change;
            self.energy = after;
            // A small difference of large energies is mostly rounding error.
            if self.energy < self.summed_energy / 64.0 {
                self.sum_residual();
            }
        } else {
            self.work.spend(5 * PASS_TICKS)?;
            self.template.subtract(-source.gain, self.residual);
            source.offset = offset;
            self.set_template(&source);
            source.gain = self.template.correlate(self.residual).0 / source.slots;
            self.template.subtract(source.gain, self.residual);
            self.sum_residual();
        }
        (source.fitted_at, source.correction) = (self.energy(), before - self.energy);
        Ok(source)
    }

    /// One Gauss-Newton step, taken only where the offset stands out from the noise.
    fn better_offset(
        &self,
        source: &Source,
        gain: Complex32,
        moment: Complex32,
        variance: f32,
    ) -> f32 {
        if !self.track_offsets || source.is_dc() {
            return source.offset;
        }
        let time_variance = (1.0 - 1.0 / self.shape.segments().pow(2) as f32) / 12.0;
        // An error of x cycles leaves this times x squared of energy.
        let curvature = gain.norm_sqr() * source.slots * TAU * TAU * time_variance;
        let explains = |cycles: f32, least| curvature * cycles * cycles > least * variance;
        if !explains(MAX_OFFSET, OFFSET_TO_START) {
            return 0.0;
        }
        let step = TAU * (gain.conj() * moment).im / curvature;
        let step = step.clamp(-MAX_OFFSET_STEP, MAX_OFFSET_STEP);
        let offset = (source.offset + step).clamp(-MAX_OFFSET, MAX_OFFSET);
        if !explains(offset, if source.offset == 0.0 { OFFSET_TO_START } else { OFFSET_TO_KEEP }) {
            0.0
        } else if explains(offset - source.offset, OFFSET_TO_MOVE) {
            offset
        } else {
            source.offset
        }
    }

    /// Refits sources until none is expected to be off by more than `misfit` times the variance.
    ///
    /// Energy taken out of the residual spreads evenly over all other signatures, so a source is
    /// off by about as much as the variance has fallen since it was fitted.
    pub fn settle(&mut self, misfit: f32) -> Result<(), Stop> {
        for _ in 0..MAX_SWEEPS {
            let mut is_settled = true;
            for index in 0..self.count {
                let Source { fitted_at, correction, .. } = self.sources[index];
                if fitted_at > (1.0 + misfit) * self.energy()
                    || correction > UNSETTLED * self.variance()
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
    pub fn converge(&mut self) -> Result<(), Stop> {
        // With no erasures, sources can be too alike for their misfit to be foreseen.
        if self.shape.params.m0() == 0 {
            (0..self.count).try_for_each(|index| self.refit(index))?;
        }
        self.settle(CLOSE_FIT)
    }

    /// Puts back into the residual the sources that fail `is_real`. Returns whether any did.
    pub fn prune(&mut self, is_real: impl Fn(&Self, &Source) -> bool) -> Result<bool, Stop> {
        let before = self.count;
        for index in (0..before).rev() {
            let source = self.sources[index];
            if !is_real(self, &source) {
                self.work.spend(2 * PASS_TICKS)?;
                self.set_template(&source);
                self.template.subtract(-source.gain, self.residual);
                self.sources.copy_within(index + 1..self.count, index);
                self.count -= 1;
            }
        }
        if self.count < before {
            self.sum_residual();
        }
        Ok(self.count < before)
    }
}
