//! Tables that decoders share.

use core::ffi::c_void;

use crate::boundary::borrow;
use crate::config::Config;
use crate::decoder::Decoder;
use crate::handle::{Builds, Plan};
use crate::panic::guard;
use crate::status::Result;

/// The read-only tables of a config, for decoders on any number of threads to share.
/// A single decoder needs none: rodd_decoder_init and rodd_decoder_create build their own.
pub struct Codebook(rodd::Codebook<'static>);

/// Gets the bytes that rodd_codebook_init needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_codebook_size(config: *const Config, size: *mut usize) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan(config)?.size(size) })
}

/// Makes a codebook in the `size` bytes at `memory`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_codebook_init(
    config: *const Config,
    memory: *mut c_void,
    size: usize,
    codebook: *mut *mut Codebook,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan(config)?.init(memory, size, codebook) })
}

/// Makes a codebook on the heap.
#[cfg(feature = "std")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_codebook_create(
    config: *const Config,
    codebook: *mut *mut Codebook,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan(config)?.create(codebook) })
}

/// Frees a codebook.
#[cfg(feature = "std")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_codebook_destroy(codebook: *mut Codebook) {
    // SAFETY: the call rules.
    unsafe { crate::handle::destroy(codebook) }
}

/// Gets the bytes that rodd_decoder_init_shared needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_decoder_size_shared(
    codebook: *const Codebook,
    size: *mut usize,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan_decoder(codebook)?.size(size) })
}

/// Makes a decoder that shares `codebook` and its config, in the `size` bytes at `memory`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_decoder_init_shared(
    codebook: *const Codebook,
    memory: *mut c_void,
    size: usize,
    decoder: *mut *mut Decoder,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan_decoder(codebook)?.init(memory, size, decoder) })
}

/// Makes a decoder that shares `codebook` and its config, on the heap.
#[cfg(feature = "std")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_decoder_create_shared(
    codebook: *const Codebook,
    decoder: *mut *mut Decoder,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan_decoder(codebook)?.create(decoder) })
}

unsafe fn plan(config: *const Config) -> Result<Plan<Codebook, impl Builds<Codebook>>> {
    // SAFETY: passed on.
    let config = unsafe { Config::read(config) }?.options()?;
    let build = move |memory| rodd::Codebook::new_in(config, memory).map(Codebook);
    Ok(Plan::new(rodd::Codebook::memory_size(config)?, build))
}

unsafe fn plan_decoder(codebook: *const Codebook) -> Result<Plan<Decoder, impl Builds<Decoder>>> {
    // SAFETY: by the call rules a codebook outlives its decoders.
    let Codebook(codebook) = unsafe { borrow(codebook) }?;
    let build = move |memory| codebook.decoder_in(memory).map(Decoder::new);
    Ok(Plan::new(codebook.decoder_size()?, build))
}
