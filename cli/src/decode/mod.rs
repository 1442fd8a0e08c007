//! `rodd decode`

mod bursts;
mod frames;
mod hint;
mod json;
mod pipeline;
mod printout;
mod report;
mod search;
mod stream;
mod watch;
mod worker;

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::thread;

use anyhow::{Context, Result};
use clap::{Args, value_parser};
use rodd::frontend::{Frontend, Timing};
use rodd::{Codebook, Config, ReceiverConfig};

pub use frames::Place;
pub use printout::Printout;
pub use report::Printer;

use crate::address::{self, Address};
use crate::args::{
    DecoderArgs, PriorArgs, ProfileArgs, Start, choice, finding_frames, flag_error, profile_flags,
    sample_rate, samples_per_symbol,
};
use crate::exit::{usage, warn};
use crate::recording::{self, Description, Format, Recording};
use frames::Frames;
use printout::Console;
use search::SearchArgs;
use stream::Stream;
use watch::Watch;
use worker::Plan;

const EXAMPLES: &str = "\
Examples:
  rodd decode capture.cf32 --preset chirp-1024 --self 42
  rodd decode node.sigmf-meta --known fleet.csv --track --json
  rodd decode air.cs16 --preset chirp-1024 --samples-per-symbol 4 --max-offset 200 --max-delay 2.5
  rodd decode air.cs16 --preset chirp-1024 --samples-per-symbol 4 --max-offset 200 --max-delay any
  rodd decode scan.cf32 --preset chirp-1024 --start auto
  rodd decode - --format cu8 --preset mac48 --samples-per-symbol 8 --guard 2 < capture";

/// Past this many, reading is the bottleneck and more threads only take memory.
const MAX_DEFAULT_THREADS: usize = 16;

/// Find the neighbors in each frame of a recording
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Decode {
    /// Raw IQ, SigMF, WAV or .npy, or - for standard input
    file: PathBuf,
    /// The receiver's own address, if it sent too
    ///
    /// Its on slots are then ignored.
    #[arg(long = "self", visible_alias = "listener", value_name = "A", value_parser = address::parse)]
    listener: Option<u64>,
    /// Print one line of JSON per frame
    #[arg(long)]
    json: bool,
    /// Decode on this many threads, with the same output [default: one per core, up to 16]
    ///
    /// With --track, --start auto or --max-delay any, each result depends on the last, and one
    /// thread decodes.
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    priors: PriorArgs,
    #[command(flatten)]
    profile: ProfileArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Recording")]
struct InputArgs {
    /// Such as cf32, cf64, cs16, cs8, cu8, wav or npy [default: by header or extension, cf32 for -]
    #[arg(long, value_name = "F", value_parser = choice(Format::NAMES))]
    #[arg(ignore_case = true, hide_possible_values = true)]
    format: Option<Format>,
    /// Exchange I and Q, for a recording that has them the wrong way round
    #[arg(long)]
    swap_iq: bool,
    /// The length of a symbol in samples [default: 1]
    #[arg(long, value_name = "N", value_parser = samples_per_symbol)]
    samples_per_symbol: Option<u32>,
    /// Drop this many samples from the start of each symbol, and average the rest
    #[arg(long, value_name = "N", default_value_t = 0)]
    guard: u32,
    /// The first frame's first sample [default: 0], or auto to find frames
    #[arg(long, value_name = "N|auto", value_parser = Start::parse)]
    start: Option<Start>,
    /// The distance between frame starts in samples [default: back to back, or any with --start auto]
    #[arg(long, value_name = "N")]
    period: Option<u64>,
    /// Samples per second, for carrier offsets in hertz [default: the recording's]
    #[arg(long, value_name = "HZ", value_parser = sample_rate)]
    sample_rate: Option<f64>,
    /// Which of a SigMF recording's interleaved channels to decode [default: 0]
    #[arg(long, value_name = "N")]
    channel: Option<usize>,
    /// Which recording to decode, in an archive of several
    #[arg(long, value_name = "NAME")]
    member: Option<String>,
}

impl Decode {
    pub fn run(self) -> Result<()> {
        let name = match self.file.to_str() {
            Some("-") => "standard input".into(),
            _ => self.file.display().to_string(),
        };
        self.decode(&name).context(name)
    }

    fn decode(&self, name: &str) -> Result<()> {
        let warn = |warning: &str| warn(format_args!("{name}: {warning}"));
        let recording = self.input.open(&self.file)?;
        recording.warnings.iter().for_each(|warning| warn(warning));
        let described = recording.description;
        let mut config = ReceiverConfig::new(self.config(&described)?);
        config.timing = self.input.timing(&described);
        let profile = config.decoder.profile;
        if let Some(recorded) = described.profile.filter(|&recorded| recorded != profile) {
            warn(&format!("the flags override its {}", profile_flags(recorded)));
        }
        let frame_length =
            Frontend::new(profile, config.timing).map_err(flag_error)?.frame_length();
        let sample_rate = self.input.sample_rate.or(described.sample_rate);
        let frame_seconds = sample_rate.map(|rate| frame_length as f64 / rate);
        self.search.set_ranges(&mut config, &described, frame_seconds, warn)?;
        let mut blueprint = self.priors.blueprint(self.with_auto_start(config, &described)?)?;
        blueprint.config.report_silence = blueprint.config.find_frames && blueprint.config.track;

        let config = blueprint.config;
        let mut console = Console::new(name, Watch::new(config));
        let printer = Printer { config, json: self.json, frame_seconds };
        if config.find_frames || config.max_delay.is_infinite() {
            Stream::new(blueprint.build()?, &printer).run(recording, &mut console)?;
        } else {
            let mut frames = Frames::new(recording, profile, config.timing)?;
            let plan = Plan::new(blueprint)?;
            if plan.needs_every_sample() {
                frames.keep_every_sample()?;
            }
            // A table makes each frame depend on the last.
            let threads = if config.track { 1 } else { self.threads() };
            pipeline::run(frames, plan, printer, threads, &mut console)?;
        }
        console.finish()
    }

    /// `config` made to find the frames, if the flags or else the recording ask for that.
    fn with_auto_start(
        &self,
        config: ReceiverConfig,
        described: &Description,
    ) -> Result<ReceiverConfig> {
        let recorded = described.start.filter(|_| !self.search.asks_for_any_delay());
        if self.input.start.or(recorded) != Some(Start::Auto) {
            return Ok(config);
        }
        let subject =
            if self.input.start.is_some() { "--start auto" } else { "its rodd:start of auto" };
        let Some(own) = config.decoder.listener else { return finding_frames(config, subject) };
        let conflict = match self.listener {
            Some(_) => "--self".into(),
            None => format!("its rodd:listener {}", Address::new(config.decoder.profile, own)),
        };
        Err(usage(format_args!(
            "{subject} does not go with {conflict}: a radio that transmits knows when its frames \
             start, so give --start a sample"
        )))
    }

    /// Flags come first, and the recording supplies what they leave open.
    fn config(&self, described: &Description) -> Result<Config> {
        let mut config = self.decoder.config(self.profile.over(described.profile)?)?;
        config.listener = self.listener.or(described.listener);
        let origin = if self.listener.is_some() { "--self" } else { "rodd:listener" };
        Codebook::memory_size(config).map_err(flag_error).context(origin)?;
        Ok(config)
    }

    fn threads(&self) -> usize {
        let cores = || thread::available_parallelism().map_or(1, NonZero::get);
        self.threads.map_or_else(|| cores().min(MAX_DEFAULT_THREADS), usize::from)
    }
}

impl InputArgs {
    fn open(&self, file: &Path) -> Result<Recording> {
        let mut recording = recording::open(file, self.format, self.member.as_deref())?;
        recording.select_channel(self.channel)?;
        recording.swap_iq = self.swap_iq;
        Ok(recording)
    }

    fn timing(&self, described: &Description) -> Timing {
        let mut timing = Timing::default();
        timing.samples_per_symbol =
            self.samples_per_symbol.or(described.samples_per_symbol).unwrap_or(1);
        timing.guard = self.guard;
        if let Some(Start::Sample(sample)) = self.start.or(described.start) {
            timing.start = sample;
        }
        timing.period = self.period.or(described.period);
        timing
    }
}
