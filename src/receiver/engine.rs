//! Decodes the frame that a receiver has cut, and keeps its table.

use super::frontend::{Frontend, Timing};
use super::table::{Fill, Table, Update};
use super::{ReceiverConfig, Reception};
use crate::arena::{Memory, Scratch};
use crate::chirp::{Expected, Extras, Filters, Fleet};
use crate::decoder::Workspace;
use crate::kernel::Frame;
use crate::{Codebook, Complex32, Discovery, Error, Scheme, TableEntry};

pub(super) struct Engine<'m> {
    pub config: ReceiverConfig,
    codebook: Codebook<'m>,
    memory: Memory<'m>,
    /// The addresses in the fleet.
    known: usize,
    fill: Fill,
}

impl<'m> Engine<'m> {
    pub fn reserve(config: &ReceiverConfig, arena: &mut Scratch<'_>) {
        Buffers::carve(config, arena);
        Workspace::carve(&config.decoder, &config.setup(), arena);
    }

    pub fn new(config: ReceiverConfig, codebook: Codebook<'m>, memory: Memory<'m>) -> Self {
        let mut engine = Self { config, codebook, memory, known: 0, fill: Fill::default() };
        engine.prepare();
        engine
    }

    /// Fills the parts that hold from frame to frame.
    pub fn prepare(&mut self) {
        let arena = &mut self.memory.scratch();
        Buffers::carve(&self.config, arena);
        Workspace::carve(&self.config.decoder, &self.config.setup(), arena)
            .prepare(self.codebook.tables());
    }

    /// Stores `addresses`, which are in range and fit.
    pub fn set_known(&mut self, addresses: &[u64]) {
        if let Scheme::Chirp(params) = self.config.decoder.profile.scheme() {
            let mut fleet = Buffers::carve(&self.config, &mut self.memory.scratch()).fleet;
            self.known = fleet.store(params, &self.config.setup(), addresses);
        }
    }

    pub fn table(&self) -> &[TableEntry] {
        Table::members(self.fill, self.memory.tables())
    }

    pub fn clear_table(&mut self) {
        self.fill = Fill::default();
    }

    /// Lets `frontend` take samples for the frame, and returns whether that is complete.
    pub fn cut<S: Copy>(
        &mut self,
        frontend: &mut Frontend,
        samples: &mut &[S],
        to_float: impl Fn(S) -> Complex32,
    ) -> Result<bool, Error> {
        let frame = Buffers::first_two(&self.config, &mut self.memory.scratch()).1;
        if self.config.setup().planes() == 2 {
            Ok(frontend.fill_halves(samples, frame, to_float))
        } else {
            frontend.fill_from(samples, frame, to_float)
        }
    }

    /// Decodes the frame that was cut, which began at sample `start`, and takes it into the table.
    pub fn receive(&mut self, start: u64) -> Result<Reception<'_>, Error> {
        let (discovery, table) =
            decode(&self.config, (&mut self.memory, &self.codebook), self.known, self.fill)?;
        Ok(Reception::new(
            start,
            discovery,
            table.update(&mut self.fill, &self.config, discovery.neighbors),
        ))
    }

    /// Decodes the `samples` of one frame with at most `work`, and leaves the table as it is.
    pub fn try_frame(
        &mut self,
        mut samples: &[Complex32],
        work: Option<u32>,
    ) -> Result<Discovery<'_>, Error> {
        let timing = Timing { start: 0, period: None, ..self.config.timing };
        self.cut(
            &mut Frontend::new(self.config.decoder.profile, timing)?,
            &mut samples,
            |sample| sample,
        )?;
        let mut config = self.config;
        config.decoder.work_limit = config.decoder.work_limit.into_iter().chain(work).min();
        Ok(decode(&config, (&mut self.memory, &self.codebook), self.known, self.fill)?.0)
    }

    /// Takes a frame that was tried into the table.
    pub fn accept<'r>(&'r mut self, start: u64, discovery: Discovery<'r>) -> Reception<'r> {
        let table = Table::carve(&self.config, &mut self.memory.scratch());
        Reception::new(
            start,
            discovery,
            table.update(&mut self.fill, &self.config, discovery.neighbors),
        )
    }
}

impl<'r> Reception<'r> {
    const fn new(
        start: u64,
        Discovery { neighbors, report }: Discovery<'r>,
        update: Update<'r>,
    ) -> Self {
        Self {
            start,
            neighbors,
            report,
            table: update.members,
            joined: update.joined,
            left: update.left,
        }
    }
}

#[inline(never)]
fn decode<'r>(
    config: &ReceiverConfig,
    (memory, codebook): (&'r mut Memory<'_>, &Codebook<'_>),
    known: usize,
    fill: Fill,
) -> Result<(Discovery<'r>, Table<'r>), Error> {
    let (setup, mut arena) = (&config.setup(), memory.scratch());
    let Buffers { frame, mut filters, fleet, table } = Buffers::carve(config, &mut arena);
    let mut expected = Expected::new(setup, fleet, known, table.entries(fill));
    let extras = Extras {
        delays: filters.as_mut().map(|filters| filters as _),
        priors: Some(&mut expected),
    };
    let memory = (arena, codebook.tables());
    match Workspace::decode((&config.decoder, setup), memory, Frame::Float(frame), extras) {
        Ok(discovery) => Ok((discovery, table)),
        Err(Error::NotFinite { slot }) => {
            Err(Error::NotFinite { slot: slot % setup.profile.slots() })
        }
        Err(other) => Err(other),
    }
}

/// What a receiver keeps beside a decoder's workspace.
struct Buffers<'m> {
    frame: &'m mut [Complex32],
    filters: Option<Filters<'m>>,
    fleet: Fleet<'m>,
    table: Table<'m>,
}

impl<'m> Buffers<'m> {
    fn first_two(
        config: &ReceiverConfig,
        arena: &mut Scratch<'m>,
    ) -> (Table<'m>, &'m mut [Complex32]) {
        (
            Table::carve(config, arena),
            arena.take(config.setup().planes() * config.decoder.profile.slots()),
        )
    }

    fn carve(config: &ReceiverConfig, arena: &mut Scratch<'m>) -> Self {
        let (table, frame) = Self::first_two(config, arena);
        let guard = config.timing.guard as f32 / config.timing.samples_per_symbol as f32;
        let filters = match config.decoder.profile.scheme() {
            Scheme::Chirp(params) if config.max_delay > 0.0 => {
                Some(Filters::carve(params, &config.setup(), guard, arena))
            }
            _ => None,
        };
        Self { frame, filters, fleet: Fleet::carve(config.max_known, arena), table }
    }
}
