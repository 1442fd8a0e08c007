//! A decoder's working memory, as typed buffers.

use super::Config;
use crate::arena::{Scratch, Tables};
use crate::discovery::Roster;
use crate::kernel::Frame;
use crate::setup::Setup;
use crate::{Error, Neighbor, Report, Scheme, chirp, pulse};

pub(crate) enum Workspace<'m> {
    Chirp(chirp::Workspace<'m>),
    Pulse(pulse::Workspace<'m>),
}

impl<'m> Workspace<'m> {
    #[inline(always)]
    pub fn carve(config: &Config, setup: &Setup, arena: &mut Scratch<'m>) -> Self {
        let params = match setup.profile.scheme() {
            Scheme::Chirp(params) => {
                return Self::Chirp(chirp::Workspace::carve(params, setup, &config.chirp, arena));
            }
            Scheme::Pulse(params) => params,
            Scheme::Segmented(params) => params.segment(),
        };
        Self::Pulse(pulse::Workspace::carve(params, setup, &config.pulse, arena))
    }

    /// Fills the parts that hold from frame to frame.
    pub fn prepare(&mut self, setup: &Setup, tables: Tables<'_>) {
        match self {
            Self::Chirp(chirp) => chirp.prepare(setup),
            Self::Pulse(pulse) => pulse.prepare(tables),
        }
    }

    /// Decodes `frame` into the front of `neighbors`, and returns how many they are.
    pub fn decode(
        &mut self,
        (config, setup): (&Config, &Setup),
        tables: Tables<'_>,
        frame: Frame<'_>,
        neighbors: &mut [Neighbor],
    ) -> Result<(usize, Report), Error> {
        let mut roster = Roster::new(neighbors);
        let report = match self {
            Self::Chirp(chirp) => chirp.decode((setup, &config.chirp), frame, None, &mut roster)?,
            Self::Pulse(pulse) => pulse.decode(tables, frame, &mut roster)?,
        };
        Ok(roster.close(report))
    }
}
