//! The flags that say how to decode.

use std::fmt::Display;

use anyhow::Result;
use clap::Args;
use rodd::{Backend, Config, Decoder, Detector, Effort, Profile, Scheme};

use super::{choice, first_given, flag_error, profile_flags, refuse};

pub const EFFORTS: &[(&str, Effort)] =
    &[("paper", Effort::Paper), ("standard", Effort::Standard), ("deep", Effort::Deep)];
const DETECTORS: &[(&str, Detector)] = &[
    ("strikes", Detector::Strikes),
    ("energy", Detector::Energy),
    ("coherent", Detector::Coherent),
];

/// Every field of a [`Config`] but the profile and the listener.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Decoder", about = None, long_about = None)]
pub struct DecoderArgs {
    /// Chirp: how hard to search [default: standard]
    #[arg(long, value_name = "E", value_parser = choice(EFFORTS))]
    effort: Option<Effort>,
    /// Chirp: do not measure and cancel carrier offsets
    #[arg(long)]
    no_offset_tracking: bool,
    /// Do not remove DC
    #[arg(long)]
    no_dc_rejection: bool,
    /// Effort paper: T_max, the most iterations
    #[arg(long, value_name = "N", hide_short_help = true)]
    paper_iterations: Option<u32>,
    /// Effort paper: eta_0, the least magnitude of a neighbor's gain
    #[arg(long, value_name = "X", hide_short_help = true)]
    paper_min_gain: Option<f32>,
    /// Effort paper: n_0, the most gains below eta_0
    #[arg(long, value_name = "N", hide_short_help = true)]
    paper_max_weak: Option<u32>,
    /// Pulse: how to detect [default: strikes]
    #[arg(long, value_name = "D", value_parser = choice(DETECTORS))]
    detector: Option<Detector>,
    /// Pulse: the strikes that an address survives [default: the preset's, or 3]
    #[arg(long, value_name = "T")]
    tolerance: Option<u32>,
    /// Pulse: a slot is silent below this many times the noise power [default: the preset's, or 3]
    #[arg(long, value_name = "X")]
    threshold: Option<f32>,
    /// Pulse: the noise power per slot [default: estimated from each frame]
    #[arg(long, value_name = "X")]
    noise_power: Option<f64>,
    /// Pulse: keep no signature matrix; slow, but tiny for any number of addresses
    #[arg(long, hide_short_help = true)]
    matrix_free: bool,
    /// The most neighbors to report per frame [default: 128]
    #[arg(long, value_name = "N")]
    max_neighbors: Option<usize>,
    /// Stop each frame's search after about this many transforms' worth of work
    #[arg(long, value_name = "N")]
    work_limit: Option<u32>,
    /// The instruction set: reference, portable, ssse3, avx2 or avx512 [default: the fastest]
    #[arg(long, value_name = "B", value_parser = parse_backend)]
    backend: Option<Backend>,
}

impl DecoderArgs {
    /// A checked configuration for a silent listener.
    pub fn config(&self, profile: Profile) -> Result<Config> {
        self.refuse_idle_flags(profile)?;
        let mut config = Config::new(profile);
        set(&mut config.max_neighbors, self.max_neighbors);
        set(&mut config.backend, self.backend);
        config.work_limit = self.work_limit;
        set(&mut config.chirp.effort, self.effort);
        config.chirp.track_offsets = !self.no_offset_tracking;
        config.chirp.reject_dc = !self.no_dc_rejection;
        set(&mut config.chirp.paper_iterations, self.paper_iterations);
        config.chirp.paper_min_gain = self.paper_min_gain;
        set(&mut config.chirp.paper_max_weak, self.paper_max_weak);
        set(&mut config.pulse.detector, self.detector);
        set(&mut config.pulse.tolerance, self.tolerance);
        set(&mut config.pulse.threshold, self.threshold);
        config.pulse.noise_power = self.noise_power;
        config.pulse.matrix_free = self.matrix_free;
        Decoder::memory_size(config).map_err(flag_error)?;
        Ok(config)
    }

    fn refuse_idle_flags(&self, profile: Profile) -> Result<()> {
        let paper = first_given(&[
            ("--paper-iterations", self.paper_iterations.is_some()),
            ("--paper-min-gain", self.paper_min_gain.is_some()),
            ("--paper-max-weak", self.paper_max_weak.is_some()),
        ]);
        let chirp = first_given(&[
            ("--effort", self.effort.is_some()),
            ("--no-offset-tracking", self.no_offset_tracking),
        ]);
        let pulse = first_given(&[
            ("--detector", self.detector.is_some()),
            ("--tolerance", self.tolerance.is_some()),
            ("--threshold", self.threshold.is_some()),
            ("--noise-power", self.noise_power.is_some()),
            ("--matrix-free", self.matrix_free),
        ]);
        match profile.scheme() {
            Scheme::Chirp(_) => refuse(pulse, "pulse profiles, and this is a chirp profile")?,
            _ => refuse(chirp.or(paper), "chirp profiles, and this is a pulse profile")?,
        }
        refuse(paper.filter(|_| self.effort != Some(Effort::Paper)), "--effort paper")
    }
}

fn set<T>(field: &mut T, flag: Option<T>) {
    if let Some(value) = flag {
        *field = value;
    }
}

fn parse_backend(text: &str) -> Result<Backend, String> {
    Backend::available().find(|backend| backend.name() == text).ok_or_else(|| {
        let names: Vec<_> = Backend::available().map(Backend::name).collect();
        format!("this CPU runs {}", names.join(", "))
    })
}

/// The flags that give `config`: the profile's, then the options that differ from their defaults.
/// The listener and the back end are left out, as they belong to one machine.
pub fn config_flags(config: &Config) -> String {
    changed_options(config)
        .fold(profile_flags(config.profile), |flags, flag| format!("{flags} --{flag}"))
}

/// The decoder in words: its kind, then the options that differ from their defaults.
pub fn decoder_words(config: &Config) -> Vec<String> {
    let kind = match config.profile.scheme() {
        Scheme::Chirp(_) => name_in(EFFORTS, config.chirp.effort).map(|n| format!("{n} effort")),
        _ => name_in(DETECTORS, config.pulse.detector).map(|name| format!("{name} detector")),
    };
    let is_kind = |option: &str| option.starts_with("effort") || option.starts_with("detector");
    let options = changed_options(config).filter(|option| !is_kind(option));
    kind.into_iter().chain(options.map(|option| option.replace('-', " "))).collect()
}

fn changed_options(config: &Config) -> impl Iterator<Item = String> {
    let defaults = option_flags(&Config::new(config.profile));
    option_flags(config).into_iter().filter(move |flag| !defaults.contains(flag))
}

fn name_in<T: PartialEq>(table: &[(&'static str, T)], value: T) -> Option<&'static str> {
    table.iter().find(|row| row.1 == value).map(|row| row.0)
}

fn option_flags(config: &Config) -> Vec<String> {
    fn flag(name: &str, value: Option<impl Display>) -> Option<String> {
        value.map(|value| format!("{name} {value}"))
    }
    let (chirp, pulse) = (config.chirp, config.pulse);
    let flags = [
        flag("effort", name_in(EFFORTS, chirp.effort)),
        (!chirp.track_offsets).then(|| "no-offset-tracking".into()),
        (!chirp.reject_dc).then(|| "no-dc-rejection".into()),
        flag("paper-iterations", Some(chirp.paper_iterations)),
        flag("paper-min-gain", chirp.paper_min_gain),
        flag("paper-max-weak", Some(chirp.paper_max_weak)),
        flag("detector", name_in(DETECTORS, pulse.detector)),
        flag("threshold", Some(pulse.threshold)),
        flag("tolerance", Some(pulse.tolerance)),
        flag("noise-power", pulse.noise_power),
        pulse.matrix_free.then(|| "matrix-free".into()),
        flag("max-neighbors", Some(config.max_neighbors)),
        flag("work-limit", config.work_limit),
    ];
    flags.into_iter().flatten().collect()
}
