//! The slots that the sources send in, and the sources' amplitudes without the use of phase.

use super::noise::looks_like_noise;
use super::observation::Observation;
use super::sources::Source;
use crate::PulseParams;
use crate::arena::Scratch;
use crate::kernel::pulse::sieve::ones;
use crate::kernel::pulse::silence::{mark_below, total_in};
use crate::kernel::sqrt;

pub(super) struct Cover<'m> {
    /// The slots with at least one source, and those with at least two.
    once: &'m mut [u64],
    twice: &'m mut [u64],
    column: &'m mut [u64],
    chosen: &'m mut [u64],
}

impl<'m> Cover<'m> {
    pub fn carve(params: PulseParams, arena: &mut Scratch<'m>) -> Self {
        let mut mask = || arena.take(params.mask_words());
        Self { once: mask(), twice: mask(), column: mask(), chosen: mask() }
    }

    pub fn mark(&mut self, observed: &Observation<'_>, sources: &[Source]) {
        self.once.fill(0);
        self.twice.fill(0);
        for source in sources {
            let column = observed.book.column(source.address, self.column);
            for ((once, twice), on) in self.once.iter_mut().zip(&mut *self.twice).zip(column) {
                *twice |= *once & on;
                *once |= on;
            }
        }
    }

    /// The heard slots that have at most one source.
    pub fn unshared(&mut self, observed: &Observation<'_>) -> &[u64] {
        for ((chosen, heard), twice) in self.chosen.iter_mut().zip(observed.heard).zip(&*self.twice)
        {
            *chosen = heard & !twice;
        }
        self.chosen
    }

    /// Whether the slots without a source look like noise. Pulses may spill into the slots beside them.
    pub fn leaves_noise(&mut self, observed: &Observation<'_>) -> bool {
        let mut before = 0;
        for (index, (left, heard)) in self.chosen.iter_mut().zip(observed.heard).enumerate() {
            let (word, after) = (self.once[index], self.once.get(index + 1).unwrap_or(&0));
            *left = heard & !(word | word << 1 | before >> 63 | word >> 1 | after << 63);
            before = word;
        }
        looks_like_noise(observed, self.chosen, observed.noise)
    }

    /// Sets each gain to the amplitude in the slots that its address has to itself. If a source has a
    /// rough one already, slots far above that hold something else, and are left out.
    pub fn measure(&mut self, observed: &Observation<'_>, sources: &mut [Source]) {
        let Observation { backend, noise, .. } = *observed;
        self.unshared(observed);
        let mut is_narrowed = false;
        for source in sources {
            let rough = source.gain.norm_sqr();
            is_narrowed |= rough > 0.0;
            if is_narrowed {
                let limit = if rough > 0.0 { 3.0 * rough + 8.0 * noise } else { f32::INFINITY };
                mark_below(backend, observed.energies, limit, self.chosen);
                self.chosen
                    .iter_mut()
                    .zip(&*self.twice)
                    .for_each(|(chosen, twice)| *chosen &= !twice);
            }
            let column = observed.book.column(source.address, self.column);
            let power = match total_in(backend, observed.energies, column, self.chosen) {
                (_, 0) => typical_energy(observed, column),
                (sum, count) => sum / count as f32,
            };
            source.gain = sqrt((power - noise).max(0.0)).into();
        }
    }
}

/// About the geometric mean of the heard energies in `column`, which the few slots that it shares with
/// stronger senders hardly sway.
pub(super) fn typical_energy(observed: &Observation<'_>, column: &[u64]) -> f32 {
    let (mut sum, mut count) = (0, 0);
    for ((on, heard), energies) in column.iter().zip(observed.heard).zip(&*observed.energies) {
        for bit in ones(on & heard) {
            // The top bits of a float are nearly its logarithm.
            sum += energies.as_flattened()[bit].max(observed.noise).to_bits() >> 16;
            count += 1;
        }
    }
    f32::from_bits((sum / count.max(1)) << 16)
}
