//! Runs a row on all cores, counts its errors and times its receiver.

use std::iter::Sum;
use std::time::Duration;

use cpu_time::ThreadTime;
use rayon::prelude::*;
use rodd::sim::{Channel, Piece, Stream, StreamConfig, Tally};
use rodd::{Error, Receiver, ReceiverConfig, Reception};

use crate::row::{Row, Task};

/// The frames of a stream that count. Neighbors that stay make errors cluster, so streams are many.
const FRAMES: usize = 100;
/// The frames before those, in which a table fills.
const SETTLING: usize = 20;

#[derive(Default)]
pub struct Outcome {
    pub tally: Tally,
    /// Those that the receiver was given, counted or not.
    pub frames: u64,
    /// What they took of a core.
    pub time: Duration,
}

impl Sum for Outcome {
    fn sum<I: Iterator<Item = Self>>(outcomes: I) -> Self {
        outcomes.fold(Self::default(), |mut sum, Self { tally, frames, time }| {
            sum.tally += tally;
            Self { frames: sum.frames + frames, time: sum.time + time, ..sum }
        })
    }
}

/// Counts the errors among about so many `neighbors`, or in a tenth as many frames.
pub fn measure(Row { target, task }: &Row, seed: u64, neighbors: u64) -> Result<Outcome, Error> {
    let channel = &target.channel;
    // Frames take the time, so a row of few neighbors gets no more of them than the others.
    let frames = (neighbors as f64 / channel.neighbors.max(10.0)).ceil() as u64;
    let (mut config, mut stream) =
        (channel.receiver_config(target.config), StreamConfig::default());
    let samples = u64::from(channel.radios.samples_per_symbol);
    match task {
        Task::Decode => return single_frames(channel, config, &[], seed, frames),
        Task::Known(addresses) => {
            let fleet = fleet(channel, *addresses, seed);
            config.max_known = fleet.len();
            let channel = channel.clone().with_fleet(fleet.clone());
            return single_frames(&channel, config, &fleet, seed, frames);
        }
        Task::Find(symbols) => {
            stream.gap = symbols.start() * samples..=symbols.end() * samples;
            config.find_frames = true;
        }
        Task::Track => (stream.turnover, config.track) = (0.01, true),
    }
    let one_stream = |index| {
        let stream = Stream::new(channel, &stream, seed << 32 | index)?;
        let mut receiver = Receiver::new(config)?;
        receiver.set_listener(stream.listener())?;
        play(&mut receiver, stream, if config.track { SETTLING } else { 0 })
    };
    (0..frames.div_ceil(FRAMES as u64)).into_par_iter().map(one_stream).sum()
}

/// Distinct addresses from all over the profile's range, whose size is a power of two.
fn fleet(channel: &Channel, size: u64, seed: u64) -> Vec<u64> {
    let address = |index: u64| index.wrapping_add(seed << 10).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (0..size).map(|index| address(index) & channel.addresses.end()).collect()
}

fn single_frames(
    channel: &Channel,
    config: ReceiverConfig,
    known: &[u64],
    seed: u64,
    frames: u64,
) -> Result<Outcome, Error> {
    let receiver = || {
        let mut receiver = Receiver::new(config)?;
        if !known.is_empty() {
            receiver.set_known(known)?;
        }
        Ok(receiver)
    };
    let one_frame = |receiver: &mut Result<Receiver<'_>, Error>, index| {
        let (receiver, trial) = (receiver.as_mut().map_err(|e| *e)?, channel.trial(seed, index)?);
        receiver.reset();
        receiver.set_listener(trial.listener)?;
        let started = ThreadTime::now();
        let reception = receiver.push(&mut &trial.frame[..])?.expect("a whole frame has a result");
        let time = started.elapsed();
        Ok(Outcome { tally: Tally::of_reception(&trial, &reception), frames: 1, time })
    };
    (0..frames).into_par_iter().map_init(receiver, one_frame).sum()
}

/// The errors after the first `settling` frames, with the stream as the unit of chance. The neighbors of a
/// frame that is missed are misses, and those of a result that is no frame's first are false alarms.
fn play(receiver: &mut Receiver<'_>, stream: Stream, settling: usize) -> Result<Outcome, Error> {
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
    let started = ThreadTime::now();
    for mut samples in pieces.iter().flat_map(|piece| [&piece.gap[..], &piece.trial.frame]) {
        while let Some(reception) = receiver.push(&mut samples)? {
            count(reception);
        }
    }
    while let Some(reception) = receiver.flush()? {
        count(reception);
    }
    let time = started.elapsed();
    let or_missed = |(tally, piece): (Option<Tally>, &Piece)| {
        let neighbors = piece.trial.senders.len() as u64;
        tally.unwrap_or(Tally::of_counts(neighbors, neighbors, 0))
    };
    let total: Tally = tallies.into_iter().zip(&pieces).skip(settling).map(or_missed).sum();
    let tally = Tally::of_counts(total.neighbors, total.misses, total.false_alarms + invented);
    Ok(Outcome { tally, frames: pieces.len() as u64, time })
}
