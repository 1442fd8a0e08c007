//! The flags that tell a receiver whom to expect.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use rodd::{Effort, Receiver, ReceiverConfig, Scheme};

use super::{flag_error, refuse};
use crate::known;

pub const MAX_KNOWN: u32 = 1_000_000;

#[derive(Args)]
#[command(next_help_heading = "Expected neighbors", about = None, long_about = None)]
pub struct PriorArgs {
    /// Chirp: addresses that need less evidence, as a list or a CSV
    #[arg(long, value_name = "FILE")]
    known: Option<PathBuf>,
    /// Keep a neighbor table, and report who joins and leaves. Chirps in it need little evidence
    #[arg(long)]
    track: bool,
    /// A neighbor has left once it is missed in this many frames in a row [default: 3]
    #[arg(long, value_name = "N", requires = "track")]
    max_missed: Option<u32>,
}

/// All that a receiver is built from.
#[derive(Clone)]
pub struct Blueprint {
    pub config: ReceiverConfig,
    pub known: Vec<u64>,
}

impl PriorArgs {
    pub fn known_path(&self) -> Option<&Path> {
        self.known.as_deref()
    }

    pub fn blueprint(&self, mut config: ReceiverConfig) -> Result<Blueprint> {
        config.track = self.track;
        config.max_missed = self.max_missed.unwrap_or(config.max_missed);
        let mut blueprint = Blueprint::from(config);
        if let Some(path) = &self.known {
            blueprint.set_known("--known", || known::read(path, config.decoder.profile))?;
        }
        if !blueprint.is_plain() {
            Receiver::memory_size(blueprint.config).map_err(flag_error)?;
        }
        Ok(blueprint)
    }
}

impl From<ReceiverConfig> for Blueprint {
    fn from(config: ReceiverConfig) -> Self {
        Self { config, known: Vec::new() }
    }
}

impl Blueprint {
    /// Calls `list` only if the decoder can use one.
    pub fn set_known(&mut self, flag: &str, list: impl FnOnce() -> Result<Vec<u64>>) -> Result<()> {
        let decoder = self.config.decoder;
        let is_pulse = !matches!(decoder.profile.scheme(), Scheme::Chirp(_));
        refuse(is_pulse.then_some(flag), "chirp profiles, and this is a pulse profile")?;
        let is_paper = decoder.chirp.effort == Effort::Paper;
        refuse(is_paper.then_some(flag), "--effort standard and deep")?;
        self.known = list()?;
        self.config.max_known = self.known.len();
        ensure!(
            self.known.len() <= MAX_KNOWN as usize,
            "{flag}: the limit is {MAX_KNOWN} addresses"
        );
        Ok(())
    }

    /// Whether a front end and a decoder do all that this receiver would.
    pub fn is_plain(&self) -> bool {
        let mut plain = ReceiverConfig::new(self.config.decoder);
        plain.timing = self.config.timing;
        // Only a receiver searches offsets past a quarter of the symbol rate.
        let quarter = (self.config.decoder.profile.slots() / 4) as f32;
        self.config == plain && self.config.decoder.max_offset <= quarter
    }

    pub fn build(&self) -> Result<Receiver<'static>, rodd::Error> {
        let mut receiver = Receiver::new(self.config)?;
        receiver.set_known(&self.known)?;
        Ok(receiver)
    }
}
