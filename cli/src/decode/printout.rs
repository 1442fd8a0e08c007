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
    /// Where in `text` the first frame that is not explained says so.
    pub place_for_causes: Option<usize>,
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
    /// Why a frame may not be explained, until that has been printed.
    pub likely_causes: Option<String>,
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
            likely_causes: None,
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
        if let Some(place) = printout.place_for_causes.take()
            && let Some(causes) = self.likely_causes.take()
        {
            printout.text.splice(place..place, format!(": {causes}").into_bytes());
        }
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

    /// `advice` is for a run that found nobody.
    pub fn finish(self, advice: Option<String>) -> Result<()> {
        let explained_nothing = self.frames > 0 && self.accounted_for == 0;
        if let Some(causes) = self.likely_causes.as_ref().filter(|_| explained_nothing) {
            self.warn(&format!("no frame is fully explained: {causes}"));
        }
        if let Some(advice) = advice.filter(|_| self.neighbors + self.bad_frames == 0) {
            self.warn(&format!("found nobody: {advice}"));
        }
        let (bad, all) = (self.bad_frames, count(self.frames + self.bad_frames, "frame"));
        ensure!(bad == 0, "{bad} of {all} could not be decoded");
        Ok(())
    }
}
