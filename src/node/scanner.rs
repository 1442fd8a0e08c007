//! Hears every sender in one period, wherever it starts.
//!
//! A node's schedule moves from period to period, and a receiver's does not. So each scan is a stream
//! of its own, in which the node's frame falls on the start of the receiver's only result.

use super::{NodeConfig, Plan};
use crate::frontend::Timing;
use crate::{Complex32, Error, Receiver, ReceiverConfig, Reception};

pub(super) struct Scanner<'m> {
    receiver: Receiver<'m>,
    /// The time of the next sample that the receiver expects.
    position: u64,
}

impl<'m> Scanner<'m> {
    pub fn config(config: &NodeConfig) -> ReceiverConfig {
        // No scan reaches two periods from its frame. The receiver works through a stream a frame at a
        // time, and the quarter keeps the node's own frame and its peers' clear of the seams.
        let quarter = config.samples_in(config.decoder.profile.slots() as u64 / 4);
        let start = (2 * config.period()).next_multiple_of(config.frame_length()) + quarter;
        ReceiverConfig {
            timing: Timing { start, period: Some(2 * start), ..config.timing },
            max_delay: f32::INFINITY,
            track: false,
            ..config.narrow()
        }
    }

    pub const fn new(receiver: Receiver<'m>) -> Self {
        Self { receiver, position: 0 }
    }

    pub fn begin(&mut self, config: &NodeConfig, plan: &Plan) -> Result<(), Error> {
        self.receiver.reset();
        self.receiver.set_tuned_listener(plan.listener(config), plan.tune(config) as f32)?;
        self.position = plan.listen_from;
        let lead_in = plan.frame_start - plan.listen_from;
        // A result has each address once, so the tail of a sender's last frame would hide its next.
        self.receiver.set_lead_in(1.0 + lead_in as f32 / config.samples_in(1) as f32);
        let unheard = self.receiver.config().timing.start - lead_in;
        // Skipping part of a frame would move the seams. Zeros do not, and are not heard either.
        let mut zeros = (unheard % config.frame_length()) as usize;
        self.receiver.skip(unheard - zeros as u64);
        while zeros > 0 {
            let mut silence = &[Complex32::ZERO; 64][..zeros.min(64)];
            zeros -= silence.len();
            self.receiver.push(&mut silence)?;
        }
        Ok(())
    }

    pub fn push(&mut self, time: u64, mut samples: &[Complex32]) -> Result<(), Error> {
        self.receiver.skip(time - self.position);
        self.position = time + samples.len() as u64;
        self.receiver.push(&mut samples).map(drop)
    }

    /// Delays count from the plan's frame. `None` if no samples came for that, and nobody was heard.
    pub fn finish(&mut self) -> Result<Option<Reception<'_>>, Error> {
        self.receiver.flush()
    }
}
