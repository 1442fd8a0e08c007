//! One frame in, neighbors out: one decoder type for every family.

mod codebook;
mod config;
mod workspace;

pub use codebook::Codebook;
pub use config::Config;
pub(crate) use workspace::Workspace;

use core::fmt;

#[cfg(target_has_atomic = "64")]
use bitvec::prelude::{BitOrder, BitSlice, BitStore};

use crate::arena::{Memory, Scratch};
use crate::kernel::Frame;
use crate::{Complex, Complex32, Discovery, Error, Neighbor, Scheme};

/// Finds the neighbors in a frame. Build it once, then call [`decode`](Self::decode) per frame.
///
/// Decoding allocates nothing, and its result depends on no earlier frame.
pub struct Decoder<'m> {
    config: Config,
    codebook: CodebookHandle<'m>,
    workspace: Memory<'m>,
}

enum CodebookHandle<'m> {
    Own(Codebook<'m>),
    Shared(&'m Codebook<'m>),
}

impl<'m> CodebookHandle<'m> {
    const fn get(&self) -> &Codebook<'m> {
        match self {
            Self::Own(codebook) => codebook,
            Self::Shared(codebook) => codebook,
        }
    }
}

#[cfg(feature = "alloc")]
impl Decoder<'static> {
    /// Builds a decoder on the heap, from a [`Config`] or a bare [`Profile`](crate::Profile).
    ///
    /// # Errors
    /// An option is out of range, or the decoder would pass the memory limit of 1 GiB.
    pub fn new(config: impl Into<Config>) -> Result<Self, Error> {
        let config = config.into();
        config.check()?;
        let workspace = Memory::allocate(Self::workspace_size(&config)?)?;
        Ok(Self::assemble(CodebookHandle::Own(Codebook::new(config)?), workspace))
    }
}

impl<'m> Decoder<'m> {
    /// The bytes that [`new_in`](Self::new_in) needs, at any alignment.
    ///
    /// # Errors
    /// An option is out of range, or the decoder would pass the memory limit of 1 GiB.
    pub fn memory_size(config: impl Into<Config>) -> Result<usize, Error> {
        let config = config.into();
        Ok(Codebook::memory_size(config)? + Self::workspace_size(&config)?)
    }

    /// Builds a decoder in the caller's memory.
    ///
    /// ```
    /// use rodd::{Config, Decoder, Profile};
    ///
    /// let mut config = Config::new(Profile::CHIRP_1024);
    /// config.max_neighbors = 32;
    /// let mut memory = [0; 96 * 1024];
    /// let decoder = Decoder::new_in(config, &mut memory)?;
    /// # Ok::<(), rodd::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`memory_size`](Self::memory_size), or `memory` is smaller than that.
    pub fn new_in(config: impl Into<Config>, memory: &'m mut [u8]) -> Result<Self, Error> {
        let config = config.into();
        let (needed, given) = (Self::memory_size(config)?, memory.len());
        if given < needed {
            return Err(Error::MemoryTooSmall { needed, given });
        }
        let workspace_size = Self::workspace_size(&config)?;
        let (workspace, tables) = memory.split_at_mut(workspace_size);
        let codebook = CodebookHandle::Own(Codebook::new_in(config, tables)?);
        Ok(Self::assemble(codebook, Memory::borrow(workspace, workspace_size)?))
    }

    pub(crate) fn sharing(codebook: &'m Codebook<'m>, workspace: Memory<'m>) -> Self {
        Self::assemble(CodebookHandle::Shared(codebook), workspace)
    }

    pub(crate) fn workspace_size(config: &Config) -> Result<usize, Error> {
        Scratch::measure(|arena| {
            Workspace::carve(config, &config.setup(), arena);
            take_neighbors(config, arena);
        })
    }

    fn assemble(codebook: CodebookHandle<'m>, workspace: Memory<'m>) -> Self {
        let mut decoder = Self { config: *codebook.get().config(), codebook, workspace };
        decoder.prepare();
        decoder
    }

    /// Fills the parts of the workspace that hold from frame to frame.
    fn prepare(&mut self) {
        Workspace::carve(&self.config, &self.config.setup(), &mut self.workspace.scratch())
            .prepare(&self.config.setup(), self.codebook.get().tables());
    }

    /// The configuration in force.
    pub const fn config(&self) -> &Config {
        &self.config
    }

    /// Changes [`Config::listener`] without rebuilding the decoder.
    ///
    /// # Errors
    /// The address is out of range, or the profile's signatures have no off slots to listen in.
    pub fn set_listener(&mut self, listener: Option<u64>) -> Result<(), Error> {
        self.config.check_listener(listener)?;
        self.config.listener = listener;
        self.prepare();
        Ok(())
    }

    /// Decodes one frame of one sample per slot, at any scale.
    ///
    /// # Errors
    /// The frame has the wrong length, or a NaN or an infinity in a slot that is listened to.
    pub fn decode(&mut self, frame: &[Complex32]) -> Result<Discovery<'_>, Error> {
        self.decode_frame(Frame::Float(frame))
    }

    /// Decodes one frame of 16-bit samples. Gains and powers are in the samples' own units.
    ///
    /// # Errors
    /// The frame has the wrong length.
    pub fn decode_i16(&mut self, frame: &[Complex<i16>]) -> Result<Discovery<'_>, Error> {
        self.decode_frame(Frame::Integer(frame))
    }

    fn decode_frame(&mut self, frame: Frame<'_>) -> Result<Discovery<'_>, Error> {
        Error::require_length(frame.len(), self.config.profile.slots())?;
        let (config, setup, arena) =
            (&self.config, &self.config.setup(), &mut self.workspace.scratch());
        let mut workspace = Workspace::carve(config, setup, arena);
        let neighbors = take_neighbors(config, arena);
        let (count, report) =
            workspace.decode((config, setup), self.codebook.get().tables(), frame, neighbors)?;
        Ok(Discovery { neighbors: &neighbors[..count], report })
    }

    /// Counts, for every address of a pulse profile, its pulses that fall in the silent slots of
    /// `frame`. `strikes` has one element per address.
    ///
    /// # Errors
    /// As for [`decode`](Self::decode); or the scheme is not [`Scheme::Pulse`], or `strikes` has
    /// the wrong length.
    pub fn count_strikes(&mut self, frame: &[Complex32], strikes: &mut [u32]) -> Result<(), Error> {
        let family =
            Workspace::carve(&self.config, &self.config.setup(), &mut self.workspace.scratch());
        let (Scheme::Pulse(params), Workspace::Pulse(mut pulse)) =
            (self.config.profile.scheme(), family)
        else {
            return Err(Error::Parameter { name: "the scheme", must_be: "pulse to count strikes" });
        };
        Error::require_length(frame.len(), params.slots())?;
        Error::require_length(strikes.len(), params.addresses() as usize)?;
        pulse.count_strikes(self.codebook.get().tables(), Frame::Float(frame), strikes)
    }

    /// Sets the bit of each slot that is silent in `frame` of a pulse profile, and clears the others.
    /// A slot is silent if it is listened to, and below the [threshold](crate::PulseOptions::threshold).
    /// An address's strikes are those of its [on slots](crate::Profile::on_slots) that are silent.
    ///
    /// # Errors
    /// As for [`decode`](Self::decode); or the profile has chirps, or `silent` does not have a bit
    /// per slot.
    #[cfg(target_has_atomic = "64")]
    pub fn silent_slots<T: BitStore, O: BitOrder>(
        &mut self,
        frame: &[Complex32],
        silent: &mut BitSlice<T, O>,
    ) -> Result<(), Error> {
        Error::require_length(frame.len(), self.config.profile.slots())?;
        Error::require_length(silent.len(), frame.len())?;
        let Workspace::Pulse(mut pulse) =
            Workspace::carve(&self.config, &self.config.setup(), &mut self.workspace.scratch())
        else {
            return Err(Error::Parameter { name: "the scheme", must_be: "pulse for silent slots" });
        };
        let mark = |slot, is_silent| silent.set(slot, is_silent);
        pulse.silent_slots(self.codebook.get().tables(), Frame::Float(frame), mark)
    }
}

fn take_neighbors<'m>(config: &Config, arena: &mut Scratch<'m>) -> &'m mut [Neighbor] {
    arena.take_wrapped(config.max_neighbors)
}

impl fmt::Debug for Decoder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("config", &self.config).finish_non_exhaustive()
    }
}
