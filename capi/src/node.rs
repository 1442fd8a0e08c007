//! The node, which keeps itself in step with its neighbors.

use core::ffi::c_void;

use rodd::{Error, NodeState, Reception};

use crate::boundary::{Growing, borrow, borrow_mut, input, out, out_struct, output};
use crate::config::Config;
use crate::decoder::{Neighbor, Report};
use crate::handle::{self, Builds};
use crate::node_config::{self, NodeConfig};
use crate::panic::guard;
use crate::receiver::{Frame, Member, NO_SUCH_ENTRY};
use crate::status::{Result, bad_parameter};

/// A radio that finds its neighbors and keeps in step with them, with no outside clock. It does no
/// I/O. Do what its plan says, and push what the radio hears. Each period ends with a result and a
/// new plan.
pub struct Node {
    inner: Inner,
    /// What the period just completed gave. Its lists live in the memory of `inner`.
    period: Option<Frame>,
}

type Inner = rodd::Node<'static>;

/// The node has no schedule yet, and scans for one.
pub const RODD_STATE_LISTENING: u32 = 0;
/// It keeps a schedule of its own, and hears nobody on it. By frames it always does.
pub const RODD_STATE_ALONE: u32 = 1;
/// It has just moved to a neighbor's schedule.
pub const RODD_STATE_JOINING: u32 = 2;
/// It has heard a neighbor on its schedule and carrier within the last three periods.
pub const RODD_STATE_IN_STEP: u32 = 3;

/// What a node does in the period that lies ahead. Times count the radio's samples.
#[repr(C)]
pub struct NodePlan {
    /// A RODD_STATE_ value. Later releases may add some.
    pub state: u32,
    /// 1 if there is a burst to send.
    pub sends: u32,
    /// The time to give the radio with the samples of rodd_node_waveform.
    pub send_at: u64,
    /// The first sample that the node needs. The receiver may sleep until then.
    pub listen_from: u64,
    /// The result comes once the samples before this one are in.
    pub listen_until: u64,
    /// The network's time: when the next frame starts on the air.
    pub frame_start: u64,
    /// The network's period, in samples.
    pub period: f64,
    /// How far the network's carrier is above the radio's own. The waveform has this in it.
    pub carrier_hz: f64,
    /// 1 if the node searches the whole period, and not only around its own frame.
    pub scans: u32,
    /// 1 once the latency has been told or measured.
    pub knows_latency: u32,
    /// The transmit latency that `send_at` allows for.
    pub latency: i32,
    /// Always 0.
    pub reserved: u32,
}

// SAFETY: numbers only; the C tests compile the header with -Wpadded.
unsafe impl Growing for NodePlan {
    const FIRST_SIZE: usize = 72;
}

/// Gets the bytes that rodd_node_init needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_size(
    config: *const Config,
    node_config: *const NodeConfig,
    size: *mut usize,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { recipe(config, node_config)?.size(size) })
}

/// Makes a node in the `size` bytes at `memory`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_init(
    config: *const Config,
    node_config: *const NodeConfig,
    memory: *mut c_void,
    size: usize,
    node: *mut *mut Node,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { recipe(config, node_config)?.init(memory, size, node) })
}

/// Makes a node on the heap.
#[cfg(feature = "std")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_create(
    config: *const Config,
    node_config: *const NodeConfig,
    node: *mut *mut Node,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { recipe(config, node_config)?.create(node) })
}

/// Frees a node.
#[cfg(feature = "std")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_destroy(node: *mut Node) {
    // SAFETY: the call rules.
    unsafe { handle::destroy(node) }
}

/// Gets what to do until the next result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_plan(
    node: *const Node,
    plan: *mut NodePlan,
    plan_size: usize,
) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (node, write) = unsafe { (borrow(node)?, out_struct(plan, plan_size)?) };
        write(node.inner.plan().into());
        Ok(())
    })
}

/// Writes the plan's burst: the node's frame on the network's carrier, with a peak of 1. `len` is the
/// slots times the samples per symbol.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_waveform(node: *const Node, iq: *mut f32, len: usize) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { Ok(borrow(node)?.inner.waveform(output(iq.cast(), len)?)?) })
}

/// Takes samples, of which the first was heard at `time`, up to the end of the plan. If `complete` gets
/// 1, read the period's result and the new plan, then call again with the same arguments: it passes over
/// what it has taken. Samples may be left out, whether they were lost or slept through, and a NaN or
/// an infinity counts as lost. A block that ends before an earlier one is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_push_f32(
    node: *mut Node,
    time: u64,
    iq: *const f32,
    len: usize,
    complete: *mut u32,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { push(node, time, input(iq.cast(), len)?, complete, Inner::push) })
}

/// The same for 16-bit samples. Gains and powers are in the samples' own units.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_push_i16(
    node: *mut Node,
    time: u64,
    iq: *const i16,
    len: usize,
    complete: *mut u32,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe { push(node, time, input(iq.cast(), len)?, complete, Inner::push_i16) })
}

/// Gets the report of the period just completed, which lasts until the next push. Its `start` is that
/// period's `frame_start`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_report(
    node: *const Node,
    report: *mut Report,
    report_size: usize,
) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (node, write) = unsafe { (borrow(node)?, out_struct(report, report_size)?) };
        write(node.period()?.report(node.inner.table().len(), node.inner.config().decoder.backend));
        Ok(())
    })
}

/// As rodd_receiver_neighbor. Delays count from the report's `start`, and offsets from the network's
/// carrier.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_neighbor(
    node: *const Node,
    index: u32,
    neighbor: *mut Neighbor,
    neighbor_size: usize,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe {
        let write = out_struct(neighbor, neighbor_size)?;
        entry(node, index, |period| period.neighbors).map(Neighbor::from).map(write)
    })
}

/// As rodd_receiver_joined.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_joined(node: *const Node, index: u32, address: *mut u64) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe {
        out(address)?.write(*entry(node, index, |period| period.joined)?);
        Ok(())
    })
}

/// As rodd_receiver_left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_left(node: *const Node, index: u32, address: *mut u64) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe {
        out(address)?.write(*entry(node, index, |period| period.left)?);
        Ok(())
    })
}

/// As rodd_receiver_member. `missed` counts only the periods in which the node listened for it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_member(
    node: *const Node,
    index: u32,
    member: *mut Member,
    member_size: usize,
) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (node, write) = unsafe { (borrow(node)?, out_struct(member, member_size)?) };
        let entry = node.inner.table().get(index as usize);
        entry.map(Member::from).map(write).ok_or(bad_parameter(NO_SUCH_ENTRY))
    })
}

unsafe fn recipe(
    config: *const Config,
    node_config: *const NodeConfig,
) -> Result<handle::Plan<Node, impl Builds<Node>>> {
    // SAFETY: passed on.
    let config = unsafe { node_config::read(config, node_config) }?;
    let build =
        move |memory| Inner::new_in(config, memory).map(|inner| Node { inner, period: None });
    Ok(handle::Plan::new(Inner::memory_size(config)?, build))
}

unsafe fn push<Sample>(
    node: *mut Node,
    time: u64,
    samples: &[Sample],
    complete: *mut u32,
    take: impl for<'n> FnOnce(&'n mut Inner, u64, &[Sample]) -> Result<Option<Reception<'n>>, Error>,
) -> Result<()> {
    // SAFETY: passed on.
    let (node, complete) = unsafe { (borrow_mut(node)?, out(complete)?) };
    node.period = None;
    node.period = take(&mut node.inner, time, samples)?.map(Frame::from);
    complete.write(node.period.is_some().into());
    Ok(())
}

unsafe fn entry<'c, T>(
    node: *const Node,
    index: u32,
    list: fn(&Frame) -> *const [T],
) -> Result<&'c T> {
    // SAFETY: passed on, and `push` drops the period before its lists can go stale.
    let list = unsafe { &*list(borrow(node)?.period()?) };
    list.get(index as usize).ok_or(bad_parameter(NO_SUCH_ENTRY))
}

impl Node {
    fn period(&self) -> Result<&Frame> {
        self.period.as_ref().ok_or(bad_parameter("no period was just completed"))
    }
}

impl From<rodd::Plan> for NodePlan {
    fn from(plan: rodd::Plan) -> Self {
        Self {
            state: match plan.state {
                NodeState::Listening => RODD_STATE_LISTENING,
                NodeState::Joining => RODD_STATE_JOINING,
                NodeState::InStep => RODD_STATE_IN_STEP,
                _ => RODD_STATE_ALONE,
            },
            sends: plan.send_at.is_some().into(),
            send_at: plan.send_at.unwrap_or(0),
            listen_from: plan.listen_from,
            listen_until: plan.listen_until,
            frame_start: plan.frame_start,
            period: plan.period,
            carrier_hz: plan.carrier_hz,
            scans: plan.scans.into(),
            knows_latency: plan.latency.is_some().into(),
            latency: plan.latency.unwrap_or(0),
            reserved: 0,
        }
    }
}
