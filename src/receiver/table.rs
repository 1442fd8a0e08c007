//! The neighbor table: who is there, who has joined and who has left.
//!
//! An address that noise could have made is only a candidate, until the next frame has it too.

use core::f32::consts::LN_2;

use bytemuck::TransparentWrapper;

use super::ReceiverConfig;
use crate::arena::{Scratch, Tables};
use crate::{Neighbor, Scheme, TableEntry};

/// Noise gives no chirp this many times the evidence that tells one address from all the others.
const CLEAR_EVIDENCE: f32 = 3.0;
/// Nor does it give pulses this SNR.
const CLEAR_PULSE_SNR_DB: f32 = 10.0;

/// How much of a table is in use.
#[derive(Clone, Copy, Default)]
pub(crate) struct Fill {
    members: u16,
    entries: u16,
    /// The members that have left in silence, and whom no result has named yet.
    pub untold: u32,
}

pub(crate) struct Table<'m> {
    /// Members, strongest first, and then candidates.
    entries: &'m mut [TableEntry],
    joined: &'m mut [u64],
    left: &'m mut [u64],
}

/// What a frame has done to the table.
pub(crate) struct Update<'m> {
    pub members: &'m [TableEntry],
    pub joined: &'m [u64],
    pub left: &'m [u64],
}

impl<'m> Table<'m> {
    pub fn carve(config: &ReceiverConfig, arena: &mut Scratch<'m>) -> Self {
        let heard = if config.track { config.decoder.max_neighbors } else { 0 };
        // Room for as many again that are missed for now.
        Self {
            entries: arena.take_wrapped(2 * heard),
            joined: arena.take(heard),
            left: arena.take(2 * heard),
        }
    }

    pub fn entries(&self, fill: Fill) -> &[TableEntry] {
        &self.entries[..fill.entries.into()]
    }

    /// The members of a table that was carved first from `memory`.
    pub fn members(fill: Fill, mut memory: Tables<'m>) -> &'m [TableEntry] {
        TableEntry::wrap_slice(memory.take(fill.members.into()))
    }

    /// Names those that have left in silence, and lets no frame pass.
    pub fn tell(self, fill: &mut Fill) -> Update<'m> {
        let left = &self.left[..core::mem::take(&mut fill.untold) as usize];
        Update { members: &self.entries[..fill.members.into()], joined: &[], left }
    }

    /// Takes in the `neighbors` of one more frame.
    pub fn update(
        self,
        fill: &mut Fill,
        config: &ReceiverConfig,
        neighbors: &[Neighbor],
    ) -> Update<'m> {
        self.update_where(fill, config, neighbors, |_| true)
    }

    /// As [`update`](Self::update), but only an entry that `was_listened_for` can be missed.
    pub fn update_where(
        self,
        fill: &mut Fill,
        config: &ReceiverConfig,
        neighbors: &[Neighbor],
        was_listened_for: impl Fn(&TableEntry) -> bool,
    ) -> Update<'m> {
        let Self { entries, joined, left } = self;
        let (mut count, mut joins, mut leaves) = (0, 0, fill.untold as usize);
        let mut admit = |entry: &mut TableEntry| {
            entry.admit();
            joined[joins] = entry.address();
            joins += 1;
        };
        for index in 0..fill.entries.into() {
            let mut entry = entries[index];
            let heard = neighbors.iter().find(|neighbor| neighbor.address() == entry.address());
            if heard.is_none() && !was_listened_for(&entry) {
                (entries[count], count) = (entry.aged(), count + 1);
                continue;
            }
            entry.update(heard);
            if heard.is_some() && !entry.is_member() {
                admit(&mut entry);
            }
            if entry.is_member() && entry.missed() < config.max_missed {
                entries[count] = entry;
                count += 1;
            } else if entry.is_member() {
                left[leaves] = entry.address();
                leaves += 1;
            }
        }
        let clear_snr_db = clear_snr_db(config);
        for neighbor in neighbors {
            if entries[..count].iter().any(|entry| entry.address() == neighbor.address()) {
                continue;
            }
            let mut place = count;
            if count < entries.len() {
                count += 1;
            } else {
                // A frame fills at most half of the table, so this is a member that it missed.
                let Some(stalest) = stalest(entries) else { break };
                left[leaves] = entries[stalest].address();
                (place, leaves) = (stalest, leaves + 1);
            }
            entries[place] = TableEntry::new(neighbor);
            // One that is back before any result has told of its leaving has never left.
            if let Some(told) =
                left[..leaves].iter().position(|&address| address == neighbor.address())
            {
                left.copy_within(told + 1..leaves, told);
                leaves -= 1;
                entries[place].admit();
            } else if neighbor.snr_db() >= clear_snr_db {
                admit(&mut entries[place]);
            }
        }
        let entries = &mut entries[..count];
        entries.sort_unstable_by(|a, b| {
            let by_snr = b.snr_db().total_cmp(&a.snr_db()).then(a.address().cmp(&b.address()));
            b.is_member().cmp(&a.is_member()).then(by_snr)
        });
        *fill = Fill {
            members: entries.partition_point(TableEntry::is_member) as u16,
            entries: count as u16,
            untold: 0,
        };
        Update {
            members: &entries[..fill.members.into()],
            joined: &joined[..joins],
            left: &left[..leaves],
        }
    }
}

/// The place of the entry that has been missed longest. Of several it is the last, and so the weakest.
fn stalest(entries: &[TableEntry]) -> Option<usize> {
    (0..entries.len()).max_by_key(|&place| entries[place].missed())
}

/// The SNR at which one hearing is proof enough.
fn clear_snr_db(config: &ReceiverConfig) -> f32 {
    let Scheme::Chirp(params) = config.decoder.profile.scheme() else { return CLEAR_PULSE_SNR_DB };
    // Even a code of few addresses needs the evidence that keeps noise out.
    let evidence = CLEAR_EVIDENCE * params.address_bits().max(20) as f32 * LN_2;
    let ranges = if config.decoder.max_offset + config.max_delay > 0.0 { 1.5 } else { 1.0 };
    10.0 * libm::log10f(ranges * evidence / (params.slots() / 4) as f32)
}
