//! Decodes simulated frames one at a time.

use anyhow::{Context, Result};
use rodd::sim::{Tally, Trial};
use rodd::{Decoder, Discovery, Neighbor, Receiver, Reception, Report};

use super::Scenario;

/// The plain decoder where that will do, since it is what a radio would run.
pub enum Listener {
    Decoder(Box<Decoder<'static>>),
    Receiver(Box<Receiver<'static>>),
}

pub enum Heard<'l> {
    Discovery(Discovery<'l>),
    Reception(Reception<'l>),
}

impl Listener {
    pub fn new(scenario: &Scenario) -> Result<Self> {
        Ok(match scenario.is_plain() {
            true => Self::Decoder(Decoder::new(*scenario.decoder())?.into()),
            false => Self::Receiver(scenario.receiver.build()?.into()),
        })
    }

    pub fn set_address(&mut self, own: Option<u64>) -> Result<()> {
        Ok(match self {
            Self::Decoder(decoder) => decoder.set_listener(own),
            Self::Receiver(receiver) => receiver.set_listener(own),
        }?)
    }

    pub fn decode(&mut self, trial: &Trial) -> Result<Heard<'_>> {
        Ok(match self {
            Self::Decoder(decoder) => Heard::Discovery(decoder.decode(&trial.frame)?),
            Self::Receiver(receiver) => {
                Heard::Reception(receiver.push(&mut &trial.frame[..])?.context("a short frame")?)
            }
        })
    }
}

impl Heard<'_> {
    pub fn result(&self) -> (&[Neighbor], Report) {
        match self {
            Self::Discovery(discovery) => (discovery.neighbors, discovery.report),
            Self::Reception(reception) => (reception.neighbors, reception.report),
        }
    }

    pub fn tally(&self, trial: &Trial) -> Tally {
        match self {
            Self::Discovery(discovery) => Tally::of(trial, discovery),
            Self::Reception(reception) => Tally::of_reception(trial, reception),
        }
    }
}
