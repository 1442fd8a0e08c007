//! `rodd tune`

mod chirp;
mod pulse;

use anyhow::Result;
use clap::{Args, value_parser};
use rodd::sim::Radios;
use rodd::{Profile, Scheme};

use super::Threads;
use super::results::ResultArgs;
use crate::args::{ChannelArgs, ProfileArgs, refuse};
use chirp::ChirpArgs;

const EXAMPLES: &str = "\
For chirps, it finds the shortest profile that meets an error rate. --max-offset counts cycles in
1024 slots, or in a frame of the profile that is named.
For pulses, it chooses the density, threshold and tolerance of strike counting. The profile gives
the slots and addresses [default: pulse-1024].

Examples:
  rodd tune --address-bits 32 --neighbors 15 --snr 12
  rodd tune --address-bits 20 --snr 16 --radios cheap --target 0.01
  rodd tune --addresses 10000 --slots 1024 --neighbors 10 --snr 26";

/// Choose a profile's parameters for your addresses, neighbors and channel
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Tune {
    /// Pulse: keep the tolerance t at this value
    #[arg(long, value_name = "T")]
    tolerance: Option<u32>,
    /// The most neighbors to simulate as a check of a result [default: 100000; for chirps 20 / --target, if that is quick]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=1_000_000_000))]
    check: Option<u64>,
    #[command(flatten)]
    results: ResultArgs,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    chirp: ChirpArgs,
    #[command(flatten)]
    channel: ChannelArgs,
    #[command(flatten)]
    profile: ProfileArgs,
}

impl Tune {
    pub fn run(self) -> Result<()> {
        let chirp_flag = self.chirp.first_given();
        let is_for_chirps = chirp_flag.is_some() || self.channel.radios() != Radios::IDEAL;
        let usual = if is_for_chirps { Profile::CHIRP_1024 } else { Profile::PULSE_1024 };
        let channel = self.channel.channel(self.profile.profile_or(usual)?)?;
        if let Scheme::Chirp(_) = channel.profile.scheme() {
            refuse(self.tolerance.map(|_| "--tolerance"), "pulse profiles")?;
            return chirp::tune(&self, channel);
        }
        refuse(chirp_flag, "chirp profiles, and this is a pulse profile")?;
        refuse(is_for_chirps.then_some("tuning for the flaws of --radios"), "chirp profiles")?;
        pulse::tune(&self, channel)
    }
}
