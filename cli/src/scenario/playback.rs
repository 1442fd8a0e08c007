//! Plays a simulated stream to a receiver, and pairs its results with the frames that were sent.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Instant;

use anyhow::{Context, Result};
use rayon::prelude::*;
use rodd::sim::{Piece, Stream, Tally, Trial};
use rodd::{Receiver, Reception};

use super::Scenario;

/// The frames that a table gets to fill before errors count.
const SETTLING_FRAMES: u64 = 20;
/// With no shared clock, the periods in which the last senders and those over them end their frames.
const CLOSING_PERIODS: u64 = 2;
/// A measurement is cut into streams this long, one thread each. Shorter ones would spend more of
/// their time settling.
const FRAMES_PER_STREAM: u64 = 250;

pub struct Playback {
    stream: Stream,
    receiver: Receiver<'static>,
    shares_a_clock: bool,
    answers: Answers,
}

/// Results may come long after their frames.
struct Answers {
    /// The frames that were sent and have no result yet.
    awaited: VecDeque<Piece>,
    /// The samples played so far.
    position: u64,
    /// Only frames and results that start here are shown.
    counted: Range<u64>,
}

/// A frame that was sent, a result, or usually both.
pub struct Pair<'p> {
    pub sent: Option<&'p Trial>,
    pub result: Option<&'p Reception<'p>>,
}

impl Pair<'_> {
    pub fn tally(&self) -> Tally {
        if let Some((trial, reception)) = self.sent.zip(self.result) {
            return Tally::of_reception(trial, reception);
        }
        let missed = self.sent.map_or(0, |trial| trial.senders.len() as u64);
        Tally::of_counts(missed, missed, self.result.map_or(0, |r| r.neighbors.len() as u64))
    }
}

impl Playback {
    pub fn new(scenario: &Scenario, seed: u64) -> Result<Self> {
        let stream = scenario.stream(seed)?;
        let mut receiver = scenario.receiver.build()?;
        receiver.set_listener(stream.listener())?;
        let answers = Answers { awaited: VecDeque::new(), position: 0, counted: 0..u64::MAX };
        Ok(Self { stream, receiver, shares_a_clock: scenario.shares_a_clock(), answers })
    }

    /// Lets a table fill if there is one, and passes the period that the stream's start cuts into.
    pub fn settle(&mut self) -> Result<()> {
        let frames = if self.receiver.config().track {
            SETTLING_FRAMES
        } else {
            u64::from(!self.shares_a_clock)
        };
        (0..frames).try_for_each(|_| self.play(&mut |_| {}).map(drop))?;
        self.answers.counted.start = self.answers.position;
        Ok(())
    }

    /// Plays one gap and one frame, and returns the seconds that the receiver took.
    pub fn play(&mut self, visit: &mut impl FnMut(Pair<'_>)) -> Result<f64> {
        let piece = self.stream.next().context("the stream has ended")?;
        let samples = [&piece.gap[..], &piece.trial.frame].concat();
        self.answers.position += samples.len() as u64;
        self.answers.awaited.push_back(piece);
        let (mut samples, mut seconds) = (&samples[..], 0.0);
        loop {
            let started = Instant::now();
            let reception = self.receiver.push(&mut samples)?;
            seconds += started.elapsed().as_secs_f64();
            let Some(reception) = reception else { return Ok(seconds) };
            self.answers.take(&reception, visit);
        }
    }

    /// Ends the stream.
    pub fn finish(mut self, visit: &mut impl FnMut(Pair<'_>)) -> Result<()> {
        if !self.shares_a_clock {
            self.answers.counted.end = self.answers.position;
            (0..CLOSING_PERIODS).try_for_each(|_| self.play(visit).map(drop))?;
        }
        while let Some(reception) = self.receiver.flush()? {
            self.answers.take(&reception, visit);
        }
        let Answers { awaited, counted, .. } = &self.answers;
        for piece in awaited.iter().filter(|piece| counted.contains(&piece.start)) {
            visit(Pair { sent: Some(&piece.trial), result: None });
        }
        Ok(())
    }

    /// The errors in `frames` frames, on all threads. `done` is told of each frame.
    pub fn measure(scenario: &Scenario, frames: u64, done: impl Fn() + Sync) -> Result<Tally> {
        let one_stream = |index: u64| {
            let mut playback = Self::new(scenario, scenario.seed.wrapping_add(index << 32))?;
            let mut tally = Tally::default();
            let count = &mut |pair: Pair<'_>| tally += pair.tally();
            playback.settle()?;
            for _ in 0..FRAMES_PER_STREAM.min(frames - index * FRAMES_PER_STREAM) {
                playback.play(count)?;
                done();
            }
            playback.finish(count)?;
            Ok(tally)
        };
        (0..frames.div_ceil(FRAMES_PER_STREAM)).into_par_iter().map(one_stream).sum()
    }
}

impl Answers {
    /// A result belongs to the frame that starts within half a frame of it. Earlier ones were missed.
    fn take(&mut self, reception: &Reception<'_>, visit: &mut impl FnMut(Pair<'_>)) {
        while let Some(Piece { start, trial, .. }) = self.awaited.front() {
            let lateness = reception.start.wrapping_sub(*start).cast_signed();
            let is_near = lateness.unsigned_abs() <= trial.frame.len() as u64 / 2;
            if !is_near && lateness < 0 {
                break;
            }
            if self.counted.contains(start) {
                visit(Pair { sent: Some(trial), result: is_near.then_some(reception) });
            }
            self.awaited.pop_front();
            if is_near {
                return;
            }
        }
        if self.counted.contains(&reception.start) {
            visit(Pair { sent: None, result: Some(reception) });
        }
    }
}
