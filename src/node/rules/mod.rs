//! The rules that bring a network onto one schedule and one carrier.
//!
//! A frame tells only its sender's address. Frame times lie on a circle, so none is the first. But
//! carriers have an order, and a group that is in step shares one: so the highest carrier wins. A node
//! jumps to the best schedule that it hears, and otherwise tracks its peers. One crystal makes both the
//! carrier and the sample clock, so tuning the one also corrects the period.
//!
//! Times are in symbols of the node's own clock, and carriers in ppm.

mod setting;
#[cfg(test)]
mod tests;

pub use setting::Role;
pub(crate) use setting::Setting;

use super::scans::{Need, Scans};
use super::tuning::{
    DRIFT_PERIODS, JUMP_LOSS, LAG, LEAK_PERIODS, LISTENING_PERIODS, RAISE, REMEMBERED_WINNERS,
    SAME_SCHEDULE, TIES_PER_RAISE, WINDOW,
};
use crate::air::{Key, Stream};

/// How far a node has come in finding a schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NodeState {
    /// It has no schedule yet, and scans for one.
    Listening,
    /// It keeps a schedule of its own, and hears nobody on it.
    Alone,
    /// It has just moved to a neighbor's schedule.
    Joining,
    /// It has heard a neighbor on its schedule and carrier within the last three periods.
    InStep,
}

/// One frame that was decoded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Heard {
    pub address: u64,
    /// How long after our own frame it started.
    pub delay: f64,
    /// How far its carrier is above the one that we are tuned to.
    pub offset: f64,
}

/// One node's schedule and carrier. It is told what was heard in a period, and says what to do in the next.
pub(crate) struct Rules {
    setting: Setting,
    state: NodeState,
    /// The periods since power-on.
    age: u32,
    /// How far the carrier is above the crystal's own.
    tune: f64,
    /// How much the peers' carriers gain on ours in a period.
    drift: f64,
    /// The last period's winners, where they are due in this one.
    unconfirmed: [Option<Heard>; REMEMBERED_WINNERS],
    /// The peers of the last three periods, newest first, as one bit of a hash for each.
    peers: [u128; 3],
    ties: u32,
    /// This period's scan is for a peer that was lost, or for a winner that was heard once.
    is_searching: bool,
    scans: Scans,
    random: Stream,
}

impl Rules {
    pub fn new(setting: Setting) -> Self {
        let is_anchor = setting.role == Role::Anchor;
        Self {
            setting,
            state: if is_anchor { NodeState::Alone } else { NodeState::Listening },
            age: 0,
            tune: if is_anchor { setting.rest() } else { 0.0 },
            drift: 0.0,
            unconfirmed: [None; REMEMBERED_WINNERS],
            peers: [0; 3],
            ties: 0,
            is_searching: false,
            scans: Scans::new(),
            random: Key::from_seed(u64::MAX).stream(setting.address.unwrap_or(0)),
        }
    }

    pub const fn state(&self) -> NodeState {
        self.state
    }

    pub const fn tune(&self) -> f64 {
        self.tune
    }

    pub fn sends(&self) -> bool {
        let is_probe = self.setting.probes && self.age == 0;
        self.setting.address.is_some() && (self.state != NodeState::Listening || is_probe)
    }

    /// Whether to listen to the whole period, and not only around our own frame.
    pub const fn scans(&self) -> bool {
        self.scans.is_scanning()
    }

    /// From one frame to the next, if no peer is early.
    pub fn period(&self) -> f64 {
        let lag = if self.setting.role == Role::Anchor { 0.0 } else { LAG };
        self.period_of(0.0) + lag
    }

    /// Takes in what was `heard` in a period, and returns the time from its frame to the next one,
    /// which is at least `soonest`.
    pub fn step(&mut self, heard: impl Iterator<Item = Heard> + Clone, soonest: f64) -> f64 {
        let survey = self.survey(heard);
        self.age = self.age.saturating_add(1);
        self.peers = [survey.peers, self.peers[0], self.peers[1]];
        let shift = match survey.leader {
            Some(leader) => self.jump(leader, survey.peer_count > 0),
            None => self.track(&survey),
        };
        self.scans.advance(self.need_to_scan(&survey));
        self.is_searching = self.has_lost_a_peer() || self.unconfirmed[0].is_some();
        let (period, next) = (self.period(), shift + self.period());
        next + period * libm::ceil((soonest - next) / period).max(0.0)
    }

    /// A draw from 0 to 1. Each address has a sequence of its own.
    pub fn draw(&mut self) -> f64 {
        (self.random.draw() >> 11) as f64 / (1u64 << 53) as f64
    }

    fn survey(&self, heard: impl Iterator<Item = Heard> + Clone) -> Survey {
        let heard = heard.map(|frame| self.nearest(frame));
        let winners = heard.clone().filter(|frame| self.margin(frame) > 0.0);
        // One decode alone may be a false address, which would lead the carrier anywhere.
        let is_confirmed = |winner: &Heard| {
            let witnesses = winners.clone().chain(self.unconfirmed.into_iter().flatten());
            witnesses.filter(|witness| self.agree(winner, witness)).count() > 1
        };
        let by_margin = |a: &Heard, b: &Heard| self.margin(a).total_cmp(&self.margin(b));
        let mut due = winners.clone().map(|winner| Heard {
            delay: winner.delay + self.period_of(winner.offset) - self.period_of(0.0),
            ..winner
        });
        let mut survey = Survey {
            leader: winners.clone().filter(is_confirmed).max_by(by_margin),
            winners: core::array::from_fn(|_| due.next()),
            ..Survey::default()
        };
        for peer in heard.filter(|frame| self.is_peer(frame)) {
            survey.peers |= 1 << (Key(0).scramble(peer.address, 64) % 128);
            survey.peer_count += 1;
            survey.offset_sum += peer.offset;
            survey.earliest = survey.earliest.min(peer.delay);
        }
        survey
    }

    /// The frame of the same sender that is nearest to our own.
    fn nearest(&self, frame: Heard) -> Heard {
        Heard { delay: wrap(frame.delay, self.period_of(frame.offset)), ..frame }
    }

    /// The period of a sender at `offset`.
    fn period_of(&self, offset: f64) -> f64 {
        self.setting.period * (1.0 - 1e-6 * (self.tune + offset - self.setting.rest()))
    }

    fn is_peer(&self, frame: &Heard) -> bool {
        frame.delay.abs() <= WINDOW && frame.offset.abs() <= self.setting.band
    }

    fn agree(&self, a: &Heard, b: &Heard) -> bool {
        let apart = wrap(a.delay - b.delay, self.setting.period).abs();
        apart <= SAME_SCHEDULE && (a.offset - b.offset).abs() <= self.setting.band
    }

    /// How clearly the frame's schedule beats ours. It is a winner if this is positive.
    fn margin(&self, frame: &Heard) -> f64 {
        let band = self.setting.band;
        match (self.setting.role, self.state) {
            (Role::Anchor, _) => 0.0,
            (_, NodeState::Listening) => 1e6 + frame.offset,
            // Between equal carriers, the earlier frame wins.
            _ if frame.delay < -WINDOW => frame.offset + band,
            _ => frame.offset - band,
        }
    }

    /// Takes the leader's schedule and carrier, and returns the shift in time.
    fn jump(&mut self, leader: Heard, has_peers: bool) -> f64 {
        let is_tie = leader.offset <= self.setting.band && leader.delay.abs() > SAME_SCHEDULE;
        // Groups on one carrier can chase each other round the period for ever. A raise makes one win.
        let may_raise = self.setting.role == Role::Equal && self.setting.address.is_some();
        self.ties += u32::from(is_tie && has_peers && may_raise);
        if leader.offset > RAISE[0] * self.setting.band {
            // A clear win ends any chase, and each needless raise has to cross the whole network.
            self.ties = 0;
        }
        let mut raise = 0.0;
        if self.ties == TIES_PER_RAISE {
            self.ties = 0;
            raise = self.setting.band * (RAISE[0] + (RAISE[1] - RAISE[0]) * self.draw());
        }
        if self.state == NodeState::Listening {
            self.retune(leader.offset);
        } else {
            // Were a tie to lower the carrier, two groups a band apart could beat each other in turn.
            self.retune(leader.offset.max(0.0) + raise);
            self.retune(-self.leak() - JUMP_LOSS * self.setting.band);
        }
        self.state = NodeState::Joining;
        (self.unconfirmed, self.peers) = Default::default();
        leader.delay
    }

    /// Moves toward the peers' carriers, and returns the shift to the earliest of them. Echoes only
    /// ever make a delay look late, so a mean of the delays would run away.
    fn track(&mut self, survey: &Survey) -> f64 {
        self.unconfirmed = survey.winners;
        self.state = self.state_without_jump(survey);
        if self.setting.role == Role::Anchor {
            return 0.0;
        }
        let error = survey.offset_sum / f64::from(survey.peer_count + 1);
        self.drift += (error - self.drift / DRIFT_PERIODS) / DRIFT_PERIODS;
        self.retune(error + self.drift - self.leak());
        survey.earliest
    }

    /// How far the carrier sinks in a period.
    fn leak(&self) -> f64 {
        if self.setting.role == Role::Equal { self.tune / LEAK_PERIODS } else { 0.0 }
    }

    fn retune(&mut self, change: f64) {
        self.tune = (self.tune + change).clamp(-self.setting.max_tune, self.setting.max_tune);
    }

    fn state_without_jump(&self, survey: &Survey) -> NodeState {
        let patience = if survey.has_winner() { 2 * LISTENING_PERIODS } else { LISTENING_PERIODS };
        let is_silent = self.setting.address.is_none();
        match self.state {
            NodeState::Listening if is_silent || self.age < patience => NodeState::Listening,
            _ if self.peers != [0; 3] => NodeState::InStep,
            // Nobody can come to the schedule of a node that does not send.
            _ if is_silent => NodeState::Listening,
            _ => NodeState::Alone,
        }
    }

    fn need_to_scan(&self, survey: &Survey) -> Need {
        if self.state == NodeState::Listening {
            Need::Absolute
        } else if survey.has_winner() || self.age < 2 * LISTENING_PERIODS {
            Need::Urgent
        } else if self.has_lost_a_peer() || self.is_searching {
            // A search gets a second scan, or one frame that is missed would hold up a whole network.
            Need::PeerLost
        } else {
            Need::Routine
        }
    }

    const fn has_lost_a_peer(&self) -> bool {
        let [now, last, before] = self.peers;
        before & !(last | now) != 0
    }
}

/// Moves `time` by whole periods, to within half a period of 0.
fn wrap(time: f64, period: f64) -> f64 {
    if time.abs() <= period / 2.0 { time } else { time - period * libm::round(time / period) }
}

/// One period's frames, sorted into winners and peers.
#[derive(Default)]
struct Survey {
    /// The best winner that another decode confirms.
    leader: Option<Heard>,
    /// As in [`Rules::unconfirmed`].
    winners: [Option<Heard>; REMEMBERED_WINNERS],
    /// As in [`Rules::peers`].
    peers: u128,
    peer_count: u32,
    offset_sum: f64,
    /// The least of the peers' delays and our own.
    earliest: f64,
}

impl Survey {
    const fn has_winner(&self) -> bool {
        self.winners[0].is_some()
    }
}
