//! A file or a stream whose next bytes can be looked at before they are read.

use std::io::{self, ErrorKind, Read};

use anyhow::{Result, anyhow};
use memchr::memmem;

/// How much a look ahead reads, if that much has arrived.
const READ_AHEAD: usize = 64 << 10;

pub(super) struct Input {
    source: Box<dyn Read + Send>,
    /// Bytes taken from `source`, of which the first `consumed` have been read.
    ahead: Vec<u8>,
    consumed: usize,
    /// The last look ahead got all that it asked for, so more is probably waiting.
    is_flowing: bool,
}

impl Input {
    pub fn new(source: impl Read + Send + 'static) -> Self {
        Self { source: Box::new(source), ahead: Vec::new(), consumed: 0, is_flowing: false }
    }

    /// The next bytes: at least `least` unless the input ends first. It never waits for more.
    pub fn peek(&mut self, least: usize) -> io::Result<&[u8]> {
        while self.ahead.len() - self.consumed < least {
            self.ahead.drain(..std::mem::take(&mut self.consumed));
            let held = self.ahead.len();
            self.ahead.resize(held + READ_AHEAD, 0);
            let outcome = read_once(&mut self.source, &mut self.ahead[held..]);
            self.ahead.truncate(held + outcome.as_ref().unwrap_or(&0));
            self.is_flowing = self.ahead.len() == held + READ_AHEAD;
            if outcome? == 0 {
                break;
            }
        }
        Ok(&self.ahead[self.consumed..])
    }

    /// How many bytes can be read, at least one unless the input has ended, before one of
    /// `markers` may begin. A marker at the very start is passed over.
    pub fn span_before(&mut self, markers: &[&[u8]]) -> io::Result<u64> {
        let Some(length) = self.peek(1)?.len().checked_sub(1) else { return Ok(0) };
        let bytes = &self.ahead[self.consumed + 1..];
        let find = |marker: &&[u8]| {
            // A marker can straddle two reads. A live stream's last bytes must not wait for that.
            let cut_off = (1..marker.len()).rfind(|&part| bytes.ends_with(&marker[..part]));
            let cut_off = cut_off.filter(|_| self.is_flowing).map(|part| length - part);
            memmem::find(bytes, marker).or(cut_off)
        };
        Ok(1 + markers.iter().filter_map(find).min().unwrap_or(length) as u64)
    }

    /// Fills `bytes` with the part of a header that is called `part`.
    pub fn read_header_part(&mut self, bytes: &mut [u8], part: &str) -> Result<()> {
        self.read_exact(bytes).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => anyhow!("the header is cut short: the file ends in {part}"),
            _ => error.into(),
        })
    }

    /// Passes over `count` bytes, or as many as are left.
    pub fn skip(&mut self, count: u64) -> io::Result<()> {
        io::copy(&mut self.take(count), &mut io::sink()).map(drop)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.consumed == self.ahead.len() {
            return read_once(&mut self.source, buffer);
        }
        let count = (&self.ahead[self.consumed..]).read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}

fn read_once(source: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match source.read(buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}
