//! What a node keeps beside its two receivers.

use super::NodeConfig;
use crate::arena::Scratch;
use crate::receiver::table::Table;
use crate::{Complex32, Neighbor};

pub(super) struct Buffers<'m> {
    pub table: Table<'m>,
    /// The samples from the latency's reach before the plan's frame to the end of a scan. Those that
    /// never came are zero.
    pub close_up: &'m mut [Complex32],
    /// The node's own signature, as it was last sent.
    pub signature: &'m mut [Complex32],
    pub neighbors: &'m mut [Neighbor],
}

impl<'m> Buffers<'m> {
    pub fn carve(config: &NodeConfig, arena: &mut Scratch<'m>) -> Self {
        Self {
            table: Table::carve(&config.narrow(), arena),
            close_up: arena.take((config.latency_reach() + config.scan_overrun()) as usize),
            signature: arena.take(config.decoder.profile.slots()),
            neighbors: arena.take_wrapped(config.decoder.max_neighbors),
        }
    }
}
