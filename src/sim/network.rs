//! Nodes scattered over the plane, all discovering each other in the same frame.

use core::f64::consts::{PI, TAU};
use std::collections::BTreeSet;
use std::vec::Vec;

use rand::RngExt;
use rand_distr::Exp1;

use super::channel::THRESHOLD;
use super::paths::Path;
use super::{Channel, Sender, Trial, air};
use crate::Error;

/// Nodes are placed as far out as this fading gain could carry them to a listener. Fewer than one
/// link in ten million has a higher one.
const STRONGEST_FADING: f64 = 18.0;

/// A Poisson process of nodes in the plane, with path loss and Rayleigh fading.
///
/// A link's path gain is `G / distance^alpha`, with `G` exponential of mean 1 and the same in both
/// directions. Two nodes are neighbors if it is at least 0.05. The density of nodes is the one
/// that gives the channel's mean number of neighbors. Each oscillator is off by up to half the
/// channel's `max_offset`, so that no link is off by more than the whole. The same goes for the
/// radios' delays and sample clocks. A link's echoes are the same in both directions.
///
/// ```
/// use rodd::sim::{Channel, Network, Tally};
/// use rodd::{Codebook, Profile};
///
/// let network = Network::new(&Channel::new(Profile::PULSE_1024, 10.0, 26.0), 100, 1)?;
/// let codebook = Codebook::new(Profile::PULSE_1024)?;
/// let tally = Tally::measure(&codebook, 0..100, |node| network.trial(node as usize, 0))?;
/// assert!(tally.error_rate().value < 0.02);
/// # Ok::<(), rodd::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    channel: Channel,
    listeners: usize,
    nodes: Vec<Node>,
    fading_seed: u64,
    noise_seed: u64,
}

/// A radio in a [`Network`]. The unit of length is the distance at which the mean path gain is 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// Its address.
    pub address: u64,
    /// Its first coordinate.
    pub x: f64,
    /// Its second coordinate.
    pub y: f64,
    /// In cycles per frame.
    oscillator: f64,
    /// How many symbols late its frames start.
    delay: f64,
    /// How much too long its symbols are, as a share.
    clock_error: f64,
}

impl Network {
    /// Places the `listeners` nodes nearest the origin (1 to 10,000), and all that they might hear.
    ///
    /// # Errors
    /// `listeners` or a field of `channel` is out of range, the channel has no neighbors, or it has
    /// too few addresses for the nodes.
    pub fn new(channel: &Channel, listeners: usize, seed: u64) -> Result<Self, Error> {
        channel.check_for_trials()?;
        Error::require((1..=10_000).contains(&listeners), "listeners", "from 1 to 10000")?;
        Error::require(channel.neighbors >= 1e-3, "neighbors", "at least 0.001 in a network")?;
        let shape = 2.0 / channel.path_loss_exponent;
        // Campbell's theorem: c = pi * density * eta^(-2 / alpha) * Gamma(1 + 2 / alpha).
        let density = channel.neighbors * THRESHOLD.powf(shape) / (PI * libm::tgamma(1.0 + shape));
        let in_reach = PI * density * (STRONGEST_FADING / channel.least_heard()).powf(shape);
        // Radii add, and a count goes with the square. The 1 is for chance in the listeners' radius.
        let count = ((listeners as f64).sqrt() + 1.0 + in_reach.sqrt()).powi(2) as u64;
        let must_be = "large enough for the listeners and all the nodes around them";
        Error::require(count <= channel.other_addresses(), "the address space", must_be)?;

        let random = &mut air::random(seed, 0);
        let (mut taken, mut area) = (BTreeSet::new(), 0.0);
        let (radios, flaws) = (channel.radios, &mut air::aside(random));
        let next_nearest = |_| {
            area += random.sample::<f64, _>(Exp1) / density;
            let (radius, angle) = ((area / PI).sqrt(), TAU * random.random::<f64>());
            Node {
                address: channel.unused_address(&mut taken, random),
                x: radius * angle.cos(),
                y: radius * angle.sin(),
                oscillator: channel.max_offset * (random.random::<f64>() - 0.5),
                delay: radios.max_delay * flaws.random_range(-0.5..0.5),
                clock_error: 1e-6 * radios.clock_ppm * flaws.random_range(-0.5..0.5),
            }
        };
        let nodes = (0..count).map(next_nearest).collect();
        let (fading_seed, noise_seed) = (random.random(), random.random());
        Ok(Self { channel: channel.clone(), listeners, nodes, fading_seed, noise_seed })
    }

    /// Every node, nearest the origin first. So the listeners come first.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// What node number `listener` hears in frame number `frame`. From frame to frame the nodes
    /// stay where they are, and fading and noise are drawn anew.
    ///
    /// # Errors
    /// That node is not one of the listeners.
    pub fn trial(&self, listener: usize, frame: u64) -> Result<Trial, Error> {
        Error::require(listener < self.listeners, "the listener", "below the number of listeners")?;
        let (channel, own) = (&self.channel, self.nodes[listener]);
        let fading_seed: u64 = air::random(self.fading_seed, frame).random();
        let (mut senders, mut interferers) = (Vec::new(), Vec::new());
        for (other, node) in self.nodes.iter().enumerate().filter(|&(other, _)| other != listener) {
            let link = (listener.min(other) as u64) << 32 | listener.max(other) as u64;
            let random = &mut air::random(fading_seed, link);
            let distance_squared = (node.x - own.x).powi(2) + (node.y - own.y).powi(2);
            let loss = distance_squared.powf(channel.path_loss_exponent / 2.0);
            let path_gain = random.sample::<f64, _>(Exp1) / loss;
            if path_gain >= channel.least_heard() {
                let heard = if path_gain >= THRESHOLD { &mut senders } else { &mut interferers };
                heard.push(Sender {
                    address: node.address,
                    gain: channel.gain(path_gain, random),
                    carrier_offset: (node.oscillator - own.oscillator) as f32,
                    // Adding zero turns -0 into 0.
                    delay: (node.delay - own.delay) as f32 + 0.0,
                    clock_error: node.clock_error - own.clock_error,
                    paths: Path::draw(&channel.radios, random),
                });
            }
        }
        let noise_seed = air::random(self.noise_seed, frame).random();
        let random = &mut air::random(noise_seed, listener as u64);
        channel.receive(own.address, senders, interferers, random)
    }
}
