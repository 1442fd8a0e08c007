//! A radio's whole job: when to send, listen and scan, and the rules that keep it in step.

mod buffers;
mod config;
mod gaps;
mod latency;
mod plan;
pub(crate) mod rules;
mod scanner;
mod scans;
pub(crate) mod tuning;

pub use config::{Duplex, NodeConfig};
pub use plan::Plan;
pub use rules::{NodeState, Role};

use core::fmt;

use crate::arena::{Memory, Scratch};
use crate::kernel::widen;
use crate::phasor::turn;
use crate::receiver::table::{Fill, Table};
use crate::{Complex, Complex32, Discovery, Error, Neighbor, Receiver, Reception, TableEntry};
use buffers::Buffers;
use config::LAST_SAMPLE;
use gaps::Gaps;
use plan::Planner;
use scanner::Scanner;
use tuning::WINDOW;

/// The samples that are converted at a time, on the stack.
const PIECE: usize = 128;

/// A radio that finds its neighbors, and keeps in step with them, with no outside clock.
///
/// It does no I/O. Its [`Plan`] says when to send and when to listen. Give it what the radio hears, with
/// the time of each block, and it returns a result at the end of each period, and has the next plan.
///
/// ```
/// use rodd::{Complex32, Node, NodeConfig, Profile};
///
/// # struct Radio(u64);
/// # impl Radio {
/// #     fn send(&self, _: u64, _: &[Complex32]) {}
/// #     fn read(&mut self) -> Option<(u64, [Complex32; 5000])> {
/// #         self.0 += 5000;
/// #         (self.0 < 200_000).then_some((self.0, [Complex32::ZERO; 5000]))
/// #     }
/// # }
/// # let mut radio = Radio(0);
/// let mut config = NodeConfig::new(Profile::CHIRP_1024, 915e6);
/// config.decoder.listener = Some(42);
/// let mut node = Node::new(config)?;
/// let (mut burst, mut queued) = ([Complex32::ZERO; 4096], None);
///
/// while let Some((time, samples)) = radio.read() {
///     while let Some(period) = node.push(time, &samples)? {
///         println!("{:?} joined, and {:?} left", period.joined, period.left);
///     }
///     if let Some(time) = node.plan().send_at.filter(|&time| queued.replace(time) != Some(time)) {
///         node.waveform(&mut burst)?;
///         radio.send(time, &burst);
///     }
/// }
/// # Ok::<(), rodd::Error>(())
/// ```
pub struct Node<'m> {
    config: NodeConfig,
    planner: Planner,
    narrow: Receiver<'m>,
    scanner: Scanner<'m>,
    memory: Memory<'m>,
    fill: Fill,
    gaps: Gaps,
    /// The time of the first sample that has not been taken.
    position: u64,
}

#[cfg(feature = "alloc")]
impl Node<'static> {
    /// Builds a node on the heap.
    ///
    /// # Errors
    /// An option is out of range, or a part would pass the memory limit of 1 GiB.
    pub fn new(config: NodeConfig) -> Result<Self, Error> {
        let [own, ..] = Self::sizes(&config)?;
        let receivers = [Receiver::new(config.narrow())?, Receiver::new(Scanner::config(&config))?];
        Self::assemble(config, Memory::allocate(own)?, receivers)
    }
}

impl<'m> Node<'m> {
    /// The bytes that [`new_in`](Self::new_in) needs, at any alignment.
    ///
    /// # Errors
    /// An option is out of range, or a part would pass the memory limit of 1 GiB.
    pub fn memory_size(config: NodeConfig) -> Result<usize, Error> {
        Ok(Self::sizes(&config)?.iter().sum())
    }

    /// Builds a node in the caller's memory.
    ///
    /// # Errors
    /// As for [`memory_size`](Self::memory_size), or `memory` is smaller than that.
    pub fn new_in(config: NodeConfig, memory: &'m mut [u8]) -> Result<Self, Error> {
        let sizes @ [own_size, narrow_size, _] = Self::sizes(&config)?;
        let (needed, given) = (sizes.iter().sum(), memory.len());
        if given < needed {
            return Err(Error::MemoryTooSmall { needed, given });
        }
        let (own, rest) = memory.split_at_mut(own_size);
        let (narrow, wide) = rest.split_at_mut(narrow_size);
        let narrow = Receiver::new_in(config.narrow(), narrow)?;
        let wide = Receiver::new_in(Scanner::config(&config), wide)?;
        Self::assemble(config, Memory::borrow(own, own_size)?, [narrow, wide])
    }

    /// The bytes of the node's own buffers, and of each receiver.
    fn sizes(config: &NodeConfig) -> Result<[usize; 3], Error> {
        config.check()?;
        let narrow = Receiver::memory_size(config.narrow())?;
        let own = Scratch::measure(|arena| {
            Buffers::carve(config, arena);
        })?;
        Ok([own, narrow, Receiver::memory_size(Scanner::config(config))?])
    }

    fn assemble(
        config: NodeConfig,
        memory: Memory<'m>,
        [narrow, wide]: [Receiver<'m>; 2],
    ) -> Result<Self, Error> {
        let (planner, mut scanner) = (Planner::new(&config), Scanner::new(wide));
        scanner.begin(&config, &planner.plan)?;
        let (fill, gaps) = (Fill::default(), Gaps::new(config.frame_length()));
        Ok(Self { config, planner, narrow, scanner, memory, fill, gaps, position: 0 })
    }

    /// The configuration in force.
    pub const fn config(&self) -> &NodeConfig {
        &self.config
    }

    /// What to do until the next result.
    pub const fn plan(&self) -> Plan {
        self.planner.plan
    }

    /// The neighbor table as the last period left it, strongest first.
    pub fn table(&self) -> &[TableEntry] {
        Table::members(self.fill, self.memory.tables())
    }

    /// Writes the burst of the current plan: the node's frame, on the network's carrier. Its peak is 1.
    ///
    /// # Errors
    /// The node has no address, or `samples` is not one [frame](NodeConfig::frame_length) long.
    pub fn waveform(&self, samples: &mut [Complex32]) -> Result<(), Error> {
        let nothing_to_send =
            Error::Parameter { name: "the node's address", must_be: "set to send" };
        let address = self.config.decoder.listener.ok_or(nothing_to_send)?;
        self.config.decoder.profile.waveform(address, self.config.shape()?, samples)?;
        rotate(samples, self.plan().tune(&self.config));
        Ok(())
    }

    /// Takes `samples`, of which the first was heard at `time`, up to the end of the plan. Then it returns
    /// that period's result, and has a new plan. Call it again with the same arguments until it returns
    /// `None`: it passes over what it has taken.
    ///
    /// Samples may be left out, whether they were lost or slept through. A NaN or an infinity counts as
    /// lost. The result's `start` is the plan's `frame_start`. Its delays count from there, and its
    /// offsets from the network's carrier.
    ///
    /// # Errors
    /// The block ends before one that was pushed earlier, or after the time 2^62.
    pub fn push(
        &mut self,
        time: u64,
        samples: &[Complex32],
    ) -> Result<Option<Reception<'_>>, Error> {
        self.push_as(
            time,
            samples,
            |sample| if sample.is_finite() { sample } else { Complex32::ZERO },
        )
    }

    /// As [`push`](Self::push), for 16-bit samples. Gains and powers are in the samples' own units.
    ///
    /// # Errors
    /// As for [`push`](Self::push).
    pub fn push_i16(
        &mut self,
        time: u64,
        samples: &[Complex<i16>],
    ) -> Result<Option<Reception<'_>>, Error> {
        self.push_as(time, samples, widen)
    }

    fn push_as<S: Copy>(
        &mut self,
        time: u64,
        samples: &[S],
        to_float: impl Fn(S) -> Complex32,
    ) -> Result<Option<Reception<'_>>, Error> {
        let end = time.saturating_add(samples.len() as u64);
        Error::require(end <= LAST_SAMPLE, "time", "at most 2^62")?;
        Error::require(end >= self.position, "time", "later with each block")?;
        let (plan, mut piece) = (self.plan(), [Complex32::ZERO; PIECE]);
        let (deaf, last) = (plan.deaf(&self.config), end.min(plan.listen_until));
        self.gaps.add(self.position..time.min(last));
        for first in (time.max(self.position).max(plan.listen_from)..last).step_by(PIECE) {
            let given = &samples[(first - time) as usize..(last - time) as usize];
            for ((slot, &sample), at) in piece.iter_mut().zip(given).zip(first..) {
                *slot = if deaf.contains(&at) { Complex32::ZERO } else { to_float(sample) };
            }
            self.listen(first, &piece[..given.len().min(PIECE)])?;
        }
        self.position = last;
        (last == plan.listen_until).then(|| self.end_period(last.max(time))).transpose()
    }

    /// Takes `samples` that the plan listens to.
    fn listen(&mut self, time: u64, samples: &[Complex32]) -> Result<(), Error> {
        let plan = &self.planner.plan;
        let close_up = Buffers::carve(&self.config, &mut self.memory.scratch()).close_up;
        let first = plan.frame_start - self.config.latency_reach();
        if let Some(kept) = samples.get(first.saturating_sub(time) as usize..) {
            close_up[time.saturating_sub(first) as usize..][..kept.len()].copy_from_slice(kept);
        }
        if plan.scans { self.scanner.push(time, samples) } else { Ok(()) }
    }

    fn end_period(&mut self, now: u64) -> Result<Reception<'_>, Error> {
        let Self { config, planner, narrow, scanner, memory, fill, gaps, .. } = self;
        let Buffers { table, close_up, signature, neighbors } =
            Buffers::carve(config, &mut memory.scratch());
        let (plan, tune) = (planner.plan, planner.plan.tune(config));
        let (reach, frame) = (config.latency_reach() as usize, config.frame_length() as usize);

        let found = if plan.scans {
            scanner.finish()?
        } else {
            narrow.set_tuned_listener(plan.listener(config), tune as f32)?;
            narrow.push(&mut &close_up[reach..][..frame])?
        };
        let own_delay = found.and_then(|found| found.own_delay);
        gaps.add(plan.deaf(config));
        let Discovery { neighbors, report } = sift(config, &plan, gaps, found, neighbors);

        if let Some(address) =
            plan.listener(config).filter(|_| plan.scans && config.latency.is_none())
        {
            config.decoder.profile.encode(address, signature)?;
            rotate(signature, tune);
            if let Some(late) = latency::lateness(signature, config.shape()?, close_up, reach) {
                let latency = plan.latency.unwrap_or(0) + late;
                planner.plan.latency = Some(latency.clamp(-(reach as i32), reach as i32));
            }
        }

        planner.advance(config, neighbors, now);
        let next = planner.plan;
        if next.scans {
            scanner.begin(config, &next)?;
            // Frames that began before this period's end are heard whole in the next.
            let carried = plan.listen_until.saturating_sub(next.listen_from) as usize;
            scanner.push(next.listen_from, &close_up[close_up.len() - carried..])?;
        }
        close_up.fill(Complex32::ZERO);

        let was_listened_for = |entry: &TableEntry| {
            let is_near = entry.delay().is_some_and(|delay| delay.abs() <= WINDOW as f32);
            // By frames, its last delay says nothing of where it was due.
            let due = (config.duplex == Duplex::Slots).then(|| plan.time_of(config, entry.delay()));
            let is_lost = due.is_some_and(|due| plan.covers(config, due) && gaps.spoil(due));
            (plan.scans || is_near) && !is_lost
        };
        let update = table.update_where(fill, &config.narrow(), neighbors, was_listened_for);
        Ok(Reception::new(plan.frame_start, own_delay, Discovery { neighbors, report }, update))
    }
}

/// Copies to `kept` the senders that belong to the plan's period, each once, with offsets from its carrier.
fn sift<'k>(
    config: &NodeConfig,
    plan: &Plan,
    gaps: &Gaps,
    found: Option<Reception<'_>>,
    kept: &'k mut [Neighbor],
) -> Discovery<'k> {
    let (neighbors, report) =
        found.map(|found| (found.neighbors, found.report)).unwrap_or_default();
    let (mut count, tune) = (0, plan.tune(config));
    for neighbor in neighbors {
        let start = plan.time_of(config, neighbor.delay());
        let is_covered = plan.covers(config, start) && !gaps.spoil(start);
        let mut taken = kept[..count].iter().map(Neighbor::address).chain(config.decoder.listener);
        if is_covered && !taken.any(|address| address == neighbor.address()) {
            kept[count] = neighbor
                .with_carrier_offset(neighbor.carrier_offset().unwrap_or(0.0) - tune as f32);
            count += 1;
        }
    }
    Discovery { neighbors: &kept[..count], report }
}

/// Puts a frame on a carrier of so many `cycles` in its length.
fn rotate(frame: &mut [Complex32], cycles: f64) {
    let step = cycles / frame.len() as f64;
    for (place, sample) in frame.iter_mut().enumerate() {
        *sample *= turn(libm::modf(step * place as f64).0 as f32);
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Node");
        fields.field("config", &self.config).field("plan", &self.plan()).finish_non_exhaustive()
    }
}
