//! What a node in step costs.

use std::time::Duration;

use cpu_time::ThreadTime;
use rodd::sim::{Channel, ColdStart, Stream, StreamConfig};
use rodd::{Error, Node, NodeConfig, NodeState, Profile};

const SETTLING_PERIODS: usize = 16;
const PERIODS: usize = 160;

/// The share of one core that a node takes among about 10 neighbors on cheap radios, scans included.
pub fn share_of_a_core() -> Result<f64, Error> {
    let mut config = NodeConfig::new(Profile::CHIRP_1024, 2.4e9);
    config.decoder.listener = Some(42);

    let mut channel = Channel::new(Profile::CHIRP_1024, 10.0, 15.0).with_cheap_radios();
    // The neighbors are in step. The stream cannot know where the node's own frames will be.
    (channel.max_offset, channel.radios.max_delay, channel.half_duplex) = (0.2, 0.4, false);
    let mut timing = StreamConfig::default();
    let gap = (ColdStart::PERIOD_SECONDS * config.sample_rate) as u64 - config.frame_length();
    (timing.gap, timing.turnover) = (gap..=gap, 0.0);

    let (mut node, mut busy) = (Node::new(config)?, Duration::ZERO);
    for (period, piece) in
        Stream::new(&channel, &timing, 1)?.take(SETTLING_PERIODS + PERIODS).enumerate()
    {
        let began = ThreadTime::now();
        for (time, samples) in
            [(piece.start - piece.gap.len() as u64, piece.gap), (piece.start, piece.trial.frame)]
        {
            while node.push(time, &samples)?.is_some() {}
        }
        if period >= SETTLING_PERIODS {
            busy += began.elapsed();
            assert_eq!(node.plan().state, NodeState::InStep);
        }
    }
    Ok(busy.as_secs_f64() / (PERIODS as f64 * ColdStart::PERIOD_SECONDS))
}
