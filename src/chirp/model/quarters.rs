//! How a source's gain changes over its frame, from its inner products with the residual in four parts.

use core::f32::consts::TAU;

use crate::Complex32;

/// A step of the carrier takes the times for at least this spread out, or it would be mostly noise.
const LEAST_SPREAD: f32 = 1.0 / 48.0;

/// The parts count unequally where samples are lost, loud or past the window's end.
#[derive(Clone, Copy)]
pub(super) struct Quarters {
    pub shares: [f32; 4],
    /// In frames, from the middle of the source's own.
    pub times: [f32; 4],
}

/// The carrier that would fit better.
pub(super) struct Turn {
    /// How many cycles per frame more it has, and the time at which its phase is the same.
    pub cycles: f32,
    pub pivot: f32,
    /// The share of the source's energy that one cycle squared is worth.
    pub curvature: f32,
}

impl Quarters {
    pub const EVEN: Self = Self { shares: [0.25; 4], times: [-0.375, -0.125, 0.125, 0.375] };

    /// One Gauss-Newton step, from the `products` of a source with so much `energy`.
    pub fn turn(&self, products: &[Complex32; 4], energy: f32) -> Turn {
        let pivot: f32 =
            self.shares.iter().zip(&self.times).map(|(share, time)| share * time).sum();
        let (mut pull, mut spread) = (0.0, 0.0);
        for (quarter, product) in products.iter().enumerate() {
            let time = self.times[quarter] - pivot;
            (pull, spread) =
                (pull + time * product.im, spread + time * time * self.shares[quarter]);
        }
        let spread = spread.max(LEAST_SPREAD);
        Turn { cycles: pull / (TAU * spread * energy), pivot, curvature: TAU * TAU * spread }
    }

    /// The energy in the differences between the parts, times the source's own.
    pub fn drift(&self, products: &[Complex32; 4]) -> f32 {
        let total: Complex32 = products.iter().sum();
        let parts = products.iter().zip(&self.shares);
        parts.map(|(product, &share)| (product - total * share).norm_sqr() / share.max(0.01)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::phasor::turn;

    #[test]
    fn uneven_parts_are_neither_drift_nor_a_turn() {
        let quarters = Quarters { shares: [0.5, 0.1, 0.1, 0.3], ..Quarters::EVEN };
        let products = quarters.shares.map(|share| turn(0.1) * share);
        assert!(
            quarters.drift(&products) < 1e-9 && quarters.turn(&products, 1.0).cycles.abs() < 1e-6
        );
    }

    #[test]
    fn one_step_finds_a_small_offset() {
        for shares in [[0.25; 4], [0.45, 0.05, 0.05, 0.45], [0.6, 0.2, 0.2, 0.0]] {
            let quarters = Quarters { shares, ..Quarters::EVEN };
            let products =
                core::array::from_fn(|part| turn(0.03 * quarters.times[part]) * 7.0 * shares[part]);
            assert!((quarters.turn(&products, 7.0).cycles - 0.03).abs() < 1e-3, "{shares:?}");
        }
    }
}
