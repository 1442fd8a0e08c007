//! A node whose decodes are drawn from a model, which is a thousand times as fast as making them.

use core::f64::consts::TAU;
use std::collections::BTreeSet;
use std::vec::Vec;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::crystal::Crystal;
use super::station::{Arrival, Radio, Turn};
use super::{FREQUENCY, PERIOD, SLOTS, SYMBOL_RATE, TOLERANCE_PPM};
use crate::node::rules::{Heard, Role, Rules, Setting};
use crate::node::tuning::{NOTICE, SCAN_TAIL, WINDOW};
use crate::sim::air::Random;

const MISSED_SHARE: f64 = 0.02;
/// In each frame's length of time that is searched.
const FALSE_ADDRESSES: f64 = 1e-3;
/// A link's echoes make its delay look up to this many symbols late.
const ECHO_BIAS: f64 = 0.3;
/// The RMS errors of a measurement.
const DELAY_NOISE: f64 = 0.1;
const OFFSET_NOISE_HZ: f64 = 12.0;
/// A link's Doppler shift swings by up to this much.
const DOPPLER_HZ: f64 = 20.0;

const FRAME: f64 = SLOTS as f64;
const PPM_PER_HZ: f64 = 1e6 / FREQUENCY;

pub(super) struct Modelled {
    rules: Rules,
    crystal: Crystal,
    /// A scan hears the frames that start from here until the end of its own.
    scan_from: f64,
    start: f64,
    /// The receiver's range about the crystal's own carrier.
    reach: f64,
    known: BTreeSet<u64>,
    random: Random,
}

impl Modelled {
    pub fn new(address: u64, role: Role, crystal: Crystal, power_on: f64, random: Random) -> Self {
        let setting =
            Setting::new(Some(address), SLOTS, PERIOD, [SYMBOL_RATE, FREQUENCY], TOLERANCE_PPM);
        Self {
            rules: Rules::new(Setting { role, ..setting }),
            crystal,
            scan_from: power_on,
            start: power_on + PERIOD - FRAME,
            reach: setting.max_tune + setting.band,
            known: BTreeSet::new(),
            random,
        }
    }

    fn decode(&mut self, own: &Turn, Arrival { address, link, turn }: &Arrival) -> Option<Heard> {
        let is_listened_to = if own.scans {
            (self.scan_from..own.start + FRAME).contains(&turn.start)
        } else {
            (turn.start - own.start).abs() <= WINDOW
        };
        let is_in_reach = || (turn.carrier - self.crystal.error(own.start)).abs() <= self.reach;
        if !is_listened_to || !is_in_reach() || self.random.random_bool(MISSED_SHARE) {
            return None;
        }
        let [bias, doppler, pace, phase]: [f64; 4] = Random::seed_from_u64(link.seed).random();
        let swings = own.start / SYMBOL_RATE / (20.0 + 80.0 * pace) + phase;
        let mut noise = |deviation: f64| deviation * self.random.sample::<f64, _>(StandardNormal);
        let error_hz = DOPPLER_HZ * doppler * (TAU * swings).sin() + noise(OFFSET_NOISE_HZ);
        self.known.insert(*address);
        Some(Heard {
            address: *address,
            delay: self.crystal.count(own.start, turn.start)
                + ECHO_BIAS * bias
                + noise(DELAY_NOISE),
            offset: turn.carrier - own.carrier + PPM_PER_HZ * error_hz,
        })
    }

    fn false_address(&mut self, own: &Turn) -> Option<Heard> {
        let delays = if own.scans { self.scan_from - own.start..FRAME } else { -WINDOW..WINDOW };
        let frames = ((delays.end - delays.start) / FRAME).max(1.0);
        self.random.random_bool(FALSE_ADDRESSES * frames).then(|| Heard {
            address: self.random.random(),
            delay: self.random.random_range(delays),
            offset: self.random.random_range(-self.reach..self.reach) - self.rules.tune(),
        })
    }
}

impl Radio for Modelled {
    fn turn(&self) -> Turn {
        let (scans, crystal) = (self.rules.scans(), self.crystal.error(self.start));
        Turn {
            start: self.start,
            crystal,
            carrier: crystal + self.rules.tune(),
            sends: self.rules.sends(),
            scans,
            end: self.start + if scans { 2.0 * FRAME + SCAN_TAIL as f64 } else { FRAME },
        }
    }

    fn listen(&mut self, arrivals: &[Arrival]) {
        let own = self.turn();
        let mut heard: Vec<_> =
            arrivals.iter().filter_map(|arrival| self.decode(&own, arrival)).collect();
        heard.dedup_by_key(|frame| frame.address);
        heard.extend(self.false_address(&own));
        let next = self.rules.step(heard.into_iter(), own.end - own.start + NOTICE * PERIOD);
        self.scan_from = own.start + FRAME;
        self.start = self.crystal.after(own.start, next);
    }

    fn knows(&self, address: u64) -> bool {
        self.known.contains(&address)
    }
}
