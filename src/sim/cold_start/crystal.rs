//! A crystal that is off, and wanders.

use core::f64::consts::TAU;

use rand::RngExt;

use super::{SYMBOL_RATE, TOLERANCE_PPM};
use crate::sim::air::Random;

/// The steepest that a crystal wanders, in ppm a second.
const MAX_DRIFT: f64 = 0.1;

/// Its error swings slowly about a mean, as with the temperature.
#[derive(Clone, Copy)]
pub(super) struct Crystal {
    mean: f64,
    swing: f64,
    /// In radians per symbol.
    pace: f64,
    phase: f64,
}

impl Crystal {
    pub const EXACT: Self = Self { mean: 0.0, swing: 0.0, pace: 1.0, phase: 0.0 };

    pub fn draw(random: &mut Random) -> Self {
        let radians_per_second = TAU / random.random_range(60.0..300.0);
        let swing = random.random_range(0.0..MAX_DRIFT) / radians_per_second;
        Self {
            mean: (TOLERANCE_PPM - swing) * random.random_range(-1.0..1.0),
            swing,
            pace: radians_per_second / SYMBOL_RATE,
            phase: random.random_range(0.0..TAU),
        }
    }

    /// How many ppm too fast it is at `time`.
    pub fn error(&self, time: f64) -> f64 {
        self.mean + self.swing * (self.pace * time + self.phase).sin()
    }

    /// The true time at which it has counted `symbols` since the true time `from`.
    pub fn after(&self, from: f64, symbols: f64) -> f64 {
        from + symbols / (1.0 + 1e-6 * self.error(from + symbols / 2.0))
    }

    /// The symbols that it counts between two true times.
    pub fn count(&self, from: f64, to: f64) -> f64 {
        (to - from) * (1.0 + 1e-6 * self.error(from.midpoint(to)))
    }
}
