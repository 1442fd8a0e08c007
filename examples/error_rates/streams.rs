//! The error rates that the receiver is held to when it finds frames, knows a fleet or tracks neighbors.

use std::ops::RangeInclusive;

use rayon::prelude::*;
use rodd::sim::{Channel, Piece, Stream, StreamConfig, Tally};
use rodd::{Error, Receiver, Reception};

use crate::targets::{Target, target};

const FLEET: u64 = 1000;
/// The frames of a stream that count. Neighbors that stay make errors cluster, so streams are many.
const FRAMES: usize = 100;
/// The frames before those, in which a table fills.
const SETTLING: usize = 20;

/// What a receiver is asked to do beyond decoding.
pub enum Task {
    /// Finds frames that have gaps of so many symbols.
    Find(RangeInclusive<u64>),
    Known,
    Track,
}

fn finding(neighbors: f64, gaps: &str, symbols: RangeInclusive<u64>, limit: f64) -> (Target, Task) {
    let plain = target("chirp-1024", "standard", neighbors, 16.0);
    let mut channel = plain.channel.clone().with_cheap_radios();
    channel.half_duplex = false;
    let condition = format!("cheap radios, start found, gaps of {gaps}");
    (Target { condition, channel, limit, ..plain }, Task::Find(symbols))
}

fn known(profile: &'static str, neighbors: f64, snr_db: f64, limit: f64) -> (Target, Task) {
    let condition = "1,000 known addresses".into();
    (Target { condition, limit, ..target(profile, "standard", neighbors, snr_db) }, Task::Known)
}

pub fn targets() -> Vec<(Target, Task)> {
    let condition = "tracked, 1% replaced per frame".into();
    vec![
        finding(10.0, "0.25 to 2 frames", 256..=2048, 0.002),
        finding(1.0, "0.25 to 2 frames", 256..=2048, 0.02),
        finding(10.0, "10 symbols", 10..=10, 0.005),
        known("chirp-1024", 10.0, 4.5, 0.002),
        known("mac48", 10.0, -2.0, 0.002),
        known("chirp-1024", 80.0, 13.0, 0.02),
        (
            Target { condition, limit: 0.005, ..target("chirp-1024", "standard", 10.0, 3.0) },
            Task::Track,
        ),
    ]
}

impl Task {
    /// Counts the errors among about so many `neighbors`, or in a tenth as many frames.
    pub fn measure(
        &self,
        Target { channel, config, .. }: &Target,
        seed: u64,
        neighbors: u64,
    ) -> Result<Tally, Error> {
        let (mut config, mut stream) = (channel.receiver_config(*config), StreamConfig::default());
        match self {
            Self::Find(symbols) => {
                let samples = u64::from(channel.radios.samples_per_symbol);
                stream.gap = symbols.start() * samples..=symbols.end() * samples;
                config.find_frames = true;
            }
            Self::Track => (stream.turnover, config.track) = (0.01, true),
            Self::Known => {
                let fleet = fleet(channel, seed);
                config.max_known = fleet.len();
                let receiver = || {
                    let mut receiver = Receiver::new(config)?;
                    receiver.set_known(&fleet).map(|()| receiver)
                };
                return channel
                    .clone()
                    .with_fleet(fleet.clone())
                    .measure_receiver(receiver, seed, neighbors);
            }
        }
        // Frames take the time, so a row of few neighbors gets no more of them than the others.
        let streams =
            (neighbors as f64 / channel.neighbors.max(10.0) / FRAMES as f64).ceil() as u64;
        let tally = |index| {
            let stream = Stream::new(channel, &stream, seed << 32 | index)?;
            let mut receiver = Receiver::new(config)?;
            receiver.set_listener(stream.listener())?;
            tally_stream(&mut receiver, stream, if config.track { SETTLING } else { 0 })
        };
        (0..streams).into_par_iter().map(tally).sum()
    }
}

/// Distinct addresses from all over the profile's range, whose size is a power of two.
fn fleet(channel: &Channel, seed: u64) -> Vec<u64> {
    let address = |index: u64| index.wrapping_add(seed << 10).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (0..FLEET).map(|index| address(index) & channel.addresses.end()).collect()
}

/// The errors after the first `settling` frames, with the stream as the unit of chance. The neighbors of a
/// frame that is missed are misses, and those of a result that is no frame's first are false alarms.
fn tally_stream(
    receiver: &mut Receiver<'_>,
    stream: Stream,
    settling: usize,
) -> Result<Tally, Error> {
    let pieces: Vec<Piece> = stream.take(settling + FRAMES).collect();
    let (mut tallies, mut invented) = (vec![None; pieces.len()], 0);
    let mut count = |reception: Reception<'_>| {
        let is_near = |piece: &Piece| {
            piece.start.abs_diff(reception.start) < piece.trial.frame.len() as u64 / 100
        };
        match pieces.iter().position(is_near).filter(|&index| tallies[index].is_none()) {
            Some(index) => {
                tallies[index] = Some(Tally::of_reception(&pieces[index].trial, &reception))
            }
            None => invented += reception.neighbors.len() as u64,
        }
    };
    for mut samples in pieces.iter().flat_map(|piece| [&piece.gap[..], &piece.trial.frame]) {
        while let Some(reception) = receiver.push(&mut samples)? {
            count(reception);
        }
    }
    while let Some(reception) = receiver.flush()? {
        count(reception);
    }
    let or_missed = |(tally, piece): (Option<Tally>, &Piece)| {
        let neighbors = piece.trial.senders.len() as u64;
        tally.unwrap_or(Tally::of_counts(neighbors, neighbors, 0))
    };
    let total: Tally = tallies.into_iter().zip(&pieces).skip(settling).map(or_missed).sum();
    Ok(Tally::of_counts(total.neighbors, total.misses, total.false_alarms + invented))
}
