//! Tells whether a chirp starts at a given slot, whatever its address and carrier.

use crate::arena::Scratch;
use crate::kernel::Ranking;
use crate::kernel::chirp::{Block, blocks, row_powers};
use crate::{Backend, Complex32};

/// One row alone often fits other starts as well as the true one.
const ROWS: usize = 3;
/// What the first row needs, in nats, for the others to be read. Less costs time in noise.
const PROMISING: f32 = 2.0;

pub(super) struct Rows<'m> {
    backend: Backend,
    signal: &'m mut [Block],
    room: &'m mut [f32],
    powers: &'m mut [f32],
}

impl<'m> Rows<'m> {
    pub fn carve(backend: Backend, slots: usize, arena: &mut Scratch<'m>) -> Self {
        Self {
            backend,
            signal: arena.take(blocks(slots)),
            room: arena.take(slots),
            powers: arena.take(slots / 2),
        }
    }

    /// How far the peaks of the top rows' autocorrelations stand above those of noise, in nats, for a
    /// frame at the front of `trace`.
    pub fn clarity(&mut self, trace: &[Complex32]) -> f32 {
        for (block, slots) in self.signal.iter_mut().zip(trace.as_chunks().0) {
            *block = [slots.map(|slot| slot.re), slots.map(|slot| slot.im)];
        }
        let (of_noise, mut clarity) = (libm::logf(self.powers.len() as f32), 0.0);
        for row in 1..=ROWS {
            let distance = self.signal.len() >> row;
            let mean = row_powers(self.backend, self.signal, distance, self.room, self.powers);
            let peak = Ranking::new(self.backend, self.powers).next().map_or(0.0, |peak| peak.1);
            clarity += peak / mean.max(f32::MIN_POSITIVE) - of_noise;
            if clarity < PROMISING {
                break;
            }
        }
        clarity
    }
}
