//! The version query.

use core::ffi::c_char;

/// The version of this header: 10000 * major + 100 * minor + patch.
pub const RODD_VERSION: u32 = 101;

/// The version of the library that is running, in the form of RODD_VERSION.
#[unsafe(no_mangle)]
pub extern "C" fn rodd_version() -> u32 {
    RODD_VERSION
}

/// The same as static text: "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn rodd_version_text() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
