//! The node's C entry points, with any config, times and samples. A contained panic is a finding too.

#![no_main]

use std::mem::zeroed;
use std::ptr::null_mut;

use libfuzzer_sys::arbitrary::{self, Arbitrary};
use rodd_capi::config::{Config, rodd_config_init};
use rodd_capi::decoder::{Neighbor, Report};
use rodd_capi::encode::rodd_waveform;
use rodd_capi::node::*;
use rodd_capi::node_config::*;
use rodd_capi::receiver::Member;
use rodd_capi::status::{RODD_ERROR_INTERNAL, RODD_OK};

/// Frames are short, so that a run has time for many periods.
const SLOTS: usize = 256;
const WORDS: usize = size_of::<NodeConfig>() / 4;

#[derive(Arbitrary, Debug)]
struct Case {
    listener: Option<u8>,
    samples_per_symbol: u8,
    period: u16,
    start: Time,
    duplex: bool,
    role: u8,
    /// Words of the node's config to overwrite.
    edits: Vec<(u8, u32)>,
    blocks: Vec<Block>,
}

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Time {
    Near(u16),
    Any(u64),
}

/// A frame's worth of samples.
#[derive(Arbitrary, Debug)]
struct Block {
    place: Place,
    /// Another node's address, or else the node's own burst.
    sender: Option<u8>,
    gain: f32,
    as_integers: bool,
}

#[derive(Arbitrary, Debug)]
enum Place {
    AfterTheLast(u8),
    AtTheFrame(i8),
    AtThePlansEnd,
    Anywhere(u64),
}

fn ok(status: i32) -> bool {
    assert_ne!(status, RODD_ERROR_INTERNAL);
    status == RODD_OK
}

impl Case {
    fn configs(&self) -> (Config, NodeConfig) {
        // SAFETY: both are plain numbers. An edit is of any word but the first, which must be the size.
        unsafe {
            let (mut config, mut node): (Config, NodeConfig) = (zeroed(), zeroed());
            assert!(ok(rodd_config_init(c"chirp-1024".as_ptr(), &mut config, size_of::<Config>())));
            assert!(ok(rodd_node_config_init(915e6, &mut node, 4 * WORDS)));
            (config.m, config.m0, config.n1, config.n2) = (SLOTS.ilog2(), 2, 4, 4);
            (config.max_neighbors, config.work_limit) = (4, 300);
            config.listener = self.listener.map_or(config.listener, u64::from);
            config.samples_per_symbol = 2 + u32::from(self.samples_per_symbol % 4);
            config.period = 1 + u64::from(self.period / 4);
            config.start = match self.start {
                Time::Near(time) => time.into(),
                Time::Any(time) => time,
            };
            (node.duplex, node.role) = (self.duplex.into(), (self.role % 3).into());
            for &(word, value) in &self.edits {
                (&raw mut node).cast::<u32>().add(1 + usize::from(word) % (WORDS - 1)).write(value);
            }
            (config, node)
        }
    }
}

/// Reads a period's result, and checks the plan that follows it.
unsafe fn inspect(node: *const Node, last: &NodePlan) -> NodePlan {
    // SAFETY: every struct is plain numbers, and has the size given.
    unsafe {
        let (mut report, mut neighbor, mut member, mut plan): (Report, Neighbor, Member, NodePlan) =
            zeroed();
        assert!(ok(rodd_node_report(node, &mut report, size_of::<Report>())));
        for index in 0..10 {
            assert_eq!(
                ok(rodd_node_neighbor(node, index, &mut neighbor, size_of::<Neighbor>())),
                index < report.count
            );
            assert_eq!(
                ok(rodd_node_member(node, index, &mut member, size_of::<Member>())),
                index < report.members
            );
            assert_eq!(ok(rodd_node_joined(node, index, &mut 0)), index < report.joined);
            assert_eq!(ok(rodd_node_left(node, index, &mut 0)), index < report.left);
        }
        assert!(ok(rodd_node_plan(node, &mut plan, size_of::<NodePlan>())));
        assert!(plan.listen_until > last.listen_until && plan.listen_from <= plan.frame_start);
        assert!(plan.carrier_hz.is_finite() && plan.period > 0.0);
        plan
    }
}

libfuzzer_sys::fuzz_target!(|case: Case| {
    let (config, node_config) = case.configs();
    let len = SLOTS * config.samples_per_symbol as usize;
    let (mut node, mut time, mut iq) = (null_mut(), config.start, vec![0.0; 2 * len]);
    // SAFETY: every pointer is to a buffer of at least the length given.
    unsafe {
        let is_valid = ok(rodd_node_config_check(&config, &node_config, [0; 40].as_mut_ptr(), 40));
        assert_eq!(ok(rodd_node_create(&config, &node_config, &mut node)), is_valid);
        let mut plan: NodePlan = zeroed();
        if !ok(rodd_node_plan(node, &mut plan, size_of::<NodePlan>())) {
            return;
        }
        for block in case.blocks.iter().take(40) {
            time = match block.place {
                Place::AfterTheLast(gap) => time.wrapping_add(len as u64 + u64::from(gap)),
                Place::AtTheFrame(late) => plan.frame_start.wrapping_add_signed(late.into()),
                Place::AtThePlansEnd => plan.listen_until,
                Place::Anywhere(time) => time,
            };
            ok(match block.sender {
                Some(address) => rodd_waveform(
                    &config,
                    address.into(),
                    config.samples_per_symbol,
                    0,
                    iq.as_mut_ptr(),
                    len,
                ),
                None => rodd_node_waveform(node, iq.as_mut_ptr(), len),
            });
            iq.iter_mut().for_each(|part| *part = (*part + 1e-3) * block.gain);
            let integers: Vec<_> = iq.iter().map(|&part| part as i16).collect();
            let push = || {
                let mut complete = 0;
                ok(if block.as_integers {
                    rodd_node_push_i16(node, time, integers.as_ptr(), len, &mut complete)
                } else {
                    rodd_node_push_f32(node, time, iq.as_ptr(), len, &mut complete)
                }) && complete == 1
            };
            while push() {
                plan = inspect(node, &plan);
            }
        }
        rodd_node_destroy(node);
    }
});
