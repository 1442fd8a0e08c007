//! One thing that is heard in a frame, with what has been fitted of it.

use core::f32::consts::TAU;

use bytemuck::{Pod, Zeroable};

use super::shape::Shape;
use crate::Complex32;
use crate::air::chirp::Codeword;

/// In cycles per frame. Further from its carrier, a signature no longer resembles itself.
pub(super) const PULL_IN: f32 = 0.875;
const MAX_OFFSET_STEP: f32 = 0.5;

// Energies, in units of the variance.
/// What an offset must explain to be fitted at all, and to stay fitted.
const OFFSET_TO_START: f32 = 6.0;
const OFFSET_TO_KEEP: f32 = 3.0;
/// A smaller change of offset is not worth its passes over the frame.
const OFFSET_TO_MOVE: f32 = 0.25;

/// What a source is. The arena holds plain numbers only, so this is no enum.
#[derive(Clone, Copy, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Kind(u8);

impl Kind {
    pub const SIGNATURE: Self = Self(0);
    pub const DC: Self = Self(1);
    pub const TONE: Self = Self(2);

    /// A signature that needs only this evidence, which is from 1 to 63 nats.
    pub fn expected(nats: f32) -> Self {
        Self((4.0 * nats + 0.5) as u8)
    }

    pub fn evidence(self) -> Option<f32> {
        (self.0 > Self::TONE.0).then(|| f32::from(self.0) / 4.0)
    }
}

/// A signature, a tone or DC. It starts with a gain, and takes on more terms as it needs them.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Source {
    pub(super) address: u64,
    pub(super) codeword: Codeword,
    pub(super) gain: Complex32,
    /// In cycles per frame.
    pub(super) offset: f32,
    /// How many of its samples are heard.
    pub(super) samples: f32,
    /// The residual's energy when it was last fitted, and what one more fit may still remove.
    pub(super) fitted_at: f32,
    pub(super) correction: f32,
    pub(super) kind: Kind,
    /// The terms of its filter, if it has one: the taps, and the orders of their change over time.
    pub(super) taps: u8,
    pub(super) slip_orders: u8,
    /// The pieces of the frame that have gains of their own, or 0.
    pub(super) pieces: u8,
}

impl Source {
    pub(super) fn signature(address: u64, codeword: Codeword, offset: f32) -> Self {
        Self { kind: Kind::SIGNATURE, address, codeword, offset, ..Self::default() }
    }

    pub(super) fn dc() -> Self {
        Self { kind: Kind::DC, ..Self::default() }
    }

    pub(super) fn tone(offset: f32) -> Self {
        Self { kind: Kind::TONE, offset, ..Self::default() }
    }

    pub(super) fn is_signature(&self) -> bool {
        self.kind != Kind::DC && self.kind != Kind::TONE
    }

    pub(super) fn energy(&self) -> f32 {
        self.gain.norm_sqr() * self.samples
    }

    /// The taps that change over time. Those further out are too weak for it to matter.
    pub(super) fn slipping_taps(&self) -> u8 {
        self.taps.min(10)
    }

    /// The complex numbers that were fitted for it.
    pub(super) fn terms(&self) -> f32 {
        f32::from(self.taps.max(1) + self.slip_orders * self.slipping_taps())
            + f32::from(self.pieces)
    }

    /// What it leaves in the residual if its offset is wrong by `cycles`, for a small error.
    pub(super) fn energy_of_offset_error(&self, shape: Shape, cycles: f32) -> f32 {
        let time_variance = (1.0 - 1.0 / shape.segments().pow(2) as f32) / 12.0;
        self.energy() * TAU * TAU * time_variance * cycles * cycles
    }

    /// One Gauss-Newton step, taken only where the offset stands out from the noise.
    ///
    /// `pull` is the imaginary part of the fitted waveform's inner product with the residual, weighted
    /// by time. A signature's offset stays within `limit`.
    pub(super) fn better_offset(&self, shape: Shape, pull: f32, variance: f32, limit: f32) -> f32 {
        // Gains that change over the frame follow the carrier too.
        if self.kind == Kind::DC || self.pieces > 0 {
            return self.offset;
        }
        let curvature = self.energy_of_offset_error(shape, 1.0);
        let explains = |cycles: f32, least| curvature * cycles * cycles > least * variance;
        if !explains(PULL_IN, OFFSET_TO_START) {
            return if self.offset.abs() <= PULL_IN { 0.0 } else { self.offset };
        }
        let limit = if self.is_signature() { limit } else { f32::MAX };
        let step = (TAU * pull / curvature).clamp(-MAX_OFFSET_STEP, MAX_OFFSET_STEP);
        let offset = (self.offset + step).clamp(-limit, limit);
        if !explains(offset, if self.offset == 0.0 { OFFSET_TO_START } else { OFFSET_TO_KEEP }) {
            0.0
        } else if explains(offset - self.offset, OFFSET_TO_MOVE) {
            offset
        } else {
            self.offset
        }
    }
}
