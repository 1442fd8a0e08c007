//! `rodd tune`

use std::io::Write;

use anyhow::Result;
use clap::{Args, value_parser};
use rodd::sim::Design;
use rodd::{Profile, Scheme};
use serde::Serialize;

use super::Threads;
use super::results::ResultArgs;
use crate::args::{ChannelArgs, ProfileArgs, config_flags, flag_error, profile_flags};
use crate::exit::usage;
use crate::text::{percent, rate, significant};

const EXAMPLES: &str = "\
The profile gives the slots and addresses [default: pulse-1024].

Examples:
  rodd tune --addresses 10000 --slots 1024 --neighbors 10 --snr 26
  rodd tune --preset pulse-2048 --tolerance 2";

/// Choose the density, threshold and tolerance of pulse signatures for strike counting
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Tune {
    /// Keep the tolerance t at this value
    #[arg(long, value_name = "T")]
    tolerance: Option<u32>,
    /// The neighbors to simulate as a check of the result
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    #[arg(value_parser = value_parser!(u64).range(1..=1_000_000_000))]
    check: u64,
    #[command(flatten)]
    results: ResultArgs,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    channel: ChannelArgs,
    #[command(flatten)]
    profile: ProfileArgs,
}

#[derive(Serialize)]
struct Row {
    slots: usize,
    addresses: u32,
    c: f64,
    snr_db: f64,
    density: u32,
    q: f64,
    threshold: f32,
    tolerance: u32,
    computed_error_rate: f64,
    error_rate: f64,
    error_rate_low: f64,
    error_rate_high: f64,
    encode: String,
    decode: String,
}

impl Tune {
    pub fn run(self) -> Result<()> {
        let mut channel = self.channel.channel(self.profile.profile_or(Profile::PULSE_1024)?)?;
        let results = self.results.claim()?;
        let progress = self.threads.start(2)?;
        let Design { config, error_rate, .. } =
            Design::tune(&channel, self.tolerance).map_err(flag_error)?;
        let Scheme::Pulse(params) = config.profile.scheme() else {
            return Err(usage("only pulse profiles are tuned"));
        };
        progress.inc(1);
        channel.profile = config.profile;
        let seed = self.channel.seed(config.profile);
        let measured = channel.measure(&config, seed, self.check).map_err(flag_error)?.error_rate();
        progress.finish_and_clear();

        let (flags, pulse) = (profile_flags(config.profile), config.pulse);
        let rows = [Row {
            slots: params.slots(),
            addresses: params.addresses(),
            c: channel.neighbors,
            snr_db: channel.snr_db,
            density: params.density(),
            q: f64::from(params.density()) / 65_536.0,
            threshold: pulse.threshold,
            tolerance: pulse.tolerance,
            computed_error_rate: error_rate,
            error_rate: measured.value,
            error_rate_low: measured.low,
            error_rate_high: measured.high,
            encode: format!("rodd encode {flags}"),
            decode: format!("rodd decode {}", config_flags(&config)),
        }];
        results.write(&rows, |out| {
            let [
                Row {
                    slots, addresses, c, snr_db, q, threshold, tolerance, encode, decode, ..
                },
            ] = &rows;
            writeln!(
                out,
                "For {addresses} addresses in {slots} slots, {c} neighbors and {snr_db} dB:"
            )?;
            writeln!(out, "q = {}, T = {threshold}, t = {tolerance}", significant(*q))?;
            writeln!(
                out,
                "Error rate: {} computed, {} simulated.\n",
                percent(error_rate),
                rate(measured)
            )?;
            writeln!(out, "  {encode} --address A -o FILE\n  {decode} FILE")
        })
    }
}
