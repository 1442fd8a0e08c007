//! When to send and to listen, in the radio's samples.

use core::ops::Range;

use super::rules::{Heard, NodeState, Role, Rules};
use super::{Duplex, NodeConfig};
use crate::Neighbor;

/// What a [`Node`](crate::Node) does in the period that lies ahead. Times count the radio's samples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// Whether the node is in step. By frames it is always [`Alone`](NodeState::Alone).
    pub state: NodeState,
    /// The time to give the radio with the [waveform](crate::Node::waveform), unless the node is silent.
    pub send_at: Option<u64>,
    /// The first sample that the node needs. The receiver may sleep until then.
    pub listen_from: u64,
    /// The result comes once the samples before this one are in.
    pub listen_until: u64,
    /// The node searches the whole period, and not only around its own frame.
    pub scans: bool,
    /// The network's time: when the next frame starts on the air.
    pub frame_start: u64,
    /// The network's period, in samples.
    pub period: f64,
    /// How far the network's carrier is above the radio's own, in hertz. The waveform has this in it.
    pub carrier_hz: f64,
    /// The transmit latency that `send_at` allows for. `None` until it has been told or measured.
    pub latency: Option<i32>,
}

/// Turns what the rules decide into plans.
pub(super) struct Planner {
    rules: Rules,
    pub plan: Plan,
    /// The schedule lies this share of a sample after the plan's frame.
    fraction: f64,
}

impl Planner {
    pub fn new(config: &NodeConfig) -> Self {
        let (start, period) = (config.timing.start, config.period());
        // The first scan then has one whole period of starts.
        let mut frame_start = start + period - config.frame_length();
        if config.role == Role::Anchor {
            frame_start = frame_start.next_multiple_of(period);
        }
        let mut rules = Rules::new(config.setting());
        let plan = plan(config, &mut rules, start..frame_start, config.latency);
        Self { rules, plan, fraction: 0.0 }
    }

    /// Plans the next period at the time `now`, from the `neighbors` of this one.
    pub fn advance(&mut self, config: &NodeConfig, neighbors: &[Neighbor], now: u64) {
        let (last, period) = (self.plan.frame_start, config.period());
        let soonest = now + config.notice() - last;
        let step = match config.duplex {
            Duplex::Slots => self.step(config, neighbors, soonest),
            // The burst may come at any time in the plan, so all of that must lie ahead.
            Duplex::Frames => period + (now - self.plan.listen_until).next_multiple_of(period),
        };
        let next = last + step;
        let scan_from = (last + config.frame_length()).max(next.saturating_sub(2 * period));
        self.plan = plan(config, &mut self.rules, scan_from..next, self.plan.latency);
    }

    /// The whole samples from this frame to the next.
    fn step(&mut self, config: &NodeConfig, neighbors: &[Neighbor], soonest: u64) -> u64 {
        let (per_symbol, fraction) = (f64::from(config.timing.samples_per_symbol), self.fraction);
        let heard = neighbors.iter().map(|neighbor| Heard {
            address: neighbor.address(),
            delay: f64::from(neighbor.delay().unwrap_or(0.0)) - fraction / per_symbol,
            offset: f64::from(neighbor.carrier_offset().unwrap_or(0.0)) / config.cycles_per_ppm(),
        });
        let soonest = (soonest as f64 - fraction) / per_symbol;
        let exact = fraction + per_symbol * self.rules.step(heard, soonest);
        self.fraction = exact - libm::round(exact);
        libm::round(exact) as u64
    }
}

/// The plan for a frame at the end of `lead_in`, all of which a scan would listen to.
fn plan(config: &NodeConfig, rules: &mut Rules, lead_in: Range<u64>, latency: Option<i32>) -> Plan {
    let (frame_start, frame) = (lead_in.end, config.frame_length());
    let scan_until = frame_start + config.scan_overrun();
    let (state, scans, on_air, period) = match config.duplex {
        Duplex::Slots => {
            let period = rules.period() * f64::from(config.timing.samples_per_symbol);
            (rules.state(), rules.scans(), rules.sends().then_some(frame_start), period)
        }
        Duplex::Frames => {
            let turnaround = u64::from(config.turnaround);
            let earliest = scan_until - config.period() + config.notice() + turnaround;
            // It is over before the next scan's first sample.
            let room = frame_start - turnaround - earliest;
            let on_air = earliest + (rules.draw() * room as f64) as u64;
            (
                NodeState::Alone,
                true,
                config.decoder.listener.map(|_| on_air),
                config.period() as f64,
            )
        }
    };
    Plan {
        state,
        send_at: on_air.map(|time| time.saturating_add_signed(-i64::from(latency.unwrap_or(0)))),
        listen_from: if scans { lead_in.start } else { frame_start },
        listen_until: if scans { scan_until } else { frame_start + frame },
        scans,
        frame_start,
        period,
        carrier_hz: 1e-6 * rules.tune() * config.frequency,
        latency,
    }
}

impl Plan {
    /// The node's carrier above its crystal's, in cycles per frame.
    pub(super) fn tune(&self, config: &NodeConfig) -> f64 {
        self.carrier_hz * config.frame_length() as f64 / config.sample_rate
    }

    /// The samples that the node's own frame spoils. By slots, the decoder listens around it instead.
    pub(super) fn deaf(&self, config: &NodeConfig) -> Range<u64> {
        let (Duplex::Frames, Some(send_at)) = (config.duplex, self.send_at) else { return 0..0 };
        let on_air = send_at.saturating_add_signed(self.latency.unwrap_or(0).into());
        let turnaround = u64::from(config.turnaround);
        on_air - turnaround..on_air + config.frame_length() + turnaround
    }

    /// The first sample of a frame that starts so many symbols after the node's own.
    pub(super) fn time_of(&self, config: &NodeConfig, delay: Option<f32>) -> u64 {
        let samples = delay.unwrap_or(0.0) * config.timing.samples_per_symbol as f32;
        self.frame_start.saturating_add_signed(samples as i64)
    }

    /// Whether a frame from `start` on belongs to this period. The scans on both sides have the rest whole.
    pub(super) fn covers(&self, config: &NodeConfig, start: u64) -> bool {
        // The symbol is for the error of a measurement.
        let (symbol, last) = (config.samples_in(1), self.frame_start + config.frame_length());
        !self.scans || (self.listen_from.saturating_sub(symbol)..last + symbol).contains(&start)
    }

    /// The node's address, if it sends in the slots of the plan's frame.
    pub(super) fn listener(&self, config: &NodeConfig) -> Option<u64> {
        config.decoder.listener.filter(|_| self.send_at.is_some() && config.duplex == Duplex::Slots)
    }
}
