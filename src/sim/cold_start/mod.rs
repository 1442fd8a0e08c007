//! A network from power-on until it is in step.
//!
//! Times are in true symbols from the last power-on, and carriers in ppm from the nominal one.

mod crystal;
mod decodes;
mod layout;
mod moment;
mod run;
mod station;
mod waveforms;

use std::boxed::Box;
use std::vec::Vec;

use rand::RngExt;

pub use layout::Shape;
pub use moment::Moment;

use super::air;
use crate::{Duplex, Error, NodeConfig, Profile, Role};
use crystal::Crystal;
use decodes::Modelled;
use run::Run;
use station::{Radio, Station};
use waveforms::Waveforms;

const SYMBOL_RATE: f64 = 250e3;
const FREQUENCY: f64 = 2.4e9;
const TOLERANCE_PPM: f64 = 20.0;
const SLOTS: usize = Profile::CHIRP_1024.slots();
const PERIOD: f64 = ColdStart::PERIOD_SECONDS * SYMBOL_RATE;

/// A network that has not settled after this many is given up.
const PATIENCE: i32 = 1000;

/// Nodes that are switched on with no common clock, and find each other.
///
/// They send `chirp-1024` with 4 us symbols at 2.4 GHz. Their crystals are within 20 ppm, and drift by up
/// to 0.1 ppm a second. By default each runs the library's own rules on modelled decodes: 2% of the
/// frames are missed, false addresses come up, and echoes and Doppler shifts bias what is measured.
///
/// ```
/// use rodd::sim::{ColdStart, Shape};
///
/// let settled = ColdStart::new(Shape::Field, 50).settle(1, |_| {})?;
/// assert!(settled.in_step_after.is_some_and(|periods| periods < 60));
/// # Ok::<(), rodd::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ColdStart {
    /// Who can hear whom.
    pub shape: Shape,
    /// The number of nodes, from 2 to 2,000.
    pub nodes: usize,
    /// They are switched on at random over this many periods, up to 1,000. Default: 20.
    pub spread: u32,
    /// The first node has an exact clock, and the others follow it. Default: false.
    pub anchor: bool,
    /// Each is a whole [`Node`](crate::Node), and decodes the samples of a [cheap](super::Radios::CHEAP)
    /// radio at an SNR of 15 dB, whose latency it must measure. Far slower. Default: false.
    pub waveforms: bool,
    /// By frames it takes `waveforms`, and the nodes never come into step. Default: by slots.
    pub duplex: Duplex,
}

impl ColdStart {
    /// The time between a node's frames.
    pub const PERIOD_SECONDS: f64 = 0.1;

    /// The defaults for so many `nodes` in a `shape`.
    pub const fn new(shape: Shape, nodes: usize) -> Self {
        Self { shape, nodes, spread: 20, anchor: false, waveforms: false, duplex: Duplex::Slots }
    }

    /// The run `seed`, period by period from the first power-on. It has no end.
    ///
    /// # Errors
    /// A field is out of range.
    pub fn moments(&self, seed: u64) -> Result<impl Iterator<Item = Moment> + use<>, Error> {
        let mut run = self.start(seed)?;
        Ok(core::iter::repeat_with(move || run.advance()))
    }

    /// Shows the [`moments`](Self::moments) to `watch` until the network has settled, or for 1,000 periods
    /// after the last power-on. Returns the last.
    ///
    /// # Errors
    /// A field is out of range.
    pub fn settle(&self, seed: u64, mut watch: impl FnMut(&Moment)) -> Result<Moment, Error> {
        let mut run = self.start(seed)?;
        loop {
            let moment = run.advance();
            watch(&moment);
            let keeps_time = self.duplex == Duplex::Frames || moment.in_step_after.is_some();
            if moment.known_after.is_some() && keeps_time || moment.period == PATIENCE {
                return Ok(moment);
            }
        }
    }

    fn start(&self, seed: u64) -> Result<Run, Error> {
        Error::require((2..=2000).contains(&self.nodes), "nodes", "from 2 to 2000")?;
        Error::require(self.spread <= 1000, "spread", "at most 1000")?;
        let is_modelled = self.duplex == Duplex::Slots;
        Error::require(self.waveforms || is_modelled, "duplex", "by slots without waveforms")?;
        let random = &mut air::random(seed, 0);
        let links = self.shape.links(self.nodes, random);
        let mut power_ons: Vec<f64> = (0..self.nodes)
            .map(|_| PERIOD * f64::from(self.spread) * random.random::<f64>())
            .collect();
        let last = power_ons.iter().copied().fold(0.0, f64::max) + PERIOD * self.shape.head_start();
        power_ons.iter_mut().for_each(|time| *time -= last);
        if self.shape == Shape::Newcomer {
            power_ons[self.nodes - 1] = 0.0;
        }
        let period = (power_ons.iter().copied().fold(0.0, f64::min) / PERIOD).floor() as i32;
        let addresses = layout::addresses(self.nodes, random);

        let mut stations = Vec::new();
        for (index, (links, power_on)) in links.into_iter().zip(power_ons).enumerate() {
            let mut random = air::random(seed, 1 + index as u64);
            let (address, role) = (addresses[index], self.role_of(index));
            let crystal =
                if role == Role::Anchor { Crystal::EXACT } else { Crystal::draw(&mut random) };
            let radio: Box<dyn Radio> = if self.waveforms {
                Box::new(Waveforms::new(self.config(address, role), crystal, power_on, random)?)
            } else {
                Box::new(Modelled::new(address, role, crystal, power_on, random))
            };
            stations.push(Station::new(address, links, radio));
        }
        Ok(Run::new(stations, period))
    }

    fn config(&self, address: u64, role: Role) -> NodeConfig {
        let mut config = NodeConfig::new(Profile::CHIRP_1024, FREQUENCY);
        config.decoder.listener = Some(address);
        NodeConfig { role, duplex: self.duplex, ..config }
    }

    const fn role_of(&self, index: usize) -> Role {
        match (self.anchor, index) {
            (false, _) => Role::Equal,
            (true, 0) => Role::Anchor,
            (true, _) => Role::Follower,
        }
    }
}
