//! Profiles and their signatures.

use rodd::{Scheme, SymbolShape};

use crate::boundary::{out, output};
use crate::config::Config;
use crate::panic::guard;
use crate::status::bad_parameter;

/// Gets the number of slots in a frame, which is the `len` of signatures and frames.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_frame_len(config: *const Config, len: *mut usize) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (config, len) = unsafe { (Config::read(config)?, out(len)?) };
        len.write(config.profile()?.slots());
        Ok(())
    })
}

/// Gets the profile's highest address. The lowest is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_max_address(config: *const Config, address: *mut u64) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (config, address) = unsafe { (Config::read(config)?, out(address)?) };
        address.write(config.profile()?.max_address());
        Ok(())
    })
}

/// Writes the signature of `address`: a unit-power symbol in each on slot, 0 in each off slot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_encode(
    config: *const Config,
    address: u64,
    iq: *mut f32,
    len: usize,
) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (config, signature) = unsafe { (Config::read(config)?, output(iq.cast(), len)?) };
        Ok(config.profile()?.encode(address, signature)?)
    })
}

/// Writes what a radio sends for `address`, in `len` samples: the slots times `samples_per_symbol`.
/// Each symbol rises and falls inside its slot, over `ramp` samples at each end. That narrows the
/// spectrum, and costs power at the same peak. With a ramp of 0, symbols are held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_waveform(
    config: *const Config,
    address: u64,
    samples_per_symbol: u32,
    ramp: u32,
    iq: *mut f32,
    len: usize,
) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (config, samples) = unsafe { (Config::read(config)?, output(iq.cast(), len)?) };
        let shape = SymbolShape::new(samples_per_symbol, ramp)?;
        Ok(config.profile()?.waveform(address, shape, samples)?)
    })
}

/// Writes the on/off schedule of `address`, for a radio's switch. Slot i is on if bit i % 8 of
/// mask[i / 8] is set, and `bytes` is (slots + 7) / 8.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_schedule(
    config: *const Config,
    address: u64,
    mask: *mut u8,
    bytes: usize,
) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (config, mask) = unsafe { (Config::read(config)?, output(mask, bytes)?) };
        Ok(config.profile()?.schedule(address, mask)?)
    })
}

/// Writes the raw chirp codeword for `b` (n1 bits) and `c` (n2 bits), with no scrambling and no
/// erasures. Radios send rodd_encode's signature instead.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_chirp_codeword(
    config: *const Config,
    b: u64,
    c: u64,
    iq: *mut f32,
    len: usize,
) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (config, symbols) = unsafe { (Config::read(config)?, output(iq.cast(), len)?) };
        match config.profile()?.scheme() {
            Scheme::Chirp(params) => Ok(params.codeword(b, c, symbols)?),
            _ => Err(bad_parameter("scheme must be RODD_SCHEME_CHIRP")),
        }
    })
}
