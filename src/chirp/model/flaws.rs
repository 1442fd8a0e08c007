//! What a receiver adds to everything that it hears. Each is a known function of its input.

use super::{Kind, Model, Source};
use crate::arena::Room;
use crate::chirp::tuning::{FLAW_ENERGY, TERM_PRICE};
use crate::kernel::Frame;
use crate::kernel::chirp::{Block, Envelope, STEADY};
use crate::work::Stop;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// A signal beside the band, which averaging has folded into it.
    NextChannel,
    /// The tail that one pole gives everything, and the listener's own signal above all.
    DcBlocker,
}

/// Only the stream receiver has the samples that these take.
pub(crate) trait Flaws {
    /// Writes what `flaw` has added to input that was multiplied by a scale, up to a factor for the blocker.
    /// Returns false instead if it cannot matter at a variance that is given.
    fn write(
        &self,
        flaw: Flaw,
        heard: &[u64],
        scale_and_variance: (f32, Option<f32>),
        waveform: &mut [Block],
    ) -> bool;
}

impl Model<'_> {
    /// Cancels the receiver's own I/Q image, which is 20 dB down or more. `frame` is what was loaded.
    pub(in crate::chirp) fn cancel_image(
        &mut self,
        frame: Frame<'_>,
        room: &mut Room<'_>,
    ) -> Result<(), Stop> {
        let least = 5.0 * TERM_PRICE * self.residual.variance() * self.residual.color(0);
        if self.sources().iter().map(|source| source.energy).sum::<f32>() > 500.0 * least {
            self.work.spend(self.window_ticks(4))?;
            let blocks = self.residual.planes() * self.residual.blocks();
            self.residual.cancel_image(frame, least, room.arena().take(blocks));
        }
        Ok(())
    }

    /// Cancels `flaw` if it shows, or `is_evident`. Tones have taken in a part of it by then, so they are dropped first.
    /// Returns whether they were.
    pub(in crate::chirp) fn cancel_flaw(
        &mut self,
        flaws: &dyn Flaws,
        (flaw, is_evident): (Flaw, bool),
        room: &mut Room<'_>,
    ) -> Result<bool, Stop> {
        let (planes, blocks) = (self.residual.planes(), self.residual.blocks());
        for has_dropped in [false, true] {
            let (residual, waveform) = (&mut self.residual, room.arena().take(planes * blocks));
            let variance = (!has_dropped && !is_evident).then(|| residual.variance());
            if !flaws.write(flaw, residual.all_heard(), (residual.scale(), variance), waveform) {
                return Ok(false);
            }
            self.work.spend(
                8 * super::PASS_TICKS * (waveform.len() / residual.shape().blocks()) as u64,
            )?;
            let overlap = residual.overlap(waveform);
            let fitted = overlap.sum.re.max(0.0) / overlap.energy.max(f32::MIN_POSITIVE);
            let shows = is_evident
                || fitted * overlap.sum.re > FLAW_ENERGY * residual.variance() * residual.color(0);
            let wanders = |source: &Source| {
                flaw == Flaw::DcBlocker && source.kind == Kind::DC && source.has_envelope()
            };
            if !has_dropped && (shows || self.pool.sources().iter().any(wanders)) {
                self.drop_if(|source| !source.kind.is_signature(), room)?;
            } else if shows || (has_dropped && flaw == Flaw::NextChannel) {
                let factor = if flaw == Flaw::NextChannel { 1.0 } else { fitted };
                residual.subtract(
                    (factor, waveform),
                    0..blocks,
                    Envelope { knots: &STEADY, span: blocks },
                );
                self.pool
                    .sources_mut()
                    .iter_mut()
                    .for_each(|source| source.fitted_at = f32::INFINITY);
            } else {
                return Ok(has_dropped);
            }
        }
        Ok(true)
    }
}
