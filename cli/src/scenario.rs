//! A simulated neighborhood with the decoder that listens to it.

use std::fmt::{self, Display};

use anyhow::Result;
use clap::Args;
use rodd::sim::Channel;
use rodd::{Config, Profile, Scheme};

use crate::args::{ChannelArgs, DecoderArgs, ProfileArgs, config_flags, decoder_words, positive};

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

/// The two lines above a plot.
pub struct Title {
    pub heading: String,
    pub details: String,
}

impl Title {
    pub fn new(heading: &str, details: &str) -> Self {
        Self { heading: heading.into(), details: details.into() }
    }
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

    /// This scenario in words. `setting` has those of its neighbors and SNR that the plot holds fixed.
    pub fn title(&self, subject: &str, setting: &[String]) -> Title {
        let (channel, profile) = (&self.channel, self.config.profile);
        let plain = Channel::new(profile, 0.0, 0.0);
        let signatures = match profile.scheme() {
            Scheme::Chirp(_) => {
                format!("chirps with {} address bits", profile.max_address().count_ones())
            }
            Scheme::Pulse(params) => format!("pulses for {} addresses", params.addresses()),
            _ => "segmented pulses with 32 address bits".into(),
        };
        let conditions = [
            (channel.max_offset > 0.0)
                .then(|| format!("carrier offsets up to {} cycles", channel.max_offset)),
            channel.interference.then(|| "with interference".into()),
            (channel.path_loss_exponent != plain.path_loss_exponent)
                .then(|| format!("path-loss exponent {}", channel.path_loss_exponent)),
            Some(if channel.half_duplex { "half duplex" } else { "silent listener" }.into()),
        ];
        let details: Vec<_> = (setting.iter().cloned())
            .chain(conditions.into_iter().flatten())
            .chain(decoder_words(&self.config))
            .collect();
        Title {
            heading: format!("{subject}: {signatures} in {} slots", profile.slots()),
            details: details.join(", "),
        }
    }

    pub fn neighbors_in_words(&self) -> String {
        format!("{} neighbors on average", self.channel.neighbors)
    }

    pub fn snr_in_words(&self) -> String {
        format!("SNR {} dB", self.channel.snr_db)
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
