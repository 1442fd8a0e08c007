//! The stream receiver and its neighbor table.

use core::ffi::c_void;

use rodd::{Error, Reception};

use crate::boundary::{Growing, borrow, borrow_mut, input, out, out_struct};
use crate::config::{Config, RODD_SILENT, unless};
use crate::decoder::{Neighbor, RODD_MEASURED_CARRIER_OFFSET, RODD_MEASURED_DELAY, Report};
use crate::handle::{Builds, Plan};
use crate::panic::guard;
use crate::status::{Result, bad_parameter};

/// Takes a stream of samples in blocks of any size, and gives a result for each frame. The results
/// do not depend on the sizes of the blocks.
pub struct Receiver {
    inner: Inner,
    /// What the frame just completed gave. Its lists live in the memory of `inner`.
    frame: Option<Result<Frame, Error>>,
}

type Inner = rodd::Receiver<'static>;

/// A [`Reception`] that can be kept beside its receiver.
pub(crate) struct Frame {
    start: u64,
    own_delay: Option<f32>,
    report: rodd::Report,
    pub(crate) neighbors: *const [rodd::Neighbor],
    pub(crate) joined: *const [u64],
    pub(crate) left: *const [u64],
}

impl From<Reception<'_>> for Frame {
    fn from(reception: Reception<'_>) -> Self {
        let Reception { start, own_delay, report, neighbors, joined, left, .. } = reception;
        Self { start, own_delay, report, neighbors, joined, left }
    }
}

impl Frame {
    pub(crate) fn report(&self, members: usize, backend: rodd::Backend) -> Report {
        Report {
            start: self.start,
            measured: self.own_delay.map_or(0, |_| RODD_MEASURED_DELAY),
            own_delay: self.own_delay.unwrap_or_default(),
            members: members as u32,
            joined: self.joined.len() as u32,
            left: self.left.len() as u32,
            ..Report::new(self.neighbors.len(), self.report, backend)
        }
    }
}

/// A member of a receiver's neighbor table. Its values are smoothed over the last few frames that
/// it was heard in.
#[repr(C)]
pub struct Member {
    /// Its address.
    pub address: u64,
    /// The frames since the one that it was first heard in.
    pub age: u64,
    /// The frames since the one that it was last heard in.
    pub missed: u32,
    /// RODD_MEASURED_ bits for `carrier_offset` and `delay`.
    pub measured: u32,
    /// As in rodd_neighbor.
    pub snr_db: f32,
    /// As in rodd_neighbor.
    pub carrier_offset: f32,
    /// As in rodd_neighbor.
    pub delay: f32,
    /// Always 0.
    pub reserved: u32,
}

// SAFETY: numbers only; the C tests compile the header with -Wpadded.
unsafe impl Growing for Member {
    const FIRST_SIZE: usize = 40;
}

/// Gets the bytes that rodd_receiver_init needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_size(config: *const Config, size: *mut usize) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan(config)?.size(size) })
}

/// Makes a receiver, at sample 0 of a stream, in the `size` bytes at `memory`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_init(
    config: *const Config,
    memory: *mut c_void,
    size: usize,
    receiver: *mut *mut Receiver,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan(config)?.init(memory, size, receiver) })
}

/// Makes a receiver on the heap.
#[cfg(feature = "std")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_create(
    config: *const Config,
    receiver: *mut *mut Receiver,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { plan(config)?.create(receiver) })
}

/// Frees a receiver.
#[cfg(feature = "std")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_destroy(receiver: *mut Receiver) {
    // SAFETY: the call rules.
    unsafe { crate::handle::destroy(receiver) }
}

/// Changes rodd_config.listener, to an address or RODD_SILENT, from the next frame's result on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_set_listener(receiver: *mut Receiver, listener: u64) -> i32 {
    // SAFETY: the call rules.
    guard(|| Ok(unsafe { reuse(receiver) }?.set_listener(unless(RODD_SILENT, listener))?))
}

/// Replaces the list of known addresses with a copy of these, at most rodd_config.max_known. They
/// need less evidence, since there are fewer to confuse them with. Others are still found.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_set_known(
    receiver: *mut Receiver,
    addresses: *const u64,
    count: usize,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { Ok(reuse(receiver)?.set_known(input(addresses, count)?)?) })
}

/// Takes the stream's next samples until a frame is complete or none are left. `taken` gets how
/// many. If `complete` gets 1, read the frame's result, then push the rest, even if that is
/// nothing. The result lasts until the next call that takes the receiver without `const`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_push_f32(
    receiver: *mut Receiver,
    iq: *const f32,
    len: usize,
    taken: *mut usize,
    complete: *mut u32,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { push(receiver, input(iq.cast(), len)?, taken, complete, Inner::push) })
}

/// The same for 16-bit samples. Gains and powers are in the samples' own units.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_push_i16(
    receiver: *mut Receiver,
    iq: *const i16,
    len: usize,
    taken: *mut usize,
    complete: *mut u32,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { push(receiver, input(iq.cast(), len)?, taken, complete, Inner::push_i16) })
}

/// Ends the stream. A receiver that finds frames holds each back for up to one and a half frames
/// more, and one with an infinite rodd_config.max_delay holds back several periods: call this, and
/// read the result, until `complete` gets 0. Samples that are pushed afterwards count on, as after
/// an overrun.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_flush(receiver: *mut Receiver, complete: *mut u32) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (receiver, complete) = unsafe { (borrow_mut(receiver)?, out(complete)?) };
        complete.write(receiver.advance(Inner::flush).into());
        Ok(())
    })
}

/// Accounts for `count` samples that never arrived, as after an overrun. Frames that they touch
/// are dropped, and later frames keep their places.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_skip(receiver: *mut Receiver, count: u64) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { reuse(receiver) }.map(|inner| inner.skip(count)))
}

/// Goes back to sample 0 of a new stream, with an empty table. The known addresses stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_reset(receiver: *mut Receiver) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { reuse(receiver) }.map(Inner::reset))
}

/// Gets the report of the frame just completed. RODD_ERROR_NOT_FINITE costs that one frame, and
/// the stream goes on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_report(
    receiver: *const Receiver,
    report: *mut Report,
    report_size: usize,
) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (receiver, write) = unsafe { (borrow(receiver)?, out_struct(report, report_size)?) };
        let (frame, inner) = (receiver.frame()?, &receiver.inner);
        write(frame.report(inner.table().len(), inner.config().decoder.backend));
        Ok(())
    })
}

/// Gets a neighbor heard in that frame. `index` is below rodd_report.count, and 0 is the strongest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_neighbor(
    receiver: *const Receiver,
    index: u32,
    neighbor: *mut Neighbor,
    neighbor_size: usize,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe {
        let write = out_struct(neighbor, neighbor_size)?;
        entry(receiver, index, |frame| frame.neighbors).map(Neighbor::from).map(write)
    })
}

/// Gets an address that entered the table with that frame. `index` is below rodd_report.joined.
/// A faint neighbor waits until a second frame has it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_joined(
    receiver: *const Receiver,
    index: u32,
    address: *mut u64,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { address_in(receiver, index, address, |frame| frame.joined) })
}

/// Gets an address that left the table with that frame. `index` is below rodd_report.left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_left(
    receiver: *const Receiver,
    index: u32,
    address: *mut u64,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { address_in(receiver, index, address, |frame| frame.left) })
}

/// Gets a member of the table as the last frame left it, at any time. `index` is below that
/// frame's rodd_report.members, and 0 is the strongest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_receiver_member(
    receiver: *const Receiver,
    index: u32,
    member: *mut Member,
    member_size: usize,
) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (receiver, write) = unsafe { (borrow(receiver)?, out_struct(member, member_size)?) };
        let table = receiver.inner.table();
        table.get(index as usize).map(Member::from).map(write).ok_or(bad_parameter(NO_SUCH_ENTRY))
    })
}

pub(crate) const NO_SUCH_ENTRY: &str = "the index is past the end of the list";

unsafe fn plan(config: *const Config) -> Result<Plan<Receiver, impl Builds<Receiver>>> {
    // SAFETY: passed on.
    let config = unsafe { Config::read(config) }?.receiver()?;
    let build =
        move |memory| Inner::new_in(config, memory).map(|inner| Receiver { inner, frame: None });
    Ok(Plan::new(Inner::memory_size(config)?, build))
}

/// The Rust receiver, for a call that may overwrite the last frame's lists.
unsafe fn reuse<'c>(receiver: *mut Receiver) -> Result<&'c mut Inner> {
    // SAFETY: passed on.
    let receiver = unsafe { borrow_mut(receiver) }?;
    receiver.frame = None;
    Ok(&mut receiver.inner)
}

type Step<'r> = Result<Option<Reception<'r>>, Error>;

unsafe fn push<Sample>(
    receiver: *mut Receiver,
    samples: &[Sample],
    taken: *mut usize,
    complete: *mut u32,
    take: impl for<'r> FnOnce(&'r mut Inner, &mut &[Sample]) -> Step<'r>,
) -> Result<()> {
    // SAFETY: passed on.
    let (receiver, taken, complete) =
        unsafe { (borrow_mut(receiver)?, out(taken)?, out(complete)?) };
    let mut rest = samples;
    complete.write(receiver.advance(|inner| take(inner, &mut rest)).into());
    taken.write(samples.len() - rest.len());
    Ok(())
}

unsafe fn entry<'c, T>(
    receiver: *const Receiver,
    index: u32,
    list: fn(&Frame) -> *const [T],
) -> Result<&'c T> {
    // SAFETY: passed on, and `reuse` and `advance` drop the frame before its lists can go stale.
    let list = unsafe { &*list(borrow(receiver)?.frame()?) };
    list.get(index as usize).ok_or(bad_parameter(NO_SUCH_ENTRY))
}

unsafe fn address_in(
    receiver: *const Receiver,
    index: u32,
    address: *mut u64,
    list: fn(&Frame) -> *const [u64],
) -> Result<()> {
    // SAFETY: passed on.
    unsafe { out(address)?.write(*entry(receiver, index, list)?) };
    Ok(())
}

impl Receiver {
    /// Whether `step` completed a frame. A bad frame is no failure of the step, which did take its
    /// samples, so the error waits for whoever reads the result.
    fn advance(&mut self, step: impl FnOnce(&mut Inner) -> Step<'_>) -> bool {
        self.frame = None;
        self.frame = step(&mut self.inner).transpose().map(|frame| frame.map(Frame::from));
        self.frame.is_some()
    }

    fn frame(&self) -> Result<&Frame> {
        let frame = self.frame.as_ref().ok_or(bad_parameter("no frame was just completed"))?;
        frame.as_ref().map_err(|&error| error.into())
    }
}

impl From<&rodd::TableEntry> for Member {
    fn from(entry: &rodd::TableEntry) -> Self {
        let (offset, delay) = (entry.carrier_offset(), entry.delay());
        Self {
            address: entry.address(),
            age: entry.age(),
            missed: entry.missed(),
            measured: offset.map_or(0, |_| RODD_MEASURED_CARRIER_OFFSET)
                | delay.map_or(0, |_| RODD_MEASURED_DELAY),
            snr_db: entry.snr_db(),
            carrier_offset: offset.unwrap_or_default(),
            delay: delay.unwrap_or_default(),
            reserved: 0,
        }
    }
}
