//! The flags that describe a simulated channel.

use anyhow::Result;
use clap::Args;
use rodd::sim::{Channel, Radios};
use rodd::{Profile, Scheme};

use super::radios::{RadioArgs, SymbolTime};
use crate::exit::usage;

const MAX_VALUES: usize = 1000;

#[derive(Args)]
#[command(next_help_heading = "Channel", about = None, long_about = None)]
pub struct ChannelArgs {
    /// The mean number of neighbors [default: 10, or 30 for chirp-4096, and pulses in 2048 slots or more]
    #[arg(long, value_name = "C", value_parser = Values::parse)]
    neighbors: Option<Values>,
    /// The SNR in dB at unit path gain, 13 dB above the weakest neighbor's [default: the paper's]
    #[arg(long, value_name = "DB", allow_hyphen_values = true, value_parser = Values::parse)]
    snr: Option<Values>,
    /// Carrier offsets are within plus or minus this many cycles per frame [default: the radios']
    #[arg(long, value_name = "CYCLES")]
    max_offset: Option<f64>,
    /// Nodes too weak to be neighbors transmit too, on top of the noise
    #[arg(long)]
    interference: bool,
    /// The path-loss exponent
    #[arg(long, value_name = "ALPHA", default_value_t = 3.0)]
    path_loss: f64,
    /// The listener does not transmit, and so hears every slot
    #[arg(long)]
    silent: bool,
    /// Draws other neighborhoods and noise [default: the network's --seed plus 1]
    #[arg(long, value_name = "S")]
    run_seed: Option<u64>,
    #[command(flatten)]
    pub symbol_time: SymbolTime,
    #[command(flatten)]
    radios: RadioArgs,
}

/// A number, a list such as `5,10,20`, or a range such as `4:12:0.5`.
#[derive(Clone)]
struct Values(Vec<f64>);

impl Values {
    fn parse(text: &str) -> Result<Self, String> {
        let number =
            |text: &str| text.trim().parse().ok().filter(|number: &f64| number.is_finite());
        let numbers = |separator| text.split(separator).map(number).collect::<Option<Vec<_>>>();
        let values = match (numbers(','), numbers(':').as_deref()) {
            (Some(list), _) => list,
            (_, Some(&[first, last])) => Self::range(first, last, 1.0)?,
            (_, Some(&[first, last, step])) => Self::range(first, last, step)?,
            _ => return Err("expected a number, a list such as 5,10, or FIRST:LAST:STEP".into()),
        };
        if values.len() > MAX_VALUES {
            return Err(format!("the limit is {MAX_VALUES} values"));
        }
        Ok(Self(values))
    }

    fn range(first: f64, last: f64, step: f64) -> Result<Vec<f64>, &'static str> {
        if step <= 0.0 || last < first {
            return Err("a range is FIRST:LAST:STEP, rising by a positive step");
        }
        // Rounding keeps 0.1 + 0.2 from showing as 0.30000000000000004.
        let values =
            (0..=MAX_VALUES).map(|index| ((first + index as f64 * step) * 1e9).round() / 1e9);
        Ok(values.take_while(|value| *value <= last + 1e-9).collect())
    }
}

impl ChannelArgs {
    pub fn seed(&self, profile: Profile) -> u64 {
        self.run_seed.unwrap_or(profile.seed().wrapping_add(1))
    }

    pub fn radios(&self) -> Radios {
        self.radios.apply(Channel::new(Profile::CHIRP_1024, 0.0, 0.0), self.symbol_time).radios
    }

    pub fn channel(&self, profile: Profile) -> Result<Channel> {
        match <[_; 1]>::try_from(self.channels(profile, |snr_db| vec![snr_db])?) {
            Ok([channel]) => Ok(channel),
            Err(_) => Err(usage("--snr and --neighbors take one value here: see rodd sweep")),
        }
    }

    /// A channel for each value of the flag that has several. If neither has, `around` gives the
    /// SNRs from the usual one.
    pub fn channels(&self, profile: Profile, around: fn(f64) -> Vec<f64>) -> Result<Vec<Channel>> {
        let (usual_neighbors, usual_snr_db) = usual_setting(profile);
        let neighbors = self.neighbors.clone().map_or(vec![usual_neighbors], |values| values.0);
        let snrs = match &self.snr {
            Some(values) => values.0.clone(),
            None if neighbors.len() > 1 => vec![usual_snr_db],
            None => around(usual_snr_db),
        };
        if neighbors.len() > 1 && snrs.len() > 1 {
            return Err(usage("only one of --snr and --neighbors can have several values"));
        }
        let settings = neighbors.iter().flat_map(|&c| snrs.iter().map(move |&snr_db| (c, snr_db)));
        let channel = |(neighbors, snr_db)| {
            let mut channel =
                self.radios.apply(Channel::new(profile, neighbors, snr_db), self.symbol_time);
            channel.max_offset = self.max_offset.unwrap_or(channel.max_offset);
            channel.interference = self.interference;
            channel.path_loss_exponent = self.path_loss;
            channel.half_duplex &= !self.silent;
            // A field out of range is refused now, and not after the channels before it have run.
            let refusal = |error| self.radios.refusal(error, self.symbol_time, profile);
            channel.check().map_err(refusal).map(|()| channel)
        };
        settings.map(channel).collect()
    }
}

/// The number of neighbors and the SNR that the paper, or else our own table, uses with `profile`.
fn usual_setting(profile: Profile) -> (f64, f64) {
    match profile.scheme() {
        scheme if scheme == Profile::CHIRP_4096.scheme() => (30.0, 11.0),
        Scheme::Pulse(params) if params.slots() >= 2048 => (30.0, 28.0),
        Scheme::Chirp(_) => (10.0, 13.0),
        Scheme::Pulse(_) => (10.0, 26.0),
        _ => (10.0, 28.0),
    }
}
