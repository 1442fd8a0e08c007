//! Cuts a recording into batches of frames.

use anyhow::{Context, Error, Result, ensure};
use rodd::frontend::{Frontend, Timing};
use rodd::{Complex32, Profile};

use crate::args::flag_error;
use crate::exit::usage;
use crate::recording::{Event, Recording};

/// In samples. Each thread holds such a frame, of 32 MiB, and the reader holds another.
const LONGEST_WHOLE_FRAME: u64 = 1 << 22;

/// Where a frame lies in the recording.
#[derive(Clone, Copy)]
pub struct Place {
    pub index: u64,
    pub start: i64,
}

/// Consecutive frames, and the messages that follow them.
#[derive(Default)]
pub struct Batch {
    places: Vec<Place>,
    /// A frame for each place, then spare ones.
    frames: Vec<Vec<Complex32>>,
    pub warnings: Vec<String>,
    /// Why nothing more can be read.
    pub fault: Option<Error>,
}

impl Batch {
    pub fn frames(&self) -> impl Iterator<Item = (Place, &[Complex32])> {
        self.places.iter().copied().zip(self.frames.iter().map(Vec::as_slice))
    }

    /// Takes `frame` in exchange for a spare one, which saves copying it.
    fn push(&mut self, place: Place, frame: &mut Vec<Complex32>) {
        match self.frames.get_mut(self.places.len()) {
            Some(spare) => std::mem::swap(spare, frame),
            None => self.frames.push(frame.clone()),
        }
        self.places.push(place);
    }
}

pub struct Frames {
    recording: Recording,
    profile: Profile,
    timing: Timing,
    frontend: Frontend,
    frame: Vec<Complex32>,
    /// The samples so far of the frame, if batches get those in place of the slots' averages.
    whole: Option<Vec<Complex32>>,
    /// Where the first frame would lie if the jumps so far had come before the first sample.
    origin: i128,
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
            whole: None,
            origin: timing.start.into(),
            frames_read,
            samples_read,
            finished,
        })
    }

    pub fn keep_every_sample(&mut self) -> Result<()> {
        if self.frame_length() > LONGEST_WHOLE_FRAME {
            return Err(usage(format_args!(
                "with --max-delay, --known or --track a frame can have at most {LONGEST_WHOLE_FRAME} samples: \
                 decimate the recording, and lower --samples-per-symbol"
            )));
        }
        self.whole = Some(Vec::new());
        Ok(())
    }

    fn frame_length(&self) -> u64 {
        self.frontend.frame_length()
    }

    /// Refills `batch`. It never waits for more input while it has something to show.
    pub fn read(&mut self, batch: &mut Batch) {
        batch.places.clear();
        while batch.places.is_empty() && batch.warnings.is_empty() && !self.finished {
            batch.fault = self.advance(batch).err();
            self.finished |= batch.fault.is_some();
        }
    }

    fn advance(&mut self, batch: &mut Batch) -> Result<()> {
        let position = self.samples_read;
        match self.recording.next_event().with_context(|| format!("at sample {position}"))? {
            Event::Samples(mut samples) => {
                self.samples_read += samples.len() as u64;
                while !samples.is_empty() {
                    let (given, had) = (samples, self.frontend.pending());
                    let is_complete = self.frontend.fill(&mut samples, &mut self.frame)?;
                    let length = self.frontend.frame_length();
                    if let Some(whole) = &mut self.whole {
                        let has = if is_complete { length } else { self.frontend.pending() };
                        let end = given.len() - samples.len();
                        whole.truncate(had as usize);
                        whole.extend(&given[end - (has - had) as usize..end]);
                    }
                    if is_complete {
                        let end = self.samples_read - samples.len() as u64;
                        let place = Place { index: self.frames_read, start: (end - length) as i64 };
                        batch.push(place, self.whole.as_mut().unwrap_or(&mut self.frame));
                        self.frames_read += 1;
                    }
                }
                Ok(())
            }
            Event::Warning(warning) => {
                batch.warnings.push(format!("at sample {position}, {warning}"));
                Ok(())
            }
            Event::Jump(jump) => self.cross(jump, &mut batch.warnings),
            Event::End { stray_bytes, early } => self.end(stray_bytes, early, &mut batch.warnings),
        }
    }

    /// Frames keep their places on the radio's clock. Only after a gap with no period do they
    /// resume where the samples do, as in a recording of bursts.
    fn cross(&mut self, jump: i128, warnings: &mut Vec<String>) -> Result<()> {
        let (position, pending) = (self.samples_read, self.frontend.pending());
        let mut warn = |outcome: &str| warnings.push(jump_warning(jump, position, outcome));
        let mut timing = self.timing;
        self.origin = match timing.period {
            None if jump > 0 => timing.start.max(position).into(),
            _ => self.origin - jump,
        };
        let period = timing.period.unwrap_or(self.frame_length());
        let ahead = self.origin - i128::from(position);
        let before_start = u64::try_from(ahead).ok().filter(|&ahead| ahead <= timing.start);
        timing.start = before_start.unwrap_or(ahead.rem_euclid(period.into()) as u64);
        self.frontend = Frontend::new(self.profile, timing)?;

        let next =
            format!("the next frame starts at sample {}", position.saturating_add(timing.start));
        match pending {
            0 => warn(&next),
            _ => warn(&format!("dropped a frame after {pending} samples, and {next}")),
        }
        Ok(())
    }

    fn end(&mut self, stray_bytes: usize, early: bool, warnings: &mut Vec<String>) -> Result<()> {
        self.finished = true;
        let (total, length) = (self.samples_read, self.frame_length());
        let pending = self.frontend.pending();
        let others = end_warnings(total, if pending > 0 { 0 } else { stray_bytes }, early)?;
        ensure!(self.frames_read > 0, too_short(total, length, self.timing.start));
        warnings.extend(others);
        if pending > 0 {
            warnings.push(format!(
                "ignored a partial last frame at sample {}: {pending} of {length} samples",
                total - pending
            ));
        }
        Ok(())
    }
}

pub fn too_short(total: u64, frame_length: u64, start: u64) -> String {
    format!(
        "less than one frame: it ends after {total} samples, and a frame needs {frame_length} in a \
         row from sample {start}"
    )
}

pub fn jump_warning(jump: i128, position: u64, outcome: &str) -> String {
    format!("core:global_index jumps by {jump} at sample {position}: {outcome}")
}

/// What is amiss with a recording that ends after `total` samples.
pub fn end_warnings(total: u64, stray_bytes: usize, early: bool) -> Result<Vec<String>> {
    ensure!(total > 0 || stray_bytes > 0, "the recording is empty: it has no samples");
    let warnings = [
        early.then(|| format!("it ends at sample {total}, sooner than its header says")),
        (stray_bytes > 0).then(|| format!("ignored a partial last sample of {stray_bytes} bytes")),
    ];
    Ok(warnings.into_iter().flatten().collect())
}
