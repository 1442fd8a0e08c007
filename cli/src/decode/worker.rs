//! Decodes the frames of a batch.

use anyhow::Result;
use rodd::{Codebook, Decoder, Error, Receiver, ReceiverConfig, Scheme};

use super::frames::{Batch, Place};
use super::printout::Printout;
use super::report::{Outcome, Printer};
use crate::args::{Blueprint, flag_error};

/// What every thread builds its worker from.
pub enum Plan {
    /// For frames of one sample per slot.
    Decoders(Codebook<'static>),
    /// For frames back to back, of as many samples per symbol as the blueprint says.
    Receivers(Blueprint),
}

pub enum Worker<'p> {
    Decoder(Box<Decoder<'p>>),
    Receiver(Box<Receiver<'static>>),
}

impl Plan {
    pub fn new(mut blueprint: Blueprint) -> Result<Self> {
        if blueprint.is_plain() {
            let decoder = blueprint.config.decoder;
            let is_chirp = matches!(decoder.profile.scheme(), Scheme::Chirp(_));
            // Only a receiver looks for the listener's own signal.
            return match decoder.listener.filter(|_| is_chirp) {
                Some(_) => Ok(Self::Receivers(ReceiverConfig::new(decoder).into())),
                None => Codebook::new(decoder).map(Self::Decoders).map_err(flag_error),
            };
        }
        (blueprint.config.timing.start, blueprint.config.timing.period) = (0, None);
        Ok(Self::Receivers(blueprint))
    }

    pub fn needs_every_sample(&self) -> bool {
        matches!(self, Self::Receivers(blueprint) if blueprint.config.timing.samples_per_symbol > 1)
    }

    pub fn worker(&self) -> Result<Worker<'_>> {
        Ok(match self {
            Self::Decoders(codebook) => Worker::Decoder(codebook.decoder()?.into()),
            Self::Receivers(blueprint) => Worker::Receiver(blueprint.build()?.into()),
        })
    }
}

impl Worker<'_> {
    pub fn decode(
        &mut self,
        batch: &mut Batch,
        printer: &Printer,
        to: &mut Printout,
    ) -> Result<()> {
        for (place, mut frame) in batch.frames() {
            let outcome = match self {
                Self::Decoder(decoder) => decoder.decode(frame).map(Outcome::from).map(Some),
                Self::Receiver(receiver) => {
                    receiver.push(&mut frame).map(|reception| reception.map(Outcome::from))
                }
            };
            match outcome {
                Ok(Some(outcome)) => printer.write(place, &outcome, to)?,
                Ok(None) => unreachable!("a batch holds whole frames"),
                Err(error) => to.bad_frames.push(blame(place, &printer.config, error)),
            }
        }
        to.warnings.append(&mut batch.warnings);
        to.fault = batch.fault.take();
        Ok(())
    }
}

fn blame(place: Place, config: &ReceiverConfig, error: Error) -> String {
    let slot = if let Error::NotFinite { slot, .. } = error { slot } else { 0 };
    let sample = place.start + slot as i64 * i64::from(config.timing.samples_per_symbol);
    format!("frame {}, sample {sample}: {error}", place.index)
}
