//! Addresses that are expected: those of a known fleet, and the neighbors of earlier frames.
//!
//! Each is correlated with the residual directly, and needs only the evidence that its prior calls for.

use bytemuck::{Pod, Zeroable};

use super::fit::Fit;
use super::judge::{FALSE_ALARM_EXPONENT, evidence_for_ranges};
use super::source::{Kind, Source};
use crate::air::chirp::Codeword;
use crate::arena::Scratch;
use crate::kernel::Ranking;
use crate::setup::Setup;
use crate::work::Stop;
use crate::{ChirpParams, TableEntry};

// Evidence, in nats.
/// What a member of the table needs. The least trades misses of the faintest against one that has
/// left, and lingers. A stronger member needs a share of what it used to give, up to the most.
const LEAST_FOR_A_MEMBER: f32 = 3.5;
const MOST_FOR_A_MEMBER: f32 = 9.0;
const SHARE_OF_THE_USUAL: f32 = 1.0 / 6.0;
/// What an address needs that was heard once, and may have been noise.
const FOR_A_SECOND_HEARING: f32 = 6.0;

/// The listed addresses in a row that may fail, before the rest of their scores count as stale.
const FAILURES_IN_A_PASS: u32 = 8;

/// What the search asks of the expected addresses.
///
/// Only the stream receiver makes one, so a program without it links none of this.
pub(crate) trait Priors {
    /// Whether there are neighbors of earlier frames.
    fn has_tracked(&self) -> bool;
    /// Adds those of them that are not in the fit yet.
    fn fit_tracked(&mut self, fit: &mut Fit<'_>) -> Result<(), Stop>;
    /// Adds the listed addresses that stand out, on the listener's carrier and timing.
    fn search_listed(&mut self, fit: &mut Fit<'_>) -> Result<(), Stop>;
    /// What an address is that the search has come upon.
    fn kind_of(&self, address: u64) -> Kind;
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Listed {
    address: u64,
    codeword: Codeword,
    padding: u32,
}

/// A sorted list of addresses.
pub(crate) struct Fleet<'m> {
    listed: &'m mut [Listed],
    energies: &'m mut [f32],
}

impl<'m> Fleet<'m> {
    pub fn carve(capacity: usize, arena: &mut Scratch<'m>) -> Self {
        Self { listed: arena.take(capacity), energies: arena.take(capacity) }
    }

    /// Stores `addresses`, which fit, and returns how many of them differ.
    pub fn store(&mut self, params: ChirpParams, setup: &Setup, addresses: &[u64]) -> usize {
        let (key, listed) = (setup.profile.key(), &mut self.listed[..addresses.len()]);
        for (entry, &address) in listed.iter_mut().zip(addresses) {
            let codeword =
                Codeword::from_word(params, key.scramble(address, params.address_bits()));
            *entry = Listed { address, codeword, padding: 0 };
        }
        listed.sort_unstable_by_key(|entry| entry.address);
        let mut count = 0;
        for index in 0..listed.len() {
            if count == 0 || listed[count - 1].address != listed[index].address {
                listed[count] = listed[index];
                count += 1;
            }
        }
        count
    }
}

pub(crate) struct Expected<'e> {
    listed: &'e [Listed],
    energies: &'e mut [f32],
    listed_kind: Kind,
    /// Members and candidates, the likeliest first.
    tracked: &'e [TableEntry],
}

impl<'e> Expected<'e> {
    /// `fleet` holds `listed` addresses.
    pub fn new(setup: &Setup, fleet: Fleet<'e>, listed: usize, tracked: &'e [TableEntry]) -> Self {
        let evidence =
            libm::logf(listed.max(1) as f32) + evidence_for_ranges(setup) + FALSE_ALARM_EXPONENT;
        Self {
            listed: &fleet.listed[..listed],
            energies: &mut fleet.energies[..listed],
            listed_kind: Kind::expected(evidence),
            tracked: &tracked[..tracked.len().min(setup.max_neighbors)],
        }
    }

    fn listed_source(&self, index: usize) -> Source {
        let Listed { address, codeword, .. } = self.listed[index];
        Source { kind: self.listed_kind, ..Source::signature(address, codeword, 0.0) }
    }
}

impl Priors for Expected<'_> {
    fn has_tracked(&self) -> bool {
        !self.tracked.is_empty()
    }

    fn fit_tracked(&mut self, fit: &mut Fit<'_>) -> Result<(), Stop> {
        let params = fit.shape.params;
        let on_slots = fit.residual.heard_samples() / (2 * fit.residual.planes()) as f32;
        for entry in self.tracked {
            if fit.find(entry.address()).next().is_some() {
                continue;
            }
            let usual = entry.snr() * on_slots;
            let member = (SHARE_OF_THE_USUAL * usual).clamp(LEAST_FOR_A_MEMBER, MOST_FOR_A_MEMBER);
            let kind =
                Kind::expected(if entry.is_member() { member } else { FOR_A_SECOND_HEARING });
            let word = fit.key.scramble(entry.address(), params.address_bits());
            let (offset, delay) = entry.last_place();
            let source =
                Source::signature(entry.address(), Codeword::from_word(params, word), offset);
            let delay = fit.delays.as_ref().map_or(0, |delays| delays.nearest(delay));
            if fit.has_room() {
                fit.add(Source { kind, ..source }, delay)?;
            }
        }
        Ok(())
    }

    fn search_listed(&mut self, fit: &mut Fit<'_>) -> Result<(), Stop> {
        for index in 0..self.listed.len() {
            let mut source = self.listed_source(index);
            self.energies[index] =
                fit.correlate(&mut source)?.sum.norm_sqr() / source.samples.max(1.0);
        }
        let (energies, mut failures) = (core::mem::take(&mut self.energies), 0);
        let mut outcome = Ok(());
        for (index, _) in Ranking::new(fit.backend, energies) {
            let source = self.listed_source(index);
            if fit.find(source.address).next().is_some() {
                continue;
            }
            match fit.add_if_it_stands_out(source) {
                Ok(is_added) => failures = if is_added { 0 } else { failures + 1 },
                Err(stop) => outcome = Err(stop),
            }
            if failures == FAILURES_IN_A_PASS || outcome.is_err() {
                break;
            }
        }
        self.energies = energies;
        outcome
    }

    fn kind_of(&self, address: u64) -> Kind {
        let is_listed = self.listed.binary_search_by_key(&address, |entry| entry.address).is_ok();
        if is_listed { self.listed_kind } else { Kind::SIGNATURE }
    }
}
