//! A recording in a tar or zip archive. It is read in place: nothing is ever extracted.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use super::format::has_extension;
use super::magic::Magic;
use super::metadata::Metadata;
use super::open::Unpacked;
use super::sigmf::{DATA, META};
use super::{Input, Layout};
use crate::exit::usage;

/// Room for tens of thousands of files.
const MAX_HEADER_BYTES: u64 = 16 << 20;

pub(super) enum Contents {
    Sigmf(Box<Layout>, Input),
    /// A file of another kind, from an archive with no SigMF metadata.
    File(PathBuf, Input),
}

/// A regular file in the archive.
struct Member {
    path: PathBuf,
    offset: u64,
    size: u64,
    zipped: Option<Zipped>,
}

#[derive(Clone, Copy)]
struct Zipped {
    method: CompressionMethod,
    packed_size: u64,
    crc: u32,
}

/// Opens the only recording, or the one that is called `name`.
pub(super) fn open(mut file: File, kind: Magic, name: Option<&str>) -> Result<Contents> {
    let length = file.seek(SeekFrom::End(0))?;
    ensure!(length > 0, "the file is empty");
    let mut warnings = Vec::new();
    let mut members = match kind {
        Magic::Zip => list_zip(&file)?,
        // Reading past an end marker finds the archives that were appended.
        _ => list_tar(&file, length, true).or_else(|_| {
            warnings.push("ignored what follows the end of the archive".into());
            list_tar(&file, length, false)
        })?,
    };
    // macOS adds a `._` file of attributes beside each real one.
    members
        .retain(|m| !m.path.file_name().unwrap_or_default().as_encoded_bytes().starts_with(b"._"));

    let chosen = choose(&members, name)?;
    if members.iter().filter(|member| member.path == chosen.path).count() > 1 {
        warnings.push(format!("{:?} is in it more than once: reading the last", chosen.path));
    }
    if !chosen.is_metadata() {
        ensure!(warnings.is_empty(), "it holds more than {:?}: unpack it", chosen.path);
        return Ok(Contents::File(chosen.path.clone(), chosen.contents(file)?));
    }
    let mut metadata = Metadata::read(chosen.contents(file.try_clone()?)?, chosen.size)
        .with_context(|| format!("its member {:?}", chosen.path))?;
    let find = |path: &Path| members.iter().rfind(|member| member.path == path);
    let (usual, named) =
        (chosen.path.with_extension(DATA), |n: &str| without_dots(&chosen.path.with_file_name(n)));
    let dataset = metadata.dataset(|name| find(&named(name)).is_some(), find(&usual).is_some());
    let path = dataset.as_deref().map_or(usual, named);
    let data = find(&path).with_context(|| format!("the archive has no regular file {path:?}"))?;
    let (mut layout, input) = metadata.attach(data.contents(file)?, data.size)?;
    layout.warnings.extend(warnings);
    Ok(Contents::Sigmf(Box::new(layout), input))
}

fn list_tar(mut file: &File, length: u64, past_the_end: bool) -> Result<Vec<Member>> {
    file.rewind()?;
    let mut archive = tar::Archive::new(HeaderBudget { file, left: MAX_HEADER_BYTES });
    archive.set_ignore_zeros(past_the_end);
    let mut members = Vec::new();
    for (index, entry) in archive.entries_with_seek()?.enumerate() {
        // The library's message can quote a header's raw bytes.
        let entry = entry.map_err(|error| {
            let cause: String = error.to_string().escape_debug().take(100).collect();
            anyhow!("tar header {index} is broken or cut short: {cause}")
        })?;
        let (path, offset, size) =
            (inside(&entry.path()?)?, entry.raw_file_position(), entry.size());
        if entry.header().entry_type().is_file() {
            let whole = offset.saturating_add(size) <= length;
            ensure!(whole, "the archive is cut short: it ends in its member {path:?}");
            members.push(Member { path, offset, size, zipped: None });
        }
    }
    Ok(members)
}

fn list_zip(file: &File) -> Result<Vec<Member>> {
    let mut archive = ZipArchive::new(HeaderBudget { file, left: MAX_HEADER_BYTES })
        .context("the zip archive is broken or cut short")?;
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index)?;
        let path = inside(Path::new(&*entry.name()?))?;
        ensure!(!entry.encrypted(), "its member {path:?} is encrypted: unzip it");
        if let Some(offset) = entry.data_start().filter(|_| entry.is_file()) {
            let (method, packed_size) = (entry.compression(), entry.compressed_size());
            let zipped = Some(Zipped { method, packed_size, crc: entry.crc32() });
            members.push(Member { path, offset, size: entry.size(), zipped });
        }
    }
    Ok(members)
}

/// A member's path, with no `./`.
fn inside(path: &Path) -> Result<PathBuf> {
    let is_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    ensure!(path.components().all(is_inside), "its member {path:?} lies outside the archive");
    Ok(without_dots(path))
}

fn without_dots(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

/// The metadata of a SigMF recording if there is any, or else any file.
fn choose<'m>(members: &'m [Member], name: Option<&str>) -> Result<&'m Member> {
    let is_sigmf = members.iter().any(|member| has_extension(&member.path, &[META, DATA]));
    let recordings = || members.iter().filter(|member| !is_sigmf || member.is_metadata());
    ensure!(recordings().next().is_some(), "the archive has no .{META} file");
    let mut chosen = recordings().filter(|member| name.is_none_or(|name| member.is_called(name)));
    // A file that was appended again replaces its earlier copies.
    match chosen.next_back() {
        Some(last) if chosen.all(|other| other.path == last.path) => Ok(last),
        _ => {
            let names: Vec<_> = recordings().take(20).map(Member::name).collect();
            bail!(usage(format_args!("pass --member with one of its recordings: {names:?}")))
        }
    }
}

impl Member {
    fn is_metadata(&self) -> bool {
        has_extension(&self.path, &[META])
    }

    fn name(&self) -> PathBuf {
        if self.is_metadata() { self.path.with_extension("") } else { self.path.clone() }
    }

    fn is_called(&self, name: &str) -> bool {
        let name = &without_dots(Path::new(name));
        self.path.with_extension("").ends_with(name) || self.path.ends_with(name)
    }

    fn contents(&self, mut file: File) -> Result<Input> {
        file.seek(SeekFrom::Start(self.offset))?;
        let Some(Zipped { method, packed_size, crc }) = self.zipped else {
            return Ok(Input::new(file.take(self.size)));
        };
        let bytes = match method {
            CompressionMethod::STORE => Input::new(file.take(packed_size)),
            CompressionMethod::DEFLATE => Input::new(DeflateDecoder::new(file.take(packed_size))),
            _ => bail!(
                "its member {:?} is packed by another method than deflate: unzip it",
                self.path
            ),
        };
        let checked = Checked { bytes: CrcReader::new(bytes), left: self.size, crc };
        Ok(Input::new(Unpacked("zip", checked)))
    }
}

/// Holds a zip member to its stated size and checksum.
struct Checked {
    bytes: CrcReader<Input>,
    left: u64,
    crc: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.by_ref().take(self.left).read(buffer)?;
        self.left -= count as u64;
        let has_ended = self.left == 0 || (count == 0 && !buffer.is_empty());
        if has_ended && self.bytes.crc().sum() != self.crc {
            return Err(io::Error::other("its checksum is wrong"));
        }
        Ok(count)
    }
}

/// Bounds what is read while listing, since `tar` loads long names whole. Seeking is free.
struct HeaderBudget<F> {
    file: F,
    left: u64,
}

impl<F: Read> Read for HeaderBudget<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left == 0 {
            return Err(io::Error::other(format!("the limit is {MAX_HEADER_BYTES} header bytes")));
        }
        let count = self.file.by_ref().take(self.left).read(buffer)?;
        self.left -= count as u64;
        Ok(count)
    }
}

impl<F: Seek> Seek for HeaderBudget<F> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}
