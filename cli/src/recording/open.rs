//! Unpacks a file, layer by layer, down to a recording.
//!
//! A header counts for more than a name or `--format`, which only say what bare samples are.

use std::env;
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read};
use std::path::Path;

use anyhow::{Context, Error, Result, anyhow, bail};
use flate2::read::MultiGzDecoder;
use lzma_rust2::XzReader;

use super::archive::{self, Contents};
use super::magic::{Filter, Magic};
use super::{Format, Input, Layout, Recording, npy, sigmf, wav};
use crate::exit::usage;

/// Compressions and archives within each other.
const MAX_LAYERS: usize = 4;
/// Twice what `xz -9` needs.
const MAX_XZ_KIB: u32 = 130 << 10;

/// Opens `path`, or standard input for `-`. `member` picks one of an archive's recordings.
pub fn open(path: &Path, format: Option<Format>, member: Option<&str>) -> Result<Recording> {
    let named = format.or_else(|| Format::of_packed(path));
    let mut opener = Opener { path, format, named, member, file: None };
    let (layout, input) = opener.open()?;
    if opener.member.is_some() {
        return Err(usage("--member applies only to archives"));
    }
    Ok(Recording::new(layout, input))
}

struct Opener<'a> {
    path: &'a Path,
    /// The value of `--format`.
    format: Option<Format>,
    /// What the flag says, or else the extension.
    named: Option<Format>,
    /// Taken by the archive that it applies to.
    member: Option<&'a str>,
    /// The current layer, while that is a regular file.
    file: Option<File>,
}

impl Opener<'_> {
    fn open(&mut self) -> Result<(Layout, Input)> {
        if self.named == Some(Format::SigmfPair) {
            return self.open_pair();
        }
        let mut input = self.outer_layer()?;
        for _ in 0..=MAX_LAYERS {
            // The oldest tar format has no magic.
            let unmarked = (self.named == Some(Format::SigmfArchive)).then_some(Magic::Tar);
            input = match Magic::of(&mut input)?.or(unmarked) {
                Some(Magic::Gzip) => Input::new(Unpacked("gzip", MultiGzDecoder::new(input))),
                Some(Magic::Xz) => {
                    let reader = XzReader::new_mem_limit(BufReader::new(input), true, MAX_XZ_KIB);
                    Input::new(Unpacked("xz", reader))
                }
                Some(kind @ (Magic::Tar | Magic::Zip)) => {
                    match archive::open(self.seekable(input)?, kind, self.member.take())? {
                        Contents::Sigmf(layout, input) => return Ok((*layout, input)),
                        Contents::File(name, input) => {
                            self.named = self.format.or_else(|| Format::of_packed(&name));
                            input
                        }
                    }
                }
                Some(Magic::SigmfMetadata) if self.file.is_some() => return self.open_pair(),
                magic => return Ok((self.read_header(magic, &mut input)?, input)),
            };
            self.file = None;
        }
        bail!("the limit is {MAX_LAYERS} layers of compression and archives")
    }

    fn open_pair(&self) -> Result<(Layout, Input)> {
        if self.path == "-" {
            return Err(usage("a SigMF pair is two files: name either, or pipe an archive"));
        }
        if self.format.is_none() && Format::is_packed(self.path) {
            bail!("a SigMF pair is read uncompressed: unpack it, or pack both files in an archive");
        }
        sigmf::open(self.path)
    }

    fn outer_layer(&mut self) -> Result<Input> {
        if self.path == "-" {
            return Ok(Input::new(io::stdin()));
        }
        let file = File::open(self.path)?;
        self.file = file.metadata()?.is_file().then(|| file.try_clone()).transpose()?;
        Ok(Input::new(file))
    }

    /// An archive's metadata can come after its samples, so a stream is first copied to disk.
    fn seekable(&mut self, mut input: Input) -> Result<File> {
        if let Some(file) = self.file.take() {
            return Ok(file);
        }
        let mut copy = tempfile::tempfile().context("cannot make a temporary file")?;
        io::copy(&mut input, &mut copy).context("while copying the archive to a temporary file")?;
        Ok(copy)
    }

    fn read_header(&self, magic: Option<Magic>, input: &mut Input) -> Result<Layout> {
        let format = match (magic, self.named) {
            (Some(Magic::Wav), _) => Format::Wav,
            (Some(Magic::Npy), _) => Format::Npy,
            (Some(foreign), _) => return Err(self.refuse(foreign)),
            (None, Some(named)) => named,
            (None, None) => Format::of_path(self.path)?,
        };
        let mut layout = match format {
            Format::Raw(encoding) => Layout::raw(encoding),
            Format::Wav => wav::read_header(input)?,
            Format::Npy => npy::read_header(input)?,
            Format::SigmfPair | Format::SigmfArchive => bail!("it has no SigMF metadata"),
        };
        if let Some((magic, named)) = magic.zip(self.named).filter(|&(_, named)| named != format) {
            let (kind, named) = (magic.name(), named.name());
            layout.warnings.push(format!("it is {kind}, and is read as that and not as {named}"));
        }
        Ok(layout)
    }

    fn refuse(&self, magic: Magic) -> Error {
        let advice = match magic {
            Magic::Foreign { filter: Some(filter), .. } => format!("use {}", self.pipe(filter)),
            Magic::SigmfMetadata => "name its file, so that the data beside it is found".into(),
            _ => "save its samples as raw IQ, SigMF, WAV or .npy".into(),
        };
        anyhow!("it is {}, which is not read as samples: {advice}", magic.name())
    }

    /// This run's own command line, reading from `filter`.
    fn pipe(&self, (before, after): Filter) -> String {
        let quote = |word: &str| shlex::try_quote(word).unwrap_or_default().into_owned();
        let path = self.path.to_string_lossy();
        let mut words: Vec<_> = env::args_os().map(|word| word.display().to_string()).collect();
        words.iter_mut().skip(2).filter(|word| **word == path).for_each(|word| *word = "-".into());
        if let (None, Some(named @ Format::Raw(_))) = (self.format, self.named) {
            words.extend(["--format".into(), named.name().into()]);
        }
        let flags: Vec<_> = words.iter().skip(1).map(|word| quote(word)).collect();
        format!("{before} {}{after} | rodd {}", quote(&path), flags.join(" "))
    }
}

/// A decompressor whose errors say that they are its own.
pub(super) struct Unpacked<R>(pub &'static str, pub R);

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| {
            let fault = match error.kind() {
                ErrorKind::UnexpectedEof => "is cut short".into(),
                _ => format!("cannot be unpacked: {error}"),
            };
            io::Error::other(format!("the {} data {fault}", self.0))
        })
    }
}
