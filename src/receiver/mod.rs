//! Samples over time: cutting a stream into frames, and decoding them.

mod config;
pub mod frontend;
mod table;

pub use config::ReceiverConfig;

use core::fmt;

use crate::arena::{Memory, Scratch};
use crate::chirp::{Expected, Extras, Filters, Fleet};
use crate::decoder::Workspace;
use crate::kernel::{Frame, widen};
use crate::{Codebook, Complex, Complex32, Discovery, Error, Neighbor, Report, Scheme, TableEntry};
use frontend::Frontend;
use table::{Fill, Table, Update};

/// Takes a stream of samples in blocks of any size, and gives a result for each frame.
///
/// It allocates nothing once it is built, and its results do not depend on the sizes of the blocks.
///
/// ```
/// use rodd::{Complex32, Profile, Receiver, ReceiverConfig};
///
/// let mut config = ReceiverConfig::new(Profile::CHIRP_1024);
/// config.timing.samples_per_symbol = 4;
/// config.decoder.max_offset = 200.0;
/// config.max_delay = 2.5;
/// let mut receiver = Receiver::new(config)?;
///
/// # let blocks_from_the_radio = [[Complex32::ZERO; 5000]; 2];
/// for block in &blocks_from_the_radio {
///     let mut samples = &block[..];
///     while let Some(frame) = receiver.push(&mut samples)? {
///         for neighbor in frame.neighbors {
///             println!("{} is {:?} symbols late", neighbor.address(), neighbor.delay());
///         }
///     }
/// }
/// # Ok::<(), rodd::Error>(())
/// ```
pub struct Receiver<'m> {
    config: ReceiverConfig,
    codebook: Codebook<'m>,
    memory: Memory<'m>,
    frontend: Frontend,
    /// The samples taken or skipped so far.
    position: u64,
    /// The addresses in the fleet.
    known: usize,
    fill: Fill,
}

/// The result of one frame of a stream.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reception<'r> {
    /// The frame's first sample. Skipped samples count.
    pub start: u64,
    /// The neighbors heard in this frame, strongest first.
    pub neighbors: &'r [Neighbor],
    /// How far the list can be trusted to be complete.
    pub report: Report,
    /// The neighbor table after this frame, strongest first. This and the next two are empty unless the
    /// receiver [tracks](ReceiverConfig::track).
    pub table: &'r [TableEntry],
    /// The addresses that entered the table. A faint one waits until a second frame has it.
    pub joined: &'r [u64],
    /// The addresses that were missed too often, and are no longer in the table.
    pub left: &'r [u64],
}

#[cfg(feature = "alloc")]
impl Receiver<'static> {
    /// Builds a receiver on the heap, at sample 0 of a stream.
    ///
    /// # Errors
    /// An option is out of range, or the receiver would pass the memory limit of 1 GiB.
    pub fn new(config: impl Into<ReceiverConfig>) -> Result<Self, Error> {
        let config = config.into();
        let memory = Memory::allocate(Self::own_size(&config)?)?;
        Self::assemble(config, Codebook::new(config.decoder)?, memory)
    }
}

impl<'m> Receiver<'m> {
    /// The bytes that [`new_in`](Self::new_in) needs, at any alignment.
    ///
    /// # Errors
    /// An option is out of range, or the receiver would pass the memory limit of 1 GiB.
    pub fn memory_size(config: impl Into<ReceiverConfig>) -> Result<usize, Error> {
        let config = config.into();
        Ok(Self::own_size(&config)? + Codebook::memory_size(config.decoder)?)
    }

    /// Builds a receiver in the caller's memory, at sample 0 of a stream.
    ///
    /// # Errors
    /// As for [`memory_size`](Self::memory_size), or `memory` is smaller than that.
    pub fn new_in(config: impl Into<ReceiverConfig>, memory: &'m mut [u8]) -> Result<Self, Error> {
        let config = config.into();
        let (needed, given) = (Self::memory_size(config)?, memory.len());
        if given < needed {
            return Err(Error::MemoryTooSmall { needed, given });
        }
        let own_size = Self::own_size(&config)?;
        let (own, tables) = memory.split_at_mut(own_size);
        Self::assemble(
            config,
            Codebook::new_in(config.decoder, tables)?,
            Memory::borrow(own, own_size)?,
        )
    }

    fn own_size(config: &ReceiverConfig) -> Result<usize, Error> {
        config.check()?;
        Scratch::measure(|arena| {
            Buffers::carve(config, arena);
            Workspace::carve(&config.decoder, &config.setup(), arena);
        })
    }

    fn assemble(
        config: ReceiverConfig,
        codebook: Codebook<'m>,
        memory: Memory<'m>,
    ) -> Result<Self, Error> {
        let frontend = Frontend::new(config.decoder.profile, config.timing)?;
        let mut receiver = Self {
            config,
            codebook,
            memory,
            frontend,
            position: 0,
            known: 0,
            fill: Fill::default(),
        };
        receiver.prepare();
        Ok(receiver)
    }

    fn prepare(&mut self) {
        let arena = &mut self.memory.scratch();
        Buffers::carve(&self.config, arena);
        Workspace::carve(&self.config.decoder, &self.config.setup(), arena)
            .prepare(self.codebook.tables());
    }

    /// The configuration in force.
    pub const fn config(&self) -> &ReceiverConfig {
        &self.config
    }

    /// Changes the listener's own address, from the next result on.
    ///
    /// # Errors
    /// The address is out of range, or the profile's signatures have no off slots to listen in.
    pub fn set_listener(&mut self, listener: Option<u64>) -> Result<(), Error> {
        self.config.decoder.check_listener(listener)?;
        self.config.decoder.listener = listener;
        self.prepare();
        Ok(())
    }

    /// Replaces the list of known addresses. These need less evidence, since there are fewer to confuse
    /// them with. Other addresses are still found as before.
    ///
    /// # Errors
    /// An address is out of range, or there are more than [`ReceiverConfig::max_known`].
    pub fn set_known(&mut self, addresses: &[u64]) -> Result<(), Error> {
        let profile = self.config.decoder.profile;
        Error::require(
            addresses.len() <= self.config.max_known,
            "the known addresses",
            "at most max_known in number",
        )?;
        addresses.iter().try_for_each(|&address| profile.check_address(address))?;
        if let Scheme::Chirp(params) = profile.scheme() {
            let mut fleet = Buffers::carve(&self.config, &mut self.memory.scratch()).fleet;
            self.known = fleet.store(params, &self.config.setup(), addresses);
        }
        Ok(())
    }

    /// The neighbor table as the last frame left it, strongest first.
    pub fn table(&self) -> &[TableEntry] {
        Table::members(self.fill, self.memory.tables())
    }

    /// Takes samples off the front of `samples` until a frame is complete, and returns its result; or
    /// until none are left, and returns `None`.
    ///
    /// # Errors
    /// A frame has a NaN or an infinity in a slot that is listened to. That costs the one frame: push
    /// the rest of `samples` to go on.
    pub fn push(&mut self, samples: &mut &[Complex32]) -> Result<Option<Reception<'_>>, Error> {
        self.push_as(samples, |sample| sample)
    }

    /// As [`push`](Self::push), for 16-bit samples. Gains and powers are in the samples' own units.
    ///
    /// # Errors
    /// Only those left by earlier floats in the same frame.
    pub fn push_i16(
        &mut self,
        samples: &mut &[Complex<i16>],
    ) -> Result<Option<Reception<'_>>, Error> {
        self.push_as(samples, widen)
    }

    /// Accounts for `count` samples that never arrived, as after an overrun. Frames that they
    /// touch are dropped, and later frames keep their places.
    pub fn skip(&mut self, count: u64) {
        self.frontend.skip(count);
        self.position = self.position.wrapping_add(count);
    }

    /// The samples taken so far of a frame that is not yet complete.
    pub const fn pending(&self) -> u64 {
        self.frontend.pending()
    }

    /// Goes back to sample 0 of a new stream, with an empty table. The known addresses stay.
    pub fn reset(&mut self) {
        self.frontend.restart();
        (self.position, self.fill) = (0, Fill::default());
    }

    fn push_as<S: Copy>(
        &mut self,
        samples: &mut &[S],
        to_float: impl Fn(S) -> Complex32,
    ) -> Result<Option<Reception<'_>>, Error> {
        let (frame, given) =
            (Buffers::first_two(&self.config, &mut self.memory.scratch()).1, samples.len());
        let is_complete = if self.config.setup().planes() == 2 {
            self.frontend.fill_halves(samples, frame, to_float)
        } else {
            self.frontend.fill_from(samples, frame, to_float)?
        };
        self.position = self.position.wrapping_add((given - samples.len()) as u64);
        if !is_complete {
            return Ok(None);
        }
        let start = self.position.wrapping_sub(self.frontend.frame_length());
        self.decode(start).map(Some)
    }

    /// Decodes the frame in the buffer, which began at sample `start`.
    #[inline(never)]
    fn decode(&mut self, start: u64) -> Result<Reception<'_>, Error> {
        let (config, setup, mut arena) =
            (&self.config, &self.config.setup(), self.memory.scratch());
        let Buffers { frame, mut filters, fleet, table } = Buffers::carve(config, &mut arena);
        let mut expected = Expected::new(setup, fleet, self.known, table.entries(self.fill));
        let extras = Extras {
            delays: filters.as_mut().map(|filters| filters as _),
            priors: Some(&mut expected),
        };
        let memory = (arena, self.codebook.tables());
        let Discovery { neighbors, report } =
            Workspace::decode((&config.decoder, setup), memory, Frame::Float(frame), extras)
                .map_err(|error| match error {
                    Error::NotFinite { slot } => {
                        Error::NotFinite { slot: slot % setup.profile.slots() }
                    }
                    other => other,
                })?;
        let Update { members, joined, left } = table.update(&mut self.fill, config, neighbors);
        Ok(Reception { start, neighbors, report, table: members, joined, left })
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

impl fmt::Debug for Receiver<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").field("config", &self.config).finish_non_exhaustive()
    }
}
