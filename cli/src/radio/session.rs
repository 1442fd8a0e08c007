//! Runs a node on the blocks that a radio gives.

use std::mem;
use std::sync::mpsc::{Receiver, Sender};

use anyhow::Result;
use rodd::{Complex32, Node};

use super::backlog::Backlog;
use super::display::{Display, Period};
use super::levels::Levels;
use super::pump::Block;
use super::transmitter::Burst;
use crate::recording::RecordingWriter;

/// Of full scale. It leaves room for the overshoot of the radio's filters.
const AMPLITUDE: f32 = 0.7;
/// A recording holds zeros for lost samples, up to this many seconds at a time.
const LONGEST_RECORDED_GAP: f64 = 10.0;

const BEHIND: &str = "the computer falls behind, so not all that the radio hears is searched: lower \
    --symbol-rate, and raise --interval with it";

pub struct Session {
    node: Node<'static>,
    display: Display,
    recording: Option<RecordingWriter>,
    /// The time at which to stop.
    end: u64,
    /// The time after the last sample taken.
    position: u64,
    levels: Levels,
    /// The samples before this time are passed over, to catch up with the radio.
    resume_at: u64,
    /// How often that has been done.
    skips: u64,
}

impl Session {
    pub fn new(
        node: Node<'static>,
        display: Display,
        recording: Option<RecordingWriter>,
        end: u64,
    ) -> Self {
        let levels = Levels::default();
        Self { node, display, recording, end, position: 0, levels, resume_at: 0, skips: 0 }
    }

    /// Returns at its end, or when the radio stops.
    pub fn run(
        &mut self,
        blocks: Receiver<Block>,
        bursts: Sender<Burst>,
        backlog: &Backlog,
    ) -> Result<()> {
        self.queue_burst(&bursts)?;
        for mut block in blocks {
            if block.time >= self.end {
                break;
            }
            block.samples.truncate(usize::try_from(self.end - block.time).unwrap_or(usize::MAX));
            self.record(&block)?;
            if !self.is_near_own_frame(&block) {
                self.levels.add(&block.samples);
            }
            if !self.passes_over(&block, backlog) {
                while self.push(&block, &bursts)? {}
            }
            backlog.remove(block.samples.len());
        }
        Ok(())
    }

    /// Keeps what was heard, whatever the `outcome` of the run.
    pub fn finish(self, outcome: Result<()>) -> Result<()> {
        let recording = self.recording.filter(|_| self.position > 0);
        let saved = recording.map_or(Ok(()), RecordingWriter::finish);
        saved.and(outcome).and(self.display.finish())
    }

    fn passes_over(&mut self, block: &Block, backlog: &Backlog) -> bool {
        let end = block.time + block.samples.len() as u64;
        if end > self.resume_at {
            self.resume_at = block.time + backlog.excess(self.node.plan().scans);
            if end <= self.resume_at {
                self.skips += 1;
                self.display.warn_once(BEHIND);
            }
        }
        end <= self.resume_at
    }

    /// Returns whether a period has ended, and then the `block` may hold more.
    fn push(&mut self, block: &Block, bursts: &Sender<Burst>) -> Result<bool> {
        let plan = self.node.plan();
        let Some(reception) = self.node.push(block.time, &block.samples)? else { return Ok(false) };
        let warning = mem::take(&mut self.levels).warning(reception.neighbors);
        let text = self.display.describe(reception)?;
        // The burst goes first, since printing can block.
        self.queue_burst(bursts)?;
        warning.into_iter().for_each(|warning| self.display.warn_once(warning));
        let (next, mishaps) = (self.node.plan(), block.mishaps);
        self.display.show(text, &Period { plan, next, mishaps, skips: self.skips })?;
        Ok(true)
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
