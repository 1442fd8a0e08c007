//! Recordings on disk: raw IQ, SigMF, WAV and NumPy.
//!
//! [`open`] unpacks a file and tells its format, the format's module turns a header into a
//! [`Layout`], and [`Recording`] streams the samples.

mod archive;
mod extension;
mod format;
mod input;
mod json;
mod magic;
mod metadata;
mod npy;
mod open;
mod reader;
mod sample;
mod sigmf;
mod wav;
mod writer;

use std::vec;

use anyhow::Result;

pub use extension::Description;
pub use format::{Format, beside};
pub use open::open;
pub use reader::{Event, Recording};
pub use writer::RecordingWriter;

use input::Input;
use sample::Encoding;

/// Where the samples lie in the bytes that follow a header.
struct Layout {
    encoding: Encoding,
    channels: usize,
    steps: Box<dyn Steps>,
    /// The samples in each row of a two-dimensional array.
    row_length: Option<u64>,
    description: Description,
    warnings: Vec<String>,
}

/// What comes next in a recording's bytes.
enum Step {
    /// Up to this many bytes of samples.
    Samples(u64),
    /// Bytes that are no samples.
    Skip(u64),
    /// The radio's sample count jumps by this much.
    Jump(i128),
    /// Another file was appended here, and its header has been read.
    Appended(Encoding),
    /// The header's length ends here, and the samples do not.
    Overrun,
    /// `early` if the header promised more samples.
    End { early: bool },
}

/// Walks a container. Each step is carried out before the next is asked for.
trait Steps: Send {
    fn next(&mut self, input: &mut Input) -> Result<Step>;
}

/// Steps that are known in advance, then samples to the end.
impl Steps for vec::IntoIter<Step> {
    fn next(&mut self, _: &mut Input) -> Result<Step> {
        Ok(Iterator::next(self).unwrap_or(Step::Samples(TO_THE_END)))
    }
}

const TO_THE_END: u64 = u64::MAX;

impl Layout {
    fn new(encoding: Encoding, steps: impl Steps + 'static) -> Self {
        Self {
            encoding,
            channels: 1,
            steps: Box::new(steps),
            row_length: None,
            description: Description::default(),
            warnings: Vec::new(),
        }
    }

    fn raw(encoding: Encoding) -> Self {
        Self::new(encoding, Vec::new().into_iter())
    }
}
