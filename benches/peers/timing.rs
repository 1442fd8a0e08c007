//! Times pieces of work in turns, so that a change in the machine's speed hits them all.

use std::time::Instant;

const TURNS: usize = 41;
const SECONDS_PER_TURN: f64 = 0.003;

pub fn seconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

/// The seconds that this thread has run. Reading them takes too long to time a single frame.
fn thread_seconds() -> f64 {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: a reference.
    assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut now) }, 0);
    now.tv_sec as f64 + 1e-9 * now.tv_nsec as f64
}

pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[(share * values.len() as f64) as usize]
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

/// A way to get the seconds that one call of `work` takes now.
pub fn stopwatch(mut work: impl FnMut()) -> impl FnMut() -> f64 {
    let mut run = move |calls: u32| {
        let started = thread_seconds();
        (0..calls).for_each(|_| work());
        (thread_seconds() - started) / f64::from(calls)
    };
    let mut calls = 1;
    while run(calls) * f64::from(calls) < SECONDS_PER_TURN {
        calls *= 2;
    }
    move || run(calls)
}

/// One side of a race.
pub struct Runner<'r> {
    name: &'static str,
    stopwatch: Box<dyn FnMut() -> f64 + 'r>,
}

pub fn runner<'r>(name: &'static str, work: impl FnMut() + 'r) -> Runner<'r> {
    Runner { name, stopwatch: Box::new(stopwatch(work)) }
}

/// A side's median seconds, and the median of its seconds over the first side's.
#[derive(Clone, Copy)]
pub struct Finish {
    pub name: &'static str,
    pub seconds: f64,
    pub ratio: f64,
}

pub fn race<'r>(runners: impl IntoIterator<Item = Runner<'r>>) -> Vec<Finish> {
    let mut runners = Vec::from_iter(runners);
    let turn = |_| runners.iter_mut().map(|runner| (runner.stopwatch)()).collect();
    let turns: Vec<Vec<f64>> = (0..TURNS).map(turn).collect();
    let finish = |(side, runner): (usize, &Runner)| Finish {
        name: runner.name,
        seconds: median(turns.iter().map(|turn| turn[side])),
        ratio: median(turns.iter().map(|turn| turn[side] / turn[0])),
    };
    runners.iter().enumerate().map(finish).collect()
}

/// What one side took for a set of frames.
pub struct FrameTimes {
    /// The mean per frame.
    pub seconds: f64,
    /// The same in units.
    pub units: f64,
    /// The 99th percentile of the frames' times, in units.
    pub tail: f64,
    /// Its time over the first side's.
    pub ratio: f64,
}

/// Has each of `sides` take each of `batches` in turn, `passes` times over. `run(side, batch)` gives
/// each frame's seconds, and `unit` those of a unit. A frame counts with its median over the
/// passes, so that the tail is the decoder's and not the machine's.
pub fn time_frames(
    [sides, batches, passes]: [usize; 3],
    mut unit: impl FnMut() -> f64,
    mut run: impl FnMut(usize, usize) -> Vec<f64>,
) -> Vec<FrameTimes> {
    // By side, pass and frame: the seconds, and the units.
    let mut times = vec![Vec::<Vec<[f64; 2]>>::new(); sides];
    for _ in 0..passes {
        let mut pass = vec![Vec::new(); sides];
        for batch in 0..batches {
            let unit = unit();
            // No side always finds the frames in the cache.
            for side in (0..sides).map(|turn| (turn + batch) % sides) {
                pass[side].extend(run(side, batch).iter().map(|&time| [time, time / unit]));
            }
        }
        times.iter_mut().zip(pass).for_each(|(side, pass)| side.push(pass));
    }
    let frames = |side: usize, part: usize| {
        let (passes, count) = (&times[side], times[side][0].len());
        (0..count).map(move |frame| median(passes.iter().map(|pass| pass[frame][part])))
    };
    let mean = |side, part| frames(side, part).sum::<f64>() / frames(side, part).len() as f64;
    let summary = |side| FrameTimes {
        seconds: mean(side, 0),
        units: mean(side, 1),
        tail: quantile(frames(side, 1), 0.99),
        ratio: mean(side, 1) / mean(0, 1),
    };
    (0..sides).map(summary).collect()
}
