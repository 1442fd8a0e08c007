//! Decodes a recording whose frames the receiver must find, on one thread.

use anyhow::{Context, Result};
use rodd::{Complex32, Error, Receiver};

use super::frames::{Place, end_warnings, jump_warning};
use super::printout::{Console, Printout};
use super::report::Printer;
use crate::recording::{Event, Recording};

pub struct Finder<'p> {
    receiver: Receiver<'static>,
    printer: &'p Printer,
    printout: Printout,
    frames: u64,
    samples_read: u64,
    /// The receiver counts the samples that were lost, and results count only those in the file.
    samples_lost: u64,
}

impl<'p> Finder<'p> {
    pub fn new(receiver: Receiver<'static>, printer: &'p Printer) -> Self {
        let printout = Printout::default();
        Self { receiver, printer, printout, frames: 0, samples_read: 0, samples_lost: 0 }
    }

    pub fn run(mut self, mut recording: Recording, console: &mut Console<'_>) -> Result<()> {
        loop {
            let position = self.samples_read;
            match recording.next_event().with_context(|| format!("at sample {position}")) {
                Ok(Event::Samples(samples)) => {
                    self.samples_read += samples.len() as u64;
                    self.receive(Some(samples))?;
                }
                Ok(Event::Warning(warning)) => {
                    console.warn(&format!("at sample {position}, {warning}"));
                }
                Ok(Event::Jump(jump)) => self.cross(jump)?,
                Ok(Event::End { stray_bytes, early }) => {
                    self.flush(console)?;
                    let warnings = end_warnings(position, stray_bytes, early)?;
                    warnings.iter().for_each(|warning| console.warn(warning));
                    return Ok(());
                }
                Err(fault) => return self.flush(console).and(Err(fault)),
            }
            console.print(&mut self.printout)?;
        }
    }

    fn flush(&mut self, console: &mut Console<'_>) -> Result<()> {
        self.receive(None)?;
        console.print(&mut self.printout)
    }

    fn cross(&mut self, jump: i128) -> Result<()> {
        self.receive(None)?;
        let lost = u64::try_from(jump).unwrap_or(0);
        self.receiver.skip(lost);
        self.samples_lost = self.samples_lost.wrapping_add(lost);
        let warning = jump_warning(jump, self.samples_read, "no frame is found across it");
        self.printout.warnings.push(warning);
        Ok(())
    }

    /// Prints the frames that `samples` complete, or with `None` those that were held back.
    fn receive(&mut self, mut samples: Option<&[Complex32]>) -> Result<()> {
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
                    let place = Place { index: self.frames, start };
                    self.printer.write(place, &reception.into(), &mut self.printout)?;
                }
                Err(error @ Error::NotFinite { .. }) => {
                    let (frame, end) = (self.frames, self.samples_read);
                    let message = format!("frame {frame}, before sample {end}: {error}");
                    self.printout.bad_frames.push(message);
                }
                Err(other) => return Err(other.into()),
            }
            self.frames += 1;
        }
    }
}
