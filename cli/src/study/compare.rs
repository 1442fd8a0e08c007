//! `rodd compare`

use std::io::{self, Write};

use anyhow::Result;
use clap::Args;
use rodd::sim::{Channel, Design, RandomAccess, Rate};
use rodd::{ChirpParams, Config, Profile, PulseParams, Scheme};
use serde::Serialize;

use super::Threads;
use super::results::ResultArgs;
use crate::args::{config_flags, flag_error};
use crate::exit::usage;
use crate::scenario::SymbolTime;
use crate::text::{duration, percent, rate, write_table};

const EXAMPLES: &str = "\
Examples:
  rodd compare --neighbors 10
  rodd compare --neighbors 30 --symbol-time 30 --csv -";

/// The paper's figure for one probe response of 802.11g.
const PROBE_RESPONSE_SECONDS: f64 = 850e-6;
const MAX_NEIGHBORS: f64 = 100.0;
const PULSE_ADDRESSES: u32 = 10_000;

/// Compare the airtime of one frame of ours with that of random-access discovery
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Compare {
    /// The mean number of neighbors, up to 100
    #[arg(long, value_name = "C", default_value_t = 10.0)]
    neighbors: f64,
    /// The error rate to reach, from 0.0005 to 0.5
    #[arg(long, value_name = "RATE", default_value_t = 0.002)]
    target: f64,
    /// The SNR in dB for pulse signatures
    #[arg(long, value_name = "DB", default_value_t = 29.0, allow_negative_numbers = true)]
    pulse_snr: f64,
    /// The SNR in dB for chirp signatures
    #[arg(long, value_name = "DB", default_value_t = 13.0, allow_negative_numbers = true)]
    chirp_snr: f64,
    /// Draws other neighborhoods and noise
    #[arg(long, value_name = "S", default_value_t = 1, alias = "seed")]
    run_seed: u64,
    #[command(flatten)]
    symbol_time: SymbolTime,
    #[command(flatten)]
    results: ResultArgs,
    #[command(flatten)]
    threads: Threads,
}

/// What one scheme spends on discovery, and the error rate that it gets.
#[derive(Serialize)]
pub struct Cost {
    scheme: &'static str,
    c: f64,
    addresses: u64,
    frames: u32,
    symbols: Option<u64>,
    airtime_seconds: f64,
    formula_error_rate: Option<f64>,
    error_rate: f64,
    error_rate_low: f64,
    error_rate_high: f64,
    snr_db: Option<f64>,
    setting: String,
    #[serde(skip)]
    simulated: Rate,
}

/// How costs are simulated.
pub struct Bench {
    pub symbol_time: SymbolTime,
    pub seed: u64,
    /// The neighbors to simulate.
    pub neighbors: u64,
}

impl Bench {
    /// Each frame is one address in QPSK, with no overhead.
    pub fn random_access(&self, c: f64, addresses: u64, target: f64) -> Result<Cost> {
        let plan = RandomAccess::plan(c, addresses, target).map_err(flag_error)?;
        let symbols = u64::from(plan.frames() * addresses.next_power_of_two().ilog2().div_ceil(2));
        Ok(Cost {
            frames: plan.frames(),
            formula_error_rate: Some(plan.miss_rate()),
            setting: format!("transmit probability {:.4}", plan.transmit_probability()),
            ..self.cost(
                "random access",
                c,
                addresses,
                symbols,
                plan.simulate(self.seed, 4 * self.neighbors),
            )
        })
    }

    pub fn active_scan(&self, c: f64, target: f64) -> Result<Cost> {
        let cost = self.random_access(c, 1 << 48, target)?;
        let airtime_seconds = f64::from(cost.frames) * PROBE_RESPONSE_SECONDS;
        Ok(Cost { scheme: "802.11g active scan", symbols: None, airtime_seconds, ..cost })
    }

    pub fn one_frame(
        &self,
        scheme: &'static str,
        config: &Config,
        channel: &Channel,
    ) -> Result<Cost> {
        let simulated =
            channel.measure(config, self.seed, self.neighbors).map_err(flag_error)?.error_rate();
        let (addresses, symbols) =
            (config.profile.max_address() + 1, config.profile.slots() as u64);
        Ok(Cost {
            snr_db: Some(channel.snr_db),
            setting: config_flags(config).replace("--", ""),
            ..self.cost(scheme, channel.neighbors, addresses, symbols, simulated)
        })
    }

    fn cost(
        &self,
        scheme: &'static str,
        c: f64,
        addresses: u64,
        symbols: u64,
        simulated: Rate,
    ) -> Cost {
        Cost {
            scheme,
            c,
            addresses,
            frames: 1,
            symbols: Some(symbols),
            airtime_seconds: self.symbol_time.airtime(symbols),
            formula_error_rate: None,
            error_rate: simulated.value,
            error_rate_low: simulated.low,
            error_rate_high: simulated.high,
            snr_db: None,
            setting: String::new(),
            simulated,
        }
    }
}

impl Compare {
    pub fn run(self) -> Result<()> {
        let Self { neighbors, target, .. } = self;
        if !(0.1..=MAX_NEIGHBORS).contains(&neighbors) {
            return Err(usage(format_args!("--neighbors must be from 0.1 to {MAX_NEIGHBORS}")));
        }
        if !(5e-4..=0.5).contains(&target) {
            return Err(usage("--target must be from 0.0005 to 0.5"));
        }
        let results = self.results.claim()?;
        let bench =
            &Bench { symbol_time: self.symbol_time, seed: self.run_seed, neighbors: 50_000 };
        let schemes: [&dyn Fn() -> Result<Cost>; 5] = [
            &|| bench.random_access(neighbors, PULSE_ADDRESSES.into(), target),
            &|| self.pulses(bench),
            &|| bench.random_access(neighbors, 1 << 20, target),
            &|| self.chirps(bench),
            &|| bench.active_scan(neighbors, target),
        ];
        let progress = self.threads.start(schemes.len() as u64)?;
        let rows =
            progress.wrap_iter(schemes.iter()).map(|cost| cost()).collect::<Result<Vec<_>>>()?;
        progress.finish_and_clear();
        results.write(&rows, |out| self.print(out, &rows))
    }

    /// The shortest tuned design, from 1,024 slots up, that reaches the target. Else the longest.
    fn pulses(&self, bench: &Bench) -> Result<Cost> {
        let mut slots = 1024;
        loop {
            let profile = Profile::new(Scheme::Pulse(PulseParams::new(slots, 1, PULSE_ADDRESSES)?));
            let mut channel = Channel::new(profile, self.neighbors, self.pulse_snr);
            let Design { config, error_rate, .. } =
                Design::tune(&channel, None).map_err(flag_error)?;
            if error_rate <= self.target || slots >= 12_000 {
                channel.profile = config.profile;
                return bench.one_frame("rodd pulses", &config, &channel);
            }
            slots += (slots / 4).next_multiple_of(1024);
        }
    }

    /// The same for chirps with 20 address bits.
    fn chirps(&self, bench: &Bench) -> Result<Cost> {
        let mut params = ChirpParams::new(10, 10, 10, 3)?;
        loop {
            let mut config = Config::new(Profile::new(Scheme::Chirp(params)));
            config.max_neighbors = config.max_neighbors.max(2 * self.neighbors as usize);
            let channel = Channel::new(config.profile, self.neighbors, self.chirp_snr);
            let cost = bench.one_frame("rodd chirps", &config, &channel)?;
            let m = params.m() + 1;
            if cost.error_rate <= self.target || m > 14 {
                return Ok(cost);
            }
            params = ChirpParams::new(m, 20 - m, m, 4)?;
        }
    }

    fn print(&self, out: &mut impl Write, rows: &[Cost]) -> io::Result<()> {
        let Self { neighbors, target, symbol_time: SymbolTime { microseconds }, .. } = *self;
        writeln!(
            out,
            "Finding {neighbors} neighbors with {} errors, in symbols of {microseconds} us:\n",
            percent(target)
        )?;
        let cells = |cost: &Cost| {
            let bits = cost.addresses.next_power_of_two().ilog2();
            [
                ("scheme", Some(cost.scheme.into())),
                ("address bits", Some(bits.to_string())),
                ("frames", Some(cost.frames.to_string())),
                ("symbols", cost.symbols.map(|symbols| symbols.to_string())),
                ("airtime", Some(duration(cost.airtime_seconds))),
                ("formula", cost.formula_error_rate.map(percent)),
                ("simulated (95% interval)", Some(rate(cost.simulated))),
            ]
        };
        write_table(out, &rows.iter().map(cells).collect::<Vec<_>>())?;
        writeln!(
            out,
            "\nRandom access is granted a silent listener, no noise and no frame overhead."
        )?;
        for cost in rows {
            let Some(snr_db) = cost.snr_db else { continue };
            let verdict =
                if cost.error_rate_low > target { ", which misses the target" } else { "" };
            writeln!(out, "{} at {snr_db} dB: {}{verdict}", cost.scheme, cost.setting)?;
        }
        Ok(())
    }
}
