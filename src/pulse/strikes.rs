//! Group testing: an address survives if at most t of its pulses fall in silent slots.

use core::mem::take;
use core::ops::Range;

use super::book::Book;
use super::cover::typical_energy;
use super::observation::Observation;
use super::sources::{Source, Sources};
use crate::arena::Scratch;
use crate::kernel::pulse::sieve::{BATCH, Sifter};
use crate::kernel::pulse::silence::mark_below;
use crate::kernel::pulse::strikes::{overlap, prefetch, retain_within};
use crate::kernel::sqrt;
use crate::work::Stop;
use crate::{Complex32, PulseOptions, PulseParams};

/// The survivors of the sieve that wait for their columns together.
const QUEUE: usize = 32;
/// The addresses that are sifted for one payment, and the signatures that are redrawn.
const PAYMENT: usize = 1024;
const DRAWS: usize = 32;

pub(super) struct Strikes<'m> {
    threshold: f32,
    tolerance: u32,
    silent: &'m mut [u64],
    column: &'m mut [u64],
    /// The index and the power of the weakest source, once there is no room for all.
    weakest: Option<(usize, f32)>,
}

impl<'m> Strikes<'m> {
    pub fn carve(params: PulseParams, options: &PulseOptions, arena: &mut Scratch<'m>) -> Self {
        Self {
            threshold: options.threshold,
            tolerance: options.tolerance,
            silent: arena.take(params.mask_words()),
            column: arena.take(params.mask_words()),
            weakest: None,
        }
    }

    pub fn mark_silence(&mut self, observed: &Observation<'_>) -> &[u64] {
        let limit = (self.threshold * observed.noise).clamp(f32::MIN_POSITIVE, f32::MAX);
        mark_below(observed.backend, observed.energies, limit, self.silent);
        self.silent
    }

    pub fn count_all(&mut self, observed: &Observation<'_>, strikes: &mut [u32]) {
        self.mark_silence(observed);
        for (address, strikes) in (0..).zip(strikes) {
            *strikes =
                overlap(observed.backend, observed.book.column(address, self.column), self.silent);
        }
    }

    /// Adds the survivors among `addresses` to `sources`. Each range starts with a tile of the sieve.
    pub fn detect(
        &mut self,
        observed: &mut Observation<'_>,
        addresses: &mut dyn Iterator<Item = Range<usize>>,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop> {
        self.mark_silence(observed);
        self.weakest = None;
        for range in addresses {
            if observed.book.columns.is_empty() && observed.book.sieve.is_empty() {
                self.regenerate(observed, range, sources)?;
            } else {
                self.sift(observed, range, sources)?;
            }
        }
        self.weakest.map_or(Ok(()), |_| Err(Stop::OutOfRoom))
    }

    /// The sieve holds some of each address's pulses, so whatever it rules out has too many strikes.
    fn sift(
        &mut self,
        observed: &mut Observation<'_>,
        addresses: Range<usize>,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop> {
        let &Book { mesh, sieve, columns, .. } = observed.book;
        let (mut queue, mut queued) = ([0; QUEUE], 0);
        for first in addresses.clone().step_by(BATCH) {
            // It pays in parts, so that a limit falls at the same address whatever the batch.
            let (count, mut paid, mut outcome) = (BATCH.min(addresses.end - first), 0, Ok(()));
            while paid < count && outcome.is_ok() {
                let part = PAYMENT.min(count - paid);
                outcome = observed.spend(part).map(|()| paid += part);
            }
            let sifter =
                Sifter { mesh, sieve, columns, silent: self.silent, tolerance: self.tolerance };
            for place in sifter.sift(first, paid).take_while(|&place| place < paid) {
                if queued == QUEUE {
                    self.check(observed, &mut queue[..take(&mut queued)], sources)?;
                    observed.spend(QUEUE * 8 * self.silent.len())?;
                }
                prefetch(columns, (first + place) * self.silent.len(), self.silent.len());
                (queue[queued], queued) = ((first + place) as u32, queued + 1);
            }
            if outcome.is_err() {
                return self.check(observed, &mut queue[..queued], sources).and(outcome);
            }
        }
        self.check(observed, &mut queue[..queued], sources)
    }

    #[inline(never)]
    fn check(
        &mut self,
        observed: &mut Observation<'_>,
        queue: &mut [u32],
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop> {
        // Most are ruled out here, with no branch that could be guessed wrong.
        let Observation { backend, book: &Book { columns, .. }, .. } = *observed;
        let kept = if backend.can_shuffle() && !columns.is_empty() {
            retain_within(backend, columns, self.silent, self.tolerance, queue)
        } else {
            queue.len()
        };
        queue[..kept].iter().try_for_each(|&address| self.admit(observed, address, sources))
    }

    /// Draws each signature anew, as far as its deciding strike.
    fn regenerate(
        &mut self,
        observed: &mut Observation<'_>,
        addresses: Range<usize>,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop> {
        let generator = observed.book.generator;
        for first in addresses.clone().step_by(DRAWS) {
            observed.spend_on_signatures(DRAWS / 4)?;
            let mut paid = first as u32..addresses.end.min(first + DRAWS) as u32;
            while let Some(address) = generator.next_within(&mut paid, self.silent, self.tolerance)
            {
                self.admit(observed, address, sources)?;
            }
        }
        Ok(())
    }

    /// Whether the silent slots are enough to rule out the addresses that are not there.
    pub fn rules_out_the_rest(&self, observed: &Observation<'_>) -> bool {
        let silent = overlap(observed.backend, self.silent, self.silent) as f32;
        let mean_strikes = silent * observed.params.density() as f32 / 65_536.0;
        let (mut exactly, mut survives) = (libm::expf(-mean_strikes), 0.0);
        for strikes in 0..=self.tolerance.min(observed.heard_slots) {
            survives += exactly;
            exactly *= mean_strikes / (strikes + 1) as f32;
        }
        survives * (observed.params.addresses() as f32) < 1.0
    }

    /// Adds `address` if it is within the tolerance and was heard at all.
    fn admit(
        &mut self,
        observed: &mut Observation<'_>,
        address: u32,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop> {
        let column = observed.book.column(address, self.column);
        let strikes = overlap(observed.backend, column, self.silent);
        if strikes > self.tolerance || strikes == overlap(observed.backend, column, observed.heard)
        {
            return Ok(());
        }
        let source = Source { address, strikes, gain: Complex32::ZERO };
        if sources.is_full() {
            return self.displace(observed, source, sources);
        }
        sources.push(source);
        Ok(())
    }

    /// Gives `source` the place of the weakest in a full list, if it is stronger.
    #[cold]
    fn displace(
        &mut self,
        observed: &mut Observation<'_>,
        mut source: Source,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop> {
        observed.spend_on_signatures(1)?;
        let ungraded = if self.weakest.is_none() { sources.len() } else { 0 };
        for source in sources[..ungraded].iter_mut().chain([&mut source]) {
            let column = observed.book.column(source.address, self.column);
            source.gain = sqrt(typical_energy(observed, column)).into();
        }
        let (index, power) = *self.weakest.get_or_insert_with(|| sources.weakest());
        if source.gain.norm_sqr() > power {
            sources[index] = source;
            self.weakest = Some(sources.weakest());
        }
        Ok(())
    }
}
