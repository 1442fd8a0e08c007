//! Sends results and messages out in order, and sums up the run.

use std::io::{self, StdoutLock, Write};

use anyhow::{Context, Error, Result, ensure};

use super::watch::{Symptoms, Watch};
use crate::exit::{complain, warn};
use crate::text::count;

/// What a stretch of the recording prints.
#[derive(Default)]
pub struct Printout {
    pub text: Vec<u8>,
    /// Where in `text` the first frame that is not explained says so.
    pub place_for_causes: Option<usize>,
    /// Of the frames in `text`.
    pub frames: Vec<Symptoms>,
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
    pub watch: Watch,
    frames: usize,
    bad_frames: usize,
}

impl<'n> Console<'n> {
    pub fn new(name: &'n str, watch: Watch) -> Self {
        Self { name, stdout: io::stdout().lock(), watch, frames: 0, bad_frames: 0 }
    }

    pub fn warn(&self, warning: &str) {
        warn(format_args!("{}: {warning}", self.name));
    }

    /// Leaves `printout` empty, to be used again.
    pub fn print(&mut self, printout: &mut Printout) -> Result<()> {
        if let Some(place) = printout.place_for_causes.take()
            && let Some(causes) = self.watch.take_causes()
        {
            printout.text.splice(place..place, format!(": {causes}").into_bytes());
        }
        let written = self.stdout.write_all(&printout.text).and_then(|()| self.stdout.flush());
        written.context("cannot print the results")?;
        printout.text.clear();
        self.frames += printout.frames.len();
        for symptoms in printout.frames.drain(..) {
            self.watch.follow(symptoms).for_each(|warning| self.warn(&warning));
        }
        self.bad_frames += printout.bad_frames.len();
        for message in printout.bad_frames.drain(..) {
            complain(format_args!("{}: {message}", self.name));
        }
        printout.warnings.drain(..).for_each(|warning| self.warn(&warning));
        printout.fault.take().map_or(Ok(()), Err)
    }

    pub fn finish(mut self) -> Result<()> {
        let (bad, all) = (self.bad_frames, count(self.frames + self.bad_frames, "frame"));
        if (self.frames > 0 || bad == 0)
            && let Some(warning) = self.watch.sum_up()
        {
            self.warn(&warning);
        }
        ensure!(bad == 0, "{bad} of {all} could not be decoded");
        Ok(())
    }
}
