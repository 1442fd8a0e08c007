//! Runs a node on the blocks that a radio gives.

use std::mem;
use std::sync::mpsc::{Receiver, Sender};

use anyhow::Result;
use rodd::{Complex32, Node};

use super::display::{Display, Period};
use super::levels::Levels;
use super::pump::Block;
use super::transmitter::Burst;
use crate::recording::RecordingWriter;

/// Of full scale. It leaves room for the overshoot of the radio's filters.
const AMPLITUDE: f32 = 0.7;
/// A recording holds zeros for lost samples, up to this many seconds at a time.
const LONGEST_RECORDED_GAP: f64 = 10.0;

pub struct Session {
    pub node: Node<'static>,
    pub display: Display,
    pub recording: Option<RecordingWriter>,
    /// The time at which to stop.
    pub end: u64,
    /// The time after the last sample taken.
    pub position: u64,
}

impl Session {
    /// Returns at its end, or when the radio stops.
    pub fn run(&mut self, blocks: Receiver<Block>, bursts: Sender<Burst>) -> Result<()> {
        let mut levels = Levels::default();
        self.queue_burst(&bursts)?;
        for mut block in blocks {
            if block.time >= self.end {
                break;
            }
            block.samples.truncate(usize::try_from(self.end - block.time).unwrap_or(usize::MAX));
            self.record(&block)?;
            if !self.is_near_own_frame(&block) {
                levels.add(&block.samples);
            }
            loop {
                let plan = self.node.plan();
                let Some(reception) = self.node.push(block.time, &block.samples)? else { break };
                if let Some(warning) = mem::take(&mut levels).warning(reception.neighbors) {
                    self.display.warn_once(warning);
                }
                let text = self.display.describe(reception)?;
                // The burst goes first, since printing can block.
                self.queue_burst(&bursts)?;
                self.display
                    .show(text, &Period { plan, next: self.node.plan(), mishaps: block.mishaps })?;
            }
        }
        Ok(())
    }

    fn queue_burst(&self, bursts: &Sender<Burst>) -> Result<()> {
        let Some(time) = self.node.plan().send_at.filter(|&time| time < self.end) else {
            return Ok(());
        };
        let mut samples = vec![Complex32::ZERO; self.node.config().frame_length() as usize];
        self.node.waveform(&mut samples)?;
        samples.iter_mut().for_each(|sample| *sample *= AMPLITUDE);
        // A radio that has stopped gives its own reason.
        let _ = bursts.send(Burst { time, samples });
        Ok(())
    }

    /// With a frame to spare on both sides, since the latency may be unknown.
    fn is_near_own_frame(&self, block: &Block) -> bool {
        let (frame, end) =
            (self.node.config().frame_length(), block.time + block.samples.len() as u64);
        self.node
            .plan()
            .send_at
            .is_some_and(|time| block.time < time + 2 * frame && time < end + frame)
    }

    fn record(&mut self, block: &Block) -> Result<()> {
        let lost =
            block.time - mem::replace(&mut self.position, block.time + block.samples.len() as u64);
        let Some(recording) = &mut self.recording else { return Ok(()) };
        for _ in 0..lost.min((LONGEST_RECORDED_GAP * self.node.config().sample_rate) as u64) {
            recording.write(&[Complex32::ZERO])?;
        }
        recording.write(&block.samples)
    }
}
