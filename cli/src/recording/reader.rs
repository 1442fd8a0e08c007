//! Streams a recording's samples in blocks, so that memory does not follow its length.

use std::io::{self, ErrorKind, Read};
use std::{mem, vec};

use anyhow::Result;
use rodd::Complex32;

use super::sample::Encoding;
use super::{Description, Layout, Run, Source, discard};
use crate::exit::usage;

/// Small enough to stay in cache, and large enough that system calls cost little.
const BLOCK_BYTES: usize = 128 << 10;

pub struct Recording {
    pub description: Description,
    /// The samples in each row, if the recording is a two-dimensional array.
    pub row_length: Option<u64>,
    source: Source,
    encoding: Encoding,
    channels: usize,
    channel: usize,
    /// What is left of the run being read.
    run: Run,
    later_runs: vec::IntoIter<Run>,
    bytes: Vec<u8>,
    /// The bytes at the start of `bytes` that are not yet a whole sample.
    held: usize,
    samples: Vec<Complex32>,
}

pub enum Event<'r> {
    /// The next samples. There may be none.
    Samples(&'r [Complex32]),
    /// The radio's sample count jumped by this much.
    Jump(i128),
    End {
        /// The bytes of a last, incomplete sample.
        stray_bytes: usize,
        /// Whether the header promised more samples.
        early: bool,
    },
}

impl Recording {
    pub(super) fn new(layout: Layout, source: Source) -> Self {
        Self {
            description: layout.description,
            row_length: layout.row_length,
            source,
            encoding: layout.encoding,
            channels: layout.channels,
            channel: 0,
            run: Run { sample_bytes: Some(0), ..Run::default() },
            later_runs: layout.runs.into_iter(),
            bytes: vec![0; BLOCK_BYTES],
            held: 0,
            samples: Vec::new(),
        }
    }

    /// Chooses among interleaved channels. Until then, channel 0 is read.
    pub fn select_channel(&mut self, channel: usize) -> Result<()> {
        let last = self.channels - 1;
        if channel > last {
            return Err(usage(format_args!("no --channel {channel}: the last channel is {last}")));
        }
        self.channel = channel;
        Ok(())
    }

    /// Reads once, so that a live stream's samples are passed on as soon as they arrive.
    pub fn next_event(&mut self) -> io::Result<Event<'_>> {
        while self.run.sample_bytes == Some(0) {
            let Some(run) = self.later_runs.next() else { return Ok(self.end(false)) };
            self.run = run;
            discard(&mut self.source, run.header_bytes)?;
            if run.jump != 0 {
                return Ok(Event::Jump(run.jump));
            }
        }
        let mut source = self.source.by_ref().take(self.run.sample_bytes.unwrap_or(u64::MAX));
        let count = match source.read(&mut self.bytes[self.held..]) {
            Ok(0) => return Ok(self.end(self.run.sample_bytes.is_some())),
            Err(error) if error.kind() == ErrorKind::Interrupted => 0,
            outcome => outcome?,
        };
        self.run.sample_bytes = self.run.sample_bytes.map(|left| left - count as u64);
        Ok(Event::Samples(self.convert(self.held + count)))
    }

    fn convert(&mut self, filled: usize) -> &[Complex32] {
        let size = self.encoding.sample_size();
        let stride = size * self.channels;
        let count = filled / stride;
        if self.channels > 1 {
            for index in 0..count {
                let first = index * stride + self.channel * size;
                self.bytes.copy_within(first..first + size, index * size);
            }
        }
        self.samples.clear();
        self.encoding.read(&self.bytes[..count * size], &mut self.samples);
        self.bytes.copy_within(count * stride..filled, 0);
        self.held = filled % stride;
        &self.samples
    }

    fn end(&mut self, early: bool) -> Event<'static> {
        Event::End { stray_bytes: mem::take(&mut self.held), early }
    }
}
