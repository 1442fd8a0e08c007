//! Addresses that are expected: those of a list, and the neighbors of earlier frames.
//!
//! Each is looked for by itself, and needs less evidence than a stranger, since it has fewer rivals.

use bytemuck::{Pod, Zeroable};

use super::dechirp::{Dechirper, Fold};
use super::proposals::Proposals;
use super::{Method, Search};
use crate::air::Key;
use crate::air::chirp::Codeword;
use crate::arena::{Room, Scratch};
use crate::chirp::belief::evidence_needed;
use crate::chirp::model::{Candidate, Kind};
use crate::chirp::shape::Shape;
use crate::chirp::tuning::{
    Depth, LISTED_SCORE, MOST_LISTED_PLACES, TERM_PRICE, TRACKED_EVIDENCE, TRACKED_SHARE,
};
use crate::kernel::chirp::Block;
use crate::setup::Setup;
use crate::work::Stop;
use crate::{Backend, ChirpParams, TableEntry};

const LISTED_TICKS: u64 = 16;

/// What the decoder asks of the expected addresses.
///
/// Only the stream receiver makes one, so a program without it links none of this.
pub(crate) trait Expectations {
    /// The number of listed addresses, and the evidence that each needs.
    fn list(&self) -> Option<(usize, f32)>;
    fn is_listed(&self, address: u64) -> bool;
    fn has_tracked(&self) -> bool;
    fn propose_tracked(
        &self,
        proposals: &mut Proposals<'_, '_>,
        room: &mut Room<'_>,
    ) -> Result<(), Stop>;
    fn propose_listed(
        &self,
        search: &mut Search<'_>,
        proposals: &mut Proposals<'_, '_>,
        room: &mut Room<'_>,
    ) -> Result<(), Stop>;
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Listed {
    address: u64,
    codeword: Codeword,
    /// The index of the leads that it would give.
    lead: u32,
}

impl Listed {
    fn new(params: ChirpParams, key: Key, address: u64) -> Self {
        let word = key.scramble(address, params.address_bits());
        let (codeword, m) = (Codeword::from_word(params, word), params.m());
        let row = codeword.matrix.top_row(m);
        let lead = if params.n2() > m { row % (1 << (m - 1)) } else { row >> (m - params.n2()) };
        Self { address, codeword, lead }
    }

    /// Those that share a lead, and then a fold, follow each other.
    const fn order(&self) -> (u32, u32, u64) {
        (self.lead, self.codeword.b, self.address)
    }

    /// Fills the front of `list` with `addresses`, in the order of their leads. Returns how many of them differ.
    pub fn store(params: ChirpParams, key: Key, addresses: &[u64], list: &mut [Self]) -> usize {
        let list = &mut list[..addresses.len()];
        list.iter_mut()
            .zip(addresses)
            .for_each(|(entry, &address)| *entry = Self::new(params, key, address));
        list.sort_unstable_by_key(Self::order);
        let mut count = 0;
        for index in 0..list.len() {
            if count == 0 || list[count - 1].address != list[index].address {
                list[count] = list[index];
                count += 1;
            }
        }
        count
    }
}

/// A sender that is due at some place.
#[derive(Clone, Copy)]
pub(crate) struct Due {
    candidate: Candidate,
    history: History,
}

#[derive(Clone, Copy)]
enum History {
    /// It needs what any address does.
    None,
    /// It was heard once, and may have been noise.
    HeardOnce,
    /// It is a member of the table, with this SNR in a slot.
    Member(f32),
}

/// What one window leaves to the next, a frame later.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Carried {
    pub(in crate::chirp) address: u64,
    pub(in crate::chirp) offset: f32,
    pub(in crate::chirp) start: i32,
    pub(in crate::chirp) evidence: f32,
    pub(in crate::chirp) is_told: u32,
}

impl Carried {
    /// Whether it is a sender at so many `slots` into the window, and was reported before.
    pub fn was_told(&self, address: u64, slots: f32) -> bool {
        self.is_told != 0
            && self.address == address
            && (self.start as f32 / 2.0 - slots).abs() < 16.0
    }
}

impl Due {
    pub fn member(entry: &TableEntry, start: i32) -> Self {
        let candidate = Candidate {
            kind: Kind::TRACKED,
            address: entry.address(),
            offset: entry.last_place().0,
            start,
            ..Candidate::default()
        };
        Self {
            candidate,
            history: if entry.is_member() {
                History::Member(entry.snr())
            } else {
                History::HeardOnce
            },
        }
    }

    /// The listener's own signal, which a filter may spread into the slots that it hears.
    pub fn own(address: u64, offset: f32, start: i32) -> Self {
        Self {
            candidate: Candidate { address, offset, start, ..Candidate::default() },
            history: History::None,
        }
    }

    pub fn again(&Carried { address, offset, start, evidence, .. }: &Carried) -> Self {
        Self {
            candidate: Candidate { address, offset, start, evidence, ..Candidate::default() },
            history: History::None,
        }
    }
}

pub(crate) struct Expected<'e, D> {
    pub params: ChirpParams,
    pub setup: &'e Setup,
    pub listed: &'e [Listed],
    /// The likeliest first.
    pub due: D,
}

impl<D: Iterator<Item = Due> + Clone> Expectations for Expected<'_, D> {
    fn list(&self) -> Option<(usize, f32)> {
        let count = self.listed.len();
        (count > 0).then(|| {
            (count, evidence_needed(libm::logf(count as f32) / core::f32::consts::LN_2, self.setup))
        })
    }

    fn has_tracked(&self) -> bool {
        self.due.clone().next().is_some()
    }

    fn is_listed(&self, address: u64) -> bool {
        if self.listed.is_empty() {
            return false;
        }
        let order = Listed::new(self.params, self.setup.profile.key(), address).order();
        self.listed.binary_search_by_key(&order, Listed::order).is_ok()
    }

    fn propose_tracked(
        &self,
        proposals: &mut Proposals<'_, '_>,
        room: &mut Room<'_>,
    ) -> Result<(), Stop> {
        let (on_slots, [least, most]) =
            (proposals.residual().heard_slots() / 2.0, TRACKED_EVIDENCE);
        for Due { mut candidate, history } in self.due.clone() {
            let needed = match history {
                History::None => proposals.needed(candidate.address),
                History::HeardOnce => (least + most) / 2.0,
                History::Member(snr) => {
                    candidate.evidence = snr * on_slots;
                    (TRACKED_SHARE * candidate.evidence).clamp(least, most)
                }
            };
            // Its taps can follow noise to the starts nearby.
            let freedom = if candidate.kind == Kind::TRACKED {
                (proposals.residual().planes() - 1) as f32 * TERM_PRICE
            } else {
                0.0
            };
            proposals.insist(candidate, needed + freedom, room)?;
        }
        Ok(())
    }

    fn propose_listed(
        &self,
        search: &mut Search<'_>,
        proposals: &mut Proposals<'_, '_>,
        room: &mut Room<'_>,
    ) -> Result<(), Stop> {
        let Search { method: Method::Wide(wide), views, starts, .. } = search else {
            return propose_on_time(self.listed, proposals, room);
        };
        proposals.go_to(Depth { least_score: LISTED_SCORE, tests: 1, ..proposals.depth });
        let probe = wide.probe();
        let try_at = |entry: &Listed,
                      start,
                      proposals: &mut Proposals<'_, '_>,
                      views: &mut _,
                      room: &mut Room<'_>| {
            if !proposals.has(entry.address) {
                let found = probe
                    .search(proposals, views, (entry.codeword, Some(entry.address)), start, room)?
                    .best;
                found.map(|found| proposals.propose(found, room)).transpose()?;
            }
            Ok(())
        };
        let count = (starts[1] - starts[0] + 1) as usize;
        if self.listed.len().saturating_mul(count) <= MOST_LISTED_PLACES {
            let mut places = self
                .listed
                .iter()
                .flat_map(|entry| (starts[0]..=starts[1]).map(move |start| (entry, start)));
            return places
                .try_for_each(|(entry, start)| try_at(entry, start, proposals, views, room));
        }
        // Too many places to try them all, so the ranking chooses.
        let per_lead = self.listed.len().div_ceil(1 << self.params.n2().min(self.params.m() - 1));
        for lead in
            wide.rank(proposals, views, *starts, MOST_LISTED_PLACES.div_ceil(per_lead), room)?.0
        {
            let first = self.listed.partition_point(|entry| entry.lead < lead.index.into());
            for entry in self.listed[first..]
                .iter()
                .take_while(|entry| entry.lead == u32::from(lead.index))
                .take(MOST_LISTED_PLACES)
            {
                try_at(entry, lead.start, proposals, views, room)?;
            }
        }
        Ok(())
    }
}

/// What tests whole codewords on the listener's carrier and timing.
pub(super) fn carve_tester<'r>(
    backend: Backend,
    shape: Shape,
    arena: &mut Scratch<'r>,
) -> (&'r mut [Block], Dechirper<'r>) {
    (
        arena.take(shape.segment_blocks()),
        Dechirper::carve(backend, shape, shape.column_bits(), arena),
    )
}

fn propose_on_time(
    listed: &[Listed],
    proposals: &mut Proposals<'_, '_>,
    room: &mut Room<'_>,
) -> Result<(), Stop> {
    let (shape, backend) = (proposals.residual().shape(), proposals.residual().backend());
    let (bits, (folded, mut dechirper)) =
        (shape.column_bits(), carve_tester(backend, shape, &mut room.arena()));
    // The codeword whose symbols are written, and the residual that is folded by it.
    let mut last: Option<(Codeword, u32)> = None;
    for entry in listed {
        proposals.spend(LISTED_TICKS)?;
        let (residual, upper) = (
            proposals.residual(),
            Codeword { b: entry.codeword.b >> bits << bits, ..entry.codeword },
        );
        if last.is_none_or(|(last, _)| last.matrix != upper.matrix) {
            dechirper.write_symbols(bits, &upper.doubling());
        }
        if last.replace((upper, residual.version())) != last {
            upper.folding(bits..shape.params.m()).apply(backend, residual.plane(0), folded);
        }
        let fold = Fold::on_time(folded, bits, residual);
        if let Some(found) =
            dechirper.test_address(proposals, fold, (entry.address, entry.codeword.b), 0.0)?
        {
            proposals.propose(found, &mut Room::default())?;
        }
    }
    Ok(())
}
