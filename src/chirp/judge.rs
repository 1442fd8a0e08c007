//! Tells neighbors from noise, at any scale and with no knowledge of the SNR.

use core::f32::consts::LN_2;

use super::fit::{Fit, Source};
use crate::Complex32;
use crate::air::chirp::Codeword;
use crate::kernel::chirp as kernel;
use crate::work::Stop;

/// Noise passes for some address in at most e to minus this of all frames.
const FALSE_ALARM_EXPONENT: f32 = 6.5;
/// A source stays with this share of the energy that admits one, so that none comes and goes.
const HYSTERESIS: f32 = 0.9;
/// The energy that admits DC, in units of the variance.
const DC_SIGNIFICANCE: f32 = 8.0;

/// The share of a candidate's amplitude that may show in its off slots, beyond the noise.
const MOST_LEAK: f32 = 0.22;
/// The share of the usual evidence that a candidate needs against a fold that holds more than noise.
const FOLDED_EVIDENCE: f32 = 0.8;

/// In standard deviations.
const UNEVEN: f32 = 4.5;

/// The residual with its segments added up for one candidate.
#[derive(Clone, Copy)]
pub(super) struct Folded {
    /// The inner product with the whole codeword, over on and off slots alike.
    pub total: Complex32,
    pub energy: f32,
    pub segments: f32,
}

/// What became of a candidate.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Rejected,
    Known,
    Added,
}

impl Fit<'_> {
    /// In nats.
    fn least_evidence(&self) -> f32 {
        self.shape.params.address_bits() as f32 * LN_2 + FALSE_ALARM_EXPONENT
    }

    /// The energy that a neighbor must explain, as a multiple of the energy that it leaves.
    fn least_ratio(&self) -> f32 {
        libm::expm1f(self.least_evidence() / (self.degrees_of_freedom() - 1.0).max(1.0))
    }

    /// The energy that a new neighbor must take out of the residual.
    pub fn least_energy(&self) -> f32 {
        let ratio = self.least_ratio();
        self.energy() * ratio / (1.0 + ratio)
    }

    /// Whether a codeword with this inner product, taken over on and off slots alike, has `share` of
    /// the least energy and so is worth the full test. The off slots halve a neighbor's energy here.
    pub fn is_promising(&self, total: Complex32, share: f32) -> bool {
        total.norm_sqr() / self.heard_slots > (share * self.least_energy()).min(0.1 * self.energy())
    }

    /// Whether a fitted source stands out from the noise.
    pub fn is_real(&self, source: &Source) -> bool {
        let least = if source.is_dc() {
            DC_SIGNIFICANCE / 2.0 * self.variance()
        } else {
            HYSTERESIS * self.least_ratio() * self.energy()
        };
        source.energy() > least
    }

    /// Adds `codeword` if its signature explains enough, and passes for more than a near miss in the
    /// `folded` residual that it was found in.
    pub fn offer(&mut self, codeword: Codeword, folded: Option<Folded>) -> Result<Verdict, Stop> {
        let params = self.shape.params;
        let Some(word) = codeword.word(params) else { return Ok(Verdict::Rejected) };
        let address = self.key.unscramble(word, params.address_bits());
        if let Some(index) = self.find(address) {
            self.refit(index)?;
            return Ok(Verdict::Known);
        }
        let mut source = Source::signature(address, codeword);
        let correlation = self.correlate(&mut source)?;
        let on = correlation.sum.norm_sqr() / source.slots.max(1.0);
        let is_near_miss = |folded| self.is_near_miss(correlation.sum, source.slots, folded);
        if on <= self.least_energy() || folded.is_some_and(is_near_miss) {
            return Ok(Verdict::Rejected);
        }
        self.add(source, correlation)?;
        Ok(Verdict::Added)
    }

    /// Whether the inner product `sum`, over `slots` on slots, comes from another neighbor.
    fn is_near_miss(&self, sum: Complex32, slots: f32, folded: Folded) -> bool {
        let on = sum.norm_sqr() / slots;
        // That neighbor has another erasure pattern, so it shows in on and off slots alike.
        let off_slots = (self.heard_slots - slots).max(1.0);
        let leak = ((folded.total - sum) / sum).re * slots / off_slots;
        let leak_deviation = libm::sqrtf(self.variance() / on * slots / off_slots / 2.0);
        // It also adds up in the fold, and leaves far more there than the residual's variance.
        let columns = self.heard_slots / folded.segments;
        let rest = (folded.energy / folded.segments - on).max(0.0);
        let evidence = (columns - 1.0) * libm::log1pf(on / rest);
        leak > MOST_LEAK + 2.2 * leak_deviation
            || (rest > 2.0 * columns * self.variance()
                && evidence < FOLDED_EVIDENCE * self.least_evidence())
    }

    /// Whether the residual is as even over the columns as noise is. The erasure patterns of
    /// neighbors that the search cannot find make it uneven, whatever their carrier offsets.
    pub fn is_even(&self) -> bool {
        let segments = self.shape.segments() as f32;
        let columns = self.heard_slots / segments;
        let squares =
            kernel::squared_column_energies(self.backend, self.residual, self.shape.segments());
        // For noise this is 1, give or take `deviation`.
        let spread = segments * (squares / self.energy() / self.energy() * columns - 1.0);
        let deviation = libm::sqrtf(2.0 * (1.0 + 1.0 / segments) / columns);
        self.is_exact() || spread < 1.0 + UNEVEN * deviation
    }

    /// Adds DC if it is there.
    pub fn offer_dc(&mut self) -> Result<(), Stop> {
        if !self.sources().iter().any(Source::is_dc) {
            let energy = self.sum_residual().norm_sqr() / self.heard_slots;
            if energy <= DC_SIGNIFICANCE * self.variance() {
                return Ok(());
            }
            let mut dc = Source::dc();
            let correlation = self.correlate(&mut dc)?;
            self.add(dc, correlation)?;
        }
        // Word 0 is DC under an erasure pattern, so fitting DC hides it from the search.
        if self.shape.params.m0() > 0 {
            self.offer(Codeword::default(), None)?;
        }
        Ok(())
    }
}
