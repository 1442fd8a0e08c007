//! A simulated neighborhood with the decoder that listens to it.

mod listener;
mod words;

use std::ops;

use anyhow::Result;
use clap::Args;
use rodd::sim::{Channel, Tally, Trial};
use rodd::{Codebook, Config, Profile, Receiver, ReceiverConfig};

pub use listener::Listener;
pub use words::Title;

use crate::args::{
    ChannelArgs, DecoderArgs, ProfileArgs, Range, flag_error, non_negative, positive,
};
use crate::exit::warn;

#[derive(Args)]
pub struct ScenarioArgs {
    #[command(flatten)]
    channel: ChannelArgs,
    #[command(flatten)]
    profile: ProfileArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
    /// Chirp: search carriers this far [default: as far as the channel's offsets]
    #[arg(long, value_name = "CYCLES", value_parser = non_negative, allow_negative_numbers = true)]
    search_offset: Option<f64>,
    /// Chirp: search delays this far [default: as far as the channel's, and its echoes]
    #[arg(long, value_name = "SYMBOLS", value_parser = non_negative, allow_negative_numbers = true)]
    search_delay: Option<f64>,
}

#[derive(Clone)]
pub struct Scenario {
    pub config: ReceiverConfig,
    pub channel: Channel,
    pub seed: u64,
}

impl ScenarioArgs {
    pub fn scenario(&self) -> Result<Scenario> {
        let config = self.config()?;
        let scenario = self.assemble(config, self.channel.channel(config.profile)?)?;
        self.warn_of_unsearched_delays(&scenario);
        Ok(scenario)
    }

    /// See [`ChannelArgs::channels`].
    pub fn scenarios(&self, around: fn(f64) -> Vec<f64>) -> Result<Vec<Scenario>> {
        let config = self.config()?;
        let channels = self.channel.channels(config.profile, around)?.into_iter();
        let scenarios: Vec<_> =
            channels.map(|channel| self.assemble(config, channel)).collect::<Result<_>>()?;
        self.warn_of_unsearched_delays(&scenarios[0]);
        Ok(scenarios)
    }

    fn config(&self) -> Result<Config> {
        self.decoder.config(self.profile.profile_or(Profile::CHIRP_1024)?)
    }

    fn assemble(&self, config: Config, channel: Channel) -> Result<Scenario> {
        let mut scenario = Scenario::new(config, channel, self.channel.seed(config.profile));
        if let Some(cycles) = self.search_offset {
            Range::Offset.set(&mut scenario.config, cycles, "--search-offset")?;
        }
        if let Some(symbols) = self.search_delay {
            Range::Delay.set(&mut scenario.config, symbols, "--search-delay")?;
        }
        Ok(scenario)
    }

    /// Such a run is a fair question, but its errors would be a riddle.
    fn warn_of_unsearched_delays(&self, Scenario { config, channel, .. }: &Scenario) {
        let (delay, subject) = (channel.radios.max_delay, "a search of delays");
        if self.search_delay.is_none()
            && config.max_delay == 0.0
            && let Err(reason) = Range::Delay.set(&mut { *config }, delay, subject)
        {
            warn(format_args!("the decoder takes every sender to be on time: {reason}"));
        }
    }
}

impl Scenario {
    /// With the search ranges that the channel calls for.
    pub fn new(config: Config, channel: Channel, seed: u64) -> Self {
        Self { config: channel.receiver_config(config), channel, seed }
    }

    /// Whether a decoder with no receiver around it takes these frames.
    fn is_plain(&self) -> bool {
        self.config == ReceiverConfig::new(self.config.decoder)
    }

    pub fn receiver(&self) -> Result<Receiver<'static>, rodd::Error> {
        Receiver::new(self.config)
    }

    /// Runs the single-listener channel until `neighbors` neighbors have been there.
    pub fn measure(&self, neighbors: u64) -> Result<Tally> {
        match self.is_plain() {
            true => self.channel.measure(&self.config.decoder, self.seed, neighbors),
            false => self.channel.measure_receiver(|| self.receiver(), self.seed, neighbors),
        }
        .map_err(flag_error)
    }

    /// Decodes `trial(index)` for each index, on all threads.
    pub fn measure_trials(
        &self,
        indices: ops::Range<u64>,
        trial: impl Fn(u64) -> Result<Trial, rodd::Error> + Sync,
    ) -> Result<Tally> {
        Ok(match self.is_plain() {
            true => Tally::measure(&Codebook::new(self.config.decoder)?, indices, trial),
            false => Tally::measure_receiver(|| self.receiver(), indices, trial),
        }?)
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
