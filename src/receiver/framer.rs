//! How a stream is cut into results.

use super::engine::Engine;
use super::finder::Finder;
use super::frontend::Frontend;
use super::periods::Periods;
use super::{ReceiverConfig, Reception};
use crate::arena::{Memory, Scratch};
use crate::{Complex32, Error};

pub(super) enum Framer<'m> {
    /// All radios keep the listener's schedule. `position` counts the samples taken or skipped.
    Fixed { frontend: Frontend, position: u64 },
    /// They keep one schedule, which the listener does not know.
    Searching(Finder<'m>),
    /// Each keeps its own.
    Free(Periods<'m>),
}

impl<'m> Framer<'m> {
    pub fn reserve(config: &ReceiverConfig, arena: &mut Scratch<'_>) {
        if config.find_frames {
            Finder::reserve(config, arena);
        } else if config.max_delay.is_infinite() {
            Periods::reserve(config, arena);
        }
    }

    pub fn new(engine: &mut Engine<'_>, memory: Memory<'m>) -> Result<Self, Error> {
        let config = &engine.config;
        let mut framer = match Finder::layout(config) {
            Some(layout) => Self::Searching(Finder::new(layout, config, memory)),
            None if config.max_delay.is_infinite() => Self::Free(Periods::new(config, memory)?),
            None => Self::Fixed {
                frontend: Frontend::new(config.decoder.profile, config.timing)?,
                position: 0,
            },
        };
        framer.restart(engine);
        Ok(framer)
    }

    /// Goes back to sample 0.
    pub fn restart(&mut self, engine: &mut Engine<'_>) {
        match self {
            Self::Fixed { frontend, position } => {
                frontend.retime(engine.config.timing);
                *position = 0;
            }
            Self::Searching(finder) => finder.restart(&engine.config),
            Self::Free(periods) => periods.restart(engine),
        }
    }

    pub fn skip(&mut self, count: u64) {
        match self {
            Self::Fixed { frontend, position } => {
                frontend.skip(count);
                *position = position.wrapping_add(count);
            }
            Self::Searching(finder) if count > 0 => finder.interrupt(count),
            Self::Searching(_) => {}
            Self::Free(periods) => periods.skip(count),
        }
    }

    /// Ends the stream, so that what is held back is given out.
    pub fn end(&mut self) {
        match self {
            Self::Fixed { .. } => {}
            Self::Searching(finder) => finder.interrupt(0),
            Self::Free(periods) => periods.end(),
        }
    }

    pub const fn pending(&self) -> u64 {
        if let Self::Fixed { frontend, .. } = self { frontend.pending() } else { 0 }
    }

    /// Takes samples until there is a result.
    pub fn next<'r, S: Copy>(
        &'r mut self,
        engine: &'r mut Engine<'_>,
        samples: &mut &[S],
        to_float: impl Fn(S) -> Complex32,
    ) -> Result<Option<Reception<'r>>, Error> {
        match self {
            Self::Fixed { frontend, position } => {
                let given = samples.len();
                let is_complete = engine.cut(frontend, samples, to_float);
                *position = position.wrapping_add((given - samples.len()) as u64);
                is_complete
                    .then(|| engine.receive(position.wrapping_sub(frontend.frame_length())))
                    .transpose()
            }
            Self::Searching(finder) => finder.next(engine, samples, to_float),
            Self::Free(periods) => periods.next(engine, samples, to_float),
        }
    }
}
