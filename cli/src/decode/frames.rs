//! Cuts a recording into batches of frames.

use anyhow::{Context, Result, ensure};
use rodd::frontend::{Frontend, Timing};
use rodd::{Complex32, Profile};

use crate::args::flag_error;
use crate::recording::{Event, Recording};

/// Where a frame lies in the recording.
#[derive(Clone, Copy)]
pub struct Place {
    pub index: u64,
    pub start: u64,
    samples_per_symbol: u32,
}

impl Place {
    /// The first sample of `slot`.
    pub fn sample(self, slot: usize) -> u64 {
        self.start + slot as u64 * u64::from(self.samples_per_symbol)
    }
}

/// Consecutive frames, and the warnings that follow them.
#[derive(Default)]
pub struct Batch {
    places: Vec<Place>,
    slots: Vec<Complex32>,
    pub warnings: Vec<String>,
}

impl Batch {
    pub fn frames(&self) -> impl Iterator<Item = (Place, &[Complex32])> {
        let frame_length = self.slots.len().checked_div(self.places.len()).unwrap_or(1);
        self.places.iter().copied().zip(self.slots.chunks(frame_length))
    }
}

pub struct Frames {
    recording: Recording,
    profile: Profile,
    timing: Timing,
    frontend: Frontend,
    frame: Vec<Complex32>,
    frames_read: u64,
    samples_read: u64,
    /// The recording has ended or failed.
    pub finished: bool,
}

impl Frames {
    pub fn new(recording: Recording, profile: Profile, timing: Timing) -> Result<Self> {
        let frontend = Frontend::new(profile, timing).map_err(flag_error)?;
        let period = timing.period.unwrap_or(frontend.frame_length());
        let row = recording.row_length.unwrap_or(period);
        ensure!(
            row == period,
            "its rows have {row} samples, but frames are {period} apart: check the profile, \
             --samples-per-symbol and --period, or save the array flat"
        );
        let frame = vec![Complex32::ZERO; profile.slots()];
        let (frames_read, samples_read, finished) = (0, 0, false);
        Ok(Self {
            recording,
            profile,
            timing,
            frontend,
            frame,
            frames_read,
            samples_read,
            finished,
        })
    }

    pub fn frame_length(&self) -> u64 {
        self.frontend.frame_length()
    }

    /// Refills `batch`. It never waits for more input while it has something to show.
    pub fn read(&mut self, batch: &mut Batch) -> Result<()> {
        batch.places.clear();
        batch.slots.clear();
        batch.warnings.clear();
        while batch.places.is_empty() && batch.warnings.is_empty() && !self.finished {
            self.advance(batch).inspect_err(|_| self.finished = true)?;
        }
        Ok(())
    }

    fn advance(&mut self, batch: &mut Batch) -> Result<()> {
        let position = self.samples_read;
        match self.recording.next_event().with_context(|| format!("at sample {position}"))? {
            Event::Samples(mut samples) => {
                self.samples_read += samples.len() as u64;
                while self.frontend.fill(&mut samples, &mut self.frame)? {
                    let end = self.samples_read - samples.len() as u64;
                    batch.slots.extend(&self.frame);
                    batch.places.push(Place {
                        index: self.frames_read,
                        start: end - self.frontend.frame_length(),
                        samples_per_symbol: self.timing.samples_per_symbol,
                    });
                    self.frames_read += 1;
                }
                Ok(())
            }
            Event::Jump(jump) => self.cross(jump, &mut batch.warnings),
            Event::End { stray_bytes, early } => self.end(stray_bytes, early, &mut batch.warnings),
        }
    }

    /// With a period, frames keep to the radio's clock. Without, they resume where the samples do.
    fn cross(&mut self, jump: i128, warnings: &mut Vec<String>) -> Result<()> {
        let (position, pending) = (self.samples_read, self.frontend.pending());
        if pending > 0 {
            warnings.push(format!(
                "core:global_index jumps by {jump} at sample {position}: dropped a frame after \
                 {pending} samples"
            ));
        }
        match u64::try_from(jump) {
            Ok(lost) if self.timing.period.is_some() => self.frontend.skip(lost),
            _ => {
                let mut timing = self.timing;
                timing.start = timing.start.saturating_sub(position);
                self.frontend = Frontend::new(self.profile, timing)?;
            }
        }
        Ok(())
    }

    fn end(&mut self, stray_bytes: usize, early: bool, warnings: &mut Vec<String>) -> Result<()> {
        self.finished = true;
        let (total, length) = (self.samples_read, self.frame_length());
        ensure!(total > 0 || stray_bytes > 0, "the recording is empty: it has no samples");
        ensure!(
            self.frames_read > 0,
            "less than one frame: it ends after {total} samples, and a frame needs {length} in a \
             row from sample {}",
            self.timing.start
        );
        if early {
            warnings.push(format!("it ends at sample {total}, sooner than its header says"));
        }
        match self.frontend.pending() {
            0 if stray_bytes == 0 => {}
            0 => warnings.push(format!("ignored a partial last sample of {stray_bytes} bytes")),
            pending => warnings.push(format!(
                "ignored a partial last frame at sample {}: {pending} of {length} samples",
                total - pending
            )),
        }
        Ok(())
    }
}
