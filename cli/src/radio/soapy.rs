//! The part of SoapySDR's C API that a node needs. It is loaded at run time, so that the program builds
//! and runs without it.

use std::env;
use std::ffi::{CStr, CString, OsString, c_char, c_int, c_long, c_void};
use std::ops::RangeInclusive;
use std::ptr::{self, NonNull};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use libloading::Library;
use rodd::Complex32;

/// Names a library to load in place of the system's.
const LIBRARY_VARIABLE: &str = "RODD_SOAPYSDR";
const LIBRARY_NAMES: &[&str] = if cfg!(windows) {
    &["SoapySDR.dll"]
} else if cfg!(target_os = "macos") {
    &["libSoapySDR.0.8.dylib", "/opt/homebrew/lib/libSoapySDR.dylib"]
} else {
    &["libSoapySDR.so.0.8", "libSoapySDR.so"]
};
const HOW_TO_INSTALL: &str = "rodd radio needs SoapySDR 0.8 and the module for your radio. On Debian and \
    Ubuntu, install the package libsoapysdr0.8 and one such as soapysdr-module-uhd";

const END_BURST: c_int = 1 << 1;
const HAS_TIME: c_int = 1 << 2;
const CHANNEL: usize = 0;
/// The events to read at a time, so that no driver can keep the receiver waiting.
const MOST_EVENTS: usize = 16;

type Handle = *mut c_void;

#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub enum Direction {
    Transmit = 0,
    Receive = 1,
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Range {
    minimum: f64,
    maximum: f64,
    step: f64,
}

/// An empty list of keyword arguments.
#[derive(Default)]
#[repr(C)]
struct NoArguments([usize; 3]);

macro_rules! api {
    ($($name:ident: fn($($argument:ty),*) $(-> $result:ty)?;)*) => {
        #[allow(non_snake_case, reason = "they are SoapySDR's names")]
        struct Api {
            $($name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
        }

        impl Api {
            fn find_in(library: &'static Library) -> Result<Self, libloading::Error> {
                // SAFETY: each type is the one in SoapySDR 0.8's headers, and the library stays loaded.
                unsafe { Ok(Self { $($name: *library.get(stringify!($name).as_bytes())?,)* }) }
            }
        }
    };
}

api! {
    SoapySDR_getABIVersion: fn() -> *const c_char;
    SoapySDR_errToStr: fn(c_int) -> *const c_char;
    SoapySDR_free: fn(*mut Range);
    SoapySDRDevice_lastError: fn() -> *const c_char;
    SoapySDRDevice_makeStrArgs: fn(*const c_char) -> Handle;
    SoapySDRDevice_unmake: fn(Handle) -> c_int;
    SoapySDRDevice_getNumChannels: fn(Handle, Direction) -> usize;
    SoapySDRDevice_getFullDuplex: fn(Handle, Direction, usize) -> bool;
    SoapySDRDevice_hasHardwareTime: fn(Handle, *const c_char) -> bool;
    SoapySDRDevice_getHardwareTime: fn(Handle, *const c_char) -> i64;
    SoapySDRDevice_getSampleRateRange: fn(Handle, Direction, usize, *mut usize) -> *mut Range;
    SoapySDRDevice_setSampleRate: fn(Handle, Direction, usize, f64) -> c_int;
    SoapySDRDevice_getSampleRate: fn(Handle, Direction, usize) -> f64;
    SoapySDRDevice_getFrequencyRange: fn(Handle, Direction, usize, *mut usize) -> *mut Range;
    SoapySDRDevice_setFrequency: fn(Handle, Direction, usize, f64, &NoArguments) -> c_int;
    SoapySDRDevice_getBandwidthRange: fn(Handle, Direction, usize, *mut usize) -> *mut Range;
    SoapySDRDevice_setBandwidth: fn(Handle, Direction, usize, f64) -> c_int;
    SoapySDRDevice_hasGainMode: fn(Handle, Direction, usize) -> bool;
    SoapySDRDevice_setGainMode: fn(Handle, Direction, usize, bool) -> c_int;
    SoapySDRDevice_getGainRange: fn(Handle, Direction, usize) -> Range;
    SoapySDRDevice_setGain: fn(Handle, Direction, usize, f64) -> c_int;
    SoapySDRDevice_setupStream: fn(Handle, Direction, *const c_char, &usize, usize, &NoArguments) -> Handle;
    SoapySDRDevice_closeStream: fn(Handle, Handle) -> c_int;
    SoapySDRDevice_getStreamMTU: fn(Handle, Handle) -> usize;
    SoapySDRDevice_activateStream: fn(Handle, Handle, c_int, i64, usize) -> c_int;
    SoapySDRDevice_deactivateStream: fn(Handle, Handle, c_int, i64) -> c_int;
    SoapySDRDevice_readStream: fn(Handle, Handle, &*mut Complex32, usize, &mut c_int, &mut i64, c_long) -> c_int;
    SoapySDRDevice_writeStream: fn(Handle, Handle, &*const Complex32, usize, &mut c_int, i64, c_long) -> c_int;
    SoapySDRDevice_readStreamStatus: fn(Handle, Handle, &mut usize, &mut c_int, &mut i64, c_long) -> c_int;
}

impl Api {
    fn load() -> Result<Self> {
        let usual = || LIBRARY_NAMES.iter().map(OsString::from).collect();
        let names: Vec<_> = env::var_os(LIBRARY_VARIABLE).map_or_else(usual, |name| vec![name]);
        // SAFETY: loading SoapySDR runs only its own initializers.
        let attempts = names.iter().map(|name| unsafe { Library::new(name) });
        let library = attempts.reduce(Result::or).context("no name to look for")??;
        // Drivers leave threads and exit handlers behind, so it is never unloaded.
        let api = Self::find_in(Box::leak(Box::new(library)))?;
        // SAFETY: it returns a static string.
        let version = unsafe { text((api.SoapySDR_getABIVersion)()) };
        ensure!(version.starts_with("0.8"), "the library has version {version}");
        Ok(api)
    }

    fn last_error(&self) -> anyhow::Error {
        // SAFETY: it returns a string that lasts until this thread's next call.
        anyhow!(unsafe { text((self.SoapySDRDevice_lastError)()) })
    }
}

/// # Safety
/// `pointer` is to a C string.
unsafe fn text(pointer: *const c_char) -> String {
    // SAFETY: passed on.
    unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into()
}

/// Calls one of a device's functions.
macro_rules! call {
    ($device:expr, $name:ident $(, $argument:expr)*) => {{
        let Device { api, handle } = $device;
        // SAFETY: the device is open, a stream is its own, and each buffer has the length given.
        unsafe { (api.$name)(handle.as_ptr() $(, $argument)*) }
    }};
}

/// An open radio, of which only the first channel is used.
pub struct Device {
    api: Api,
    handle: NonNull<c_void>,
}

impl Device {
    pub fn open(arguments: &str) -> Result<Self> {
        let api = Api::load().context(HOW_TO_INSTALL)?;
        let text = CString::new(arguments)?;
        // SAFETY: `text` is a C string.
        let handle = NonNull::new(unsafe { (api.SoapySDRDevice_makeStrArgs)(text.as_ptr()) });
        let failure = || {
            format!(
                "cannot open {arguments} (is it plugged in, and its SoapySDR module installed?)"
            )
        };
        let handle = handle.ok_or_else(|| api.last_error()).with_context(failure)?;
        Ok(Self { api, handle })
    }

    pub fn has(&self, direction: Direction) -> bool {
        call!(self, SoapySDRDevice_getNumChannels, direction) > CHANNEL
    }

    pub fn is_full_duplex(&self) -> bool {
        call!(self, SoapySDRDevice_getFullDuplex, Direction::Transmit, CHANNEL)
    }

    /// The radio's clock in nanoseconds, if it can be read.
    pub fn now(&self) -> Option<i64> {
        let has_clock = call!(self, SoapySDRDevice_hasHardwareTime, c"".as_ptr());
        has_clock.then(|| call!(self, SoapySDRDevice_getHardwareTime, c"".as_ptr()))
    }

    pub fn sample_rates(&self, direction: Direction) -> Vec<RangeInclusive<f64>> {
        self.ranges(|count| {
            call!(self, SoapySDRDevice_getSampleRateRange, direction, CHANNEL, count)
        })
    }

    /// Returns the rate that the radio took instead, if it tells.
    pub fn set_sample_rate(&self, direction: Direction, rate: f64) -> Result<Option<f64>> {
        self.check(call!(self, SoapySDRDevice_setSampleRate, direction, CHANNEL, rate))?;
        Ok(Some(call!(self, SoapySDRDevice_getSampleRate, direction, CHANNEL))
            .filter(|&rate| rate > 0.0))
    }

    pub fn frequencies(&self, direction: Direction) -> Vec<RangeInclusive<f64>> {
        self.ranges(|count| {
            call!(self, SoapySDRDevice_getFrequencyRange, direction, CHANNEL, count)
        })
    }

    pub fn set_frequency(&self, direction: Direction, hertz: f64) -> Result<()> {
        self.check(call!(
            self,
            SoapySDRDevice_setFrequency,
            direction,
            CHANNEL,
            hertz,
            &NoArguments::default()
        ))
    }

    pub fn bandwidths(&self, direction: Direction) -> Vec<RangeInclusive<f64>> {
        self.ranges(|count| {
            call!(self, SoapySDRDevice_getBandwidthRange, direction, CHANNEL, count)
        })
    }

    pub fn set_bandwidth(&self, direction: Direction, hertz: f64) -> Result<()> {
        self.check(call!(self, SoapySDRDevice_setBandwidth, direction, CHANNEL, hertz))
    }

    pub fn gains(&self, direction: Direction) -> Vec<RangeInclusive<f64>> {
        let Range { minimum, maximum, .. } =
            call!(self, SoapySDRDevice_getGainRange, direction, CHANNEL);
        (minimum < maximum).then_some(minimum..=maximum).into_iter().collect()
    }

    pub fn set_gain(&self, direction: Direction, decibels: f64) -> Result<()> {
        self.check(call!(self, SoapySDRDevice_setGain, direction, CHANNEL, decibels))
    }

    pub fn stop_automatic_gain(&self, direction: Direction) -> Result<()> {
        if call!(self, SoapySDRDevice_hasGainMode, direction, CHANNEL) {
            self.check(call!(self, SoapySDRDevice_setGainMode, direction, CHANNEL, false))?;
        }
        Ok(())
    }

    /// A stream of complex floats, which is not yet active.
    pub fn stream(&self, direction: Direction) -> Result<Stream<'_>> {
        let (format, arguments) = (c"CF32".as_ptr(), &NoArguments::default());
        let handle =
            call!(self, SoapySDRDevice_setupStream, direction, format, &CHANNEL, 1, arguments);
        ensure!(!handle.is_null(), self.api.last_error().context("cannot set up a stream"));
        Ok(Stream { device: self, handle, is_active: false })
    }

    /// Empty if the driver does not tell.
    fn ranges(&self, list: impl FnOnce(*mut usize) -> *mut Range) -> Vec<RangeInclusive<f64>> {
        let mut count = 0;
        let Some(first) = NonNull::new(list(&raw mut count)) else { return Vec::new() };
        // SAFETY: the list has `count` ranges, and is ours to free.
        unsafe {
            let ranges = &*ptr::slice_from_raw_parts(first.as_ptr(), count);
            let ranges = ranges.iter().map(|range| range.minimum..=range.maximum).collect();
            (self.api.SoapySDR_free)(first.as_ptr());
            ranges
        }
    }

    fn check(&self, status: c_int) -> Result<()> {
        if status == 0 { Ok(()) } else { Err(self.api.last_error()) }
    }

    /// Sorts the result of a stream's call into a count, trouble that passes, and failure.
    fn outcome(&self, status: c_int) -> Result<Result<usize, Trouble>> {
        Ok(match status {
            0.. => Ok(status as usize),
            -1 => Err(Trouble::Timeout),
            -3 | -4 => Err(Trouble::Overflow),
            -5 => Err(Trouble::Unsupported),
            -6 => Err(Trouble::Late),
            -7 => Err(Trouble::Underflow),
            _ => {
                let cause = self.api.last_error();
                // SAFETY: it returns a static string for any code.
                bail!("{} {cause}", unsafe { text((self.api.SoapySDR_errToStr)(status)) })
            }
        })
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        call!(&*self, SoapySDRDevice_unmake);
    }
}

/// What a stream can report and go on from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trouble {
    Timeout,
    /// Received samples were lost or corrupted.
    Overflow,
    Unsupported,
    Late,
    Underflow,
}

/// One read's samples, with the time of the first in nanoseconds.
pub struct Read {
    pub count: usize,
    pub stamp: Option<i64>,
}

pub struct Stream<'d> {
    device: &'d Device,
    handle: Handle,
    is_active: bool,
}

impl Stream<'_> {
    /// The most samples that one call moves.
    pub fn mtu(&self) -> usize {
        call!(self.device, SoapySDRDevice_getStreamMTU, self.handle).max(1)
    }

    pub fn set_active(&mut self, is_active: bool) -> Result<()> {
        let status = match (self.is_active, is_active) {
            (false, true) => {
                call!(self.device, SoapySDRDevice_activateStream, self.handle, 0, 0, 0)
            }
            (true, false) => call!(self.device, SoapySDRDevice_deactivateStream, self.handle, 0, 0),
            _ => 0,
        };
        self.is_active = is_active;
        self.device.outcome(status).map(drop).context("cannot start or stop a stream")
    }

    pub fn read(
        &mut self,
        samples: &mut [Complex32],
        timeout: Duration,
    ) -> Result<Result<Read, Trouble>> {
        let (buffer, length, wait) =
            (&samples.as_mut_ptr(), samples.len(), timeout.as_micros() as c_long);
        let (mut flags, mut stamp) = (0, 0);
        let status = call!(
            self.device,
            SoapySDRDevice_readStream,
            self.handle,
            buffer,
            length,
            &mut flags,
            &mut stamp,
            wait
        );
        let stamp = (flags & HAS_TIME != 0).then_some(stamp);
        Ok(self
            .device
            .outcome(status)
            .context("cannot receive")?
            .map(|count| Read { count, stamp }))
    }

    /// Offers the `rest` of a burst, and returns how many samples were taken.
    pub fn write(
        &mut self,
        rest: &[Complex32],
        stamp: Option<i64>,
        timeout: Duration,
    ) -> Result<Result<usize, Trouble>> {
        let (buffer, length, wait) =
            (&rest.as_ptr(), rest.len().min(self.mtu()), timeout.as_micros() as c_long);
        let mut flags =
            stamp.map_or(0, |_| HAS_TIME) | if length == rest.len() { END_BURST } else { 0 };
        let stamp = stamp.unwrap_or(0);
        let status = call!(
            self.device,
            SoapySDRDevice_writeStream,
            self.handle,
            buffer,
            length,
            &mut flags,
            stamp,
            wait
        );
        self.device.outcome(status).context("cannot send")
    }

    /// Reads a transmit stream's waiting events, and returns whether one tells of a burst that was late.
    pub fn has_spoiled_a_burst(&mut self) -> bool {
        let (mut channels, mut flags, mut stamp) = (0, 0, 0);
        let next = || {
            let status = call!(
                self.device,
                SoapySDRDevice_readStreamStatus,
                self.handle,
                &mut channels,
                &mut flags,
                &mut stamp,
                0
            );
            self.device
                .outcome(status)
                .ok()
                .filter(|event| !matches!(event, Err(Trouble::Timeout | Trouble::Unsupported)))
        };
        let events = std::iter::from_fn(next).take(MOST_EVENTS);
        events.filter(|event| matches!(event, Err(Trouble::Late | Trouble::Underflow))).count() > 0
    }
}

impl Drop for Stream<'_> {
    fn drop(&mut self) {
        // Closing is all that is left to try if it will not stop.
        let _ = self.set_active(false);
        call!(self.device, SoapySDRDevice_closeStream, self.handle);
    }
}
