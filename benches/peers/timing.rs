//! Times two pieces of work in turns, so that a change in the machine's speed hits both.

use std::time::Instant;

const TURNS: usize = 41;
const SECONDS_PER_TURN: f64 = 0.004;

pub fn seconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// A way to get the seconds that one call of `work` takes now.
pub fn stopwatch(mut work: impl FnMut()) -> impl FnMut() -> f64 {
    let mut run = move |calls: u32| seconds(|| (0..calls).for_each(|_| work())) / f64::from(calls);
    let mut calls = 1;
    while run(calls) * f64::from(calls) < SECONDS_PER_TURN {
        calls *= 2;
    }
    move || run(calls)
}

/// The median seconds of each side, and the median of the peer's over ours.
#[derive(Clone, Copy)]
pub struct Race {
    pub ours: f64,
    pub peer: f64,
    pub speedup: f64,
}

pub fn race(ours: impl FnMut(), peer: impl FnMut()) -> Race {
    let (mut ours, mut peer) = (stopwatch(ours), stopwatch(peer));
    let turns: Vec<_> = (0..TURNS).map(|_| (ours(), peer())).collect();
    let median_of = |part: fn(&(f64, f64)) -> f64| median(turns.iter().map(part).collect());
    Race {
        ours: median_of(|turn| turn.0),
        peer: median_of(|turn| turn.1),
        speedup: median_of(|turn| turn.1 / turn.0),
    }
}
