//! The decoder and its results.

use core::ffi::c_void;

use rodd::{Backend, Discovery, Error};

use crate::backend;
use crate::boundary::{Growing, borrow, borrow_mut, input, out_struct, output_beside};
use crate::config::{Config, RODD_SILENT, unless};
use crate::handle::{Builds, Plan};
use crate::panic::guard;
use crate::status::{Result, bad_parameter};

/// Finds the neighbors in a frame. Make it once, then call it per frame.
pub struct Decoder {
    inner: rodd::Decoder<'static>,
    /// The last frame's neighbors, which live in the memory of `inner`.
    found: *const [rodd::Neighbor],
}

/// What the decoder knows about a frame as a whole.
#[derive(Default)]
#[repr(C)]
pub struct Report {
    /// The number of neighbors found. Read them with rodd_decoder_neighbor or
    /// rodd_receiver_neighbor.
    pub count: u32,
    /// 1 if they account for the frame. If 0, there are probably more: the frame is overloaded,
    /// a carrier offset is out of range, or a limit was hit.
    pub explained: u32,
    /// 1 if there were more neighbors than rodd_config.max_neighbors.
    pub capacity_reached: u32,
    /// 1 if the search stopped at rodd_config.work_limit.
    pub work_limit_reached: u32,
    /// The work spent. One unit is roughly one transform of the frame's length.
    pub work: u32,
    /// The RODD_BACKEND_ value that ran.
    pub backend: u32,
    /// The power per slot of what the neighbors do not explain, in squared input units.
    pub noise_power: f64,
    /// Receiver: the frame's first sample. Skipped samples count.
    pub start: u64,
    /// Receiver, with rodd_config.track: the number of members in the table.
    pub members: u32,
    /// How many of them entered it with this frame.
    pub joined: u32,
    /// How many were missed too often, and are no longer in it.
    pub left: u32,
    /// Always 0.
    pub reserved: u32,
    /// 1 if a sender was heard just beyond the offsets or the delays that are searched. It was
    /// cancelled, so that it hides nobody, and is not among the neighbors.
    pub out_of_range: u32,
    /// RODD_MEASURED_DELAY if `own_delay` is set, since the listener's own signal showed.
    pub measured: u32,
    /// Receiver, chirp: how many symbols after `start` the listener heard its own signal begin. It
    /// listens around a signal that is up to 64 symbols early or late.
    pub own_delay: f32,
    /// Always 0.
    pub reserved_2: u32,
}

// SAFETY: numbers only; the C tests compile the header with -Wpadded.
unsafe impl Growing for Report {
    const FIRST_SIZE: usize = 32;
}

/// In rodd_neighbor.measured: `gain_re` and `gain_im` are set. Some detectors use no phase.
pub const RODD_MEASURED_GAIN: u32 = 1;
/// In rodd_neighbor.measured: `carrier_offset` is set.
pub const RODD_MEASURED_CARRIER_OFFSET: u32 = 2;
/// In rodd_neighbor.measured: `strikes` is set.
pub const RODD_MEASURED_STRIKES: u32 = 4;
/// In rodd_neighbor.measured: `delay` is set, since delays were searched.
pub const RODD_MEASURED_DELAY: u32 = 8;

/// A radio that was heard.
#[repr(C)]
pub struct Neighbor {
    /// Its address.
    pub address: u64,
    /// Its received power per on slot, in squared input units.
    pub power: f64,
    /// Its power over the frame's noise power, in decibels.
    pub snr_db: f32,
    /// RODD_MEASURED_ bits for the fields below. A field that was not measured is 0.
    pub measured: u32,
    /// The real part of its gain at the middle of the frame.
    pub gain_re: f32,
    /// The imaginary part.
    pub gain_im: f32,
    /// Its carrier offset in cycles per frame. Divide by the frame's duration for hertz.
    pub carrier_offset: f32,
    /// How many of its pulses fell in silent slots.
    pub strikes: u32,
    /// How late it is in symbols, or negative if it is early.
    pub delay: f32,
    /// Always 0.
    pub reserved: u32,
}

// SAFETY: numbers only; the C tests compile the header with -Wpadded.
unsafe impl Growing for Neighbor {
    const FIRST_SIZE: usize = 40;
}

/// Gets the bytes that rodd_decoder_init needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_decoder_size(config: *const Config, size: *mut usize) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan(config)?.size(size) })
}

/// Makes a decoder in the `size` bytes at `memory`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_decoder_init(
    config: *const Config,
    memory: *mut c_void,
    size: usize,
    decoder: *mut *mut Decoder,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan(config)?.init(memory, size, decoder) })
}

/// Makes a decoder on the heap.
#[cfg(feature = "std")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_decoder_create(
    config: *const Config,
    decoder: *mut *mut Decoder,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan(config)?.create(decoder) })
}

/// Frees a decoder.
#[cfg(feature = "std")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_decoder_destroy(decoder: *mut Decoder) {
    // SAFETY: the call rules.
    unsafe { crate::handle::destroy(decoder) }
}

/// Changes rodd_config.listener, to an address or RODD_SILENT, without making a new decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_decoder_set_listener(decoder: *mut Decoder, listener: u64) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let decoder = unsafe { borrow_mut(decoder) }?;
        Ok(decoder.reuse().set_listener(unless(RODD_SILENT, listener))?)
    })
}

/// Decodes one frame of one sample per slot, at any scale.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_decode_f32(
    decoder: *mut Decoder,
    iq: *const f32,
    len: usize,
    report: *mut Report,
    report_size: usize,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe {
        let (frame, write) = (input(iq.cast(), len)?, out_struct(report, report_size)?);
        borrow_mut(decoder)?.decode(|inner| inner.decode(frame)).map(write)
    })
}

/// Decodes one frame of 16-bit samples. Gains and powers are in the samples' own units.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_decode_i16(
    decoder: *mut Decoder,
    iq: *const i16,
    len: usize,
    report: *mut Report,
    report_size: usize,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe {
        let (frame, write) = (input(iq.cast(), len)?, out_struct(report, report_size)?);
        borrow_mut(decoder)?.decode(|inner| inner.decode_i16(frame)).map(write)
    })
}

/// Gets a neighbor of the frame just decoded. `index` is below rodd_report.count, and 0 is the
/// strongest. The list lasts until the next call that takes the decoder without `const`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_decoder_neighbor(
    decoder: *const Decoder,
    index: u32,
    neighbor: *mut Neighbor,
    neighbor_size: usize,
) -> i32 {
    guard(|| {
        // SAFETY: the call rules, and `Decoder::reuse` empties `found` before it can go stale.
        let (found, write) =
            unsafe { (&*borrow(decoder)?.found, out_struct(neighbor, neighbor_size)?) };
        write(found.get(index as usize).ok_or(bad_parameter("no such neighbor"))?.into());
        Ok(())
    })
}

/// Counts, for every address of a RODD_SCHEME_PULSE profile, its pulses that fall in the frame's
/// silent slots. `addresses` is the length of `strikes`, and equals rodd_config.addresses.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_decoder_strikes(
    decoder: *mut Decoder,
    iq: *const f32,
    len: usize,
    strikes: *mut u32,
    addresses: usize,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe {
        let frame = input(iq.cast(), len)?;
        let strikes = output_beside(frame, strikes, addresses)?;
        Ok(borrow_mut(decoder)?.reuse().count_strikes(frame, strikes)?)
    })
}

unsafe fn plan(config: *const Config) -> Result<Plan<Decoder, impl Builds<Decoder>>> {
    // SAFETY: passed on.
    let config = unsafe { Config::read(config) }?.options()?;
    let build = move |memory| rodd::Decoder::new_in(config, memory).map(Decoder::new);
    Ok(Plan::new(rodd::Decoder::memory_size(config)?, build))
}

impl Decoder {
    pub(crate) const fn new(inner: rodd::Decoder<'static>) -> Self {
        Self { inner, found: &[] }
    }

    /// The Rust decoder, for a call that may overwrite the last frame's neighbors.
    const fn reuse(&mut self) -> &mut rodd::Decoder<'static> {
        self.found = &[];
        &mut self.inner
    }

    fn decode(
        &mut self,
        decode: impl for<'d> FnOnce(&'d mut rodd::Decoder<'_>) -> Result<Discovery<'d>, Error>,
    ) -> Result<Report> {
        let Discovery { neighbors, report, .. } = decode(self.reuse())?;
        self.found = neighbors;
        Ok(Report::new(self.found.len(), report, self.inner.config().backend))
    }
}

impl Report {
    pub(crate) fn new(count: usize, report: rodd::Report, backend: Backend) -> Self {
        Self {
            count: count as u32,
            explained: report.explained.into(),
            capacity_reached: report.capacity_reached.into(),
            work_limit_reached: report.work_limit_reached.into(),
            out_of_range: report.out_of_range.into(),
            work: report.work,
            backend: backend::constant(backend),
            noise_power: report.noise_power,
            ..Self::default()
        }
    }
}

impl From<&rodd::Neighbor> for Neighbor {
    fn from(neighbor: &rodd::Neighbor) -> Self {
        let (gain, offset, strikes, delay) =
            (neighbor.gain(), neighbor.carrier_offset(), neighbor.strikes(), neighbor.delay());
        Self {
            address: neighbor.address(),
            power: neighbor.power(),
            snr_db: neighbor.snr_db(),
            measured: gain.map_or(0, |_| RODD_MEASURED_GAIN)
                | offset.map_or(0, |_| RODD_MEASURED_CARRIER_OFFSET)
                | strikes.map_or(0, |_| RODD_MEASURED_STRIKES)
                | delay.map_or(0, |_| RODD_MEASURED_DELAY),
            gain_re: gain.unwrap_or_default().re,
            gain_im: gain.unwrap_or_default().im,
            carrier_offset: offset.unwrap_or_default(),
            strikes: strikes.unwrap_or_default(),
            delay: delay.unwrap_or_default(),
            reserved: 0,
        }
    }
}
