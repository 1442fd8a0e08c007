//! Output files that appear whole or not at all, and replace nothing unasked.

mod target;

use std::fs::{File, Metadata};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Error, Result, anyhow, ensure};
use tempfile::NamedTempFile;

use crate::exit::usage;
use target::Target;

/// A place to write to. Claim it before the work starts, so that a bad path fails at once.
pub struct OutputFile {
    path: PathBuf,
    target: Target,
}

/// Contents that are written in full, under a temporary name.
#[must_use]
pub struct Staged {
    file: OutputFile,
    temporary: Option<NamedTempFile>,
}

impl OutputFile {
    /// Checks that `path` can be written, and leaves nothing on disk. `-` is standard output.
    pub fn claim(path: impl AsRef<Path>, force: bool) -> Result<Self> {
        let path = path.as_ref();
        let target = Target::of(path).with_context(|| failure(path))?;
        let mut file = Self { path: path.into(), target };
        if let Target::Replace(existing, _) = &file.target {
            ensure!(force, "{} already exists: pass --force to replace it", path.display());
            // Replacing it would lose what the program prints, and what `>>` was meant to keep.
            if let Some(stream) = Target::redirected_to(existing) {
                file.target = stream;
            }
        }
        file.reserve()?;
        file.scratch()?;
        Ok(file)
    }

    /// Refuses a second output to the same place, however it is spelled or linked.
    fn reserve(&self) -> Result<()> {
        static CLAIMED: Mutex<Vec<(PathBuf, bool)>> = Mutex::new(Vec::new());
        let (place, exists) = match &self.target {
            Target::Stdout => (Path::new("-"), false),
            Target::Stderr | Target::Stream(_) => return Ok(()),
            Target::NewFile(path) | Target::Pipe(path) => (path.as_path(), false),
            Target::Replace(path, _) => (path.as_path(), true),
        };
        let is_same = |(other, other_exists): &(PathBuf, bool)| {
            let is_linked = || same_file::is_same_file(place, other).unwrap_or(false);
            other == place || (exists && *other_exists && is_linked())
        };
        let mut claimed = CLAIMED.lock().unwrap_or_else(PoisonError::into_inner);
        if claimed.iter().any(is_same) {
            return Err(usage(format_args!("{} is named for two outputs", self.path.display())));
        }
        claimed.push((place.into(), exists));
        Ok(())
    }

    /// Whether `path` is a device or a standard stream, beside which no other file belongs.
    pub fn is_stream(path: &Path) -> bool {
        matches!(Target::of(path), Ok(Target::Stdout | Target::Stderr | Target::Stream(_)))
    }

    /// A nameless file on the same disk, which vanishes however the program ends.
    pub fn scratch(&self) -> Result<File> {
        let file = self.folder().map_or_else(tempfile::tempfile, tempfile::tempfile_in);
        // The message of `tempfile` names its own file, which means nothing to the user.
        file.map_err(|error| io::Error::from(error.kind())).with_context(|| failure(&self.path))
    }

    /// Writes the whole file.
    pub fn write(self, contents: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        self.stage(contents)?.commit()
    }

    /// The part of [`write`](Self::write) that can run out of room, for files that belong together.
    pub fn stage(self, contents: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Staged> {
        let temporary = self.fill(contents).map_err(|error| self.blame(error))?;
        Ok(Staged { file: self, temporary })
    }

    fn fill(
        &self,
        contents: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Option<NamedTempFile>> {
        let send = |out: &mut dyn Write| -> Result<()> {
            let mut writer = BufWriter::new(out);
            contents(&mut writer)?;
            Ok(writer.flush()?)
        };
        match &self.target {
            Target::Stdout => send(&mut io::stdout())?,
            Target::Stderr => send(&mut io::stderr())?,
            Target::Stream(stream) => send(&mut &*stream)?,
            Target::Pipe(path) => send(&mut File::options().write(true).open(path)?)?,
            Target::NewFile(_) | Target::Replace(..) => {
                let temporary = self.temporary()?;
                send(&mut temporary.as_file())?;
                // Otherwise a crash could leave the new name on an empty file.
                temporary.as_file().sync_all()?;
                return Ok(Some(temporary));
            }
        }
        Ok(None)
    }

    fn temporary(&self) -> Result<NamedTempFile> {
        let folder = self.folder().context("it has no folder")?;
        let Target::Replace(_, old) = &self.target else {
            // `File::create_new` gives the usual permissions, where a temporary file's are private.
            return Ok(tempfile::Builder::new().make_in(folder, |at| File::create_new(at))?);
        };
        let temporary = NamedTempFile::new_in(folder)?;
        inherit(temporary.as_file(), old)?;
        Ok(temporary)
    }

    fn folder(&self) -> Option<&Path> {
        self.target.file()?.parent()
    }

    /// Only standard output may close early in silence: other outputs may be still to come.
    fn blame(&self, error: Error) -> Error {
        let closed = error.downcast_ref().map(io::Error::kind) == Some(ErrorKind::BrokenPipe);
        let is_fault = closed && !matches!(self.target, Target::Stdout);
        let error = if is_fault { anyhow!("its reader has gone") } else { error };
        error.context(failure(&self.path))
    }
}

impl Staged {
    /// Gives the contents their name.
    pub fn commit(self) -> Result<()> {
        let OutputFile { path, target } = &self.file;
        let Some((temporary, name)) = self.temporary.zip(target.file()) else { return Ok(()) };
        let renamed = match target {
            Target::Replace(..) => temporary.persist(name),
            _ => temporary.persist_noclobber(name),
        };
        renamed.map(drop).map_err(|failed| failed.error).with_context(|| failure(path))
    }
}

/// Gives `file` the mode of the one that it replaces, and its owners as far as the user may.
fn inherit(file: &File, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, None, Some(old.gid()));
        let _ = fchown(file, Some(old.uid()), None);
    }
    file.set_permissions(old.permissions())
}

fn failure(path: &Path) -> String {
    format!("cannot write {}", path.display())
}
