//! One sample per slot, as a sender with some delay would give it.

use bytemuck::{Pod, Zeroable};

use super::fit::Fit;
use super::residual::Residual;
use crate::kernel::chirp::Block;

/// Which two half slots make up a sender's symbol, in a frame that has both halves.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct View {
    /// The first one's delay, in half symbols.
    delay: i16,
    /// How much later the second is.
    gap: i16,
}

impl View {
    pub(super) const ON_TIME: Self = Self::whole(0);

    /// The sum of the two halves that a symbol covers.
    pub(super) const fn whole(delay: i32) -> Self {
        Self { delay: delay as i16, gap: 1 }
    }

    /// The difference of a symbol's two edges. They are all that is left where echoes cancel its middle.
    pub(super) const fn edges(delay: i32) -> Self {
        Self { delay: delay as i16, gap: 2 }
    }

    pub(super) const fn delays(self) -> [i32; 2] {
        [self.delay as i32, (self.delay + self.gap) as i32]
    }

    /// That of the second half.
    pub(super) const fn sign(self) -> f32 {
        if self.gap == 1 { 1.0 } else { -1.0 }
    }
}

impl Fit<'_> {
    /// Writes the residual as `view` has it.
    pub(super) fn look(&mut self, view: View, slots: &mut [Block]) -> Hearing {
        match &mut self.delays {
            Some(delays) => delays.look(&self.residual, view, slots),
            None => slots.copy_from_slice(self.residual.samples),
        }
        Hearing::at(&self.residual, view)
    }
}

/// How the listener hears a sender with some delay.
pub(super) struct Hearing {
    pub view: View,
    /// The columns that are heard at least in part.
    pub columns: f32,
    /// The sum over the columns of the squared number of samples heard.
    pub squared_weights: f32,
}

impl Hearing {
    /// A sender with no delay, in a frame of one sample per slot that is folded to `bits` bits.
    pub fn folded_to(residual: &Residual<'_>, bits: u32) -> Self {
        let columns = residual.heard_samples() / (residual.shape.params.slots() >> bits) as f32;
        Self { view: View::ON_TIME, columns, squared_weights: columns }
    }

    /// A sender in `view`, which is folded to one segment.
    pub fn at(residual: &Residual<'_>, view: View) -> Self {
        if residual.planes() == 1 {
            return Self::folded_to(residual, residual.shape.column_bits());
        }
        let ([early, late], mut either, mut both) = (view.delays(), 0, 0);
        for (first, second) in residual.heard_at(early >> 1).zip(residual.heard_at(late >> 1)) {
            either += (first | second).count_ones();
            both += (first & second).count_ones();
        }
        let squared_weights = (either + 3 * both) as f32 * residual.open_share();
        Self { view, columns: either as f32, squared_weights }
    }

    /// The samples that are heard of a sender with the columns `on`.
    pub fn samples_in(&self, residual: &Residual<'_>, on: &[u64]) -> f32 {
        let halves = self.view.delays().into_iter().take(residual.planes());
        let words = halves.flat_map(|half| residual.heard_at(half >> 1).zip(on));
        let columns = words.map(|(heard, on)| (heard & on).count_ones()).sum::<u32>();
        (columns << residual.shape.segment_bits) as f32 * residual.open_share()
    }
}
