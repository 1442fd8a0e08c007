//! The flags that say what is on the air.

use anyhow::Result;
use clap::Args;
use rodd::{ChirpParams, Profile, PulseParams, Scheme, SegmentedParams};

use super::{choice, first_given, flag_error, refuse};
use crate::address::parse_integer;
use crate::exit::usage;

/// A preset, custom parameters, or a preset with some parameters changed.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Profile", about = None, long_about = None)]
pub struct ProfileArgs {
    /// A named set of parameters
    ///
    /// The flags under "Profile" change them.
    #[arg(long, value_name = "P", value_parser = choice(Profile::PRESETS))]
    preset: Option<Profile>,
    /// The network's seed [default: 0]
    #[arg(long, value_name = "S", value_parser = parse_integer)]
    seed: Option<u64>,
    /// Chirp: a frame has 2^m slots
    #[arg(long, value_name = "BITS")]
    m: Option<u32>,
    /// Chirp: address bits in the codeword's linear part
    #[arg(long, value_name = "BITS")]
    n1: Option<u32>,
    /// Chirp: address bits in the codeword's quadratic part
    #[arg(long, value_name = "BITS")]
    n2: Option<u32>,
    /// Chirp: the off slots repeat 2^m0 times; 0 means no off slots
    #[arg(long, value_name = "BITS")]
    m0: Option<u32>,
    /// Pulse: slots in a frame, or in each of its three segments
    #[arg(long, value_name = "M")]
    slots: Option<u32>,
    /// Pulse: the share of slots that are on, as a fraction or in 65536ths
    #[arg(long, value_name = "Q", value_parser = parse_density)]
    density: Option<u32>,
    /// Pulse: the number of addresses [default: 10000]
    #[arg(long, value_name = "N")]
    addresses: Option<u32>,
    /// Pulse: send every pulse with phase 0
    #[arg(long)]
    no_random_phases: bool,
    /// Pulse: send 32-bit addresses as three 16-bit signatures
    #[arg(long)]
    segmented: bool,
}

impl ProfileArgs {
    /// The profile that the flags name.
    pub fn profile(&self) -> Result<Profile> {
        self.over(None)
    }

    /// The profile that the flags name, with `default` supplying what they leave open.
    pub fn profile_or(&self, default: Profile) -> Result<Profile> {
        let other_family = match default.scheme() {
            Scheme::Chirp(_) => self.pulse_flag(),
            _ => self.chirp_flag(),
        };
        self.over(other_family.is_none().then_some(default))
    }

    /// As [`profile_or`](Self::profile_or), but flags of the other family than `base` are refused.
    pub fn over(&self, base: Option<Profile>) -> Result<Profile> {
        let scheme = match self.preset.or(base).map(|profile| profile.scheme()) {
            Some(Scheme::Chirp(params)) => self.chirp(Some(params)),
            Some(Scheme::Pulse(params)) => self.pulse(Some(params), self.segmented),
            Some(Scheme::Segmented(params)) => self.pulse(Some(params.segment()), true),
            _ if self.chirp_flag().is_some() => self.chirp(None),
            _ if self.pulse_flag().is_some() => self.pulse(None, self.segmented),
            _ => Err(usage("no profile: pass one such as --preset chirp-1024")),
        }?;
        let seed = self.seed.or(base.map(|profile| profile.seed()));
        Ok(Profile::new(scheme).with_seed(seed.unwrap_or(0)))
    }

    fn chirp(&self, base: Option<ChirpParams>) -> Result<Scheme> {
        refuse(self.pulse_flag(), "pulse profiles, and this is a chirp profile")?;
        let params = ChirpParams::new(
            required("--m", self.m, base.map(|params| params.m()))?,
            required("--n1", self.n1, base.map(|params| params.n1()))?,
            required("--n2", self.n2, base.map(|params| params.n2()))?,
            required("--m0", self.m0, base.map(|params| params.m0()))?,
        );
        params.map(Scheme::Chirp).map_err(flag_error)
    }

    fn pulse(&self, base: Option<PulseParams>, segmented: bool) -> Result<Scheme> {
        refuse(self.chirp_flag(), "chirp profiles, and this is a pulse profile")?;
        let slots = required("--slots", self.slots, base.map(|params| params.slots() as u32))?;
        let density = required("--density", self.density, base.map(|params| params.density()))?;
        if segmented {
            refuse(self.unsegmented_flag(), "pulse profiles that are not segmented")?;
            return SegmentedParams::new(slots, density).map(Scheme::Segmented).map_err(flag_error);
        }
        let addresses = self.addresses.or(base.map(|params| params.addresses())).unwrap_or(10_000);
        let phases = !self.no_random_phases && base.is_none_or(|params| params.random_phases());
        let params = PulseParams::new(slots, density, addresses).map_err(flag_error)?;
        Ok(Scheme::Pulse(params.with_random_phases(phases)))
    }

    fn chirp_flag(&self) -> Option<&'static str> {
        let flags = [("--m", self.m), ("--n1", self.n1), ("--n2", self.n2), ("--m0", self.m0)];
        first_given(&flags.map(|(flag, value)| (flag, value.is_some())))
    }

    fn pulse_flag(&self) -> Option<&'static str> {
        self.unsegmented_flag().or(first_given(&[
            ("--slots", self.slots.is_some()),
            ("--density", self.density.is_some()),
            ("--segmented", self.segmented),
        ]))
    }

    fn unsegmented_flag(&self) -> Option<&'static str> {
        first_given(&[
            ("--addresses", self.addresses.is_some()),
            ("--no-random-phases", self.no_random_phases),
        ])
    }
}

fn required(flag: &str, given: Option<u32>, base: Option<u32>) -> Result<u32> {
    given.or(base).ok_or_else(|| usage(format_args!("a profile with no --preset needs {flag}")))
}

fn parse_density(text: &str) -> Result<u32, &'static str> {
    let fraction = || text.parse().ok().filter(|q: &f64| *q > 0.0 && *q <= 0.5);
    let density = text.parse().ok().or_else(|| Some((fraction()? * 65_536.0).round() as u32));
    density.ok_or("expected a fraction up to 0.5, or a whole number of 65536ths")
}

/// The flags that name `profile`.
pub fn profile_flags(profile: Profile) -> String {
    let preset = Profile::PRESETS.iter().find(|(_, preset)| preset.scheme() == profile.scheme());
    let shape = |p: PulseParams| format!("--slots {} --density {}", p.slots(), p.density());
    let scheme = match (preset, profile.scheme()) {
        (Some((name, _)), _) => format!("--preset {name}"),
        (_, Scheme::Chirp(p)) => {
            format!("--m {} --n1 {} --n2 {} --m0 {}", p.m(), p.n1(), p.n2(), p.m0())
        }
        (_, Scheme::Pulse(p)) => {
            let phases = if p.random_phases() { "" } else { " --no-random-phases" };
            format!("{} --addresses {}{phases}", shape(p), p.addresses())
        }
        (_, Scheme::Segmented(p)) => format!("--segmented {}", shape(p.segment())),
        (_, other) => unreachable!("no flags lead to {other:?}"),
    };
    match profile.seed() {
        0 => scheme,
        seed => format!("{scheme} --seed {seed}"),
    }
}
