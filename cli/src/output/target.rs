//! What an output's path leads to.

use std::fs::{self, File, Metadata};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use same_file::Handle;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub(super) enum Target {
    Stdout,
    Stderr,
    /// A device, or a descriptor that the program was started with, such as `/dev/fd/3`.
    Stream(File),
    /// A named pipe. Opening it waits for its reader, so that is left until there is data.
    Pipe(PathBuf),
    NewFile(PathBuf),
    Replace(PathBuf, Metadata),
}

impl Target {
    /// Paths in the result have their links followed.
    pub fn of(path: &Path) -> Result<Self> {
        if path == "-" {
            return Ok(Self::Stdout);
        }
        let path = follow_links(path)?;
        if is_descriptor(&path) {
            return Self::of_descriptor(&path);
        }
        Ok(match fs::metadata(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Self::NewFile(path),
            Err(error) => bail!(error),
            Ok(existing) if existing.is_file() => Self::Replace(path, existing),
            Ok(existing) if existing.is_dir() => bail!("it is a folder"),
            Ok(existing) if is_pipe(&existing) => {
                ensure!(!existing.permissions().readonly(), "the pipe is read-only");
                Self::Pipe(path)
            }
            Ok(_) => Self::Stream(File::options().write(true).open(path)?),
        })
    }

    fn of_descriptor(path: &Path) -> Result<Self> {
        let read_only = fs::symlink_metadata(path)?.permissions().readonly();
        ensure!(!read_only, "it is open for reading only");
        Ok(match path.file_name().and_then(|number| number.to_str()) {
            Some("1") => Self::Stdout,
            Some("2") => Self::Stderr,
            _ => Self::Stream(File::options().append(true).open(path)?),
        })
    }

    /// The standard stream that the shell has sent to the file at `path`.
    pub fn redirected_to(path: &Path) -> Option<Self> {
        let file = Handle::from_path(path).ok()?;
        let streams = [(Handle::stdout(), Self::Stdout), (Handle::stderr(), Self::Stderr)];
        streams.into_iter().find_map(|(stream, target)| (stream.ok()? == file).then_some(target))
    }

    /// The regular file that will hold the output.
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::NewFile(path) | Self::Replace(path, _) => Some(path),
            _ => None,
        }
    }
}

/// Unlike `fs::canonicalize`, this reaches a file that does not exist yet, and stops at a
/// descriptor, which must not be mistaken for the file that it has open.
fn follow_links(path: &Path) -> Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        // `file_name` overlooks a last `/` or `/.`.
        let is_last = |name: &&std::ffi::OsStr| {
            path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes())
        };
        let Some(name) = path.file_name().filter(is_last) else { bail!("it names a folder") };
        let folder = fs::canonicalize(path.with_file_name("."))?;
        path = folder.join(name);
        match fs::read_link(&path) {
            Ok(link) if !is_descriptor(&path) => path = folder.join(link),
            _ => return Ok(path),
        }
    }
    bail!("its links go round in a circle")
}

fn is_descriptor(path: &Path) -> bool {
    let folder = path.parent().unwrap_or(path);
    folder == "/dev/fd" || (folder.starts_with("/proc") && folder.ends_with("fd"))
}

#[cfg(unix)]
fn is_pipe(file: &Metadata) -> bool {
    std::os::unix::fs::FileTypeExt::is_fifo(&file.file_type())
}

#[cfg(not(unix))]
fn is_pipe(_: &Metadata) -> bool {
    false
}
