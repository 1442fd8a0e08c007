//! A simulated neighborhood with the decoder that listens to it.

mod listener;
mod playback;
mod stream;
mod words;

use std::collections::BTreeSet;
use std::ops;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, value_parser};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rodd::sim::{Channel, Stream, StreamConfig, Tally, Trial};
use rodd::{Codebook, Config, Profile, ReceiverConfig};

pub use crate::args::SymbolTime;
pub use listener::Listener;
pub use playback::{Pair, Playback};
pub use words::Title;

use crate::args::{
    Blueprint, ChannelArgs, DecoderArgs, MAX_KNOWN, OffsetLimit, PriorArgs, ProfileArgs, Range,
    flag_error, non_negative, symbols_or_any,
};
use crate::exit::{usage, warn};
use stream::{StreamArgs, usual_stream};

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
    /// Chirp: search delays this far, or any [default: as far as the channel's, and its echoes]
    #[arg(long, value_name = "SYMBOLS", value_parser = symbols_or_any, allow_negative_numbers = true)]
    search_delay: Option<f64>,
    /// Count errors only among the senders whose carriers are within --search-offset
    #[arg(long, requires = "search_offset", hide_short_help = true)]
    only_in_range: bool,
    #[command(flatten)]
    priors: PriorArgs,
    /// Chirp: as --known with this many random addresses. Every simulated node has a listed one
    #[arg(long, value_name = "N", conflicts_with = "known")]
    #[arg(value_parser = value_parser!(u32).range(2..=i64::from(MAX_KNOWN)))]
    fleet: Option<u32>,
    #[command(flatten)]
    stream: StreamArgs,
}

#[derive(Clone)]
pub struct Scenario {
    pub receiver: Blueprint,
    pub channel: Channel,
    /// How frames follow each other, unless each stands alone.
    pub stream: Option<StreamConfig>,
    pub seed: u64,
    pub symbol_time: SymbolTime,
    /// Where the known addresses came from, unless they are random.
    known_path: Option<PathBuf>,
}

impl ScenarioArgs {
    pub fn scenario(&self) -> Result<Scenario> {
        let config = self.config()?;
        self.assemble(config, self.channel.channel(config.profile)?)
    }

    /// See [`ChannelArgs::channels`].
    pub fn scenarios(&self, around: fn(f64) -> Vec<f64>) -> Result<Vec<Scenario>> {
        let config = self.config()?;
        let channels = self.channel.channels(config.profile, around)?;
        let first = self.assemble(config, channels[0].clone())?;
        let like_first = |channel: &Channel| {
            let mut scenario = first.clone();
            (scenario.channel.neighbors, scenario.channel.snr_db) =
                (channel.neighbors, channel.snr_db);
            scenario
        };
        Ok(channels.iter().map(like_first).collect())
    }

    fn config(&self) -> Result<Config> {
        self.decoder.config(self.profile.profile_or(Profile::CHIRP_1024)?)
    }

    fn assemble(&self, config: Config, mut channel: Channel) -> Result<Scenario> {
        channel.max_counted_offset = self.search_offset.filter(|_| self.only_in_range);
        let (profile, seed) = (config.profile, self.channel.seed(config.profile));
        let mut receiver = self.priors.blueprint(self.with_ranges(config, &channel)?)?;
        if let Some(size) = self.fleet {
            receiver.set_known("--fleet", || random_fleet(profile, size, seed))?;
        }
        let channel = match receiver.known.is_empty() {
            true => channel,
            false => channel.with_fleet(receiver.known.iter().copied()),
        };
        channel.check().map_err(flag_error)?;
        let known_path = self.priors.known_path().map(PathBuf::from);
        let symbol_time = self.channel.symbol_time;
        let mut scenario =
            Scenario { receiver, channel, stream: None, seed, symbol_time, known_path };
        self.stream.apply(&mut scenario)?;
        Ok(scenario)
    }

    fn with_ranges(&self, config: Config, channel: &Channel) -> Result<ReceiverConfig> {
        let mut config = channel.receiver_config(config);
        if let Some(cycles) = self.search_offset {
            Range::Offset.set(&mut config, cycles, "--search-offset")?;
        } else if config.decoder.max_offset > 0.0
            && let limit = OffsetLimit::of(&config)
            && channel.max_offset > limit.cycles()
            && channel.check().is_ok()
        {
            let refusal = limit.refusal(channel.max_offset, 1.0, "cycles per frame");
            warn(format_args!("some senders are out of range: a search of offsets {refusal}"));
        }
        let (delay, subject) = (channel.radios.max_delay, "a search of delays");
        if let Some(symbols) = self.search_delay {
            Range::Delay.set(&mut config, symbols, "--search-delay")?;
        } else if config.max_delay == 0.0
            && let Err(reason) = Range::Delay.set(&mut { config }, delay, subject)
        {
            // Such a run is a fair question, but its errors would be a riddle.
            warn(format_args!("the decoder takes every sender to be on time: {reason}"));
        }
        Ok(config)
    }
}

fn random_fleet(profile: Profile, size: u32, seed: u64) -> Result<Vec<u64>> {
    let highest = profile.max_address();
    if u64::from(size) - 1 > highest {
        return Err(usage(format_args!("--fleet can be at most {}, all addresses", highest + 1)));
    }
    let (mut random, mut fleet) = (Xoshiro256PlusPlus::seed_from_u64(seed), BTreeSet::new());
    while fleet.len() < size as usize {
        fleet.insert(random.random_range(0..=highest));
    }
    Ok(fleet.into_iter().collect())
}

impl Scenario {
    /// With the search ranges that the channel calls for.
    pub fn new(config: Config, channel: Channel, seed: u64) -> Self {
        let receiver = channel.receiver_config(config).into();
        let symbol_time = SymbolTime::USUAL;
        let mut scenario =
            Self { receiver, channel, stream: None, seed, symbol_time, known_path: None };
        scenario.stream = (!scenario.shares_a_clock()).then(|| usual_stream(&scenario));
        scenario
    }

    pub fn decoder(&self) -> &Config {
        &self.receiver.config.decoder
    }

    /// Whether a decoder with nothing around it takes these frames.
    pub fn is_plain(&self) -> bool {
        self.receiver.is_plain()
            && self.channel.radios.samples_per_symbol == 1
            && self.stream.is_none()
    }

    pub fn shares_a_clock(&self) -> bool {
        self.channel.radios.max_delay.is_finite()
    }

    pub fn stream(&self, seed: u64) -> Result<Stream, rodd::Error> {
        Stream::new(&self.channel, &self.stream.clone().unwrap_or_default(), seed)
    }

    /// Runs the single-listener channel until `neighbors` neighbors have been there, or in a stream
    /// until that many are due.
    pub fn measure(&self, neighbors: u64) -> Result<Tally> {
        if self.stream.is_some() {
            let frames = (neighbors as f64 / self.channel.neighbors.max(1.0)).ceil();
            return Playback::measure(self, frames as u64, || {});
        }
        match self.is_plain() {
            true => self.channel.measure(self.decoder(), self.seed, neighbors),
            false => self.channel.measure_receiver(|| self.receiver.build(), self.seed, neighbors),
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
            true => Tally::measure(&Codebook::new(*self.decoder())?, indices, trial),
            false => Tally::measure_receiver(|| self.receiver.build(), indices, trial),
        }?)
    }
}
