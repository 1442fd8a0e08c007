//! What stays the same while the rules run.

use crate::node::tuning::{ANCHOR_LEAD_PPM, BAND_CYCLES, BAND_PPM, BAND_PPM_PER_SECOND, SPARE_PPM};

/// A node's part in setting its network's time and carrier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// One of a network with no outside clock.
    #[default]
    Equal,
    /// Has an outside clock, and never moves: its frames start at whole multiples of the period. To win,
    /// it sends 2 ppm above the crystals' tolerance.
    Anchor,
    /// Any other node of a network that has anchors. All must state the same tolerance.
    Follower,
}

/// What the rules need to know of the radio and the network.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Setting {
    /// `None` for a node that only listens.
    pub address: Option<u64>,
    pub role: Role,
    pub period: f64,
    /// The crystals' tolerance.
    pub tolerance: f64,
    /// Carriers this close are one.
    pub band: f64,
    pub max_tune: f64,
    /// Sends its very first frame, before it has a schedule, to measure its latency.
    pub probes: bool,
}

impl Setting {
    /// For an [`Equal`](Role::Equal) that probes. Rates are in hertz.
    pub fn new(
        address: Option<u64>,
        slots: usize,
        period: f64,
        [symbol_rate, frequency]: [f64; 2],
        tolerance: f64,
    ) -> Self {
        let cycle_per_symbol = 1e6 * symbol_rate / frequency;
        let for_drift = BAND_PPM_PER_SECOND * period / symbol_rate;
        let for_noise = BAND_CYCLES * cycle_per_symbol / slots as f64;
        Self {
            address,
            role: Role::Equal,
            period,
            tolerance,
            band: BAND_PPM.max(for_drift).max(for_noise),
            // No receiver searches further than half the symbol rate.
            max_tune: (2.0 * tolerance + SPARE_PPM).min(cycle_per_symbol / 2.0),
            probes: true,
        }
    }

    /// The carrier of an exact crystal whose period is exact too.
    pub fn rest(&self) -> f64 {
        match self.role {
            Role::Equal => 0.0,
            Role::Anchor | Role::Follower => self.tolerance + ANCHOR_LEAD_PPM,
        }
    }
}
