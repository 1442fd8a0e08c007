//! What a node needs to know beyond its receiver's config.

use core::ffi::c_char;

use rodd::{Duplex, Profile, Role};

use crate::boundary::{Growing, borrow, out_struct, output, read_struct};
use crate::config::{Config, explain, unless};
use crate::panic::guard;
use crate::status::{RODD_ERROR_UNSUPPORTED, Result, bad_parameter, require};

/// A node listens in the off slots of its own frame. All nodes come to send at the same time, and
/// can sleep for the rest of the period.
pub const RODD_DUPLEX_SLOTS: u32 = 0;
/// A node is deaf during its own frame, which it sends at a random time in each period. It always
/// scans, and needs no synchronization. For radios that turn around slowly or cannot time a burst.
pub const RODD_DUPLEX_FRAMES: u32 = 1;

/// A node of a network with no outside clock.
pub const RODD_ROLE_EQUAL: u32 = 0;
/// A node with an outside clock. It never moves: its frames start at whole multiples of the period.
pub const RODD_ROLE_ANCHOR: u32 = 1;
/// Any other node of a network that has anchors. All must have the same `crystal_ppm`.
pub const RODD_ROLE_FOLLOWER: u32 = 2;

/// A node's radio and its network. Fill it with rodd_node_config_init, then change what you need.
/// Times count the radio's samples.
///
/// The rodd_config beside it gives a chirp profile and the decoder's options, and these: `listener`
/// is the node's address, or RODD_SILENT to listen only. `samples_per_symbol` is from 2 to 64.
/// `start` is when the node is switched on. A `period` of 0 is a tenth of a second, and a
/// `max_missed` of 0 is 6. The node chooses the ranges of its search itself.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct NodeConfig {
    /// The size of this struct, set by rodd_node_config_init.
    pub size: u32,
    /// A RODD_DUPLEX_ value. Default: SLOTS.
    pub duplex: u32,
    /// In samples per second. Default: a million.
    pub sample_rate: f64,
    /// The nominal carrier, in hertz.
    pub frequency: f64,
    /// How far any crystal of the network may be off, from 0 to 1000. The node tunes and searches
    /// twice as far and 10 ppm more, but never past half the symbol rate. Default: 20.
    pub crystal_ppm: f64,
    /// The least time from a result to the next frame, for decoding and for queueing the burst.
    /// Default: 0, a tenth of the period.
    pub notice: u64,
    /// A RODD_ROLE_ value. Default: EQUAL.
    pub role: u32,
    /// The samples in each edge of a symbol, as for rodd_waveform. Default: 0.
    pub ramp: u32,
    /// A flag: `latency` is set. Default: 0, and by slots the node measures it from its leakage.
    pub knows_latency: u32,
    /// How long after its time a burst leaves the antenna.
    pub latency: i32,
    /// By frames: how long the node is deaf before and after its own frame. Default: 250.
    pub turnaround: u32,
    /// Must be 0.
    pub reserved: u32,
}

// SAFETY: numbers only; the C tests compile the header with -Wpadded.
unsafe impl Growing for NodeConfig {
    const FIRST_SIZE: usize = 64;
}

/// Fills `node_config`, of `size` bytes, with the defaults for a carrier of `frequency` hertz.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_config_init(
    frequency: f64,
    node_config: *mut NodeConfig,
    size: usize,
) -> i32 {
    let rodd::NodeConfig { sample_rate, crystal_ppm, ramp, turnaround, .. } =
        rodd::NodeConfig::new(Profile::CHIRP_1024, frequency);
    let defaults = NodeConfig {
        size: size as u32,
        duplex: RODD_DUPLEX_SLOTS,
        sample_rate,
        frequency,
        crystal_ppm,
        notice: 0,
        role: RODD_ROLE_EQUAL,
        ramp,
        knows_latency: 0,
        latency: 0,
        turnaround,
        reserved: 0,
    };
    // SAFETY: the call rules.
    guard(|| unsafe { out_struct(node_config, size) }.map(|write| write(defaults)))
}

/// As rodd_config_check, for the two configs of a node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_node_config_check(
    config: *const Config,
    node_config: *const NodeConfig,
    reason: *mut c_char,
    capacity: usize,
) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (config, reason) =
            unsafe { (read(config, node_config), output(reason.cast(), capacity)?) };
        explain(config.and_then(|config| Ok(rodd::Node::memory_size(config).map(drop)?)), reason)
    })
}

/// Each at the index of its constant.
const DUPLEXES: [Duplex; 2] = [Duplex::Slots, Duplex::Frames];
const ROLES: [Role; 3] = [Role::Equal, Role::Anchor, Role::Follower];

/// Both structs as one, whose ranges the Rust library checks.
pub(crate) unsafe fn read(
    config: *const Config,
    node: *const NodeConfig,
) -> Result<rodd::NodeConfig> {
    // SAFETY: passed on; every version of the struct starts with its size.
    let (config, node) = unsafe {
        (Config::read(config)?, read_struct(node, *borrow(node.cast::<u32>())? as usize)?)
    };
    require(node.reserved == 0, RODD_ERROR_UNSUPPORTED, "reserved must be 0")?;
    let mut both = rodd::NodeConfig::new(config.options()?, node.frequency);
    both.timing = config.timing();
    both.max_missed = unless(0, config.max_missed).unwrap_or(both.max_missed);
    both.duplex = *DUPLEXES
        .get(node.duplex as usize)
        .ok_or(bad_parameter("duplex must be a RODD_DUPLEX_ value"))?;
    both.role =
        *ROLES.get(node.role as usize).ok_or(bad_parameter("role must be a RODD_ROLE_ value"))?;
    both.sample_rate = node.sample_rate;
    both.crystal_ppm = node.crystal_ppm;
    both.notice = unless(0, node.notice);
    both.ramp = node.ramp;
    both.latency = (node.knows_latency != 0).then_some(node.latency);
    both.turnaround = node.turnaround;
    Ok(both)
}
