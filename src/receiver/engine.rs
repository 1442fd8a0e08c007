//! Decodes the window that a receiver has filled, and keeps its table.

use core::ops::Range;

use super::frontend::Frontend;
use super::own::Own;
use super::table::{Fill, Table, Update};
use super::window::Window;
use super::{ReceiverConfig, Reception};
use crate::air::low_bits;
use crate::arena::{Memory, Scratch};
use crate::chirp::{
    self, Due, Expectations, Expected, Halves, Listed, Scene, Sliding, StreamSteps, Whitened,
};
use crate::decoder::Workspace;
use crate::discovery::Roster;
use crate::kernel::Frame;
use crate::setup::Setup;
use crate::work::{Stop, Work};
use crate::{Codebook, Complex32, Discovery, Error, Neighbor, Report, Scheme, TableEntry};

/// The slots at each end, beyond the delay, that strong senders of the next frame still reach.
const TAIL_SLOTS: usize = 3;

pub(super) struct Engine<'m> {
    pub config: ReceiverConfig,
    codebook: Codebook<'m>,
    memory: Memory<'m>,
    /// The addresses in the list.
    known: u32,
    /// In slots, how late the listener's signal is where the mask of a frame has it.
    own_delay: f32,
    /// In cycles per frame, how far it sends above the receiver's carrier.
    pub own_offset: f32,
    fill: Fill,
}

/// An engine's memory, as typed buffers.
pub(super) struct Parts<'p> {
    pub window: Window<'p>,
    pub workspace: Workspace<'p>,
    pub neighbors: &'p mut [Neighbor],
    table: Table<'p>,
    list: &'p mut [Listed],
}

/// An engine at work on one window.
pub(super) struct Bench<'b> {
    pub parts: Parts<'b>,
    config: &'b ReceiverConfig,
    pub setup: Setup,
    pub own_offset: f32,
    codebook: &'b Codebook<'b>,
    known: usize,
    fill: &'b mut Fill,
}

/// Where a window's senders are, in half slots.
#[derive(Clone)]
pub(super) struct Reach {
    /// The first and the last start that are searched, and those that are glanced at for senders to cancel.
    pub starts: [i32; 2],
    pub beyond: [Option<[i32; 2]>; 2],
    pub period: Option<i32>,
    /// The slots at each end that are not listened to.
    pub margin: usize,
    /// The delays that are reported, in slots.
    pub delays: Range<f32>,
}

impl Reach {
    fn scene<'s>(
        &self,
        window: &'s Window<'_>,
        guard: f32,
        expected: &'s dyn Expectations,
    ) -> Scene<'s> {
        let Self { starts, beyond, period, margin, delays } = self.clone();
        Scene {
            delays: (window.planes == 2).then_some((&Halves, &Sliding, guard)),
            starts,
            beyond,
            period,
            margin,
            reported: delays,
            expected,
            flaws: window,
            steps: &StreamSteps::ALL,
        }
    }
}

impl<'m> Engine<'m> {
    pub fn reserve(config: &ReceiverConfig, arena: &mut Scratch<'_>) {
        Parts::carve(config, arena);
    }

    pub fn new(config: ReceiverConfig, codebook: Codebook<'m>, memory: Memory<'m>) -> Self {
        let mut engine = Self {
            config,
            codebook,
            memory,
            known: 0,
            own_delay: 0.0,
            own_offset: 0.0,
            fill: Fill::default(),
        };
        engine.prepare();
        engine
    }

    /// Fills the parts that hold from frame to frame.
    pub fn prepare(&mut self) {
        self.own_delay = 0.0;
        let mut parts = Parts::carve(&self.config, &mut self.memory.scratch());
        parts.workspace.prepare(&self.config.setup(), self.codebook.tables());
    }

    /// Stores `addresses`, which are in range and fit.
    pub fn set_known(&mut self, addresses: &[u64]) {
        if let Scheme::Chirp(params) = self.config.decoder.profile.scheme() {
            let list = Parts::carve(&self.config, &mut self.memory.scratch()).list;
            self.known =
                Listed::store(params, self.config.decoder.profile.key(), addresses, list) as u32;
        }
    }

    pub const fn known(&self) -> usize {
        self.known as usize
    }

    pub fn table(&self) -> &[TableEntry] {
        Table::members(self.fill, self.memory.tables())
    }

    pub fn clear_table(&mut self) {
        self.fill = Fill::default();
    }

    pub fn window(&mut self) -> Window<'_> {
        let arena = &mut self.memory.scratch();
        Table::carve(&self.config, arena);
        Window::carve(&self.config, arena)
    }

    pub fn bench(&mut self) -> Bench<'_> {
        let Self { config, codebook, memory, known, own_offset, fill, .. } = self;
        let parts = Parts::carve(config, &mut memory.scratch());
        Bench {
            parts,
            config,
            setup: config.setup(),
            own_offset: *own_offset,
            codebook,
            known: *known as usize,
            fill,
        }
    }

    /// Lets `frontend` take samples for the window's last frame, and returns whether that is complete.
    pub fn cut<S: Copy>(
        &mut self,
        frontend: &mut Frontend,
        samples: &mut &[S],
        to_float: impl Fn(S) -> Complex32,
    ) -> bool {
        let (slots, mut window) = (self.config.decoder.profile.slots(), self.window());
        if window.planes == 2 {
            frontend.fill_halves(samples, window.newest(slots), to_float)
        } else {
            frontend.fill_from(samples, window.means, to_float) == Ok(true)
        }
    }

    /// Decodes the frame that was cut, which began at sample `start`, and takes it into the table.
    #[inline(never)]
    pub fn receive(&mut self, start: u64) -> Result<Reception<'_>, Error> {
        let Self { config, codebook, memory, known, own_delay, own_offset, fill } = self;
        let parts = Parts::carve(config, &mut memory.scratch());
        let mut bench = Bench {
            parts,
            config,
            setup: config.setup(),
            own_offset: *own_offset,
            codebook,
            known: *known as usize,
            fill,
        };
        let found = bench.locate_own(0.0);
        let delay = found.unwrap_or(0.0);
        if delay != core::mem::replace(own_delay, delay) {
            bench.listen([delay].into_iter());
        }
        let (count, report) = bench.decode_frame(found)?;
        let Bench { parts: Parts { neighbors, table, .. }, config, fill, .. } = bench;
        let discovery = Discovery { neighbors: &neighbors[..count], report };
        Ok(Reception::new(start, found, discovery, table.update(fill, config, discovery.neighbors)))
    }

    /// Takes a result that was decoded before into the table.
    pub fn accept<'r>(
        &'r mut self,
        start: u64,
        own_delay: Option<f32>,
        discovery: Discovery<'r>,
    ) -> Reception<'r> {
        let table = Table::carve(&self.config, &mut self.memory.scratch());
        Reception::new(
            start,
            own_delay,
            discovery,
            table.update(&mut self.fill, &self.config, discovery.neighbors),
        )
    }

    /// Lets so many `frames` pass in which nobody was heard. Returns whether members have left that no result
    /// has named yet.
    pub fn age_table(&mut self, frames: u32) -> bool {
        for _ in 0..frames.min(self.config.max_missed) {
            let table = Table::carve(&self.config, &mut self.memory.scratch());
            self.fill.untold = table.update(&mut self.fill, &self.config, &[]).left.len() as u32;
        }
        self.fill.untold > 0
    }

    /// A result with nobody in it, which names those members.
    pub fn tell_of_silence(&mut self, start: u64) -> Reception<'_> {
        let update = Table::carve(&self.config, &mut self.memory.scratch()).tell(&mut self.fill);
        Reception::new(
            start,
            None,
            Discovery { neighbors: &[], report: Report { explained: true, ..Report::default() } },
            update,
        )
    }
}

impl<'p> Parts<'p> {
    fn carve(config: &ReceiverConfig, arena: &mut Scratch<'p>) -> Self {
        let setup = config.setup();
        Self {
            table: Table::carve(config, arena),
            window: Window::carve(config, arena),
            list: arena.take(config.max_known),
            neighbors: arena.take_wrapped(setup.max_neighbors * setup.frames.min(2)),
            workspace: Workspace::carve(&config.decoder, &setup, arena),
        }
    }
}

impl<'b> Bench<'b> {
    pub fn chirp(&mut self) -> Option<&mut chirp::Workspace<'b>> {
        if let Workspace::Chirp(chirp) = &mut self.parts.workspace { Some(chirp) } else { None }
    }

    fn own(&self) -> Option<Own> {
        let (Scheme::Chirp(params), Some(address)) =
            (self.setup.profile.scheme(), self.setup.listener)
        else {
            return None;
        };
        self.config.takes_priors().then(|| Own { params, key: self.setup.profile.key(), address })
    }

    /// How many slots after `due` the listener's own frame begins, if it shows.
    pub fn locate_own(&mut self, due: f32) -> Option<f32> {
        let (own, Workspace::Chirp(chirp)) = (self.own()?, &mut self.parts.workspace) else {
            return None;
        };
        own.locate(&self.parts.window, due, chirp.room())
    }

    /// Listens around the listener's own frames, which begin at these slots.
    pub fn listen(&mut self, starts: impl Iterator<Item = f32>) {
        let (own, is_one_frame, timing) = (self.own(), self.setup.frames == 1, self.config.timing);
        // In a window of one frame, the front end has dropped the guard.
        let guard =
            if is_one_frame { 0.0 } else { timing.guard as f32 / timing.samples_per_symbol as f32 };
        let Parts { window, workspace: Workspace::Chirp(chirp), .. } = &mut self.parts else {
            return;
        };
        chirp.listen(|heard| {
            heard.fill(low_bits(window.slots().min(64) as u32));
            own.into_iter()
                .cycle()
                .zip(starts)
                .for_each(|(own, start)| own.blank(window, [start, guard], is_one_frame, heard));
        });
    }

    /// The slots of a window of one frame, as a [`Scout`](chirp::Scout) takes them.
    pub fn whiten(&mut self, work: &Work) -> Result<Whitened<'_>, Stop> {
        let guard = self.guard();
        let (Workspace::Chirp(chirp), Scheme::Chirp(params)) =
            (&mut self.parts.workspace, self.setup.profile.scheme())
        else {
            return Ok(Whitened::default());
        };
        let setup = &Setup { work_limit: Some(work.left()), ..self.setup };
        let expected = Expected { params, setup, listed: &[], due: None.into_iter() };
        let reach =
            Reach { starts: [0; 2], beyond: [None; 2], period: None, margin: 0, delays: 0.0..0.0 };
        let scene = reach.scene(&self.parts.window, guard, &expected);
        let (whitened, units) = chirp.whiten(
            (setup, &self.config.decoder.chirp),
            Frame::Float(self.parts.window.means),
            &scene,
        );
        work.spend_units(units).map(|()| whitened)
    }

    /// Decodes a window of one frame, in which the listener's signal was found so late, if at all.
    pub fn decode_frame(&mut self, own_delay: Option<f32>) -> Result<(usize, Report), Error> {
        let (max_delay, guard) = (self.setup.max_delay, self.guard());
        let has_delays = self.setup.planes() == 2;
        let start_of =
            move |delay: f32| if has_delays { libm::roundf(2.0 * delay - guard) as i32 } else { 0 };
        let [first, last] = [-max_delay, max_delay].map(start_of);
        let (before, after) = ((first - 1) | 1, (last + 1) & !1);
        // The search compares slots that are half a frame apart, so more than half must be heard.
        let margin =
            (libm::ceilf(max_delay) as usize + TAIL_SLOTS).min(self.setup.profile.slots() / 5);
        let reach = Reach {
            starts: [first, last],
            beyond: [[before - 15, before], [after, after + 15]]
                .map(|starts| has_delays.then_some(starts)),
            period: None,
            margin: if has_delays { margin } else { 0 },
            delays: -max_delay - 1.0..max_delay + 1.0,
        };
        let own = self.setup.listener.zip(own_delay.filter(|_| has_delays));
        let own = own.map(|(address, delay)| Due::own(address, self.own_offset, start_of(delay)));
        self.decode(&reach, own.into_iter(), move |delay| {
            [Some(start_of(delay).clamp(first, last))].into_iter().flatten()
        })
    }

    const fn guard(&self) -> f32 {
        let timing = self.config.timing;
        if self.setup.frames == 1 {
            timing.guard as f32 / timing.samples_per_symbol as f32
        } else {
            0.0
        }
    }

    /// Returns the number of neighbors, which are at the front of the buffer for them. `starts_of` gives the
    /// starts at which a member of the table with some delay is due.
    pub fn decode<S: Iterator<Item = i32> + Clone>(
        &mut self,
        reach: &Reach,
        due: impl Iterator<Item = Due> + Clone,
        starts_of: impl Fn(f32) -> S + Clone,
    ) -> Result<(usize, Report), Error> {
        let (setup, guard, options) = (&self.setup, self.guard(), &self.config.decoder.chirp);
        let Parts { window, workspace, neighbors, table, list } = &mut self.parts;
        let (chirp, params) = match (workspace, setup.profile.scheme()) {
            (Workspace::Chirp(chirp), Scheme::Chirp(params)) => (chirp, params),
            (other, _) => {
                return other.decode(
                    (&self.config.decoder, setup),
                    self.codebook.tables(),
                    Frame::Float(window.means),
                    neighbors,
                );
            }
        };
        let members = table.entries(*self.fill).iter().take(setup.max_neighbors);
        let tracked = members.flat_map(move |entry| {
            starts_of(entry.last_place().1).map(|start| Due::member(entry, start))
        });
        let expected =
            Expected { params, setup, listed: &list[..self.known], due: tracked.chain(due) };
        let (scene, mut roster) = (reach.scene(window, guard, &expected), Roster::new(neighbors));
        match chirp.decode((setup, options), Frame::Float(window.means), Some(&scene), &mut roster)
        {
            Ok(report) => Ok(roster.close(report)),
            Err(Error::NotFinite { slot }) => Err(Error::NotFinite { slot: slot % params.slots() }),
            Err(other) => Err(other),
        }
    }
}

impl<'r> Reception<'r> {
    pub(crate) const fn new(
        start: u64,
        own_delay: Option<f32>,
        Discovery { neighbors, report }: Discovery<'r>,
        update: Update<'r>,
    ) -> Self {
        Self {
            start,
            own_delay,
            neighbors,
            report,
            table: update.members,
            joined: update.joined,
            left: update.left,
        }
    }
}
