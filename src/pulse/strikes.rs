//! Group testing: an address survives if at most t of its pulses fall in silent slots.

use core::hint::black_box;
use core::mem::take;
use core::ops::BitXor;

use super::book::Book;
use super::cover::Cover;
use super::observation::Observation;
use super::sources::{Source, Sources};
use crate::arena::Scratch;
use crate::kernel::is_set;
use crate::kernel::pulse::silence::mark_below;
use crate::kernel::pulse::strikes::{BATCH, Sifter, TILE, ones, overlap};
use crate::work::Stop;
use crate::{PulseOptions, PulseParams};

/// The survivors of the sieve that wait for their columns together.
const QUEUE: usize = 2 * TILE;

pub(super) struct Strikes<'m> {
    threshold: f32,
    tolerance: u32,
    silent: &'m mut [u64],
    column: &'m mut [u64],
}

impl<'m> Strikes<'m> {
    pub fn carve(params: PulseParams, options: &PulseOptions, arena: &mut Scratch<'m>) -> Self {
        Self {
            threshold: options.threshold,
            tolerance: options.tolerance,
            silent: arena.take(params.mask_words()),
            column: arena.take(params.mask_words()),
        }
    }

    fn mark_silence(&mut self, observed: &Observation<'_>) {
        let limit = (self.threshold * observed.noise).clamp(f32::MIN_POSITIVE, f32::MAX);
        mark_below(observed.backend, observed.energies, limit, self.silent);
    }

    pub fn count_all(&mut self, observed: &Observation<'_>, strikes: &mut [u32]) {
        self.mark_silence(observed);
        for (address, strikes) in (0..).zip(strikes) {
            *strikes =
                overlap(observed.backend, observed.book.column(address, self.column), self.silent);
        }
    }

    pub fn detect(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop> {
        self.mark_silence(observed);
        if observed.book.columns.is_empty() {
            self.regenerate(observed, sources)
        } else {
            self.sift(observed, sources)
        }
    }

    /// The sieve holds some of each address's pulses, so whatever it rules out has too many strikes.
    fn sift(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop> {
        let (addresses, Book { sieve, columns, .. }) =
            (observed.params.addresses() as usize, observed.book);
        let (silent, tolerance) = (&*self.silent, self.tolerance);
        let sifter = Sifter { backend: observed.backend, sieve, columns, silent, tolerance };
        let mut check = |observed: &Observation<'_>, queue: &[u32]| {
            // Touching all columns first lets their cache misses overlap.
            let ends = |&address: &u32| {
                let column = &columns[address as usize * silent.len()..][..silent.len()];
                column[0] ^ column[column.len() - 1]
            };
            black_box(queue.iter().map(ends).fold(0, BitXor::bitxor));
            queue.iter().try_for_each(|&address| {
                admit(observed, (silent, tolerance), address, self.column, sources)
            })
        };

        let (tiles, mut queue, mut queued) = (addresses.div_ceil(TILE), [0; QUEUE], 0);
        for first in (0..tiles).step_by(BATCH) {
            let survivors = &mut [0; BATCH][..BATCH.min(tiles - first)];
            if let Err(stop) = observed.spend(survivors.len() * TILE) {
                return check(observed, &queue[..queued]).and(Err(stop));
            }
            sifter.sift(first, survivors);
            let alive =
                survivors.iter().rev().fold(0, |alive, &tile| alive << 1 | u32::from(tile != 0));
            for tile in ones(alive) {
                for address in ones(survivors[tile]).map(|lane| (first + tile) * TILE + lane) {
                    queue[queued] = address as u32;
                    queued += usize::from(address < addresses);
                }
                if queued > QUEUE - TILE {
                    check(observed, &queue[..take(&mut queued)])?;
                    observed.spend(QUEUE * 4 * silent.len())?;
                }
            }
        }
        check(observed, &queue[..queued])
    }

    /// Draws each signature anew, as far as its deciding strike.
    fn regenerate(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop> {
        for address in 0..observed.params.addresses() {
            if (address as usize).is_multiple_of(TILE) {
                observed.spend_on_signatures(TILE / 4)?;
            }
            let pulses = observed.book.generator.pulses(address);
            let mut strikes = pulses.filter(|pulse| is_set(self.silent, pulse.slot));
            if strikes.nth(self.tolerance as usize).is_none() {
                admit(observed, (self.silent, self.tolerance), address, self.column, sources)?;
            }
        }
        Ok(())
    }

    /// Whether the loud slots that no address covers are few enough to be noise, and the silent ones
    /// enough to rule out the addresses that are not there.
    pub fn explains(&self, observed: &Observation<'_>, cover: &Cover<'_>) -> bool {
        let count = |a: &[u64], b: &[u64]| overlap(observed.backend, a, b) as f32;
        let (uncovered, silent) = (
            observed.heard_slots as f32 - count(observed.heard, cover.once),
            count(self.silent, self.silent),
        );
        let loud = uncovered - (silent - count(self.silent, cover.once));
        // A noise estimate that is a little low makes many more slots loud.
        let by_chance = 1.25 * uncovered * libm::expf(-self.threshold);

        let mean_strikes = silent * observed.params.density() as f32 / 65_536.0;
        let (mut exactly, mut survives) = (libm::expf(-mean_strikes), 0.0);
        for strikes in 0..=self.tolerance.min(observed.heard_slots) {
            survives += exactly;
            exactly *= mean_strikes / (strikes + 1) as f32;
        }
        loud <= by_chance + 4.0 * libm::sqrtf(by_chance)
            && survives * (observed.params.addresses() as f32) < 1.0
    }
}

/// Adds `address` if it is within the tolerance and was heard at all.
fn admit(
    observed: &Observation<'_>,
    (silent, tolerance): (&[u64], u32),
    address: u32,
    scratch: &mut [u64],
    sources: &mut Sources<'_>,
) -> Result<(), Stop> {
    let column = observed.book.column(address, scratch);
    let strikes = overlap(observed.backend, column, silent);
    if strikes <= tolerance && strikes < overlap(observed.backend, column, observed.heard) {
        sources.push(Source { address, strikes, ..Source::default() })?;
    }
    Ok(())
}
