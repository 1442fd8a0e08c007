//! Recordings on disk: raw IQ, SigMF, WAV and NumPy.
//!
//! Each format's module turns a header into a [`Layout`], and [`Recording`] streams the samples.

mod archive;
mod extension;
mod format;
mod metadata;
mod npy;
mod reader;
mod sample;
mod sigmf;
mod wav;
mod writer;

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use anyhow::{Result, anyhow};

pub use extension::Description;
pub use format::Format;
pub use reader::{Event, Recording};
pub use writer::RecordingWriter;

use crate::exit::usage;
use sample::Encoding;

type Source = Box<dyn Read + Send>;

/// Where the samples lie in the bytes that follow a header.
struct Layout {
    encoding: Encoding,
    channels: usize,
    runs: Vec<Run>,
    /// The samples in each row of a two-dimensional array.
    row_length: Option<u64>,
    description: Description,
}

/// Samples with nothing between them.
#[derive(Clone, Copy, Default)]
struct Run {
    /// How far the radio's sample count jumps at the start of this run.
    jump: i128,
    header_bytes: u64,
    /// `None` reaches to the end of the data.
    sample_bytes: Option<u64>,
}

impl Layout {
    fn plain(encoding: Encoding, sample_bytes: Option<u64>) -> Self {
        Self {
            encoding,
            channels: 1,
            runs: vec![Run { sample_bytes, ..Run::default() }],
            row_length: None,
            description: Description::default(),
        }
    }
}

/// Opens `path`, or standard input for `-`. `member` picks one of an archive's recordings.
pub fn open(path: &Path, format: Format, member: Option<&str>) -> Result<Recording> {
    if member.is_some() && format != Format::SigmfArchive {
        return Err(usage("--member applies only to SigMF archives"));
    }
    let stream = |header: &dyn Fn(&mut dyn Read) -> Result<Layout>| -> Result<_> {
        let mut source: Source =
            if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        Ok((header(&mut source)?, source))
    };
    let (layout, source) = match format {
        Format::Raw(encoding) => stream(&|_| Ok(Layout::plain(encoding, None)))?,
        Format::Wav => stream(&wav::read_header)?,
        Format::Npy => stream(&npy::read_header)?,
        _ if path == "-" => return Err(usage("SigMF is read from files, not from a stream")),
        Format::SigmfPair => sigmf::open(path)?,
        Format::SigmfArchive => archive::open(File::open(path)?, member)?,
    };
    Ok(Recording::new(layout, source))
}

/// Fills `bytes` with the part of a header that is called `part`.
fn read_header_part(source: &mut dyn Read, bytes: &mut [u8], part: &str) -> Result<()> {
    source.read_exact(bytes).map_err(|error| match error.kind() {
        ErrorKind::UnexpectedEof => anyhow!("the header is cut short: the file ends in {part}"),
        _ => error.into(),
    })
}

/// Passes over `count` bytes, or as many as are left.
fn discard(source: &mut dyn Read, count: u64) -> io::Result<()> {
    io::copy(&mut source.take(count), &mut io::sink()).map(drop)
}
