//! The samples that wait for the node, and when it gives them up.

use std::sync::atomic::{AtomicU64, Ordering};

use rodd::{Duplex, NodeConfig};

/// How far a node may fall behind to finish its scans, in seconds and in periods. The longer holds.
const MOST_SECONDS: f64 = 1.0;
const MOST_PERIODS: u64 = 3;

/// The count is shared by the radio's thread and the node's. All is in samples.
pub struct Backlog {
    waiting: AtomicU64,
    /// With this much, and a block at each end, any plan is still in time.
    short: u64,
    /// The most that is worth working off, outside a scan and in one.
    limits: [u64; 2],
    /// The most that is kept.
    capacity: u64,
}

impl Backlog {
    pub fn new(node: &NodeConfig) -> Self {
        let (notice, period) = (node.notice.unwrap_or(0), node.timing.period.unwrap_or(0));
        let most = (MOST_PERIODS * period).max((MOST_SECONDS * node.sample_rate) as u64);
        let limits = match (node.decoder.listener, node.duplex) {
            (None, _) => [most; 2],
            // Scans are few, and a whole one is worth some late bursts. Parts miss the same neighbors again.
            (_, Duplex::Slots) => [period, most],
            // Here scans never end, and neighbors come at random times.
            _ => [notice * 7 / 8; 2],
        };
        Self { waiting: AtomicU64::new(0), short: notice * 5 / 8, limits, capacity: most + period }
    }

    pub fn longest_block(&self) -> usize {
        (self.short / 10).max(1) as usize
    }

    pub fn add(&self, samples: usize) {
        self.waiting.fetch_add(samples as u64, Ordering::SeqCst);
    }

    pub fn remove(&self, samples: usize) {
        self.waiting.fetch_sub(samples as u64, Ordering::SeqCst);
    }

    /// Whether to put off the next read. Samples that `can_wait` are better left with the radio.
    pub fn is_full(&self, can_wait: impl FnOnce() -> bool) -> bool {
        let waiting = self.waiting.load(Ordering::SeqCst);
        waiting > self.capacity || waiting > self.short && can_wait()
    }

    /// The samples to pass over, to catch up with the radio: all that wait, or none.
    pub fn excess(&self, scans: bool) -> u64 {
        let waiting = self.waiting.load(Ordering::SeqCst);
        if waiting > self.limits[usize::from(scans)] { waiting } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use rodd::Profile;

    use super::*;

    fn backlog(address: Option<u64>, duplex: Duplex, waiting: usize) -> Backlog {
        let mut node = NodeConfig::new(Profile::CHIRP_1024, 915e6);
        (node.timing.period, node.notice) = (Some(100_000), Some(32_000));
        (node.decoder.listener, node.duplex) = (address, duplex);
        let backlog = Backlog::new(&node);
        backlog.add(waiting);
        backlog
    }

    #[test]
    fn only_by_frames_is_a_scan_given_up_for_a_burst() {
        let excess = |address, duplex, waiting| {
            [false, true].map(|scans| backlog(address, duplex, waiting).excess(scans))
        };
        assert_eq!(excess(Some(1), Duplex::Slots, 40_000), [0, 0]);
        assert_eq!(excess(Some(1), Duplex::Frames, 40_000), [40_000; 2]);
        assert_eq!(excess(Some(1), Duplex::Slots, 300_000), [300_000, 0]);
        assert_eq!(excess(None, Duplex::Frames, 300_000), [0, 0]);
        assert_eq!(excess(None, Duplex::Slots, 1_050_000), [1_050_000; 2]);
    }

    #[test]
    fn a_radio_that_cannot_wait_is_read_until_far_more_has_piled_up() {
        let is_full = |waiting| {
            [true, false].map(|can_wait| backlog(None, Duplex::Slots, waiting).is_full(|| can_wait))
        };
        assert_eq!([1000, 30_000, 1_200_000].map(is_full), [[false; 2], [true, false], [true; 2]]);
    }
}
