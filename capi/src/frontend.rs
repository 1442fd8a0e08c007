//! From a stream of samples to frames.

use core::ffi::c_void;
use core::ptr;

use rodd::frontend::Frontend as Inner;
use rodd::{Complex32, Error};

use crate::boundary::{borrow_mut, input, out};
use crate::config::Config;
use crate::handle::{Builds, Plan};
use crate::panic::guard;
use crate::status::Result;

/// Cuts a stream of samples into frames of one sample per slot, by the timing in a config.
/// It does not search for frames: their timing must be known.
pub struct Frontend {
    inner: Inner,
    frame: &'static mut [Complex32],
}

/// Gets the bytes that rodd_frontend_init needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_frontend_size(config: *const Config, size: *mut usize) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan(config)?.size(size) })
}

/// Makes a front end, at sample 0 of a stream, in the `size` bytes at `memory`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_frontend_init(
    config: *const Config,
    memory: *mut c_void,
    size: usize,
    frontend: *mut *mut Frontend,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan(config)?.init(memory, size, frontend) })
}

/// Makes a front end on the heap.
#[cfg(feature = "std")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_frontend_create(
    config: *const Config,
    frontend: *mut *mut Frontend,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan(config)?.create(frontend) })
}

/// Frees a front end.
#[cfg(feature = "std")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_frontend_destroy(frontend: *mut Frontend) {
    // SAFETY: the call rules.
    unsafe { crate::handle::destroy(frontend) }
}

/// Takes the stream's next samples until a frame is complete or none are left. `taken` gets how
/// many; push the rest again. `frame` gets NULL, or a complete frame for rodd_decode_f32, which
/// lasts until the next push.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_frontend_push_f32(
    frontend: *mut Frontend,
    iq: *const f32,
    len: usize,
    taken: *mut usize,
    frame: *mut *const f32,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { push(frontend, input(iq.cast(), len)?, taken, frame, Inner::fill) })
}

/// The same for 16-bit samples. The frame holds floats in the samples' own units.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_frontend_push_i16(
    frontend: *mut Frontend,
    iq: *const i16,
    len: usize,
    taken: *mut usize,
    frame: *mut *const f32,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { push(frontend, input(iq.cast(), len)?, taken, frame, Inner::fill_i16) })
}

/// Accounts for `count` samples that never arrived, as after an overrun. Frames that they touch
/// are dropped, and later frames keep their places.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_frontend_skip(frontend: *mut Frontend, count: u64) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { borrow_mut(frontend) }.map(|frontend| frontend.inner.skip(count)))
}

unsafe fn push<Sample>(
    frontend: *mut Frontend,
    samples: &[Sample],
    taken: *mut usize,
    frame: *mut *const f32,
    fill: impl FnOnce(&mut Inner, &mut &[Sample], &mut [Complex32]) -> Result<bool, Error>,
) -> Result<()> {
    // SAFETY: passed on.
    let (frontend, taken, frame) = unsafe { (borrow_mut(frontend)?, out(taken)?, out(frame)?) };
    let mut rest = samples;
    let complete = fill(&mut frontend.inner, &mut rest, frontend.frame)?;
    taken.write(samples.len() - rest.len());
    frame.write(if complete { frontend.frame.as_ptr().cast() } else { ptr::null() });
    Ok(())
}

unsafe fn plan(config: *const Config) -> Result<Plan<Frontend, impl Builds<Frontend>>> {
    // SAFETY: passed on.
    let config = unsafe { Config::read(config) }?;
    let (inner, slots) = (config.frontend()?, config.profile()?.slots());
    Ok(Plan::new(slots * size_of::<Complex32>(), |memory: &'static mut [u8]| {
        memory.fill(0);
        // SAFETY: any bytes are valid samples. The memory follows a `Frontend`, so it is aligned.
        let (_, frame, _) = unsafe { memory.align_to_mut() };
        Ok(Frontend { inner, frame })
    }))
}
