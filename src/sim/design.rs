//! Chooses the density, threshold and tolerance of strike counting.
//!
//! Rates near 0.01% are slow to tell apart by counting errors, so they are computed. Once the
//! neighbors' gains are fixed, slots are independent, and every address's strikes are binomial.
//! The one thing needed is the chance that a slot is silent. Random phases make a slot's sample
//! circularly symmetric, so that chance is a Fourier-Bessel series in its characteristic function.
//! Only the gains are drawn at random, and every candidate meets the same ones.

use core::f64::consts::PI;
use std::vec;
use std::vec::Vec;

use libm::{j0, j1};
use rand::RngExt;
use rayon::prelude::*;

use super::channel::THRESHOLD;
use super::random_access::count_probabilities;
use super::survival::{Survival, binomial_cdf};
use super::{Channel, Radios, air};
use crate::air::Key;
use crate::{Config, Error, Profile, PulseParams, Scheme};

const THRESHOLDS: [f64; 14] =
    [0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0, 8.0];
/// Each density tried is this many times the next.
const DENSITY_STEP: f64 = 1.12;
const DENSITIES: i32 = 24;
/// Keeps the chance of no strike, about e to minus this, from underflowing.
const MOST_PULSES: f64 = 500.0;
/// A higher SNR needs a longer series, and is served as well by the design for this one.
const HIGHEST_SNR_DB: f64 = 40.0;
/// About this many gains are drawn in all.
const GAINS: usize = 20_000;
/// Lower rates are beyond the model's accuracy. Of the designs that reach it, the sparsest wins.
const LEAST_RATE: f64 = 1e-9;

/// The best parameters found for strike counting.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Design {
    /// The profile with its density q, and the decoder with its threshold T and tolerance t.
    pub config: Config,
    /// The error rate computed for a decoder that knows the noise power; at least 1e-9.
    pub error_rate: f64,
}

impl Design {
    /// Searches q, T and t for the least error rate on `channel`, whose pulse profile gives the
    /// slots, addresses and seed. `tolerance` fixes t.
    ///
    /// # Errors
    /// The profile is not [`Scheme::Pulse`] with random phases, the channel has interference or
    /// radios that are not ideal, its neighbors are not from 0.1 to 500 and fewer than the
    /// addresses, or `tolerance` is above 500.
    pub fn tune(channel: &Channel, tolerance: Option<u32>) -> Result<Self, Error> {
        channel.check()?;
        let params = match channel.profile.scheme() {
            Scheme::Pulse(params) if params.random_phases() => params,
            _ => {
                return Err(Error::Parameter {
                    name: "the scheme",
                    must_be: "pulse with random phases",
                });
            }
        };
        let (neighbors, others) = (channel.neighbors, u64::from(params.addresses()) - 1);
        Error::require(!channel.interference, "interference", "off")?;
        Error::require(channel.radios == Radios::IDEAL, "the radios", "ideal")?;
        Error::require((0.1..=500.0).contains(&neighbors), "neighbors", "from 0.1 to 500")?;
        Error::require(others as f64 > neighbors, "addresses", "more than the neighbors plus 1")?;
        Error::require(tolerance.is_none_or(|t| t <= 500), "the tolerance", "at most 500")?;

        let model = Model::new(channel, params);
        let densest = (1.5 / neighbors).min(MOST_PULSES / params.slots() as f64).min(0.5);
        let step = |step| (65_536.0 * densest / DENSITY_STEP.powi(step)).round().max(1.0) as u32;
        let mut densities: Vec<_> = (0..DENSITIES).map(step).collect();
        densities.extend(Some(params.density()).filter(|&density| density < densities[0]));
        let best_at = |density| {
            let (rate, threshold, tolerance) = model.best(density, tolerance);
            (rate, density, threshold, tolerance)
        };
        let (error_rate, density, threshold, tolerance) = densities
            .into_par_iter()
            .map(best_at)
            .reduce(|| (f64::INFINITY, 1, 0.0, 0), |a, b| if b < a { b } else { a });

        let profile = Profile::new(Scheme::Pulse(params.with_density(density)))
            .with_seed(channel.profile.seed());
        let mut config = Config::new(profile);
        config.pulse.threshold = threshold as f32;
        config.pulse.tolerance = tolerance;
        config.max_neighbors = config.max_neighbors.max(2 * neighbors as usize);
        Ok(Self { config, error_rate })
    }
}

/// Neighborhoods and the series that they are judged by. A *spectrum* is a characteristic
/// function's values at the series' frequencies.
struct Model {
    params: PulseParams,
    key: Key,
    half_duplex: bool,
    /// For each term, its weight in the chance of silence at each threshold, noise included.
    weights: Vec<[f64; THRESHOLDS.len()]>,
    neighborhoods: Vec<Neighborhood>,
}

struct Neighborhood {
    /// What one error here adds to the error rate.
    share: f64,
    /// The spectrum of each neighbor's pulse.
    pulses: Vec<Vec<f64>>,
}

impl Model {
    fn new(channel: &Channel, params: PulseParams) -> Self {
        let channel = Channel { snr_db: channel.snr_db.min(HIGHEST_SNR_DB), ..channel.clone() };
        // The series holds for samples within this radius, and noise has no spectrum beyond 8.
        let radius = 12.0 * (channel.power(THRESHOLD).sqrt() + 3.0);
        let zeros: Vec<_> =
            (1..).map(bessel_zero).take_while(|zero| *zero < 8.0 * radius).collect();
        let weight = |zero: f64, threshold: f64| {
            let (edge, frequency) = (threshold.sqrt(), zero / radius);
            let noise = (-frequency * frequency / 4.0).exp();
            2.0 * edge * j1(edge * frequency) * noise / (radius * zero * j1(zero).powi(2))
        };
        let weights = zeros.iter().map(|&zero| THRESHOLDS.map(|t| weight(zero, t))).collect();

        let random = &mut air::random(0, 0);
        let mut pulse = || -> Vec<_> {
            let amplitude = channel.power(channel.path_gain(1.0 - random.random::<f64>())).sqrt();
            // A pulse too strong for the series is as good as never cancelled.
            let within = f64::from(amplitude < radius / 2.0);
            zeros.iter().map(|zero| within * j0(amplitude * zero / radius)).collect()
        };
        // Crowded neighborhoods are rare but make most false alarms, so every size is drawn.
        let mut neighborhoods = Vec::new();
        let chances = count_probabilities(channel.neighbors, u64::from(params.addresses()) - 1);
        for (count, &chance) in chances.iter().enumerate().filter(|(_, chance)| **chance > 1e-12) {
            let draws = 1 + (chance * GAINS as f64 / channel.neighbors.max(1.0)) as usize;
            let share = chance / (draws as f64 * channel.neighbors);
            for _ in 0..draws {
                neighborhoods
                    .push(Neighborhood { share, pulses: (0..count).map(|_| pulse()).collect() });
            }
        }
        Self {
            params,
            key: channel.profile.key(),
            half_duplex: channel.half_duplex,
            weights,
            neighborhoods,
        }
    }

    /// The least error rate at `density`, with its threshold and tolerance.
    fn best(&self, density: u32, tolerance: Option<u32>) -> (f64, f64, u32) {
        let q = f64::from(density) / 65_536.0;
        let tolerances = tolerance.map_or(0..=(q * self.params.slots() as f64) as u32, |t| t..=t);
        let rates = self.error_rates(density, *tolerances.end() as usize);
        let mut best = (f64::INFINITY, 0.0, 0);
        for tolerance in tolerances {
            for (threshold, rates) in THRESHOLDS.into_iter().zip(&rates) {
                let rate = rates[tolerance as usize].max(LEAST_RATE);
                if rate < best.0 {
                    best = (rate, threshold, tolerance);
                }
            }
        }
        best
    }

    /// The error rate for each threshold, and each tolerance up to `most`.
    fn error_rates(&self, density: u32, most: usize) -> Vec<Vec<f64>> {
        let mut rates = vec![vec![0.0; most + 1]; THRESHOLDS.len()];
        let q = f64::from(density) / 65_536.0;
        let heard = if self.half_duplex { 1.0 - q } else { 1.0 };
        let survival = Survival::new(self.params.with_density(density), self.key, most);
        let sometimes = |pulse: f64| 1.0 - q + q * pulse;
        for Neighborhood { share, pulses } in &self.neighborhoods {
            let slot: Vec<f64> = (0..self.weights.len())
                .map(|term| pulses.iter().map(|pulse| sometimes(pulse[term])).product())
                .collect();
            let absent = f64::from(self.params.addresses()) - 1.0 - pulses.len() as f64;
            for (rates, silent) in rates.iter_mut().zip(self.silence(&slot)) {
                let chances = survival.chances(heard * silent);
                rates
                    .iter_mut()
                    .zip(chances)
                    .for_each(|(rate, chance)| *rate += share * absent * chance);
            }
            for pulse in pulses {
                let own_slot: Vec<_> =
                    slot.iter().zip(pulse).map(|(all, &own)| all / sometimes(own) * own).collect();
                for (rates, silent) in rates.iter_mut().zip(self.silence(&own_slot)) {
                    let chances = binomial_cdf(self.params.slots() as f64, q * heard * silent);
                    rates
                        .iter_mut()
                        .zip(chances)
                        .for_each(|(rate, chance)| *rate += share * (1.0 - chance));
                }
            }
        }
        rates
    }

    /// The chance, at each threshold, that a slot whose pulses have this spectrum is silent.
    fn silence(&self, spectrum: &[f64]) -> [f64; THRESHOLDS.len()] {
        let mut chances = [0.0; THRESHOLDS.len()];
        for (value, weights) in spectrum.iter().zip(&self.weights) {
            chances.iter_mut().zip(weights).for_each(|(chance, weight)| *chance += value * weight);
        }
        chances.map(|chance: f64| chance.clamp(0.0, 1.0))
    }
}

/// Zero number `n` of J0, by Newton's method from its asymptote.
fn bessel_zero(n: u32) -> f64 {
    (0..3).fold((f64::from(n) - 0.25) * PI, |x, _| x + j0(x) / j1(x))
}
