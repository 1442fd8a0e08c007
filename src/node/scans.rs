//! Which periods a node spends on a scan.

use super::tuning::{PERIODS_PER_SAVED_SCAN, RESERVED_SCANS, ROUTINE_SCAN, SAVED_SCANS};

/// How much a node wants to scan the next period.
#[derive(Clone, Copy, Debug)]
pub(super) enum Need {
    Routine,
    /// A peer has gone, perhaps to a better schedule.
    PeerLost,
    /// A better schedule was heard, or the node is new.
    Urgent,
    /// The node has no schedule.
    Absolute,
}

/// Rations scans, so that no neighbor can keep a node scanning.
#[derive(Clone, Debug)]
pub(super) struct Scans {
    periods_since: u32,
    saved: f64,
}

impl Scans {
    /// The first period is a scan.
    pub const fn new() -> Self {
        Self { periods_since: 0, saved: SAVED_SCANS }
    }

    pub const fn is_scanning(&self) -> bool {
        self.periods_since == 0
    }

    /// Moves on to the next period.
    pub fn advance(&mut self, need: Need) {
        self.saved = SAVED_SCANS.min(self.saved + 1.0 / PERIODS_PER_SAVED_SCAN);
        self.periods_since = (self.periods_since + 1) % ROUTINE_SCAN;
        let (is_granted, cost) = match need {
            Need::Routine => (false, 0.0),
            Need::PeerLost => (self.saved >= RESERVED_SCANS, 1.0),
            Need::Urgent => (self.saved >= 1.0, 1.0),
            Need::Absolute => (true, 0.0),
        };
        if is_granted && !self.is_scanning() {
            (self.periods_since, self.saved) = (0, self.saved - cost);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scans_in(scans: &mut Scans, periods: u32, need: Need) -> u32 {
        let mut is_scan = |_| {
            scans.advance(need);
            u32::from(scans.is_scanning())
        };
        (0..periods).map(&mut is_scan).sum()
    }

    #[test]
    fn a_quiet_node_scans_one_period_in_sixteen() {
        assert_eq!(scans_in(&mut Scans::new(), 160, Need::Routine), 10);
    }

    #[test]
    fn endless_trouble_gets_a_burst_of_scans_and_then_less_than_a_tenth() {
        let mut scans = Scans::new();
        assert_eq!(scans_in(&mut scans, 32, Need::Urgent), 32);
        assert!(scans_in(&mut scans, 1000, Need::Urgent) < 100);
    }

    #[test]
    fn lost_peers_leave_scans_for_a_winner() {
        let mut scans = Scans::new();
        scans_in(&mut scans, 1000, Need::PeerLost);
        assert_eq!(scans_in(&mut scans, 7, Need::Urgent), 7);
    }
}
