//! Samples to or from a radio.

use std::ffi::{c_int, c_long};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use rodd::Complex32;

use super::Device;
use super::api::{Handle, text};

const END_BURST: c_int = 1 << 1;
const HAS_TIME: c_int = 1 << 2;
const END_ABRUPT: c_int = 1 << 3;
/// The events to read at a time, so that no driver can keep the receiver waiting.
const MOST_EVENTS: usize = 16;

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
    /// Samples were lost after these.
    pub is_cut_short: bool,
}

pub struct Stream<'d> {
    device: &'d Device,
    handle: Handle,
    is_active: bool,
}

impl<'d> Stream<'d> {
    pub(super) const fn new(device: &'d Device, handle: Handle) -> Self {
        Self { device, handle, is_active: false }
    }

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
        self.outcome(status).map(drop).context("cannot start or stop a stream")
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
        let read = |count| Read { count, stamp, is_cut_short: flags & END_ABRUPT != 0 };
        Ok(self.outcome(status).context("cannot receive")?.map(read))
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
        self.outcome(status).context("cannot send")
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
            self.outcome(status)
                .ok()
                .filter(|event| !matches!(event, Err(Trouble::Timeout | Trouble::Unsupported)))
        };
        let events = std::iter::from_fn(next).take(MOST_EVENTS);
        events.filter(|event| matches!(event, Err(Trouble::Late | Trouble::Underflow))).count() > 0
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
                let cause = self.device.api.last_error();
                // SAFETY: it returns a static string for any code.
                bail!("{} {cause}", unsafe { text((self.device.api.SoapySDR_errToStr)(status)) })
            }
        })
    }
}

impl Drop for Stream<'_> {
    fn drop(&mut self) {
        // Closing is all that is left to try if it will not stop.
        let _ = self.set_active(false);
        call!(self.device, SoapySDRDevice_closeStream, self.handle);
    }
}
