//! `rodd radio`

mod backlog;
mod clock;
mod display;
mod levels;
mod pump;
mod session;
mod setup;
mod soapy;
mod transmitter;

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread;

use anyhow::{Context, Result};
use clap::Args;
use clap::builder::NonEmptyStringValueParser;
use rodd::{Duplex, Node, NodeConfig};

use crate::address;
use crate::args::{ProfileArgs, choice, flag_error, non_negative, positive};
use crate::exit::{usage, warn};
use crate::recording::{Description, Format, RecordingWriter};
use crate::text::significant;
use backlog::Backlog;
use display::Display;
use session::Session;
use setup::Request;

const EXAMPLES: &str = "\
It sends only when given both --address and --tx-gain, which needs a band that allows it.

Examples:
  rodd radio --device driver=rtlsdr --preset chirp-1024 --frequency 915e6
  rodd radio --device driver=uhd --preset chirp-1024 --frequency 915e6 --address 42 --tx-gain 10";

pub const DUPLEXES: &[(&str, Duplex)] = &[("slots", Duplex::Slots), ("frames", Duplex::Frames)];

const SAMPLES_PER_SYMBOL: u32 = 4;
/// In frames. A scan takes two and a little more after its own has begun, and the rest is notice.
const SHORTEST_INTERVAL: f64 = 2.4;
const SCAN_OVERRUN: f64 = 2.1;

static STOP: AtomicBool = AtomicBool::new(false);

/// Run a node on an SDR, through SoapySDR
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Radio {
    /// SoapySDR's arguments for the radio, such as driver=uhd
    #[arg(long, value_name = "ARGS", value_parser = NonEmptyStringValueParser::new())]
    device: String,
    /// The carrier
    #[arg(long, value_name = "HZ", value_parser = positive)]
    frequency: f64,
    /// This node's address. To send, it needs this and --tx-gain
    #[arg(long, value_name = "A", value_parser = address::parse)]
    address: Option<u64>,
    /// The transmitter's gain
    #[arg(long, value_name = "DB", allow_negative_numbers = true, value_parser = finite)]
    tx_gain: Option<f64>,
    /// The receiver's gain [default: as the radio has it]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, value_parser = finite)]
    rx_gain: Option<f64>,
    /// Symbols a second, of 4 samples each
    #[arg(long, value_name = "HZ", default_value_t = 250e3, value_parser = positive)]
    symbol_rate: f64,
    /// The time between frames
    #[arg(long, value_name = "SECONDS", default_value_t = 0.1, value_parser = positive)]
    interval: f64,
    /// Stop after this long [default: at Ctrl-C]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    duration: Option<f64>,
    /// Frames is for half-duplex or untimed radios
    #[arg(long, value_name = "D", default_value = "slots", value_parser = choice(DUPLEXES))]
    duplex: Duplex,
    /// Keep what the radio hears, as SigMF
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Replace the recording if it exists
    #[arg(long)]
    force: bool,
    /// Print a line of JSON for each period
    #[arg(long)]
    json: bool,
    /// How far any radio's crystal may be off
    #[arg(long, value_name = "PPM", default_value_t = 20.0, value_parser = non_negative)]
    crystal_ppm: f64,
    /// How long after its time a burst leaves [default: measured from the radio's own leakage]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = finite)]
    latency: Option<f64>,
    /// By frames, how long the radio is deaf before and after its own
    #[arg(long, value_name = "SECONDS", default_value_t = 0.001, value_parser = non_negative)]
    turnaround: f64,
    #[command(flatten)]
    profile: ProfileArgs,
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number: &f64| number.is_finite()).ok_or("expected a number")
}

impl Radio {
    pub fn run(self) -> Result<()> {
        let config = self.config()?;
        let mut session = Session::new(
            Node::new(config).map_err(node_error)?,
            Display::new(config, self.json)?,
            self.recording(&config)?,
            self.duration.map_or(u64::MAX, |seconds| (seconds * config.sample_rate) as u64),
        );
        self.warn_of_limits();
        let tx_gain = self.address.and(self.tx_gain);
        let request = Request { device: self.device, node: config, rx_gain: self.rx_gain, tx_gain };
        ctrlc::set_handler(|| STOP.store(true, Ordering::Relaxed))
            .context("cannot catch Ctrl-C")?;

        let backlog = Backlog::new(&config);
        let outcome = thread::scope(|scope| {
            let (blocks_in, blocks_out) = mpsc::channel();
            let (bursts_in, bursts_out) = mpsc::channel();
            let radio = scope.spawn(|| pump::run(&request, bursts_out, blocks_in, &backlog, &STOP));
            let outcome = session.run(blocks_out, bursts_in, &backlog);
            STOP.store(true, Ordering::Relaxed);
            radio.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(outcome)
        });
        session.finish(outcome)
    }

    fn config(&self) -> Result<NodeConfig> {
        let mut config = NodeConfig::new(self.profile.profile()?, self.frequency);
        let rate = self.symbol_rate * f64::from(SAMPLES_PER_SYMBOL);
        config.sample_rate = rate;
        config.timing.samples_per_symbol = SAMPLES_PER_SYMBOL;
        config.decoder.listener = self.tx_gain.and(self.address);
        config.duplex = self.duplex;
        config.crystal_ppm = self.crystal_ppm;
        config.ramp = 1;
        config.latency = self.latency.map(|seconds| (seconds * rate).round() as i32);
        config.turnaround =
            if self.duplex == Duplex::Frames { (self.turnaround * rate) as u32 } else { 0 };

        let (period, frame) = ((self.interval * rate).round(), config.frame_length() as f64);
        let turnarounds = 2.0 * f64::from(config.turnaround);
        if period < SHORTEST_INTERVAL * frame + turnarounds {
            let shortest = significant(1.005 * (SHORTEST_INTERVAL * frame + turnarounds) / rate);
            return Err(usage(format_args!(
                "--interval must be at least {shortest} with this profile and --symbol-rate"
            )));
        }
        config.timing.period = Some(period as u64);
        config.notice =
            Some((period / 3.0).min(period - SCAN_OVERRUN * frame - turnarounds) as u64);
        Ok(config)
    }

    fn recording(&self, config: &NodeConfig) -> Result<Option<RecordingWriter>> {
        let Some(path) = &self.record else { return Ok(None) };
        if path == "-" {
            return Err(usage("--record needs a file: the results go to standard output"));
        }
        let profile = config.decoder.profile;
        let description = Description {
            profile: Some(profile),
            samples_per_symbol: Some(SAMPLES_PER_SYMBOL),
            sample_rate: Some(config.sample_rate),
            frequency: Some(config.frequency),
            period: config.timing.period,
            max_offset: Some(profile.slots() as f64 / 2.0),
            max_delay: Some(f64::INFINITY),
            ..Description::default()
        };
        let format = Format::of_extension(path).unwrap_or(Format::SigmfPair);
        RecordingWriter::create(path, Some(format), self.force, description).map(Some)
    }

    fn warn_of_limits(&self) {
        if self.address.is_some() != self.tx_gain.is_some() {
            warn("only listening: to send, pass both --address and --tx-gain");
        }
        let reach_ppm = 1e6 * self.symbol_rate / 2.0 / self.frequency;
        if reach_ppm < 2.0 * self.crystal_ppm {
            warn(format_args!(
                "radios whose crystals are over {} ppm apart will not hear each other: raise --symbol-rate, \
                 or lower --frequency",
                significant(reach_ppm)
            ));
        }
    }
}

/// As [`flag_error`], for the parameters that have another name here.
fn node_error(error: rodd::Error) -> anyhow::Error {
    match error {
        rodd::Error::Parameter { name: "period", must_be, .. } => {
            usage(format_args!("--interval must be {must_be}"))
        }
        rodd::Error::Parameter { name: "sample_rate", .. } => {
            usage("--symbol-rate is out of range")
        }
        rodd::Error::Parameter { name: "latency", .. } => {
            usage("--latency is too long for this --interval")
        }
        other => flag_error(other),
    }
}
