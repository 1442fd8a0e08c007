//! Sends results and messages out in order, and sums up the run.

use std::io::{self, StdoutLock, Write};
use std::mem;

use anyhow::{Context, Error, Result, ensure};

use crate::exit::{complain, warn};
use crate::text::count;

/// What a stretch of the recording prints.
#[derive(Default)]
pub struct Printout {
    pub text: Vec<u8>,
    /// The frames in `text`, and those of them that give no reason to doubt the flags.
    pub frames: usize,
    pub accounted_for: usize,
    pub neighbors: usize,
    /// A message for each frame that could not be decoded.
    pub bad_frames: Vec<String>,
    pub warnings: Vec<String>,
    /// What ends the run here.
    pub fault: Option<Error>,
}

pub struct Console<'n> {
    /// The recording's name.
    name: &'n str,
    stdout: StdoutLock<'static>,
    frames: usize,
    accounted_for: usize,
    neighbors: usize,
    bad_frames: usize,
}

impl<'n> Console<'n> {
    pub fn new(name: &'n str) -> Self {
        Self {
            name,
            stdout: io::stdout().lock(),
            frames: 0,
            accounted_for: 0,
            neighbors: 0,
            bad_frames: 0,
        }
    }

    pub fn warn(&self, warning: &str) {
        warn(format_args!("{}: {warning}", self.name));
    }

    /// Leaves `printout` empty, to be used again.
    pub fn print(&mut self, printout: &mut Printout) -> Result<()> {
        let written = self.stdout.write_all(&printout.text).and_then(|()| self.stdout.flush());
        written.context("cannot print the results")?;
        printout.text.clear();
        self.frames += mem::take(&mut printout.frames);
        self.accounted_for += mem::take(&mut printout.accounted_for);
        self.neighbors += mem::take(&mut printout.neighbors);
        self.bad_frames += printout.bad_frames.len();
        for message in printout.bad_frames.drain(..) {
            complain(format_args!("{}: {message}", self.name));
        }
        printout.warnings.drain(..).for_each(|warning| self.warn(&warning));
        printout.fault.take().map_or(Ok(()), Err)
    }

    /// `hint` is for a run that explained nothing, if its frames have not each said so. `advice`
    /// is for one that found nobody.
    pub fn finish(self, hint: Option<&str>, advice: Option<String>) -> Result<()> {
        if let Some(hint) = hint.filter(|_| self.frames > 0 && self.accounted_for == 0) {
            self.warn(&format!("no frame is fully explained: {hint}"));
        }
        if let Some(advice) = advice.filter(|_| self.neighbors + self.bad_frames == 0) {
            self.warn(&format!("found nobody: {advice}"));
        }
        let (bad, all) = (self.bad_frames, count(self.frames + self.bad_frames, "frame"));
        ensure!(bad == 0, "{bad} of {all} could not be decoded");
        Ok(())
    }
}
