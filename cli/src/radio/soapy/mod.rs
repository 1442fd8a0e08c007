//! The part of SoapySDR that a node needs.

/// Calls one of a device's functions.
macro_rules! call {
    ($device:expr, $name:ident $(, $argument:expr)*) => {{
        let Device { api, handle } = $device;
        // SAFETY: the device is open, a stream is its own, and each buffer has the length given.
        unsafe { (api.$name)(handle.as_ptr() $(, $argument)*) }
    }};
}

mod api;
mod stream;

pub use api::Direction;
pub use stream::{Read, Stream, Trouble};

use std::ffi::{CString, c_int, c_void};
use std::ops::RangeInclusive;
use std::ptr::{self, NonNull};

use anyhow::{Context, Result, ensure};

use api::{Api, NoArguments, Range};

const HOW_TO_INSTALL: &str = "rodd radio needs SoapySDR 0.8 and the module for your radio. On Debian and \
    Ubuntu, install the package libsoapysdr0.8 and one such as soapysdr-module-uhd";

const CHANNEL: usize = 0;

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
        Ok(Stream::new(self, handle))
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
}

impl Drop for Device {
    fn drop(&mut self) {
        call!(&*self, SoapySDRDevice_unmake);
    }
}
