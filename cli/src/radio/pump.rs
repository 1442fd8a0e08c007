//! The thread that owns the radio, so that its buffers are served while the node decodes.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use rodd::Complex32;

use super::backlog::Backlog;
use super::clock::Clock;
use super::setup::Request;
use super::soapy::{Device, Direction, Read, Stream, Trouble};
use super::transmitter::{Burst, Transmitter};

/// How often a full backlog is looked at.
const POLL: Duration = Duration::from_millis(1);
/// How long one read waits, and so how soon Ctrl-C is seen.
const READ_TIMEOUT: Duration = Duration::from_millis(200);
const LONGEST_SILENCE: Duration = Duration::from_secs(10);

/// What has gone wrong since the start.
#[derive(Clone, Copy, Default)]
pub struct Mishaps {
    pub overruns: u64,
    pub late_bursts: u64,
}

pub struct Block {
    pub time: u64,
    pub samples: Vec<Complex32>,
    pub mishaps: Mishaps,
}

/// Sends the `bursts` and receives `blocks`, until nobody takes those or `stop` is set.
pub fn run(
    request: &Request,
    bursts: Receiver<Burst>,
    blocks: Sender<Block>,
    backlog: &Backlog,
    stop: &AtomicBool,
) -> Result<()> {
    let device = request.open()?;
    let mut pump = Pump::new(request, &device, backlog.longest_block())?;
    while let Some(block) = pump.read(stop)? {
        backlog.add(block.samples.len());
        if blocks.send(block).is_err() {
            break;
        }
        while backlog.is_full(|| pump.can_wait()) && !stop.load(Ordering::Relaxed) {
            pump.transmit(&bursts)?;
            thread::sleep(POLL);
        }
        pump.transmit(&bursts)?;
    }
    Ok(())
}

/// How the next samples follow the last.
#[derive(Clone, Copy, PartialEq)]
enum Sequel {
    Directly,
    AfterLoss,
    /// The radio has sent in between.
    AfterPause,
}

struct Pump<'d> {
    request: &'d Request,
    device: &'d Device,
    /// Before the receiver, so that it is the first to be stopped.
    transmitter: Option<Transmitter<'d>>,
    receiver: Stream<'d>,
    block_length: usize,
    clock: Clock,
    sequel: Sequel,
    overruns: u64,
}

impl<'d> Pump<'d> {
    fn new(request: &'d Request, device: &'d Device, longest_block: usize) -> Result<Self> {
        let mut receiver = device.stream(Direction::Receive)?;
        let transmitter = request.tx_gain.map(|_| Transmitter::new(request, device)).transpose()?;
        receiver.set_active(true)?;
        Ok(Self {
            request,
            device,
            transmitter,
            block_length: receiver.mtu().min(longest_block),
            receiver,
            clock: Clock::new(request.node.sample_rate),
            sequel: Sequel::Directly,
            overruns: 0,
        })
    }

    fn read(&mut self, stop: &AtomicBool) -> Result<Option<Block>> {
        let (mut samples, began) = (vec![Complex32::ZERO; self.block_length], Instant::now());
        while !stop.load(Ordering::Relaxed) {
            match self.receiver.read(&mut samples, READ_TIMEOUT)? {
                Ok(read) if read.count > 0 => {
                    let time = self.place(&read)?;
                    samples.truncate(read.count);
                    return Ok(Some(Block { time, samples, mishaps: self.mishaps() }));
                }
                Err(Trouble::Overflow) => self.sequel = Sequel::AfterLoss,
                Err(Trouble::Unsupported) => bail!("this radio cannot stream what it receives"),
                _ => {}
            }
            ensure!(
                began.elapsed() < LONGEST_SILENCE,
                "the radio has given no samples for {LONGEST_SILENCE:?}"
            );
        }
        Ok(None)
    }

    /// Returns the time of what was `read`, and counts an overrun if samples are missing before it.
    fn place(&mut self, read: &Read) -> Result<u64> {
        if self.clock.position == 0 {
            self.request.require_for_slots(read.stamp.is_some(), "has no time stamps")?;
        }
        let is_in_place = read.stamp.is_none_or(|stamp| self.clock.follow(stamp));
        self.overruns += u64::from(match self.sequel {
            Sequel::Directly => !is_in_place,
            Sequel::AfterLoss => true,
            Sequel::AfterPause => false,
        });
        let time = self.clock.position;
        self.clock.position += read.count as u64;
        self.sequel = if read.is_cut_short { Sequel::AfterLoss } else { Sequel::Directly };
        Ok(time)
    }

    fn transmit(&mut self, bursts: &Receiver<Burst>) -> Result<()> {
        let Some(transmitter) = &mut self.transmitter else { return Ok(()) };
        let node = &self.request.node;
        let pause = node.frame_length() + u64::from(node.turnaround);
        // The burst in hand has its last chance before the next takes its place.
        for burst in bursts.try_iter().map(Some).chain([None]) {
            if self.device.is_full_duplex() {
                transmitter.feed(&self.clock)?;
            } else if transmitter.is_due(&self.clock) {
                self.receiver.set_active(false)?;
                transmitter.send_alone(Duration::from_secs_f64(pause as f64 / node.sample_rate))?;
                self.receiver.set_active(true)?;
                (self.clock.position, self.sequel) =
                    (self.clock.position + pause, Sequel::AfterPause);
            }
            burst.into_iter().for_each(|burst| transmitter.accept(burst));
        }
        Ok(())
    }

    /// Whether samples are not piling up in the radio, as far as its clock tells.
    fn can_wait(&self) -> bool {
        let now = self.device.now().and_then(|stamp| self.clock.time_of(stamp));
        now.is_none_or(|now| now < (self.clock.position + self.block_length as u64) as f64)
    }

    fn mishaps(&self) -> Mishaps {
        let late_bursts = self.transmitter.as_ref().map_or(0, |sender| sender.late_bursts);
        Mishaps { overruns: self.overruns, late_bursts }
    }
}
