//! Between the flags' hertz and microseconds, and the library's units, which follow the symbols.

use clap::Args;
use rodd::Profile;

use crate::args::positive;

#[derive(Args, Clone, Copy, PartialEq)]
#[command(about = None, long_about = None)]
pub struct SymbolTime {
    /// The length of a symbol on air, in microseconds
    #[arg(long = "symbol-time", value_name = "US", value_parser = positive)]
    #[arg(default_value_t = Self::USUAL.microseconds)]
    pub microseconds: f64,
}

impl SymbolTime {
    pub const USUAL: Self = Self { microseconds: 4.0 };

    /// In seconds.
    pub fn airtime(self, symbols: u64) -> f64 {
        symbols as f64 * self.microseconds / 1e6
    }
}

#[derive(Clone, Copy)]
pub struct Units {
    symbol_microseconds: f64,
    frame_seconds: f64,
}

impl Units {
    pub fn new(symbol_time: SymbolTime, profile: Profile) -> Self {
        let frame_seconds = symbol_time.airtime(profile.slots() as u64);
        Self { symbol_microseconds: symbol_time.microseconds, frame_seconds }
    }

    pub fn cycles(self, hertz: f64) -> f64 {
        hertz * self.frame_seconds
    }

    pub fn symbol_rates(self, hertz: f64) -> f64 {
        hertz * self.symbol_microseconds / 1e6
    }

    pub fn symbols(self, microseconds: f64) -> f64 {
        microseconds / self.symbol_microseconds
    }

    pub fn hertz(self, cycles: f64) -> f64 {
        as_typed(cycles / self.frame_seconds)
    }

    pub fn hertz_of_symbol_rates(self, symbol_rates: f64) -> f64 {
        as_typed(symbol_rates * 1e6 / self.symbol_microseconds)
    }

    pub fn microseconds(self, symbols: f64) -> f64 {
        as_typed(symbols * self.symbol_microseconds)
    }
}

/// Drops what rounding has added on the way to the library's units and back.
fn as_typed(value: f64) -> f64 {
    format!("{value:.8e}").parse().unwrap_or(value)
}
