//! What a sender may hold beside its symbols. Each term is a sequence that goes through its own taps.

use crate::air::chirp::Codeword;
use crate::chirp::shape::Shape;
use crate::chirp::tuning::{CLICK_SHARE, CLOCK_ERROR, LEAK_SHARE, TAP_ENERGY, TAP_SHARE};

/// The most taps on each side of the two that a symbol covers.
pub(super) const MAX_SPREAD: usize = 12;
pub(super) const MAX_TAPS: usize = 2 * MAX_SPREAD + 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    Symbols,
    /// The symbols that follow an off slot, which an amplifier is slow to reach.
    Click,
    /// Their conjugates: the sender's I/Q image.
    Image,
    /// Its oscillator, in its on slots.
    Carrier,
    /// The symbols under a line and a parabola in time, as the sample clocks slip.
    Slip,
    Bend,
    /// The symbols of its off slots, which no sender holds.
    Erased,
}

impl Term {
    /// Those that are fitted.
    pub const ALL: [Self; 6] =
        [Self::Symbols, Self::Click, Self::Image, Self::Carrier, Self::Slip, Self::Bend];

    /// The share of a sender's energy that it may hold.
    pub(super) fn share(self, shape: Shape, planes: usize) -> f32 {
        // Taps that cannot shift cannot slip.
        let slip = CLOCK_ERROR * (shape.params.slots() * (planes - 1)) as f32;
        match self {
            Self::Symbols => 1.0,
            Self::Erased => 0.0,
            Self::Click => CLICK_SHARE,
            // Without erasures, these are other addresses.
            Self::Image | Self::Carrier if shape.params.m0() == 0 => 0.0,
            Self::Image | Self::Carrier => LEAK_SHARE,
            Self::Slip => slip * slip / 3.0,
            Self::Bend => slip * slip * slip / 10.0,
        }
    }

    /// Makes a sender's `codeword` and its columns that are `on` those of this term.
    pub(super) fn derive(self, codeword: &mut Codeword, on: &mut [u64]) {
        match self {
            Self::Click => {
                let mut last = on[on.len() - 1];
                for word in on {
                    (last, *word) = (*word, *word & !(*word << 1 | last >> 63));
                }
            }
            // The conjugate of j to an odd power is its negative, and the diagonal says where it is odd.
            Self::Image => {
                for (bit, row) in codeword.matrix.0.into_iter().enumerate() {
                    codeword.b ^= u32::from(row) & 1 << bit;
                }
            }
            Self::Erased => on.iter_mut().for_each(|word| *word = !*word),
            Self::Carrier => *codeword = Codeword::default(),
            Self::Symbols | Self::Slip | Self::Bend => {}
        }
    }

    /// The coefficients of the powers of time that it is multiplied by. The mean square is 1.
    pub(super) const fn over_time(self) -> Option<[f32; 3]> {
        match self {
            Self::Slip => Some([0.0, 3.464, 0.0]),
            Self::Bend => Some([-1.118, 0.0, 13.416]),
            _ => None,
        }
    }
}

/// The share of a term's energy in a tap that lies `distance` beyond the two of its symbol.
pub(super) fn tap_share(distance: usize) -> f32 {
    TAP_SHARE / distance.max(1).pow(5) as f32
}

/// The taps that a term of `energy` calls for, where it has `taps` whose `outermost` two hold so much.
pub(super) fn taps_for(energy: f32, taps: usize, outermost: f32) -> usize {
    let expected = (2..=MAX_SPREAD)
        .take_while(|&distance| tap_share(distance) * energy > TAP_ENERGY[0])
        .count();
    let is_busy = outermost > TAP_ENERGY[1];
    (2 * expected + 4).max(taps + 2 * usize::from(is_busy)).min(MAX_TAPS)
}
