//! How soon a network must have found itself.

use rayon::prelude::*;
use rodd::Error;
use rodd::sim::{ColdStart, Shape};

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
    vec![
        row("200 nodes", ColdStart::new(Shape::Field, 200), [14, 32], [33, 62]),
        row("1,000 nodes", ColdStart::new(Shape::Field, 1000), [22, 45], [110, 190]),
        row("a line of 20", ColdStart::new(Shape::Line, 20), [22, 45], [110, 190]),
        row("a ring of 30", ColdStart::new(Shape::Ring, 30), [22, 45], [110, 190]),
        row("two groups of 100 meet", ColdStart::new(Shape::Groups, 200), [16, 25], [32, 60]),
    ]
}

impl Target {
    /// The periods until all know their neighbors, and until all are in step.
    pub fn measure(&self, runs: u64) -> Result<[Periods; 2], Error> {
        let settle = |seed| Ok(self.network.start(seed)?.settle(|_| {}));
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
        let mut run = ColdStart::new(Shape::Field, nodes).start(seed)?;
        run.settle(|_| {});
        for moment in std::iter::repeat_with(|| run.advance()).skip(periods).take(periods) {
            shares[0] += moment.precise as f64 / moment.links as f64;
            shares[1] += moment.scanning as f64 / nodes as f64;
        }
    }
    Ok(shares.map(|sum| sum / (runs as f64 * periods as f64)))
}
