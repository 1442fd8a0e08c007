//! The chance that an address that is not there survives strike counting.
//!
//! The few addresses with the fewest pulses make most false alarms, so one codebook can be better
//! than the next. Where it is affordable, the pulses of the real signatures are counted.

use std::vec;
use std::vec::Vec;

use crate::PulseParams;
use crate::air::Key;

/// A codebook with more addresses is as good as the average one.
const MOST_COUNTED: u32 = 100_000;
/// The chance that a pulse is struck is tabulated in this many steps.
const STEPS: usize = 256;

pub(super) struct Survival {
    /// For each step, the logarithm of the chance at each tolerance.
    logarithms: Vec<Vec<f64>>,
}

impl Survival {
    /// For tolerances up to `most`.
    pub fn new(params: PulseParams, key: Key, most: usize) -> Self {
        // Each kind of address: its share, its trials, and the chance that a trial is a pulse.
        let mut kinds = vec![(1.0, params.slots() as f64, f64::from(params.density()) / 65_536.0)];
        if params.addresses() <= MOST_COUNTED {
            let mut counts: Vec<_> = params.pulse_counts(key).collect();
            counts.sort_unstable();
            let kind =
                |same: &[usize]| (same.len() as f64 / counts.len() as f64, same[0] as f64, 1.0);
            kinds = counts.chunk_by(usize::eq).map(kind).collect();
        }
        let at_step = |step| {
            // A certain strike has no logarithm to interpolate to.
            let struck = (step as f64 / STEPS as f64).min(0.999);
            let mut chances = vec![0.0; most + 1];
            for &(share, trials, pulse) in &kinds {
                let terms = chances.iter_mut().zip(binomial_cdf(trials, pulse * struck));
                terms.for_each(|(sum, chance)| *sum += share * chance);
            }
            chances.iter().map(|chance: &f64| chance.max(f64::MIN_POSITIVE).ln()).collect()
        };
        Self { logarithms: (0..=STEPS).map(at_step).collect() }
    }

    /// The chance at each tolerance, if each pulse is struck with the chance `struck`.
    pub fn chances(&self, struck: f64) -> impl Iterator<Item = f64> {
        let step = ((struck * STEPS as f64) as usize).min(STEPS - 1);
        let weight = struck * STEPS as f64 - step as f64;
        let pairs = self.logarithms[step].iter().zip(&self.logarithms[step + 1]);
        pairs.map(move |(below, above)| (below + weight * (above - below)).exp())
    }
}

/// The chance of at most 0, 1, 2... successes.
pub(super) fn binomial_cdf(trials: f64, chance: f64) -> impl Iterator<Item = f64> {
    let odds = chance / (1.0 - chance);
    let none = (trials * (-chance).ln_1p()).exp();
    (0..).map(f64::from).scan((none, 0.0), move |(exactly, at_most), count| {
        *at_most += *exactly;
        *exactly *= odds * (trials - count) / (count + 1.0);
        Some(*at_most)
    })
}
