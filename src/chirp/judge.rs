//! Tells neighbors from noise, at any scale and with no knowledge of the SNR.

use core::f32::consts::LN_2;

use super::codeword::Codeword;
use super::fit::{Fit, Source};
use crate::Complex32;
use crate::work::Stop;

/// Noise passes for some address in at most e to minus this of all frames.
const FALSE_ALARM_EXPONENT: f32 = 6.5;
/// A source stays with this share of the energy that admits one, so that none comes and goes.
const HYSTERESIS: f32 = 0.9;
/// The energy that admits DC, in units of the variance.
const DC_SIGNIFICANCE: f32 = 8.0;

/// What became of a candidate.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Rejected,
    Known,
    Added,
}

impl Fit<'_> {
    /// The energy that a neighbor must explain, as a multiple of the energy that it leaves.
    fn least_ratio(&self) -> f32 {
        let exponent = self.shape.params.address_bits() as f32 * LN_2 + FALSE_ALARM_EXPONENT;
        libm::expm1f(exponent / (self.degrees_of_freedom() - 1.0).max(1.0))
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

    /// Adds `codeword` if its signature explains enough. `total` is as for
    /// [`is_promising`](Self::is_promising); with it, the off slots must be quiet too.
    pub fn offer(&mut self, codeword: Codeword, total: Option<Complex32>) -> Result<Verdict, Stop> {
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
        let off_slots = (self.heard_slots - source.slots).max(1.0);
        let off = total.map_or(0.0, |total| (total - correlation.sum).norm_sqr() / off_slots);
        // A near miss of a strong neighbor has another erasure pattern, so it shows in both alike.
        if on <= self.least_energy() || off > 0.15 * on + 6.0 * self.variance() {
            return Ok(Verdict::Rejected);
        }
        self.add(source, correlation)?;
        Ok(Verdict::Added)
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
