//! How far a network has come.

use std::vec::Vec;

use super::station::Station;
use super::{FREQUENCY, PERIOD};
use crate::node::tuning::WINDOW;

/// A link is precise within this many symbols, and this many hertz: a quarter of a cycle per frame.
const PRECISE: [f64; 2] = [0.5, 61.0];

/// A network at the end of a period. A link counts once in each direction.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Moment {
    /// The periods since the last power-on, or since the groups met. Negative before that.
    pub period: i32,
    /// Where each node's last frame starts in the period, from 0 to 1, and how many hertz its carrier is
    /// above the nominal one. `None` if it sent none in its last period.
    pub frames: Vec<Option<(f64, f64)>>,
    /// The nodes that scanned all of their last period.
    pub scanning: usize,
    /// All links, with those that have yet to open.
    pub links: usize,
    /// The links whose listener knows the sender.
    pub known: usize,
    /// The links whose frames start within 2.5 symbols of each other.
    pub in_step: usize,
    /// The links that are within half a symbol and 61 Hz.
    pub precise: usize,
    /// The first period in which every node knew all its neighbors, once there has been one.
    pub known_after: Option<u32>,
    /// The first of 20 periods in a row in which every link was in step, once they have passed.
    pub in_step_after: Option<u32>,
}

impl Moment {
    pub(super) fn of(period: i32, stations: &[Station]) -> Self {
        let mut moment = Self { period, ..Self::default() };
        for station in stations {
            let own = station.past[0].filter(|turn| turn.sends);
            moment
                .frames
                .push(own.map(|turn| ((turn.start / PERIOD).rem_euclid(1.0), hertz(turn.carrier))));
            moment.scanning += usize::from(station.past[0].is_some_and(|turn| turn.scans));
            for sender in station.links.iter().map(|link| &stations[link.sender]) {
                let is_within = |[symbols, max_hertz]: [f64; 2]| {
                    own.is_some_and(|own| {
                        sender.frames().any(|frame| {
                            (frame.start - own.start).abs() <= symbols
                                && hertz(frame.carrier - own.carrier).abs() <= max_hertz
                        })
                    })
                };
                moment.links += 1;
                moment.known += usize::from(station.radio.knows(sender.address));
                moment.in_step += usize::from(is_within([WINDOW, f64::INFINITY]));
                moment.precise += usize::from(is_within(PRECISE));
            }
        }
        moment
    }
}

fn hertz(ppm: f64) -> f64 {
    1e-6 * ppm * FREQUENCY
}
