//! Gets bursts onto the air, and counts those that miss their time.

use std::thread;
use std::time::Duration;

use anyhow::Result;
use rodd::Complex32;

use super::clock::Clock;
use super::soapy::{Device, Direction, Stream, Trouble};

/// How long a write may keep the receiver waiting. What it does not take is offered again.
const BRIEFLY: Duration = Duration::from_millis(1);
/// How long a half-duplex radio may take to accept a burst.
const PATIENTLY: Duration = Duration::from_millis(500);

pub struct Burst {
    pub time: u64,
    pub samples: Vec<Complex32>,
}

pub struct Transmitter<'d> {
    device: &'d Device,
    stream: Stream<'d>,
    /// The burst in hand, and how many of its samples the radio has taken.
    pending: Option<(Burst, usize)>,
    /// The last burst is already counted as late. A radio may report each of its packets.
    is_counted: bool,
    pub late_bursts: u64,
}

impl<'d> Transmitter<'d> {
    pub fn new(device: &'d Device) -> Result<Self> {
        let mut stream = device.stream(Direction::Transmit)?;
        stream.set_active(device.is_full_duplex())?;
        Ok(Self { device, stream, pending: None, is_counted: false, late_bursts: 0 })
    }

    /// Takes the next burst in hand. One that the radio has not taken by now is too late.
    pub fn accept(&mut self, burst: Burst) {
        self.late_bursts += u64::from(self.pending.is_some());
        (self.pending, self.is_counted) = (Some((burst, 0)), false);
    }

    /// Whether the burst in hand must leave now, on a radio that cannot be told a time.
    pub fn is_due(&self, clock: &Clock) -> bool {
        self.pending.as_ref().is_some_and(|(burst, _)| burst.time <= clock.position)
    }

    /// Gives a full-duplex radio as much of the burst as it will take, and reads its complaints.
    pub fn feed(&mut self, clock: &Clock) -> Result<()> {
        if let Some((burst, taken)) = &self.pending {
            match clock.stamp_of(burst.time) {
                Some(stamp) if *taken == 0 && self.device.now().is_some_and(|now| now >= stamp) => {
                    self.give_up()
                }
                None if !self.is_due(clock) => {}
                stamp => self.write(stamp, BRIEFLY)?,
            }
        }
        if self.stream.has_spoiled_a_burst() {
            self.count_as_late();
        }
        Ok(())
    }

    /// Sends the burst from a half-duplex radio whose receiver is stopped, and waits out its `airtime`.
    pub fn send_alone(&mut self, airtime: Duration) -> Result<()> {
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
        while let Some((burst, taken)) = &mut self.pending {
            match self.stream.write(
                &burst.samples[*taken..],
                stamp.filter(|_| *taken == 0),
                timeout,
            )? {
                Ok(0) | Err(Trouble::Timeout) => break,
                Ok(count) if *taken + count < burst.samples.len() => *taken += count,
                Ok(_) => self.pending = None,
                Err(_) => self.give_up(),
            }
        }
        Ok(())
    }

    fn give_up(&mut self) {
        self.pending = None;
        self.count_as_late();
    }

    fn count_as_late(&mut self) {
        self.late_bursts += u64::from(!self.is_counted);
        self.is_counted = true;
    }
}
