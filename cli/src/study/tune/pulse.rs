//! The density, threshold and tolerance that suit a pulse profile.

use std::io::Write;

use anyhow::Result;
use rodd::Scheme;
use rodd::sim::{Channel, Design};
use serde::Serialize;

use super::Tune;
use crate::args::{config_flags, flag_error, profile_flags};
use crate::exit::usage;
use crate::text::{percent, rate, significant};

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

pub fn tune(tune: &Tune, mut channel: Channel) -> Result<()> {
    let results = tune.results.claim()?;
    let progress = tune.threads.start(2)?;
    let Design { config, error_rate, .. } =
        Design::tune(&channel, tune.tolerance).map_err(flag_error)?;
    let Scheme::Pulse(params) = config.profile.scheme() else {
        return Err(usage("segmented profiles are not tuned"));
    };
    progress.inc(1);
    channel.profile = config.profile;
    let seed = tune.channel.seed(config.profile);
    let measured = channel
        .measure(&config, seed, tune.check.unwrap_or(100_000))
        .map_err(flag_error)?
        .error_rate();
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
        let [Row { slots, addresses, c, snr_db, q, threshold, tolerance, encode, decode, .. }] =
            &rows;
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
