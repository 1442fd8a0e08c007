//! Algorithm 4 of Zhang, Luo and Guo, kept as the baseline.

use super::model::{Candidate, Care, Curiosity, Model};
use super::search::Dechirper;
use super::shape::Shape;
use super::tuning::CLOSE_FIT;
use crate::air::chirp::Codeword;
use crate::air::{Key, low_bits};
use crate::arena::{Room, Scratch};
use crate::kernel::simd::LANES;
use crate::setup::Setup;
use crate::work::{Stop, TICKS_PER_UNIT};
use crate::{ChirpOptions, Complex32};

/// The default eta_0, in standard errors of a gain.
const STANDARD_ERRORS: f32 = 5.0;

pub(super) struct Paper<'r> {
    options: ChirpOptions,
    key: Key,
    buffers: Buffers<'r>,
}

struct Buffers<'r> {
    samples: &'r mut [Complex32],
    spectrum: &'r mut [f32],
    dechirper: Dechirper<'r>,
}

impl<'r> Buffers<'r> {
    fn carve(shape: Shape, setup: &Setup, arena: &mut Scratch<'r>) -> Self {
        let (samples, spectrum) =
            (arena.take(shape.params.slots()), arena.take(shape.params.slots()));
        Self {
            samples,
            spectrum,
            dechirper: Dechirper::carve(setup.backend, shape, shape.params.m(), arena),
        }
    }
}

impl<'r> Paper<'r> {
    pub fn room(shape: Shape, setup: &Setup) -> usize {
        Room::needed(|arena| _ = Buffers::carve(shape, setup, arena))
    }

    /// The input was multiplied by `scale`.
    pub fn new(
        options: &ChirpOptions,
        setup: &Setup,
        scale: f32,
        model: &mut Model<'_>,
        room: &'r mut Room<'_>,
    ) -> Self {
        // It believes every source in full.
        *model.care() = Care {
            odds: f32::INFINITY,
            tolerance: CLOSE_FIT,
            curiosity: Curiosity::None,
            whitens: false,
        };
        Self {
            options: ChirpOptions {
                paper_min_gain: options.paper_min_gain.map(|gain| gain * scale),
                ..*options
            },
            key: setup.profile.key(),
            buffers: Buffers::carve(model.residual().shape(), setup, &mut room.arena()),
        }
    }

    #[inline(never)]
    pub fn run(&mut self, model: &mut Model<'_>) -> Result<(), Stop> {
        let no_room = &mut Room::default();
        for _ in 0..self.options.paper_iterations {
            if self.explains(model) {
                break;
            }
            // A source that changes nothing would be picked again in every later iteration.
            let Some(address) = self.strongest(model)? else { break };
            if model.admit(Candidate { address, ..Candidate::default() }, 0.0, no_room)?.is_none() {
                break;
            }
            model.settle(no_room)?;
        }
        Ok(())
    }

    /// Reads each row of the matrix off the highest peak of its own autocorrelation.
    fn strongest(&mut self, model: &mut Model<'_>) -> Result<Option<u64>, Stop> {
        let params = model.residual().shape().params;
        model.work().spend(TICKS_PER_UNIT * (2 + params.pieces().count() as u64))?;
        let (residual, Buffers { samples, spectrum, dechirper }) =
            (model.residual(), &mut self.buffers);
        for (slot, sample) in samples.iter_mut().enumerate() {
            let [re, im] = &residual.plane(0)[slot / LANES];
            *sample = Complex32::new(re[slot % LANES], im[slot % LANES]);
        }
        let mut codeword = Codeword::default();
        for (size, bits) in params.pieces() {
            let peak = residual.backend().autocorrelation_peak(samples, 1 << (size - 1), spectrum);
            let row = peak.ok().flatten().map_or(0, |peak| peak.index as u32);
            let piece_mask = (low_bits(bits) << (size - bits)) as u32;
            codeword.matrix.add_hankel(size, (row ^ codeword.matrix.top_row(size)) & piece_mask);
        }
        dechirper.transform(residual.plane(0), params.m(), &codeword.doubling());
        let codeword = dechirper.take_best(0.0, params.b_mask(), codeword).unwrap_or(codeword);
        Ok(codeword.word(params).map(|word| self.key.unscramble(word, params.address_bits())))
    }

    /// Whether the gain of a source reaches eta_0.
    pub fn is_strong(&self, model: &Model<'_>, index: usize) -> bool {
        match self.options.paper_min_gain {
            Some(gain) => model.estimate(index).gain.norm_sqr() >= gain * gain,
            None => {
                model.sources()[index].energy
                    >= STANDARD_ERRORS * STANDARD_ERRORS * model.noise_power()
            }
        }
    }

    /// Whether it ends by its own rule, and not by stalling or running out of iterations.
    pub fn explains(&self, model: &Model<'_>) -> bool {
        let weak =
            (0..model.sources().len()).filter(|&index| !self.is_strong(model, index)).count();
        model.residual().is_exact() || weak > self.options.paper_max_weak as usize
    }
}
