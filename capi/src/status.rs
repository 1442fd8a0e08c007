//! What every call returns.

use core::ffi::c_char;

use rodd::Error;

/// The call succeeded.
pub const RODD_OK: i32 = 0;
/// A pointer is NULL or misaligned, or an output overlaps an input.
pub const RODD_ERROR_POINTER: i32 = -1;
/// A length or the size of a struct is wrong.
pub const RODD_ERROR_LENGTH: i32 = -2;
/// A parameter is out of range. For a config, rodd_config_check says which.
pub const RODD_ERROR_PARAMETER: i32 = -3;
/// An address is outside the profile's address space.
pub const RODD_ERROR_ADDRESS: i32 = -4;
/// A slot that is listened to holds a NaN or an infinity.
pub const RODD_ERROR_NOT_FINITE: i32 = -5;
/// The caller's memory is smaller than the size query asked for.
pub const RODD_ERROR_MEMORY_TOO_SMALL: i32 = -6;
/// The allocator failed, or a handle would pass the limit of 1 GiB.
pub const RODD_ERROR_OUT_OF_MEMORY: i32 = -7;
/// This CPU cannot run the back end, or the config uses a field of a later release.
pub const RODD_ERROR_UNSUPPORTED: i32 = -8;
/// A bug in the library was contained. Discard the handle that the call was given.
pub const RODD_ERROR_INTERNAL: i32 = -9;

/// Static text that describes any status. Never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn rodd_status_text(status: i32) -> *const c_char {
    match status {
        RODD_OK => c"success",
        RODD_ERROR_POINTER => c"a pointer is NULL or misaligned, or buffers overlap",
        RODD_ERROR_LENGTH => c"a length or a struct size is wrong",
        RODD_ERROR_PARAMETER => c"a parameter is out of range",
        RODD_ERROR_ADDRESS => c"the address is outside the profile's address space",
        RODD_ERROR_NOT_FINITE => c"a slot holds a NaN or an infinity",
        RODD_ERROR_MEMORY_TOO_SMALL => c"the memory given is too small",
        RODD_ERROR_OUT_OF_MEMORY => c"out of memory, or past the limit of 1 GiB",
        RODD_ERROR_UNSUPPORTED => c"not supported by this CPU or this release",
        RODD_ERROR_INTERNAL => c"internal error in rodd",
        _ => c"unknown status",
    }
    .as_ptr()
}

/// Why a call was refused.
pub(crate) enum Refusal {
    /// By the boundary's own checks, with the status and the cause.
    Boundary(i32, &'static str),
    /// By the Rust library.
    Library(Error),
}

pub(crate) type Result<T, E = Refusal> = core::result::Result<T, E>;

impl Refusal {
    #[cold]
    pub(crate) fn status(&self) -> i32 {
        match *self {
            Self::Boundary(status, _) => status,
            Self::Library(error) => match error {
                Error::Length { .. } | Error::Parameter { name: "the length", .. } => {
                    RODD_ERROR_LENGTH
                }
                Error::Address { .. } => RODD_ERROR_ADDRESS,
                Error::NotFinite { .. } => RODD_ERROR_NOT_FINITE,
                Error::MemoryTooSmall { .. } => RODD_ERROR_MEMORY_TOO_SMALL,
                Error::MemoryLimit { .. } => RODD_ERROR_OUT_OF_MEMORY,
                Error::BackendUnavailable => RODD_ERROR_UNSUPPORTED,
                _ => RODD_ERROR_PARAMETER,
            },
        }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

/// Passes if `holds`; otherwise refuses with `status`.
#[inline]
pub(crate) const fn require(holds: bool, status: i32, cause: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Refusal::Boundary(status, cause)) }
}

pub(crate) const fn bad_parameter(cause: &'static str) -> Refusal {
    Refusal::Boundary(RODD_ERROR_PARAMETER, cause)
}
