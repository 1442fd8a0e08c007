//! Algorithm 4 of Zhang, Luo and Guo, kept as the baseline.

use super::dechirp::Dechirper;
use super::fit::Fit;
use super::source::Source;
use crate::air::chirp::Codeword;
use crate::air::low_bits;
use crate::arena::Scratch;
use crate::kernel::simd::LANES;
use crate::setup::Setup;
use crate::work::{Stop, TICKS_PER_UNIT};
use crate::{ChirpOptions, ChirpParams, Complex32};

/// The default eta_0, in standard errors of a gain.
const STANDARD_ERRORS: f32 = 5.0;

pub(super) struct Paper<'m> {
    options: ChirpOptions,
    /// eta_0 at the residual's scale.
    min_gain: Option<f32>,
    samples: &'m mut [Complex32],
    spectrum: &'m mut [f32],
    dechirper: Dechirper<'m>,
}

impl<'m> Paper<'m> {
    pub fn carve(
        params: ChirpParams,
        setup: &Setup,
        options: &ChirpOptions,
        arena: &mut Scratch<'m>,
    ) -> Self {
        Self {
            options: *options,
            min_gain: None,
            samples: arena.take(params.slots()),
            spectrum: arena.take(params.slots()),
            dechirper: Dechirper::carve(setup.backend, params, params.m(), arena),
        }
    }

    /// `scale` is the factor that the frame was scaled by.
    #[inline(never)]
    pub fn run(&mut self, fit: &mut Fit<'_>, scale: f32) -> Result<(), Stop> {
        self.min_gain = self.options.paper_min_gain.map(|gain| gain * scale);
        for _ in 0..self.options.paper_iterations {
            if fit.residual.is_exact() || self.has_enough_weak(fit) {
                break;
            }
            // A source that changes nothing would be picked again in every later iteration.
            let Some(mut source) = self.strongest(fit)? else { break };
            let correlation = fit.correlate(&mut source)?;
            if source.samples == 0.0 || fit.find(source.address).next().is_some() {
                break;
            }
            fit.add_correlated(source, correlation)?;
            fit.converge()?;
        }
        Ok(())
    }

    /// Reads each row of the matrix off the highest peak of its own autocorrelation.
    fn strongest(&mut self, fit: &mut Fit<'_>) -> Result<Option<Source>, Stop> {
        let params = fit.shape.params;
        fit.work.spend(TICKS_PER_UNIT * (2 + params.pieces().count() as u64))?;
        for (slot, sample) in self.samples.iter_mut().enumerate() {
            let [re, im] = &fit.residual.samples[slot / LANES];
            *sample = Complex32::new(re[slot % LANES], im[slot % LANES]);
        }
        let mut codeword = Codeword::default();
        for (size, bits) in params.pieces() {
            let peak =
                fit.backend.autocorrelation_peak(self.samples, 1 << (size - 1), self.spectrum);
            let row = peak.ok().flatten().map_or(0, |peak| peak.index as u32);
            let piece_mask = (low_bits(bits) << (size - bits)) as u32;
            codeword.matrix.add_hankel(size, (row ^ codeword.matrix.top_row(size)) & piece_mask);
        }
        self.dechirper.complete(
            fit.residual.samples,
            params.m(),
            &codeword.doubling(),
            &mut codeword,
        );
        Ok(fit.source_of(codeword, 0.0))
    }

    /// Whether the gain of `source` reaches eta_0.
    pub fn is_strong(&self, fit: &Fit<'_>, source: &Source) -> bool {
        match self.min_gain {
            Some(gain) => source.gain.norm_sqr() >= gain * gain,
            None => source.energy() >= STANDARD_ERRORS * STANDARD_ERRORS * fit.residual.variance(),
        }
    }

    fn weak_sources(&self, fit: &Fit<'_>) -> usize {
        fit.sources().iter().filter(|source| !self.is_strong(fit, source)).count()
    }

    fn has_enough_weak(&self, fit: &Fit<'_>) -> bool {
        self.weak_sources(fit) > self.options.paper_max_weak as usize
    }

    /// Whether it ended by its own rule, and not by stalling or running out of iterations.
    pub fn explains(&self, fit: &Fit<'_>) -> bool {
        fit.residual.is_exact() || self.has_enough_weak(fit)
    }
}
