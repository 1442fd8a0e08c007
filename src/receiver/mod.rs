//! Samples over time: cutting a stream into frames, and decoding them.

mod config;
mod engine;
mod finder;
mod framer;
pub mod frontend;
mod own;
mod periods;
mod slope;
pub(crate) mod table;
mod window;

pub use config::ReceiverConfig;

use core::fmt;

use crate::arena::{Memory, Scratch};
use crate::kernel::widen;
use crate::{Codebook, Complex, Complex32, Error, Neighbor, Report, TableEntry};
use engine::Engine;
use framer::Framer;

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
    engine: Engine<'m>,
    framer: Framer<'m>,
}

/// The result of one frame of a stream.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reception<'r> {
    /// The frame's first sample. Skipped samples count.
    pub start: u64,
    /// How many symbols after `start` the listener heard its own signal begin, if that showed. It listens around
    /// a signal that is up to 64 symbols early or late. For chirps only.
    pub own_delay: Option<f32>,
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
        let [engine, framer] = Self::own_sizes(&config)?;
        let memory = [Memory::allocate(engine)?, Memory::allocate(framer)?];
        Self::assemble(config, Codebook::new(config.codebook())?, memory)
    }
}

impl<'m> Receiver<'m> {
    /// The bytes that [`new_in`](Self::new_in) needs, at any alignment.
    ///
    /// # Errors
    /// An option is out of range, or the receiver would pass the memory limit of 1 GiB.
    pub fn memory_size(config: impl Into<ReceiverConfig>) -> Result<usize, Error> {
        let config = config.into();
        let [engine, framer] = Self::own_sizes(&config)?;
        Ok(engine + framer + Codebook::memory_size(config.codebook())?)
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
        let [engine_size, framer_size] = Self::own_sizes(&config)?;
        let (own, tables) = memory.split_at_mut(engine_size + framer_size);
        let (engine, framer) = own.split_at_mut(engine_size);
        let memory = [Memory::borrow(engine, engine_size)?, Memory::borrow(framer, framer_size)?];
        Self::assemble(config, Codebook::new_in(config.codebook(), tables)?, memory)
    }

    /// The bytes of the engine, and those of the framer.
    fn own_sizes(config: &ReceiverConfig) -> Result<[usize; 2], Error> {
        config.check()?;
        // The limit holds for both together.
        Scratch::measure(|arena| {
            Engine::reserve(config, arena);
            Framer::reserve(config, arena);
        })?;
        Ok([
            Scratch::measure(|arena| Engine::reserve(config, arena))?,
            Scratch::measure(|arena| Framer::reserve(config, arena))?,
        ])
    }

    fn assemble(
        config: ReceiverConfig,
        codebook: Codebook<'m>,
        [engine, framer]: [Memory<'m>; 2],
    ) -> Result<Self, Error> {
        let mut engine = Engine::new(config, codebook, engine);
        Ok(Self { framer: Framer::new(&mut engine, framer)?, engine })
    }

    /// The configuration in force.
    pub const fn config(&self) -> &ReceiverConfig {
        &self.engine.config
    }

    /// Changes the listener's own address, from the next result on.
    ///
    /// # Errors
    /// The address is out of range, the profile's signatures have no off slots to listen in, or the
    /// receiver [finds frames](ReceiverConfig::find_frames).
    pub fn set_listener(&mut self, listener: Option<u64>) -> Result<(), Error> {
        self.engine.config.check_listener(listener)?;
        self.engine.config.decoder.listener = listener;
        self.engine.prepare();
        Ok(())
    }

    /// As [`set_listener`](Self::set_listener), for one that sends so many `cycles` per frame above its
    /// receiver's carrier.
    pub(crate) fn set_tuned_listener(
        &mut self,
        listener: Option<u64>,
        cycles: f32,
    ) -> Result<(), Error> {
        self.engine.own_offset = cycles;
        self.set_listener(listener)
    }

    /// Leaves out the senders that begin more than so many `slots` before the first result's start. It holds
    /// where they start at any time, and until a [`reset`](Self::reset).
    pub(crate) const fn set_lead_in(&mut self, slots: f32) {
        if let Framer::Free(periods) = &mut self.framer {
            periods.lead_in = slots;
        }
    }

    /// Replaces the list of known addresses. These need less evidence, since there are fewer to confuse
    /// them with. Other addresses are still found as before.
    ///
    /// # Errors
    /// An address is out of range, or there are more than [`ReceiverConfig::max_known`].
    pub fn set_known(&mut self, addresses: &[u64]) -> Result<(), Error> {
        let profile = self.engine.config.decoder.profile;
        Error::require(
            addresses.len() <= self.engine.config.max_known,
            "the known addresses",
            "at most max_known in number",
        )?;
        addresses.iter().try_for_each(|&address| profile.check_address(address))?;
        self.engine.set_known(addresses);
        Ok(())
    }

    /// The neighbor table as the last frame left it, strongest first.
    pub fn table(&self) -> &[TableEntry] {
        self.engine.table()
    }

    /// Takes samples off the front of `samples` until a frame is complete, and returns its result; or
    /// until none are left, and returns `None`.
    ///
    /// A receiver that [finds frames](ReceiverConfig::find_frames) holds each back for up to one and a
    /// half frames more, and one with no [bound on delays](ReceiverConfig::max_delay) for up to three. At
    /// the end of the stream, [`flush`](Self::flush) gives those.
    ///
    /// # Errors
    /// A frame has a NaN or an infinity in a slot that is listened to. That costs the one frame: push
    /// the rest of `samples` to go on.
    pub fn push(&mut self, samples: &mut &[Complex32]) -> Result<Option<Reception<'_>>, Error> {
        self.framer.next(&mut self.engine, samples, |sample| sample)
    }

    /// As [`push`](Self::push), for 16-bit samples. Gains and powers are in the samples' own units.
    ///
    /// # Errors
    /// Only those left by earlier floats in the same frame.
    pub fn push_i16(
        &mut self,
        samples: &mut &[Complex<i16>],
    ) -> Result<Option<Reception<'_>>, Error> {
        self.framer.next(&mut self.engine, samples, widen)
    }

    /// Ends the stream, and returns the result of a frame that is still held back. Call it until it
    /// returns `None`.
    ///
    /// Only a receiver that [finds frames](ReceiverConfig::find_frames) or has no bound on delays holds
    /// any back. Samples that are pushed afterwards count on, as after an overrun. To others, this does
    /// nothing.
    ///
    /// # Errors
    /// As for [`push`](Self::push). Call it again to go on.
    pub fn flush(&mut self) -> Result<Option<Reception<'_>>, Error> {
        self.framer.end();
        self.push(&mut &[][..])
    }

    /// Accounts for `count` samples that never arrived, as after an overrun. Frames that they
    /// touch are dropped, and later frames keep their places. With no bound on delays, what is left of
    /// such a frame is still searched.
    pub fn skip(&mut self, count: u64) {
        self.framer.skip(count);
    }

    /// The samples taken so far of a frame that is not yet complete. It is 0 for a receiver that
    /// [finds frames](ReceiverConfig::find_frames), which knows of none until it is complete, and for one
    /// with no bound on delays.
    pub const fn pending(&self) -> u64 {
        self.framer.pending()
    }

    /// Goes back to sample 0 of a new stream, with an empty table. The known addresses stay.
    pub fn reset(&mut self) {
        self.engine.clear_table();
        self.framer.restart(&mut self.engine);
    }
}

impl fmt::Debug for Receiver<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").field("config", &self.engine.config).finish_non_exhaustive()
    }
}
