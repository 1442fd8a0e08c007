//! A simulated neighborhood with the decoder that listens to it.

use std::fmt::{self, Display};

use anyhow::Result;
use clap::Args;
use rodd::sim::Channel;
use rodd::{Config, Profile};

use crate::args::{ChannelArgs, DecoderArgs, ProfileArgs, config_flags, positive};

#[derive(Args)]
pub struct ScenarioArgs {
    #[command(flatten)]
    channel: ChannelArgs,
    #[command(flatten)]
    profile: ProfileArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
}

#[derive(Clone)]
pub struct Scenario {
    pub config: Config,
    pub channel: Channel,
    pub seed: u64,
}

impl ScenarioArgs {
    pub fn scenario(&self) -> Result<Scenario> {
        let config = self.config()?;
        Ok(self.assemble(config, self.channel.channel(config.profile)?))
    }

    /// See [`ChannelArgs::channels`].
    pub fn scenarios(&self, around: fn(f64) -> Vec<f64>) -> Result<Vec<Scenario>> {
        let config = self.config()?;
        let channels = self.channel.channels(config.profile, around)?;
        Ok(channels.into_iter().map(|channel| self.assemble(config, channel)).collect())
    }

    fn config(&self) -> Result<Config> {
        self.decoder.config(self.profile.profile_or(Profile::CHIRP_1024)?)
    }

    fn assemble(&self, config: Config, channel: Channel) -> Scenario {
        Scenario { config, channel, seed: self.channel.seed(config.profile) }
    }
}

impl Scenario {
    /// The flags that give this scenario, apart from its neighbors and SNR.
    pub fn flags(&self) -> String {
        let (channel, plain) = (&self.channel, Channel::new(self.config.profile, 0.0, 0.0));
        let options = [
            (
                channel.max_offset != plain.max_offset,
                format!(" --max-offset {}", channel.max_offset),
            ),
            (channel.interference, " --interference".into()),
            (
                channel.path_loss_exponent != plain.path_loss_exponent,
                format!(" --path-loss {}", channel.path_loss_exponent),
            ),
            (channel.half_duplex != plain.half_duplex, " --silent".into()),
        ];
        let given = options.into_iter().filter_map(|(is_given, flag)| is_given.then_some(flag));
        config_flags(&self.config) + &given.collect::<String>()
    }
}

impl Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Channel { neighbors, snr_db, .. } = self.channel;
        write!(f, "{} --neighbors {neighbors} --snr {snr_db}", self.flags())
    }
}

#[derive(Args, Clone, Copy)]
#[command(about = None, long_about = None)]
pub struct SymbolTime {
    /// The length of a symbol on air, in microseconds
    #[arg(long = "symbol-time", value_name = "US", default_value_t = 4.0, value_parser = positive)]
    pub microseconds: f64,
}

impl SymbolTime {
    /// In seconds.
    pub fn airtime(self, symbols: u64) -> f64 {
        symbols as f64 * self.microseconds / 1e6
    }
}
