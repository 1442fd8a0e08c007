//! Streams a recording's samples in blocks, so that memory does not follow its length.

use std::io::Read;
use std::mem;
use std::ops::Range;

use anyhow::Result;
use rodd::Complex32;

use super::sample::Encoding;
use super::{Description, Input, Layout, Step, Steps, TO_THE_END};
use crate::exit::usage;

/// Small enough to stay in cache, and large enough that system calls cost little.
const BLOCK_BYTES: usize = 128 << 10;

/// A jump by this much is a 32-bit sample counter that has wrapped, with no sample lost.
const COUNTER_WRAP: i128 = -(1 << 32);

pub struct Recording {
    pub description: Description,
    /// The samples in each row, if the recording is a two-dimensional array.
    pub row_length: Option<u64>,
    /// What was doubtful in the header.
    pub warnings: Vec<String>,
    /// Exchanges I and Q.
    pub swap_iq: bool,
    input: Input,
    encoding: Encoding,
    channels: usize,
    channel: usize,
    steps: Box<dyn Steps>,
    /// The bytes of samples before the next step.
    left: u64,
    /// The bytes last read. They are aligned as samples, so that cf32 needs no copy.
    block: Vec<Complex32>,
    /// The bytes of `block` that are not yet a whole sample.
    held: Range<usize>,
    converted: Vec<Complex32>,
    /// Why a block did not fit in floats, and whether that has been said.
    misfit: Option<&'static str>,
    has_warned: bool,
}

pub enum Event<'r> {
    /// The next samples. There may be none.
    Samples(&'r [Complex32]),
    /// The radio's sample count jumped by this much.
    Jump(i128),
    /// Something doubtful at this place, which reading goes on from.
    Warning(&'static str),
    End {
        /// The bytes of a last, incomplete sample.
        stray_bytes: usize,
        /// Whether the header promised more samples.
        early: bool,
    },
}

impl Recording {
    pub(super) fn new(layout: Layout, input: Input) -> Self {
        Self {
            description: layout.description,
            row_length: layout.row_length,
            warnings: layout.warnings,
            swap_iq: false,
            input,
            encoding: layout.encoding,
            channels: layout.channels,
            channel: 0,
            steps: layout.steps,
            left: 0,
            block: vec![Complex32::ZERO; BLOCK_BYTES / size_of::<Complex32>()],
            held: 0..0,
            converted: Vec::new(),
            misfit: None,
            has_warned: false,
        }
    }

    /// Chooses among interleaved channels. With no choice, channel 0 is read.
    pub fn select_channel(&mut self, channel: Option<usize>) -> Result<()> {
        let last = self.channels - 1;
        match channel {
            Some(channel) if channel > last => {
                return Err(usage(format_args!(
                    "no --channel {channel}: the last channel is {last}"
                )));
            }
            Some(channel) => self.channel = channel,
            None if last > 0 => self
                .warnings
                .push(format!("reading only channel 0 of 0 to {last}: --channel picks another")),
            None => {}
        }
        Ok(())
    }

    /// Reads once, so that a live stream's samples are passed on as soon as they arrive.
    pub fn next_event(&mut self) -> Result<Event<'_>> {
        if let Some(warning) = self.misfit
            && !mem::replace(&mut self.has_warned, true)
        {
            return Ok(Event::Warning(warning));
        }
        while self.left == 0 {
            match self.steps.next(&mut self.input)? {
                Step::Samples(bytes) => self.left = bytes,
                Step::Skip(bytes) => self.input.skip(bytes)?,
                Step::Jump(COUNTER_WRAP) => {
                    return Ok(Event::Warning(
                        "core:global_index jumps back by 2^32: taken as a counter that wrapped",
                    ));
                }
                Step::Jump(jump) => return Ok(Event::Jump(jump)),
                Step::Appended(encoding) => {
                    (self.encoding, self.held) = (encoding, 0..0);
                    return Ok(Event::Warning("another file is appended: reading on"));
                }
                Step::Overrun => {
                    return Ok(Event::Warning(
                        "samples go on past its header's length: reading on",
                    ));
                }
                Step::End { early } => return Ok(self.end(early)),
            }
        }
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.block);
        let held = self.held.len();
        bytes.copy_within(mem::replace(&mut self.held, 0..held), 0);
        let count = self.input.by_ref().take(self.left).read(&mut bytes[held..])?;
        if count == 0 {
            return Ok(self.end(self.left != TO_THE_END));
        }
        if self.left != TO_THE_END {
            self.left -= count as u64;
        }
        Ok(Event::Samples(self.convert(held + count)))
    }

    fn convert(&mut self, filled: usize) -> &[Complex32] {
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.block);
        let size = self.encoding.sample_size();
        let stride = size * self.channels;
        let count = filled / stride;
        self.held = count * stride..filled;
        if self.channels > 1 {
            for index in 0..count {
                let first = index * stride + self.channel * size;
                bytes.copy_within(first..first + size, index * size);
            }
        }
        let samples = if self.encoding.is_native() {
            &mut self.block[..count]
        } else {
            self.converted.clear();
            self.misfit = self.misfit.or_else(|| self.encoding.misfit(&bytes[..count * size]));
            self.encoding.read(&bytes[..count * size], &mut self.converted);
            &mut self.converted
        };
        if self.swap_iq {
            samples.iter_mut().for_each(|sample| mem::swap(&mut sample.re, &mut sample.im));
        }
        samples
    }

    fn end(&mut self, early: bool) -> Event<'static> {
        Event::End { stray_bytes: mem::take(&mut self.held).len(), early }
    }
}
