//! One listener's simulated frames as a recording, with the true neighbors beside it.

use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use rodd::sim::{Sender, Trial};
use rodd::{Complex32, Profile};
use serde::Serialize;

use crate::address::Address;
use crate::exit::usage;
use crate::output::OutputFile;
use crate::recording::{Description, Format, RecordingWriter, beside};
use crate::scenario::Scenario;

pub struct Recorder {
    profile: Profile,
    samples: RecordingWriter,
    truth: OutputFile,
}

/// The fields that `decode --json` has too are named alike.
#[derive(Serialize)]
struct TruthLine {
    frame: u64,
    start: u64,
    neighbors: Vec<TrueNeighbor>,
    listener: Option<Address>,
}

#[derive(Serialize)]
struct TrueNeighbor {
    address: Address,
    snr_db: f32,
    gain: [f32; 2],
    carrier_offset: f32,
    delay: f32,
}

pub fn truth_path(recording: &Path) -> PathBuf {
    beside(recording, "truth.jsonl")
}

impl Recorder {
    pub fn claim(
        path: &Path,
        format: Option<Format>,
        force: bool,
        scenario: &Scenario,
        listener: Option<u64>,
    ) -> Result<Self> {
        if OutputFile::is_stream(path) {
            return Err(usage("a simulated recording needs a file, to put its truth beside"));
        }
        // The ranges are the channel's, even if this run's decoder was given others.
        let profile = scenario.channel.profile;
        let mut config = scenario.channel.receiver_config(profile);
        (config.decoder.listener, config.timing) = (listener, scenario.receiver.config.timing);
        config.find_frames = scenario.receiver.config.find_frames;
        let description = Description::of(&config);
        let samples = RecordingWriter::create(path, format, force, description)?;
        Ok(Self { profile, samples, truth: OutputFile::claim(truth_path(path), force)? })
    }

    /// Each frame comes after its gap. A last gap with no frame may follow.
    pub fn write(
        mut self,
        pieces: impl Iterator<Item = Result<(Vec<Complex32>, Option<Trial>), rodd::Error>>,
    ) -> Result<()> {
        let address = |value| Address::new(self.profile, value);
        let describe = |sender: &Sender| TrueNeighbor {
            address: address(sender.address),
            snr_db: 20.0 * sender.gain.norm().log10(),
            gain: [sender.gain.re, sender.gain.im],
            carrier_offset: sender.carrier_offset,
            delay: sender.delay,
        };
        let mut spool = BufWriter::new(self.truth.scratch()?);
        let mut position = 0;
        for (frame, piece) in (0..).zip(pieces) {
            let (gap, trial) = piece?;
            self.samples.write(&gap)?;
            let Some(Trial { frame: samples, listener, mut senders, .. }) = trial else { break };
            self.samples.write(&samples)?;
            let start = position + gap.len() as u64;
            position = start + samples.len() as u64;
            senders.sort_by(|a, b| b.gain.norm().total_cmp(&a.gain.norm()));
            let neighbors = senders.iter().map(describe).collect();
            serde_json::to_writer(
                &mut spool,
                &TruthLine { frame, start, neighbors, listener: listener.map(address) },
            )?;
            writeln!(spool)?;
        }
        let mut spool = spool.into_inner()?;
        spool.rewind()?;
        let truth = self.truth.stage(|out| Ok(io::copy(&mut spool, out).map(drop)?))?;
        self.samples.finish()?;
        truth.commit()
    }
}
