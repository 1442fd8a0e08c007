//! How soon a network must have found itself.

use rayon::prelude::*;
use rodd::sim::{ColdStart, Shape};
use rodd::{Duplex, Error};

/// Periods from the last power-on: the median, and the 99th percentile.
pub type Periods = [u32; 2];

pub struct Target {
    pub name: &'static str,
    pub network: ColdStart,
    pub known: Periods,
    pub in_step: Periods,
}

pub fn targets() -> Vec<Target> {
    let row = |name, network, known, in_step| Target { name, network, known, in_step };
    let mut together = on_waveforms(Shape::Field, 2);
    together.spread = 0;
    vec![
        row("2 nodes", on_waveforms(Shape::Field, 2), [6, 12], [10, 30]),
        row("2 nodes switched on together", together, [6, 12], [10, 30]),
        row("20 nodes", on_waveforms(Shape::Field, 20), [6, 24], [6, 24]),
        row("one newcomer to 11", on_waveforms(Shape::Newcomer, 12), [4, 6], [4, 6]),
        row("200 nodes", ColdStart::new(Shape::Field, 200), [14, 32], [33, 62]),
        row("1,000 nodes", ColdStart::new(Shape::Field, 1000), [22, 45], [110, 190]),
        row("a line of 20", ColdStart::new(Shape::Line, 20), [22, 45], [110, 190]),
        row("a ring of 30", ColdStart::new(Shape::Ring, 30), [22, 45], [110, 190]),
        row("two groups of 100 meet", ColdStart::new(Shape::Groups, 200), [16, 25], [32, 60]),
    ]
}

fn on_waveforms(shape: Shape, nodes: usize) -> ColdStart {
    let mut network = ColdStart::new(shape, nodes);
    network.waveforms = true;
    network
}

impl Target {
    /// The periods until all know their neighbors, and until all are in step.
    pub fn measure(&self, runs: u64) -> Result<[Periods; 2], Error> {
        let settle = |seed| self.network.settle(seed, |_| {});
        let outcomes: Vec<_> =
            (0..runs).into_par_iter().map(settle).collect::<Result<_, Error>>()?;
        Ok([
            percentiles(outcomes.iter().map(|outcome| outcome.known_after)),
            percentiles(outcomes.iter().map(|outcome| outcome.in_step_after)),
        ])
    }

    pub fn is_met_by(&self, measured: [Periods; 2]) -> bool {
        let limits = [self.known, self.in_step];
        measured.as_flattened().iter().zip(limits.as_flattened()).all(|(took, limit)| took <= limit)
    }
}

fn percentiles(periods: impl Iterator<Item = Option<u32>>) -> Periods {
    let mut periods: Vec<_> = periods.map(|took| took.unwrap_or(u32::MAX)).collect();
    periods.sort_unstable();
    [50, 99].map(|percent| periods[(periods.len() * percent).div_ceil(100) - 1])
}

/// Over 100 periods of 200 nodes that have been in step for a while: the share of the links that are
/// within half a symbol and 61 Hz, and the share of the periods that are scans.
pub fn steady_state(runs: u64) -> Result<[f64; 2], Error> {
    let (nodes, periods) = (200, 100);
    let mut shares = [0.0; 2];
    for seed in 0..runs {
        let moments = ColdStart::new(Shape::Field, nodes).moments(seed)?;
        for moment in moments.skip(2 * periods).take(periods) {
            shares[0] += moment.precise as f64 / moment.links as f64;
            shares[1] += moment.scanning as f64 / nodes as f64;
        }
    }
    Ok(shares.map(|sum| sum / (runs as f64 * periods as f64)))
}

/// The share of the neighbors that are known after 8 periods by frames, if all are switched on together.
pub fn known_by_frames(nodes: usize, runs: u64) -> Result<f64, Error> {
    let mut network = on_waveforms(Shape::Field, nodes);
    (network.duplex, network.spread) = (Duplex::Frames, 0);
    let known = |seed| {
        let moment = network.moments(seed)?.find(|moment| moment.period == 8);
        Ok(moment.map_or(0.0, |moment| moment.known as f64 / moment.links as f64))
    };
    Ok((0..runs).into_par_iter().map(known).sum::<Result<f64, Error>>()? / runs as f64)
}
