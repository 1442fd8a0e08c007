//! The choice of instruction set.

use core::ffi::c_char;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rodd::{Backend, Error};

use crate::panic::guard;
use crate::status::{Result, bad_parameter};

/// Leaves the choice of instruction set to the library.
pub const RODD_BACKEND_AUTO: u32 = 0;
/// Plain loops, to check the others against.
pub const RODD_BACKEND_REFERENCE: u32 = 1;
/// SSE2 on x86-64, NEON on AArch64, and scalar code where there is no vector unit.
pub const RODD_BACKEND_PORTABLE: u32 = 2;
/// AVX2 with FMA and POPCNT.
pub const RODD_BACKEND_AVX2: u32 = 3;
/// AVX2, and AVX-512 (BW, VBMI and VPOPCNTDQ) for bytes and bits.
pub const RODD_BACKEND_AVX512: u32 = 4;
/// PORTABLE with SSSE3's byte shuffle, for x86-64 CPUs without AVX2.
pub const RODD_BACKEND_SSSE3: u32 = 5;

static FORCED: AtomicU32 = AtomicU32::new(RODD_BACKEND_AUTO);

/// The back end that runs the kernels and new handles: the fastest that this CPU has, unless
/// another is forced. Never RODD_BACKEND_AUTO. Later releases add values, in no order of speed, and
/// rodd_backend_name() names each.
#[unsafe(no_mangle)]
pub extern "C" fn rodd_backend() -> u32 {
    constant(current())
}

/// Sets rodd_backend() for the whole process; RODD_BACKEND_AUTO undoes it. Existing handles keep
/// theirs. To choose for one decoder, set rodd_config.backend instead.
#[unsafe(no_mangle)]
pub extern "C" fn rodd_backend_force(backend: u32) -> i32 {
    guard(|| resolve(backend).map(|_| FORCED.store(backend, Relaxed)))
}

/// Static text that names a back end: "auto", "reference", "portable", "avx2", "avx512", "ssse3" or
/// "unknown".
#[unsafe(no_mangle)]
pub extern "C" fn rodd_backend_name(backend: u32) -> *const c_char {
    let names = [c"auto", c"reference", c"portable", c"avx2", c"avx512", c"ssse3"];
    names.get(backend as usize).unwrap_or(&c"unknown").as_ptr()
}

#[inline]
pub(crate) fn current() -> Backend {
    match FORCED.load(Relaxed) {
        RODD_BACKEND_REFERENCE => Backend::REFERENCE,
        RODD_BACKEND_PORTABLE => Backend::PORTABLE,
        RODD_BACKEND_AUTO => Backend::detect(),
        forced => optional(forced).unwrap_or(Backend::PORTABLE),
    }
}

pub(crate) fn resolve(backend: u32) -> Result<Backend> {
    match backend {
        RODD_BACKEND_AUTO => Ok(current()),
        RODD_BACKEND_REFERENCE => Ok(Backend::REFERENCE),
        RODD_BACKEND_PORTABLE => Ok(Backend::PORTABLE),
        RODD_BACKEND_AVX2..=RODD_BACKEND_SSSE3 => Ok(optional(backend)?),
        _ => Err(bad_parameter("backend must be a RODD_BACKEND_ value")),
    }
}

/// One of the back ends that a CPU may lack.
fn optional(backend: u32) -> Result<Backend, Error> {
    match backend {
        RODD_BACKEND_AVX512 => Backend::avx512(),
        RODD_BACKEND_SSSE3 => Backend::ssse3(),
        _ => Backend::avx2(),
    }
}

pub(crate) fn constant(backend: Backend) -> u32 {
    let mut constants = RODD_BACKEND_REFERENCE..=RODD_BACKEND_SSSE3;
    constants
        .find(|&constant| resolve(constant).is_ok_and(|named| named == backend))
        .unwrap_or(RODD_BACKEND_AUTO)
}
