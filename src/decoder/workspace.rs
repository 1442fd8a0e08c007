//! A decoder's working memory, as typed buffers.

use super::Config;
use crate::arena::{Scratch, Tables};
use crate::chirp::{self, Extras};
use crate::discovery::Roster;
use crate::kernel::Frame;
use crate::setup::Setup;
use crate::{Discovery, Error, Scheme, pulse};

pub(crate) enum Workspace<'m> {
    Chirp(chirp::Workspace<'m>),
    Pulse(pulse::Workspace<'m>),
}

impl<'m> Workspace<'m> {
    #[inline(always)]
    pub fn carve(config: &Config, setup: &Setup, arena: &mut Scratch<'m>) -> Self {
        Roster::carve(setup.max_neighbors, arena);
        Self::carve_after_roster(config, setup, arena)
    }

    #[inline(always)]
    fn carve_after_roster(config: &Config, setup: &Setup, arena: &mut Scratch<'m>) -> Self {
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
    pub fn prepare(&mut self, tables: Tables<'_>) {
        match self {
            Self::Chirp(chirp) => chirp.prepare(),
            Self::Pulse(pulse) => pulse.prepare(tables),
        }
    }

    /// Decodes `frame` in the workspace that `arena` holds.
    pub fn decode(
        (config, setup): (&Config, &Setup),
        (mut arena, tables): (Scratch<'m>, Tables<'_>),
        frame: Frame<'_>,
        mut extras: Extras<'_>,
    ) -> Result<Discovery<'m>, Error> {
        let mut roster = Roster::carve(setup.max_neighbors, &mut arena);
        let mut rest = arena;
        let report = match &mut Workspace::carve_after_roster(config, setup, &mut rest) {
            Workspace::Chirp(chirp) => chirp.decode(frame, extras.reborrow(), &mut roster)?,
            Workspace::Pulse(pulse) => pulse.decode(tables, frame, &mut roster)?,
        };
        Ok(roster.into_discovery(report))
    }
}
