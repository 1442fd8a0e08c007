//! Runs a row on all cores, counts its errors and times its receiver.

use std::iter::Sum;
use std::ops::Range;
use std::time::Duration;

use cpu_time::ThreadTime;
use rayon::prelude::*;
use rodd::sim::{Channel, Stream, StreamConfig, Tally};
use rodd::{Error, Receiver, ReceiverConfig};

use crate::row::{Row, Task};

/// The frames of a stream that count. Neighbors that stay make errors cluster, so streams are many.
const FRAMES: usize = 25;
/// The same for a receiver that finds frames, and so starts each stream knowing less.
const FOUND_FRAMES: usize = 100;
/// The frames before those that count, in which a table fills.
const SETTLING: usize = 20;
/// Senders that share no clock repeat their frames for ten periods on average.
const REPEATING_TURNOVER: f64 = 0.1;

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
    let counted = match task {
        Task::Decode => return single_frames(channel, config, &[], seed, frames),
        Task::Known(addresses) => {
            let fleet = fleet(channel, *addresses, seed);
            config.max_known = fleet.len();
            let channel = channel.clone().with_fleet(fleet.clone());
            // The longest lists take hundreds of times as long a frame.
            let frames = if *addresses > 100_000 { frames.div_ceil(10) } else { frames };
            return single_frames(&channel, config, &fleet, seed, frames);
        }
        Task::Find(symbols) => {
            stream.gap = symbols.start() * samples..=symbols.end() * samples;
            config.find_frames = true;
            0..FOUND_FRAMES
        }
        Task::Follow(symbols) => {
            let gap = symbols * samples;
            stream.gap = gap..=gap;
            config.timing.start = gap;
            config.timing.period = Some(gap + channel.profile.slots() as u64 * samples);
            if channel.radios.max_delay.is_infinite() {
                stream.turnover = REPEATING_TURNOVER;
            }
            // The stream's start may cut into the first period.
            1..1 + FRAMES
        }
        Task::Track(frames) | Task::TrackAbout(frames) => {
            (stream.turnover, config.track) = (0.01, true);
            SETTLING..SETTLING + frames
        }
    };
    let is_near = |count: usize| (count as f64 / channel.neighbors - 1.0).abs() <= 0.12;
    let one_stream = |index: u64| {
        let draw = |attempt: u64| Stream::new(channel, &stream, seed << 32 | attempt << 20 | index);
        let mut attempt = 0;
        while matches!(task, Task::TrackAbout(_))
            && draw(attempt)?.next().is_some_and(|piece| !is_near(piece.trial.senders.len()))
        {
            attempt += 1;
        }
        play(config, draw(attempt)?, counted.clone())
    };
    (0..frames.div_ceil(counted.len() as u64)).into_par_iter().map(one_stream).sum()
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

/// The errors in the `counted` frames, with the stream as the unit of chance.
fn play(config: ReceiverConfig, stream: Stream, counted: Range<usize>) -> Result<Outcome, Error> {
    let closing = if config.max_delay.is_finite() { 0 } else { 2 };
    let (mut receiver, pieces) =
        (Receiver::new(config)?, Vec::from_iter(stream.take(counted.end + closing)));
    let started = ThreadTime::now();
    let total = Tally::measure_stream(&mut receiver, &pieces, counted)?;
    let time = started.elapsed();
    let tally = Tally::of_counts(total.neighbors, total.misses, total.false_alarms);
    Ok(Outcome { tally, frames: pieces.len() as u64, time })
}
