//! The slots that the sources send in, and the sources' amplitudes without the use of phase.

use super::observation::Observation;
use super::sources::Source;
use crate::PulseParams;
use crate::arena::Scratch;
use crate::kernel::pulse::silence::total_in;

/// Which slots the addresses found send in.
pub(super) struct Cover<'m> {
    pub once: &'m mut [u64],
    twice: &'m mut [u64],
    column: &'m mut [u64],
    chosen: &'m mut [u64],
}

impl<'m> Cover<'m> {
    pub fn carve(params: PulseParams, arena: &mut Scratch<'m>) -> Self {
        let mut mask = || arena.take(params.mask_words());
        Self { once: mask(), twice: mask(), column: mask(), chosen: mask() }
    }

    /// Sets each gain to the amplitude in the slots that its address has to itself.
    pub fn measure(&mut self, observed: &Observation<'_>, sources: &mut [Source]) {
        self.once.fill(0);
        self.twice.fill(0);
        for source in &*sources {
            let column = observed.book.column(source.address, self.column);
            for ((once, twice), on) in self.once.iter_mut().zip(&mut *self.twice).zip(column) {
                *twice |= *once & on;
                *once |= on;
            }
        }
        for source in sources {
            let column = observed.book.column(source.address, self.column);
            let masks = column.iter().zip(observed.heard).zip(&*self.twice);
            for (chosen, ((on, heard), twice)) in self.chosen.iter_mut().zip(masks) {
                *chosen = on & heard & !twice;
            }
            let mut total = total_in(observed.backend, observed.energies, self.chosen);
            if total.1 == 0 {
                // With no slot to itself, an address gets the power of those that it shares.
                let masks = column.iter().zip(observed.heard);
                self.chosen
                    .iter_mut()
                    .zip(masks)
                    .for_each(|(chosen, (on, heard))| *chosen = on & heard);
                total = total_in(observed.backend, observed.energies, self.chosen);
            }
            let mean = total.0 / total.1.max(1) as f32;
            source.gain = libm::sqrtf((mean - observed.noise).max(0.0)).into();
        }
    }
}
