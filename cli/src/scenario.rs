//! The simulated neighborhood that `demo` and `bench` decode.

use std::fmt::{self, Display};

use anyhow::Result;
use clap::Args;
use rodd::sim::Channel;
use rodd::{Config, Profile, Scheme};

use crate::args::{DecoderArgs, ProfileArgs, config_flags, positive};

#[derive(Args)]
pub struct ScenarioArgs {
    /// The mean number of neighbors [default: 10, or 30 for chirp-4096 and pulse-2048]
    #[arg(long, value_name = "C")]
    neighbors: Option<f64>,
    /// The SNR at unit path gain, 13 dB above the weakest neighbor's [default: suits the profile]
    #[arg(long, value_name = "DB", allow_negative_numbers = true)]
    snr: Option<f64>,
    /// The length of a symbol on air, in microseconds
    #[arg(long, value_name = "US", default_value_t = 4.0, value_parser = positive)]
    symbol_time: f64,
    /// Draws other neighborhoods; --seed is the network's
    #[arg(long, value_name = "S", default_value_t = 1)]
    run_seed: u64,
    #[command(flatten)]
    profile: ProfileArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
}

pub struct Scenario {
    pub config: Config,
    pub channel: Channel,
    pub seed: u64,
    /// A frame's duration in seconds.
    pub airtime: f64,
}

impl ScenarioArgs {
    pub fn scenario(&self) -> Result<Scenario> {
        let profile = self.profile.profile_or(Profile::CHIRP_1024)?;
        let (neighbors, snr_db) = match profile.scheme() {
            scheme if scheme == Profile::CHIRP_4096.scheme() => (30.0, 11.0),
            scheme if scheme == Profile::PULSE_2048.scheme() => (30.0, 28.0),
            Scheme::Chirp(_) => (10.0, 13.0),
            Scheme::Pulse(_) => (10.0, 26.0),
            _ => (10.0, 28.0),
        };
        let (neighbors, snr_db) = (self.neighbors.unwrap_or(neighbors), self.snr.unwrap_or(snr_db));
        Ok(Scenario {
            config: self.decoder.config(profile)?,
            channel: Channel::new(profile, neighbors, snr_db),
            seed: self.run_seed,
            airtime: profile.slots() as f64 * self.symbol_time * 1e-6,
        })
    }
}

impl Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Channel { neighbors, snr_db, .. } = self.channel;
        write!(f, "{} --neighbors {neighbors} --snr {snr_db}", config_flags(&self.config))
    }
}
