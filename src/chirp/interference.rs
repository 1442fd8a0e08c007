//! What a radio hears beside clean signatures: DC, tones, bursts, its own I/Q image, and the phase
//! noise of strong senders. Each is tested for cheaply, and cancelled only if it is there.

use core::f32::consts::TAU;
use core::ops::Range;

use super::fit::{Fit, PASS_TICKS};
use super::residual::Residual;
use super::source::{Kind, Source};
use crate::Complex32;
use crate::air::turn;
use crate::kernel::Input;
use crate::kernel::chirp::{self as kernel, Block};
use crate::kernel::simd::LANES;
use crate::work::Stop;

// Energies, in units of the variance.
/// What admits DC. Half of it keeps DC or a tone.
pub(super) const DC_SIGNIFICANCE: f32 = 8.0;
/// Noise makes no tone this strong, and a weaker one hides nobody.
const TONE_SIGNIFICANCE: f32 = 24.0;
const IMAGE_SIGNIFICANCE: f32 = 12.0;
/// With less taken out, no source has lost what it stood on.
const WORTH_A_PASS: f32 = 8.0;
const MAX_PASSES: usize = 4;

/// More would take the room of neighbors, in a band that is lost anyway.
const MAX_TONES: usize = 8;
/// An image is 20 dB down or more, so it matters only with this much more explained than left.
const EXPLAINED_FOR_AN_IMAGE: f32 = 30.0;
/// The power, in units of the variance, above which a sender's phase noise may matter.
const POWER_FOR_PHASE_NOISE: f32 = 30.0;
const FEWEST_PIECES: usize = 8;
/// A piece with fewer slots would take in too much of the other neighbors.
const LEAST_BLOCKS_PER_PIECE: usize = 2;
/// The parts of a frame whose median power is its usual one.
const PARTS: usize = 16;

/// Which tones to cancel.
#[derive(Clone, Copy)]
pub(super) struct Tones {
    pub at_zero: bool,
    /// A signature whose matrix is zero is half made of tones. Those that may be part of one wait until
    /// the search has had its turn.
    pub doubtful: bool,
}

#[derive(Clone, Copy)]
struct Tone {
    offset: f32,
    energy: f32,
    /// The energy of what else repeats from segment to segment as the tone does, beyond the noise.
    rest: f32,
}

impl Tone {
    /// An erasure pattern leaves at least as much beside a tone as in it.
    fn may_be_keyed(&self) -> bool {
        self.rest > self.energy / 2.0
    }
}

impl Fit<'_> {
    /// Adds DC if it is there, and returns whether it is.
    pub(super) fn cancel_dc(&mut self) -> Result<bool, Stop> {
        if self.sources().iter().any(|source| source.kind == Kind::DC) {
            return Ok(true);
        }
        let energy = self.residual.sum().norm_sqr() / self.residual.heard_samples();
        if energy <= DC_SIGNIFICANCE * self.residual.variance() {
            return Ok(false);
        }
        self.add(Source::dc(), 0).map(|()| true)
    }

    /// Cancels the rest. `scratch` is as large as the residual, and `input` is what that came from.
    #[inline(never)]
    pub(super) fn cancel_interference(
        &mut self,
        input: &Input<'_>,
        tones: Tones,
        scratch: &mut [Block],
    ) -> Result<(), Stop> {
        if self.shape.blocks() < PARTS || self.residual.is_exact() {
            return Ok(());
        }
        let scratch = &mut scratch[..self.residual.samples.len()];
        self.work.spend(2 * PASS_TICKS * self.residual.planes() as u64)?;
        self.cancel_tones(tones, scratch)?;
        for _ in 0..MAX_PASSES {
            let before = self.residual.energy();
            self.cancel_image(input, scratch)?;
            self.follow_gains(scratch)?;
            if before - self.residual.energy() < WORTH_A_PASS * self.residual.variance()
                || !tones.doubtful
            {
                break;
            }
            // A near miss may have been taken for a part of what is now cancelled.
            (0..self.sources().len()).try_for_each(|index| self.refit(index))?;
        }
        let bursts = self.residual.bursts();
        if bursts != 0 {
            self.residual.blank(bursts);
        }
        Ok(())
    }

    fn cancel_tones(&mut self, wanted: Tones, scratch: &mut [Block]) -> Result<(), Stop> {
        let mut next = self.find_tone(wanted, scratch)?;
        while let Some(tone) = next {
            self.add(Source::tone(tone.offset), 0)?;
            self.converge()?;
            next = self.find_tone(wanted, scratch)?;
            // What shares its fold is a second tone, or else the rest of a signature.
            let is_pair =
                next.is_some_and(|next| !next.may_be_keyed() && 4.0 * next.energy > tone.rest);
            if tone.may_be_keyed() && !is_pair && !wanted.doubtful {
                return self.remove(self.sources().len() - 1);
            }
        }
        Ok(())
    }

    fn find_tone(&mut self, wanted: Tones, scratch: &mut [Block]) -> Result<Option<Tone>, Stop> {
        self.work.spend(4 * PASS_TICKS)?;
        let tones = || self.sources().iter().filter(|source| source.kind == Kind::TONE);
        if self.offset_limit.is_none() || self.residual.is_exact() || tones().count() == MAX_TONES {
            return Ok(None);
        }
        let tone = self.residual.strongest_tone(scratch);
        let is_near = |other: f32| (tone.offset - other).abs() < 0.5;
        let is_taken =
            tones().any(|tone| is_near(tone.offset)) || (!wanted.at_zero && is_near(0.0));
        Ok((!is_taken && tone.energy > TONE_SIGNIFICANCE * self.residual.variance())
            .then_some(tone))
    }

    /// A receiver's image is a multiple of the conjugate of its input. The part that is explained
    /// tells which multiple.
    fn cancel_image(&mut self, input: &Input<'_>, scratch: &mut [Block]) -> Result<(), Stop> {
        let explained: f32 = self.sources().iter().map(Source::energy).sum();
        let residual = &mut self.residual;
        if explained < EXPLAINED_FOR_AN_IMAGE * residual.energy() {
            return Ok(());
        }
        self.work.spend(4 * PASS_TICKS * residual.planes() as u64)?;
        input.write_blocks(scratch);
        residual.silence_in(scratch);
        let (sum, energy) = kernel::mirror(self.backend, scratch, residual.samples);
        let share = sum / energy;
        if share.norm_sqr() * energy > IMAGE_SIGNIFICANCE * residual.variance() {
            kernel::add_scaled(self.backend, -share, scratch, residual.samples);
            residual.sum();
        }
        Ok(())
    }

    /// Gives strong sources a gain for each piece of the frame, in as many pieces as pay their way.
    ///
    /// These gains are not kept: each pass only takes more out of the residual.
    fn follow_gains(&mut self, waveform: &mut [Block]) -> Result<(), Stop> {
        let most_pieces = (self.shape.blocks() / LEAST_BLOCKS_PER_PIECE).min(128);
        for index in 0..self.sources().len() {
            let mut source = self.sources()[index];
            let is_strong =
                source.gain.norm_sqr() > POWER_FOR_PHASE_NOISE * self.residual.variance();
            if self.residual.is_exact() || !(is_strong || source.pieces > 0) {
                continue;
            }
            self.write_waveform(index, waveform)?;
            let mut pieces = usize::from(source.pieces);
            if pieces > 0 {
                self.cancel_in_pieces(waveform, pieces, false)?;
            }
            while pieces < most_pieces {
                let finer = (2 * pieces).max(FEWEST_PIECES);
                let new_terms = (finer - pieces) as f32;
                let explained = self.cancel_in_pieces(waveform, finer, true)?;
                // Noise alone gives each new term the variance.
                let least = 1.5 * new_terms + 4.0 * libm::sqrtf(new_terms);
                if explained <= least * self.residual.variance_without(explained) {
                    break;
                }
                self.cancel_in_pieces(waveform, finer, false)?;
                pieces = finer;
            }
            source.pieces = pieces as u8;
            self.store(index, source);
        }
        Ok(())
    }

    fn cancel_in_pieces(
        &mut self,
        waveform: &[Block],
        pieces: usize,
        trial: bool,
    ) -> Result<f32, Stop> {
        self.work.spend(2 * PASS_TICKS * self.residual.planes() as u64)?;
        let pieces = parts(self.shape.blocks(), pieces);
        Ok(pieces.map(|blocks| self.residual.cancel(waveform, blocks, trial).1).sum())
    }
}

impl Residual<'_> {
    /// The strongest tone in the first plane.
    ///
    /// The phase between the halves gives the offset modulo 2. Each fold then leaves two offsets to
    /// choose between, as in one branch of an FFT.
    fn strongest_tone(&self, scratch: &mut [Block]) -> Tone {
        let (backend, slots) = (self.backend, self.shape.params.slots());
        let mut signal = &mut scratch[..self.shape.blocks()];
        signal.copy_from_slice(self.plane(0));
        let between = kernel::compare_halves(backend, signal, 0);
        let (mut offset, mut modulus) = (2.0 * libm::atan2f(between.im, between.re) / TAU, 2.0);
        signal = kernel::fold_halves(backend, signal, 0, turn(-offset / modulus));
        let mut folded_energy = 0.0;
        while signal.len() > 1 {
            if signal.len() == self.shape.segment_blocks() {
                folded_energy = kernel::totals(backend, signal).1 / self.shape.segments() as f32;
            }
            if (kernel::compare_halves(backend, signal, 0) * turn(-offset / modulus / 2.0)).re < 0.0
            {
                offset += modulus;
            }
            modulus *= 2.0;
            signal = kernel::fold_halves(backend, signal, 0, turn(-offset / modulus));
        }
        let ([re, im], mut best) = (signal[0], (offset, Complex32::ZERO));
        for offset in (0..LANES).map(|alias| offset + alias as f32 * modulus) {
            let step = turn(-offset / slots as f32);
            let samples = re.iter().zip(&im).rev();
            let sum = samples
                .fold(Complex32::ZERO, |sum, (&re, &im)| sum * step + Complex32::new(re, im));
            if sum.norm_sqr() > best.1.norm_sqr() {
                best =
                    (if 2.0 * offset > slots as f32 { offset - slots as f32 } else { offset }, sum);
            }
        }
        let heard = self.heard_samples() / self.planes() as f32;
        let energy = best.1.norm_sqr() / heard;
        let noise = heard / self.shape.segments() as f32
            * self.variance_without(energy * self.planes() as f32);
        Tone { offset: best.0, energy, rest: folded_energy - noise - energy }
    }

    /// The stretches that are several times louder than the frame usually is.
    fn bursts(&self) -> u128 {
        let measure = |blocks: Range<usize>| {
            let energy = |plane| kernel::totals(self.backend, &self.plane(plane)[blocks.clone()]).1;
            let energy: f32 = (0..self.planes()).map(energy).sum();
            (energy, self.heard_in(blocks) as f32)
        };
        let mut powers = [0.0; PARTS];
        for (power, blocks) in powers.iter_mut().zip(parts(self.shape.blocks(), PARTS)) {
            let (energy, slots) = measure(blocks);
            *power = energy / slots.max(1.0);
        }
        let is_past_median =
            |power: &f32| 2 * powers.iter().filter(|&other| other <= power).count() > PARTS;
        let usual = powers.into_iter().filter(is_past_median).fold(f32::MAX, f32::min);
        if usual <= 0.0 || powers.iter().all(|&power| power < 2.0 * usual) {
            return 0;
        }
        let stretches = parts(self.shape.blocks(), self.stretches()).map(measure).enumerate();
        // Neither noise nor an on-off sender comes near this.
        let is_loud = |(energy, slots): (f32, f32)| energy > usual * (2.0 * slots + 16.0);
        stretches.fold(0, |bursts, (index, stretch)| bursts | u128::from(is_loud(stretch)) << index)
    }
}

/// Cuts `blocks` blocks into `count` equal ranges.
fn parts(blocks: usize, count: usize) -> impl Iterator<Item = Range<usize>> {
    let length = blocks / count;
    (0..count).map(move |part| part * length..(part + 1) * length)
}
