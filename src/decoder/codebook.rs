//! The read-only half of a decoder.

use core::fmt;

use crate::arena::{Memory, Scratch, Tables};
use crate::{Config, Decoder, Error, pulse};

/// The tables that a [`Config`] needs, built once and shared by decoders on any number of threads.
///
/// A single decoder needs none of this: [`Decoder::new`] builds its own.
///
/// ```
/// use rodd::{Codebook, Complex32, Profile};
///
/// let codebook = Codebook::new(Profile::PULSE_1024)?;
/// std::thread::scope(|scope| {
///     for _ in 0..2 {
///         scope.spawn(|| {
///             let mut decoder = codebook.decoder().unwrap();
///             assert!(decoder.decode(&[Complex32::ZERO; 1024]).unwrap().neighbors.is_empty());
///         });
///     }
/// });
/// # Ok::<(), rodd::Error>(())
/// ```
pub struct Codebook<'m> {
    config: Config,
    memory: Memory<'m>,
}

#[cfg(feature = "alloc")]
impl Codebook<'static> {
    /// Builds a codebook on the heap, from a [`Config`] or a bare [`Profile`](crate::Profile).
    ///
    /// # Errors
    /// An option is out of range, or the tables would pass the limit of 1 GiB.
    pub fn new(config: impl Into<Config>) -> Result<Self, Error> {
        let config = config.into();
        Ok(Self::build(config, Memory::allocate(Self::memory_size(config)?)?))
    }
}

impl<'m> Codebook<'m> {
    /// The bytes that [`new_in`](Self::new_in) needs, at any alignment.
    ///
    /// # Errors
    /// An option is out of range, or the tables would pass the limit of 1 GiB.
    pub fn memory_size(config: impl Into<Config>) -> Result<usize, Error> {
        let config = config.into();
        config.check()?;
        Scratch::measure(|arena| pulse::reserve_tables(&config.setup(), &config.pulse, arena))
    }

    /// Builds a codebook in the caller's memory.
    ///
    /// # Errors
    /// As for [`memory_size`](Self::memory_size), or `memory` is smaller than that.
    pub fn new_in(config: impl Into<Config>, memory: &'m mut [u8]) -> Result<Self, Error> {
        let config = config.into();
        Ok(Self::build(config, Memory::borrow(memory, Self::memory_size(config)?)?))
    }

    fn build(config: Config, mut memory: Memory<'m>) -> Self {
        pulse::build_tables(&config.setup(), &config.pulse, &mut memory.scratch());
        Self { config, memory }
    }

    /// The configuration that its decoders start with.
    pub const fn config(&self) -> &Config {
        &self.config
    }

    /// A decoder that shares this codebook and keeps its working memory on the heap.
    ///
    /// # Errors
    /// The working memory would pass the limit of 1 GiB.
    #[cfg(feature = "alloc")]
    pub fn decoder(&self) -> Result<Decoder<'_>, Error> {
        Ok(Decoder::sharing(self, Memory::allocate(self.decoder_size()?)?))
    }

    /// The bytes that [`decoder_in`](Self::decoder_in) needs, at any alignment.
    ///
    /// # Errors
    /// The working memory would pass the limit of 1 GiB.
    pub fn decoder_size(&self) -> Result<usize, Error> {
        Decoder::workspace_size(&self.config)
    }

    /// A decoder that shares this codebook and works in the caller's memory.
    ///
    /// # Errors
    /// `memory` is smaller than [`decoder_size`](Self::decoder_size).
    pub fn decoder_in<'d>(&'d self, memory: &'d mut [u8]) -> Result<Decoder<'d>, Error> {
        Ok(Decoder::sharing(self, Memory::borrow(memory, self.decoder_size()?)?))
    }

    pub(crate) fn tables(&self) -> Tables<'_> {
        self.memory.tables()
    }
}

impl fmt::Debug for Codebook<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codebook").field("config", &self.config).finish_non_exhaustive()
    }
}
