//! A SigMF recording in a tar archive. It is read in place: nothing is ever extracted.

use std::io::{self, Read, Seek, SeekFrom, Take};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::metadata::Metadata;
use super::sigmf::{DATA, META};
use super::{Layout, Source};
use crate::exit::usage;

/// Room for tens of thousands of files.
const MAX_HEADER_BYTES: u64 = 16 << 20;

/// A regular file in the archive.
struct Member {
    path: PathBuf,
    offset: u64,
    size: u64,
}

/// Opens the only recording, or the one that is called `name`.
pub(super) fn open(
    mut file: impl Read + Seek + Send + 'static,
    name: Option<&str>,
) -> Result<(Layout, Source)> {
    let members = list(&mut file)?;
    let meta = choose(&members, name)?;
    let metadata = Metadata::read(meta.contents(&mut file)?, meta.size)
        .with_context(|| format!("its member {:?}", meta.path))?;
    let data_path = match &metadata.dataset {
        Some(name) => meta.path.with_file_name(name),
        None => meta.path.with_extension(DATA),
    };
    let data = members.iter().rfind(|member| member.path == data_path);
    let data = data.with_context(|| format!("the archive has no regular file {data_path:?}"))?;
    let source = Box::new(data.contents(file)?.take(metadata.data_bytes(data.size)?));
    Ok((metadata.layout, source))
}

fn list(mut file: impl Read + Seek) -> Result<Vec<Member>> {
    let length = file.seek(SeekFrom::End(0))?;
    ensure!(length > 0, "the file is empty");
    file.rewind()?;
    let mut archive = tar::Archive::new(HeaderBudget { file, left: MAX_HEADER_BYTES });
    let mut members = Vec::new();
    for (index, entry) in archive.entries_with_seek()?.enumerate() {
        // The library's message can quote a header's raw bytes.
        let entry = entry.map_err(|error| {
            let cause: String = error.to_string().escape_debug().take(100).collect();
            anyhow::anyhow!("tar header {index} is broken, cut short or compressed: {cause}")
        })?;
        let (path, offset, size) = (entry.path()?, entry.raw_file_position(), entry.size());
        let inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        ensure!(path.components().all(inside), "its member {path:?} lies outside the archive");
        if entry.header().entry_type().is_file() {
            let whole = offset.saturating_add(size) <= length;
            ensure!(whole, "the archive is cut short: it ends in its member {path:?}");
            members.push(Member { path: path.into(), offset, size });
        }
    }
    Ok(members)
}

fn choose<'m>(members: &'m [Member], name: Option<&str>) -> Result<&'m Member> {
    let recordings = || members.iter().filter(|member| member.is_metadata());
    ensure!(recordings().next().is_some(), "the archive has no .{META} file");
    let mut chosen = recordings().filter(|meta| name.is_none_or(|name| meta.is_called(name)));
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
    /// macOS adds a `._` file of attributes beside each real one.
    fn is_metadata(&self) -> bool {
        let name = self.path.file_name().unwrap_or_default().as_encoded_bytes();
        self.path.extension().is_some_and(|extension| extension == META) && !name.starts_with(b"._")
    }

    fn name(&self) -> PathBuf {
        self.path.with_extension("")
    }

    fn is_called(&self, name: &str) -> bool {
        self.name().ends_with(name) || self.path.ends_with(Path::new(name))
    }

    fn contents<F: Read + Seek>(&self, mut file: F) -> io::Result<Take<F>> {
        file.seek(SeekFrom::Start(self.offset))?;
        Ok(file.take(self.size))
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
