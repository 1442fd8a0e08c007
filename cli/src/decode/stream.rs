//! Decodes a recording that cannot be cut into frames beforehand, on one thread: the receiver must
//! find them, or each sender has its own.

use anyhow::{Context, Result, ensure};
use rodd::{Complex32, Error, Receiver};

use super::bursts::Bursts;
use super::frames::{Place, end_warnings, jump_warning, too_short};
use super::printout::{Console, Printout};
use super::report::Printer;
use crate::recording::{Event, Recording};

pub struct Stream<'p> {
    receiver: Receiver<'static>,
    printer: &'p Printer,
    printout: Printout,
    bursts: Bursts,
    frames: u64,
    samples_read: u64,
    /// The receiver counts the samples that were lost, and results count only those in the file.
    samples_lost: u64,
    /// Where in the file the last of them were lost.
    last_jump: i64,
}

impl<'p> Stream<'p> {
    pub fn new(receiver: Receiver<'static>, printer: &'p Printer) -> Self {
        let printout = Printout::default();
        let bursts = Bursts::new(printer.config.timing.samples_per_symbol);
        Self {
            receiver,
            printer,
            printout,
            bursts,
            frames: 0,
            samples_read: 0,
            samples_lost: 0,
            last_jump: 0,
        }
    }

    pub fn run(mut self, mut recording: Recording, console: &mut Console<'_>) -> Result<()> {
        loop {
            let position = self.samples_read;
            match recording.next_event().with_context(|| format!("at sample {position}")) {
                Ok(Event::Samples(samples)) => {
                    self.samples_read += samples.len() as u64;
                    self.receive(Some(samples))?;
                    if self.frames == 0 && self.printer.config.find_frames {
                        self.bursts.measure(samples);
                        let loud_frames = self.bursts.loud_samples / self.frame_length();
                        let warning = console.watch.follow_search(loud_frames);
                        self.printout.warnings.extend(warning);
                    }
                }
                Ok(Event::Warning(warning)) => {
                    console.warn(&format!("at sample {position}, {warning}"));
                }
                Ok(Event::Jump(jump)) => self.cross(jump)?,
                Ok(Event::End { stray_bytes, early }) => {
                    self.flush(console)?;
                    let warnings = end_warnings(position, stray_bytes, early)?;
                    let start = self.printer.config.timing.start;
                    ensure!(
                        self.frames > 0 || self.printer.config.find_frames,
                        too_short(position, self.frame_length(), start)
                    );
                    warnings.iter().for_each(|warning| console.warn(warning));
                    return Ok(());
                }
                Err(fault) => return self.flush(console).and(Err(fault)),
            }
            console.print(&mut self.printout)?;
        }
    }

    fn frame_length(&self) -> u64 {
        let config = &self.printer.config;
        config.decoder.profile.slots() as u64 * u64::from(config.timing.samples_per_symbol)
    }

    fn period(&self) -> u64 {
        self.printer.config.timing.period.unwrap_or(self.frame_length())
    }

    fn flush(&mut self, console: &mut Console<'_>) -> Result<()> {
        self.receive(None)?;
        console.print(&mut self.printout)
    }

    fn cross(&mut self, jump: i128) -> Result<()> {
        self.receive(None)?;
        let (config, period) = (&self.printer.config, self.period());
        // After a jump back, the listener's periods keep their places on the radio's clock.
        let in_step = if config.find_frames { 0 } else { jump.rem_euclid(period.into()) as u64 };
        let lost = u64::try_from(jump).unwrap_or(in_step);
        self.receiver.skip(lost);
        self.samples_lost = self.samples_lost.wrapping_add(lost);
        self.last_jump = self.samples_read.cast_signed();
        let warning = jump_warning(jump, self.samples_read, "no frame is found across it");
        self.printout.warnings.push(warning);
        Ok(())
    }

    /// Prints the frames that `samples` complete, or with `None` those that were held back.
    fn receive(&mut self, mut samples: Option<&[Complex32]>) -> Result<()> {
        let earliest = self.last_jump.saturating_sub_unsigned(self.period());
        loop {
            let result = match &mut samples {
                Some(samples) => self.receiver.push(samples),
                None => self.receiver.flush(),
            };
            match result {
                Ok(None) => return Ok(()),
                Ok(Some(reception)) => {
                    // An early sender can put a frame's start before the first sample.
                    let start = reception.start.wrapping_sub(self.samples_lost).cast_signed();
                    // A period that was lost as a whole has no place in the file but the jump.
                    let start = if start < earliest { self.last_jump } else { start };
                    let place = Place { index: self.frames, start };
                    self.printer.write(place, &reception.into(), &mut self.printout)?;
                }
                Err(error @ Error::NotFinite { .. }) => {
                    let (frame, end) = (self.frames, self.samples_read);
                    let message = format!("frame {frame}, before sample {end}: {error}");
                    // A period still gets its result, from the samples that are numbers.
                    if !self.printer.config.find_frames {
                        self.printout.warnings.push(format!("{message}, and is not listened to"));
                        continue;
                    }
                    self.printout.bad_frames.push(message);
                }
                Err(other) => return Err(other.into()),
            }
            self.frames += 1;
        }
    }
}
