//! Gets bursts onto the air, and counts those that miss their time.

use std::thread;
use std::time::Duration;

use anyhow::{Result, bail};
use rodd::Complex32;

use super::clock::Clock;
use super::setup::Request;
use super::soapy::{Device, Direction, Stream, Trouble};

/// How long a write may keep the receiver waiting. What it does not take is offered again.
const BRIEFLY: Duration = Duration::from_millis(1);
/// How long a half-duplex radio may take to accept a burst.
const PATIENTLY: Duration = Duration::from_millis(500);
/// In seconds. A radio that has no room is asked again this much later, so that the receiver is served.
const RETRY_AFTER: f64 = 0.004;
/// In seconds, how far ahead a burst is handed over. A radio may refuse one that is too early, or send it
/// after Ctrl-C.
const LONGEST_LEAD: f64 = 0.25;

pub struct Burst {
    pub time: u64,
    pub samples: Vec<Complex32>,
}

pub struct Transmitter<'d> {
    request: &'d Request,
    device: &'d Device,
    stream: Stream<'d>,
    /// The burst in hand, and how many of its samples the radio has taken.
    pending: Option<(Burst, usize)>,
    /// The time from which to offer it to a radio that times its bursts.
    offer_from: u64,
    /// False once the radio has refused a time.
    takes_times: bool,
    /// The last burst is already counted as late. A radio may report each of its packets.
    is_counted: bool,
    pub late_bursts: u64,
}

impl<'d> Transmitter<'d> {
    pub fn new(request: &'d Request, device: &'d Device) -> Result<Self> {
        let mut stream = device.stream(Direction::Transmit)?;
        stream.set_active(device.is_full_duplex())?;
        Ok(Self {
            request,
            device,
            stream,
            pending: None,
            offer_from: 0,
            takes_times: true,
            is_counted: false,
            late_bursts: 0,
        })
    }

    /// Takes the next burst in hand. One that the radio has not taken by now is too late.
    pub fn accept(&mut self, burst: Burst) {
        if self.pending.is_some() {
            self.give_up();
        }
        self.offer_from = burst.time.saturating_sub(self.samples_in(LONGEST_LEAD));
        (self.pending, self.is_counted) = (Some((burst, 0)), false);
    }

    /// Whether the burst in hand must leave now, on a radio that cannot be told a time.
    pub fn is_due(&self, clock: &Clock) -> bool {
        self.pending.as_ref().is_some_and(|(burst, _)| burst.time <= clock.position)
    }

    /// Gives a full-duplex radio as much of the burst as it will take, and reads its complaints.
    pub fn feed(&mut self, clock: &Clock) -> Result<()> {
        if let Some((burst, taken)) = &self.pending {
            let time = burst.time;
            match clock.stamp_of(time).filter(|_| self.takes_times) {
                None if self.is_due(clock) => self.write(None, BRIEFLY)?,
                None => {}
                Some(_) if clock.position < self.offer_from => {}
                Some(stamp) if *taken == 0 && self.device.now().is_some_and(|now| now >= stamp) => {
                    self.give_up()
                }
                stamp => {
                    self.write(stamp, BRIEFLY)?;
                    let pause = self.samples_in(RETRY_AFTER);
                    self.offer_from = (clock.position + pause).min(time.saturating_sub(pause));
                }
            }
        }
        if self.stream.has_spoiled_a_burst() {
            self.count_as_late();
        }
        Ok(())
    }

    /// Sends the burst from a half-duplex radio whose receiver is stopped, and waits out its `airtime`.
    pub fn send_alone(&mut self, airtime: Duration) -> Result<()> {
        if let Some((Burst { samples, .. }, _)) = &mut self.pending {
            // The HackRF's driver sends only whole buffers.
            let whole = samples.len().next_multiple_of(self.stream.mtu());
            if whole - samples.len() <= self.request.node.turnaround as usize {
                samples.resize(whole, Complex32::ZERO);
            }
        }
        self.stream.set_active(true)?;
        self.write(None, PATIENTLY)?;
        if self.pending.is_some() {
            self.give_up();
        }
        // Few such radios tell when a burst has ended.
        thread::sleep(airtime);
        self.stream.set_active(false)
    }

    fn write(&mut self, stamp: Option<i64>, timeout: Duration) -> Result<()> {
        let mut has_run_dry = false;
        while let Some((burst, taken)) = &mut self.pending {
            match self.stream.write(
                &burst.samples[*taken..],
                stamp.filter(|_| *taken == 0),
                timeout,
            )? {
                Ok(0) | Err(Trouble::Timeout) => break,
                Ok(count) if *taken + count < burst.samples.len() => *taken += count,
                Ok(_) => self.pending = None,
                Err(Trouble::Unsupported) if stamp.is_some() => {
                    self.takes_times = false;
                    return self.request.require_for_slots(false, "cannot time a burst");
                }
                Err(Trouble::Unsupported) => bail!("this radio cannot stream what it sends"),
                // Between bursts, that does no harm.
                Err(Trouble::Underflow) if *taken == 0 && !has_run_dry => has_run_dry = true,
                Err(_) => self.give_up(),
            }
        }
        Ok(())
    }

    fn give_up(&mut self) {
        if self.pending.take().is_some_and(|(_, taken)| taken > 0) {
            // The next burst must not pass for the rest of this one. If this fails, so will that.
            let _ = self.stream.write(&[Complex32::ZERO], None, BRIEFLY);
        }
        self.count_as_late();
    }

    fn samples_in(&self, seconds: f64) -> u64 {
        (seconds * self.request.node.sample_rate) as u64
    }

    fn count_as_late(&mut self) {
        self.late_bursts += u64::from(!self.is_counted);
        self.is_counted = true;
    }
}
