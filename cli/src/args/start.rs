//! Where the first frame starts, if that is known.

use anyhow::Result;
use rodd::{Error, Receiver, ReceiverConfig, Scheme};
use serde::{Serialize, Serializer};

use super::flag_error;
use crate::exit::usage;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    Sample(u64),
    /// The receiver finds each frame.
    Auto,
}

impl Start {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        if text.eq_ignore_ascii_case("auto") {
            return Ok(Self::Auto);
        }
        text.parse().map(Self::Sample).or(Err("expected the number of a sample, or auto"))
    }

    /// `None` for the default.
    pub fn of(config: &ReceiverConfig) -> Option<Self> {
        let sample = (config.timing.start > 0).then_some(Self::Sample(config.timing.start));
        config.find_frames.then_some(Self::Auto).or(sample)
    }
}

impl Serialize for Start {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Sample(sample) => serializer.serialize_u64(*sample),
            Self::Auto => serializer.serialize_str("auto"),
        }
    }
}

/// `config` for a silent listener that finds the frames, or why `subject` cannot be had.
pub fn finding_frames(mut config: ReceiverConfig, subject: &str) -> Result<ReceiverConfig> {
    (config.find_frames, config.decoder.listener) = (true, None);
    let is_chirp = matches!(config.decoder.profile.scheme(), Scheme::Chirp(_));
    match Receiver::memory_size(config) {
        Ok(_) => Ok(config),
        Err(Error::Parameter { name: "find_frames", .. }) if config.max_delay.is_infinite() => {
            Err(usage(format_args!(
                "{subject} does not go with a search of any delay: that hears each sender whenever \
                 it starts, and needs no frames to be found"
            )))
        }
        Err(Error::Parameter { name: "find_frames", .. }) if is_chirp => Err(usage(format_args!(
            "{subject} needs 256 slots or more: a shorter frame cannot be told from noise"
        ))),
        Err(Error::Parameter { name: "find_frames", .. }) => Err(usage(format_args!(
            "{subject} applies only to chirp profiles, and this is a pulse profile"
        ))),
        Err(other) => Err(flag_error(other)),
    }
}
