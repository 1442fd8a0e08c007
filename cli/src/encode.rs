//! `rodd encode`

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use rodd::Complex32;

use crate::address;
use crate::args::{ProfileArgs, choice, flag_error, sample_rate, samples_per_symbol};
use crate::exit::usage;
use crate::recording::{Description, Format, RecordingWriter};

const EXAMPLES: &str = "\
Examples:
  rodd encode --preset chirp-1024 --address 1234 -o node.cf32
  rodd encode --preset mac48 --address 02:00:5e:10:00:01 --seed 7 -o node.sigmf-meta";

/// Write the signature of an address as a recording
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Encode {
    /// Decimal, 0x hex, a MAC address or dotted IPv4. Repeat the flag for a sum of signatures
    #[arg(long, value_name = "A", required = true, value_parser = address::parse)]
    address: Vec<u64>,
    /// A raw IQ or SigMF file, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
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
    /// Samples per second, to note in SigMF metadata
    #[arg(long, value_name = "HZ", value_parser = sample_rate)]
    sample_rate: Option<f64>,
    #[command(flatten)]
    profile: ProfileArgs,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let profile = self.profile.profile()?;
        if self.samples_per_symbol > 65_536 {
            return Err(usage("--samples-per-symbol must be from 1 to 65536"));
        }
        if self.output == *"-" && io::stdout().is_terminal() {
            return Err(usage("samples are binary: pipe them, or name a file with -o"));
        }
        let mut frame = vec![Complex32::ZERO; profile.slots()];
        let mut signature = frame.clone();
        for &address in &self.address {
            profile.encode(address, &mut signature).map_err(flag_error)?;
            frame.iter_mut().zip(&signature).for_each(|(sum, symbol)| *sum += symbol);
        }
        let description = Description {
            profile: Some(profile),
            listener: None,
            samples_per_symbol: Some(self.samples_per_symbol),
            sample_rate: self.sample_rate,
        };
        let mut writer =
            RecordingWriter::create(&self.output, self.format, self.force, description)?;
        for symbol in frame {
            writer.write(&vec![symbol; self.samples_per_symbol as usize])?;
        }
        writer.finish()
    }
}
