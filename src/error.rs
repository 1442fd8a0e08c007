//! The one error type.

use core::fmt;

/// Why a call was refused. A refused call changes none of its outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is outside its limits.
    #[non_exhaustive]
    Parameter {
        /// The parameter.
        name: &'static str,
        /// What it must be, such as "from 2 to 16".
        must_be: &'static str,
    },
    /// An address is outside the profile's address space.
    #[non_exhaustive]
    Address {
        /// The address given.
        address: u64,
        /// The profile's highest address.
        max: u64,
    },
    /// A buffer has the wrong number of elements.
    #[non_exhaustive]
    Length {
        /// The length needed.
        expected: usize,
        /// The length given.
        actual: usize,
    },
    /// A slot that is listened to holds a NaN or an infinity.
    #[non_exhaustive]
    NotFinite {
        /// The first such slot.
        slot: usize,
    },
    /// The caller's memory is too small.
    #[non_exhaustive]
    MemoryTooSmall {
        /// The bytes needed.
        needed: usize,
        /// The bytes given.
        given: usize,
    },
    /// The configuration needs more memory than the library's limit, or than the allocator has.
    #[non_exhaustive]
    MemoryLimit {
        /// The bytes needed.
        needed: u64,
        /// The most that a codebook or a decoder may take.
        limit: u64,
    },
    /// This CPU cannot run the back end asked for.
    BackendUnavailable,
}

impl Error {
    /// Passes if `holds`; otherwise blames the parameter `name`.
    pub(crate) const fn require(
        holds: bool,
        name: &'static str,
        must_be: &'static str,
    ) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::Parameter { name, must_be }) }
    }

    pub(crate) const fn require_length(actual: usize, expected: usize) -> Result<(), Self> {
        if actual == expected { Ok(()) } else { Err(Self::Length { expected, actual }) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Parameter { name, must_be } => write!(f, "{name} must be {must_be}"),
            Self::Address { address, max } => {
                write!(f, "address {address} is out of range: the profile's highest is {max}")
            }
            Self::Length { expected, actual } => {
                write!(f, "wrong length: expected {expected} elements, got {actual}")
            }
            Self::NotFinite { slot } => write!(f, "slot {slot} holds a NaN or an infinity"),
            Self::MemoryTooSmall { needed, given } => {
                write!(f, "too little memory: {needed} bytes needed, {given} given")
            }
            Self::MemoryLimit { needed, limit } if needed > limit => {
                write!(f, "this configuration needs {needed} bytes of memory; the limit is {limit}")
            }
            Self::MemoryLimit { needed, .. } => write!(f, "could not allocate {needed} bytes"),
            Self::BackendUnavailable => f.write_str("this CPU cannot run that back end"),
        }
    }
}

impl core::error::Error for Error {}
