//! The baseline: neighbors take turns by chance, and collisions are lost.

use std::vec::Vec;

use rand::RngExt;
use rand_distr::Binomial;
use rayon::prelude::*;

use super::{Rate, Tally, air};
use crate::Error;

/// Random-access ("birthday") discovery. In each frame every neighbor sends its address with the
/// same probability, and a listener that is always silent hears it unless another one sends too.
///
/// ```
/// let plan = rodd::sim::RandomAccess::plan(10.0, 10_000, 0.002)?;
/// assert_eq!(plan.frames(), 194);
/// # Ok::<(), rodd::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RandomAccess {
    neighbors: f64,
    addresses: u64,
    frames: u32,
    transmit_probability: f64,
}

impl RandomAccess {
    /// The fewest frames, at the best transmit probability, that bring the miss rate down to
    /// `target` (1e-9 to 0.5) when `neighbors` (0.1 to 1,000) of `addresses` are there on average.
    ///
    /// # Errors
    /// An argument is out of range.
    pub fn plan(neighbors: f64, addresses: u64, target: f64) -> Result<Self, Error> {
        Error::require((0.1..=1e3).contains(&neighbors), "neighbors", "from 0.1 to 1000")?;
        Error::require(addresses as f64 > neighbors, "addresses", "more than the neighbors")?;
        Error::require((1e-9..=0.5).contains(&target), "the target", "from 1e-9 to 0.5")?;
        // Beyond this the number of neighbors is Poisson, whatever the number of addresses.
        let addresses = addresses.min(1 << 30);
        let best_with = |frames| {
            let with =
                |transmit_probability| Self { neighbors, addresses, frames, transmit_probability };
            // The best probability is near 1 / neighbors, and there is one minimum.
            let (mut low, mut high) = (0.0, (2.0 / neighbors).min(1.0));
            for _ in 0..40 {
                let third = (high - low) / 3.0;
                if with(low + third).miss_rate() < with(high - third).miss_rate() {
                    high -= third;
                } else {
                    low += third;
                }
            }
            with(low.midpoint(high))
        };
        let (mut too_few, mut enough) = (0, 1u32 << 20);
        while enough - too_few > 1 {
            let frames = too_few.midpoint(enough);
            *if best_with(frames).miss_rate() <= target { &mut enough } else { &mut too_few } =
                frames;
        }
        Ok(best_with(enough))
    }

    /// The number of frames.
    pub const fn frames(&self) -> u32 {
        self.frames
    }

    /// The probability that a neighbor sends in a frame, theta.
    pub const fn transmit_probability(&self) -> f64 {
        self.transmit_probability
    }

    /// The paper's formula: the probability that one chosen neighbor is never heard alone.
    pub fn miss_rate(&self) -> f64 {
        let theta = self.transmit_probability;
        let counts = count_probabilities(self.neighbors, self.addresses);
        let unheard = |others| (1.0 - theta * (1.0 - theta).powi(others)).powi(self.frames as i32);
        counts[1..].iter().zip(0..).map(|(chance, others)| chance * unheard(others)).sum()
    }

    /// Checks [`miss_rate`](Self::miss_rate) by playing out `trials` neighborhoods.
    pub fn simulate(&self, seed: u64, trials: u64) -> Rate {
        let count = Binomial::new(self.addresses, self.neighbors / self.addresses as f64);
        let trial = |index| {
            let random = &mut air::random(seed, index);
            let count = count.map_or(0, |count| random.sample(count));
            let mut sends = || random.random_bool(self.transmit_probability);
            let missed =
                count > 0 && !(0..self.frames).any(|_| sends() && !(1..count).any(|_| sends()));
            Tally::of_counts(1, missed.into(), 0)
        };
        (0..trials).into_par_iter().map(trial).sum::<Tally>().miss_rate()
    }
}

/// The binomial probabilities of 0, 1, 2... neighbors, up to where the rest are negligible.
pub(super) fn count_probabilities(mean: f64, addresses: u64) -> Vec<f64> {
    let (total, most) = (addresses as f64, (mean + 8.0 * mean.sqrt() + 8.0) as u64);
    // In logarithms, because the first terms underflow when the mean is large.
    let mut log_chance = total * (-mean / total).ln_1p();
    let next = |count| {
        let (chance, count) = (log_chance.exp(), count as f64);
        log_chance += ((total - count) / (count + 1.0) * mean / (total - mean)).ln();
        chance
    };
    (0..=most.min(addresses)).map(next).collect()
}
