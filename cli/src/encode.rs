//! `rodd encode`

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use rodd::{Complex32, Profile, SymbolShape};

use crate::address;
use crate::args::{ProfileArgs, choice, flag_error, sample_rate, samples_per_symbol};
use crate::exit::usage;
use crate::output::OutputFile;
use crate::recording::{Description, Format, RecordingWriter};

const EXAMPLES: &str = "\
Examples:
  rodd encode --preset chirp-1024 --address 1234 -o node.cf32
  rodd encode --preset mac48 --address 02:00:5e:10:00:01 --seed 7 -o node.sigmf-meta
  rodd encode --preset chirp-1024 --address 7 --samples-per-symbol 8 --ramp 2 -o node.cs16
  rodd encode --preset chirp-1024 --address 7 --schedule switch.bin";

/// Write the signature of an address as a recording
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Encode {
    /// Decimal, 0x hex, a MAC address or dotted IPv4. Repeat the flag for a sum of signatures
    #[arg(long, value_name = "A", required = true, value_parser = address::parse)]
    address: Vec<u64>,
    /// A raw IQ or SigMF file, or - for standard output
    #[arg(short, long, value_name = "FILE", required_unless_present = "schedule")]
    output: Option<PathBuf>,
    /// Write the on/off schedule for the radio's switch: slot n is bit n % 8 of byte n / 8
    #[arg(long, value_name = "FILE")]
    schedule: Option<PathBuf>,
    /// Such as cf32, cs16, cs8, cu8 or sigmf [default: by extension]
    #[arg(long, value_name = "F", value_parser = choice(Format::NAMES))]
    #[arg(ignore_case = true, hide_possible_values = true)]
    format: Option<Format>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    /// Hold each symbol for this many samples
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = samples_per_symbol)]
    samples_per_symbol: u32,
    /// Give each symbol smooth edges of this many samples, which narrows the spectrum
    #[arg(long, value_name = "SAMPLES", default_value_t = 0)]
    ramp: u32,
    /// Samples per second, to note in SigMF metadata
    #[arg(long, value_name = "HZ", value_parser = sample_rate)]
    sample_rate: Option<f64>,
    #[command(flatten)]
    profile: ProfileArgs,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let (profile, shape) = (self.profile.profile()?, self.shape()?);
        let is_stdout = |path: &Option<PathBuf>| path.as_ref().is_some_and(|path| path == "-");
        if (is_stdout(&self.output) || is_stdout(&self.schedule)) && io::stdout().is_terminal() {
            return Err(usage("the output is binary: pipe it, or name a file"));
        }
        let (symbols, mask) = self.sum(profile).map_err(flag_error)?;
        let writer = self.output.as_ref().map(|path| self.create(path, profile)).transpose()?;
        let schedule = self.schedule.as_ref().map(|path| OutputFile::claim(path, self.force));
        let schedule = schedule.transpose()?;
        if let Some(mut writer) = writer {
            let amplitudes: Vec<_> = shape.amplitudes().collect();
            for symbol in symbols {
                writer.write(&amplitudes.iter().map(|size| symbol * size).collect::<Vec<_>>())?;
            }
            writer.finish()?;
        }
        schedule.map_or(Ok(()), |file| file.write(|out| Ok(out.write_all(&mask)?)))
    }

    fn shape(&self) -> Result<SymbolShape> {
        if self.ramp > 0 && self.samples_per_symbol < 3 {
            return Err(usage("--ramp needs room for its edges: --samples-per-symbol 3 or more"));
        }
        SymbolShape::new(self.samples_per_symbol, self.ramp).map_err(flag_error)
    }

    /// The sum of the signatures, and the slots in which any of them is on.
    fn sum(&self, profile: Profile) -> Result<(Vec<Complex32>, Vec<u8>), rodd::Error> {
        let mut sum = vec![Complex32::ZERO; profile.slots()];
        let mut any_on = vec![0; profile.slots().div_ceil(8)];
        let (mut signature, mut mask) = (sum.clone(), any_on.clone());
        for &address in &self.address {
            profile.encode(address, &mut signature)?;
            profile.schedule(address, &mut mask)?;
            sum.iter_mut().zip(&signature).for_each(|(sum, symbol)| *sum += symbol);
            any_on.iter_mut().zip(&mask).for_each(|(any, bits)| *any |= bits);
        }
        Ok((sum, any_on))
    }

    fn create(&self, path: &Path, profile: Profile) -> Result<RecordingWriter> {
        let description = Description {
            profile: Some(profile),
            samples_per_symbol: Some(self.samples_per_symbol),
            sample_rate: self.sample_rate,
            ..Description::default()
        };
        RecordingWriter::create(path, self.format, self.force, description)
    }
}
