//! How far a measurement is believed. Evidence and costs are in nats, and energies in variances.

use core::f32::consts::LN_2;

use super::tuning::{FALSE_ALARM_EXPONENT, TERM_PRICE};
use crate::setup::Setup;

/// Past this excess of evidence over cost, no doubt is left that a float could hold.
const CERTAIN: f32 = 17.0;

/// The share of a measured gain that is cancelled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Belief {
    pub share: f32,
    /// How much of a change in the measurement it passes on: the freedom that it takes from the noise.
    pub freedom: f32,
}

impl Belief {
    /// The posterior mean, for a source of `energy` whose prior odds are e to minus `cost`.
    pub fn new(energy: f32, evidence: f32, cost: f32) -> Self {
        let shrink = 1.0 - 1.0 / energy.max(1.0);
        if evidence - cost > CERTAIN {
            return Self { share: shrink, freedom: 1.0 };
        }
        let chance = 1.0 / (1.0 + libm::expf(cost - evidence));
        Self { share: chance * shrink, freedom: chance * (1.0 + energy * (1.0 - chance) * shrink) }
    }
}

/// What a source needs to be reported, if it could have had any of so many `bits` of address.
pub(super) fn evidence_needed(bits: f32, setup: &Setup) -> f32 {
    // A carrier that is searched for is also tuned until it suits the noise best.
    let carriers = (1.0 + 4.0 * setup.max_offset).max(10.0 * setup.max_offset - 1.0);
    let places = carriers * (1.0 + 4.0 * setup.max_delay);
    bits * LN_2 + libm::logf(places) + FALSE_ALARM_EXPONENT
}

/// The evidence of `energy`, where the variance is itself measured from so many `samples`.
pub(super) fn evidence(energy: f32, samples: f32) -> f32 {
    let ratio = energy / samples;
    // Most sources are this faint, and the series is quicker.
    if ratio < 0.125 {
        energy * (1.0 - ratio * (0.5 - ratio / 3.0))
    } else {
        samples * libm::logf(1.0 + ratio)
    }
}

/// The share of the energy of so many `samples` that gives `evidence`.
pub(super) fn share_for(evidence: f32, samples: f32) -> f32 {
    1.0 - libm::expf(-evidence / samples)
}

/// The share to cancel of a further term that is `expected` to hold some energy, and `measured` to.
pub(super) fn trust(expected: f32, measured: f32) -> f32 {
    (expected / (1.0 + expected)).max(1.0 - TERM_PRICE / measured.max(TERM_PRICE))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn belief_rises_from_nothing_to_everything_around_the_cost() {
        let share = |evidence: f32| Belief::new(evidence, evidence, 14.0).share;
        assert!(share(0.0) == 0.0 && share(7.0) < 1e-3 && share(1e9) == 1.0);
        assert!((share(14.0) - 0.5 * 13.0 / 14.0).abs() < 1e-6);
        assert!((0..400).all(|step| share(step as f32 / 4.0) <= share((step + 1) as f32 / 4.0)));
    }

    #[test]
    fn freedom_is_the_slope_of_what_is_cancelled() {
        for energy in [8.0, 13.0, 16.0, 25.0] {
            let share = |energy: f32| Belief::new(energy, energy, 14.0).share;
            let slope =
                share(energy) + energy * (share(energy + 0.01) - share(energy - 0.01)) / 0.02;
            assert!((Belief::new(energy, energy, 14.0).freedom - slope).abs() < 0.01, "{energy}");
        }
    }

    #[test]
    fn evidence_and_its_share_undo_each_other() {
        for (energy, samples) in [(20.0, 512.0), (63.0, 512.0), (1e4, 512.0), (50.0, 4.0)] {
            let share = share_for(evidence(energy, samples), samples);
            assert!((share / (energy / (energy + samples)) - 1.0).abs() < 1e-3, "{energy}");
        }
    }

    #[test]
    fn a_term_is_trusted_as_far_as_it_is_expected_or_stands_out() {
        assert_eq!((trust(0.0, 1.0), trust(1.0, 1.0)), (0.0, 0.5));
        assert!(trust(0.0, 1e3) > 0.99 && trust(1e3, 0.0) > 0.99);
    }
}
