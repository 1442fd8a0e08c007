//! A whole node on a cheap radio, which decodes the samples that it would hear.

use core::f32::consts::TAU;
use std::vec::Vec;

use rand::{RngExt, SeedableRng};

use super::crystal::Crystal;
use super::station::{Arrival, Radio, Turn};
use super::{FREQUENCY, SLOTS, SYMBOL_RATE};
use crate::sim::air::{Air, Random};
use crate::sim::channel::THRESHOLD;
use crate::sim::paths::Path;
use crate::sim::radios::amplitude;
use crate::sim::tuner::Tuner;
use crate::sim::{Channel, Radios, Sender};
use crate::{Complex32, Error, Node, NodeConfig, Plan, Profile};

const RADIOS: Radios = Radios::CHEAP;
/// The radio's own signal takes no path, and passes no filter.
const LEAKAGE: Radios = Radios { samples_per_symbol: RADIOS.samples_per_symbol, ..Radios::IDEAL };
const PER_SYMBOL: f64 = RADIOS.samples_per_symbol as f64;
/// At unit path gain. The weakest neighbor is 13 dB below it.
const SNR_DB: f64 = 15.0;
/// A burst leaves up to this many samples after its time, and the node is not told how many.
const MAX_LATENCY: u64 = 200;

pub(super) struct Waveforms {
    node: Node<'static>,
    crystal: Crystal,
    latency: u64,
    /// The first sample that is yet to be heard, and its true time.
    clock: (u64, f64),
    channel: Channel,
    air: Air,
    leakage: Air,
    tuner: Tuner,
    random: Random,
}

impl Waveforms {
    pub fn new(
        config: NodeConfig,
        crystal: Crystal,
        power_on: f64,
        mut random: Random,
    ) -> Result<Self, Error> {
        let channel = Channel::new(Profile::CHIRP_1024, 10.0, SNR_DB).with_cheap_radios();
        Ok(Self {
            node: Node::new(config)?,
            crystal,
            latency: random.random_range(0..=MAX_LATENCY),
            clock: (0, power_on),
            air: Air::new(channel.profile, RADIOS, &random)?,
            leakage: Air::new(channel.profile, LEAKAGE, &random)?,
            tuner: Tuner::new(&RADIOS, channel.noise_power(), &mut random),
            channel,
            random,
        })
    }

    fn true_time(&self, sample: u64) -> f64 {
        self.crystal.after(self.clock.1, (sample as f64 - self.clock.0 as f64) / PER_SYMBOL)
    }

    /// What the converter gives from the sample `first` to the plan's end.
    fn hear(
        &mut self,
        plan: &Plan,
        first: u64,
        arrivals: &[Arrival],
    ) -> Result<Vec<Complex32>, Error> {
        let length = (plan.listen_until - first) as usize;
        let mut samples: Vec<_> = self.tuner.noise(&mut self.random).take(length).collect();
        let (from, to) = (self.true_time(first), self.true_time(plan.listen_until));
        for arrival in arrivals
            .iter()
            .filter(|arrival| (from - SLOTS as f64..to).contains(&arrival.turn.start))
        {
            let delay = self.crystal.count(from, arrival.turn.start);
            // A sender's `f32` is too coarse for a whole period, so the whole symbols go into the place.
            let whole = delay.floor().max(0.0);
            let sender = self.sender(arrival, (delay - whole) as f32);
            self.air.add_sender(
                &sender,
                &mut samples,
                (whole * PER_SYMBOL) as usize,
                &mut self.random,
            )?;
        }
        if let Some((send_at, address)) = plan.send_at.zip(self.node.config().decoder.listener) {
            let own = Sender {
                address,
                gain: Complex32::from(RADIOS.own_signal_db.map_or(0.0, amplitude) as f32),
                carrier_offset: cycles(plan.carrier_hz),
                delay: (((send_at + self.latency) as f64 - first as f64) / PER_SYMBOL) as f32,
                clock_error: 0.0,
                paths: Path::draw(&LEAKAGE, &mut self.random),
            };
            self.leakage.add_sender(&own, &mut samples, 0, &mut self.random)?;
        }
        self.tuner.convert(&mut samples);
        Ok(samples)
    }

    fn sender(&mut self, Arrival { address, link, turn }: &Arrival, delay: f32) -> Sender {
        let (of_link, own_error) =
            (&mut Random::seed_from_u64(link.seed), self.crystal.error(turn.start));
        // Neighbors lie evenly over the disc in which they are above the threshold.
        let area = 1.0 - of_link.random::<f64>();
        let path_gain = THRESHOLD * area.powf(-self.channel.path_loss_exponent / 2.0);
        Sender {
            address: *address,
            gain: self.channel.gain(path_gain, of_link)
                * Complex32::cis(TAU * self.random.random::<f32>()),
            carrier_offset: cycles(1e-6 * (turn.carrier - own_error) * FREQUENCY),
            delay,
            clock_error: 1e-6 * (own_error - turn.crystal),
            paths: Path::draw(&RADIOS, of_link),
        }
    }
}

fn cycles(hertz: f64) -> f32 {
    (hertz * SLOTS as f64 / SYMBOL_RATE) as f32
}

impl Radio for Waveforms {
    fn turn(&self) -> Turn {
        let plan = self.node.plan();
        let start =
            self.true_time(plan.send_at.map_or(plan.frame_start, |time| time + self.latency));
        let crystal = self.crystal.error(start);
        Turn {
            start,
            crystal,
            carrier: crystal + 1e6 * plan.carrier_hz / FREQUENCY,
            sends: plan.send_at.is_some(),
            scans: plan.scans,
            end: self.true_time(plan.listen_until),
        }
    }

    fn listen(&mut self, arrivals: &[Arrival]) {
        let plan = self.node.plan();
        let first = plan.listen_from.max(self.clock.0);
        let samples =
            self.hear(&plan, first, arrivals).expect("the layout's addresses are in range");
        self.node.push(first, &samples).expect("time runs forward");
        self.clock = (plan.listen_until, self.true_time(plan.listen_until));
    }

    fn knows(&self, address: u64) -> bool {
        self.node.table().iter().any(|entry| entry.address() == address)
    }
}
