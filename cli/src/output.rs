//! Output files that appear whole or not at all, and replace nothing unasked.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{self, Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

use crate::exit::usage;

/// A place to write to. Claim it before the work starts, so that a bad path fails at once.
pub struct OutputFile {
    path: PathBuf,
    target: Target,
}

enum Target {
    Stdout,
    /// A device or a named pipe, which must not be renamed over.
    Device,
    NewFile,
    /// The file to replace, with links followed.
    Replace(PathBuf),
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
        let name = path.display();
        // Two outputs of one run with the same name would overwrite each other.
        static CLAIMED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
        let absolute = path::absolute(path).unwrap_or_default();
        if CLAIMED.lock().is_ok_and(|mut claimed| !claimed.insert(absolute)) {
            return Err(usage(format_args!("{name} is named for two outputs")));
        }
        let target = match fs::metadata(path) {
            _ if path == "-" => Target::Stdout,
            Ok(existing) if existing.is_file() => {
                ensure!(force, "{name} already exists: pass --force to replace it");
                Target::Replace(fs::canonicalize(path)?)
            }
            Ok(existing) => {
                ensure!(!existing.is_dir(), "{name} is a folder");
                Target::Device
            }
            Err(_) => Target::NewFile,
        };
        let file = Self { path: path.into(), target };
        file.scratch()?;
        Ok(file)
    }

    /// A nameless file on the same disk, which vanishes however the program ends.
    pub fn scratch(&self) -> Result<File> {
        let file = self.folder().map_or_else(tempfile::tempfile, tempfile::tempfile_in);
        // The message of `tempfile` names its own file, which means nothing to the user.
        file.map_err(|error| io::Error::from(error.kind())).with_context(|| self.failure())
    }

    /// Writes the whole file.
    pub fn write(self, contents: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        self.stage(contents)?.commit()
    }

    /// The part of [`write`](Self::write) that can run out of room, for files that belong together.
    pub fn stage(self, contents: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Staged> {
        let temporary = self.fill(contents).with_context(|| self.failure())?;
        Ok(Staged { file: self, temporary })
    }

    fn fill(
        &self,
        contents: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Option<NamedTempFile>> {
        // `File::create_new` gives the usual permissions, where a temporary file's are private.
        let create = |folder| tempfile::Builder::new().make_in(folder, |at| File::create_new(at));
        let temporary = self.folder().map(create).transpose()?;
        let mut writer = BufWriter::<Box<dyn Write>>::new(match (&temporary, &self.target) {
            (Some(temporary), _) => Box::new(temporary.as_file().try_clone()?),
            (None, Target::Stdout) => Box::new(io::stdout()),
            (None, _) => Box::new(File::create(&self.path)?),
        });
        contents(&mut writer)?;
        writer.flush()?;
        Ok(temporary)
    }

    fn folder(&self) -> Option<&Path> {
        let path = match &self.target {
            Target::Stdout | Target::Device => return None,
            Target::NewFile => &self.path,
            Target::Replace(path) => path,
        };
        Some(path.parent().filter(|folder| *folder != "").unwrap_or(Path::new(".")))
    }

    fn failure(&self) -> String {
        format!("cannot write {}", self.path.display())
    }
}

impl Staged {
    /// Gives the contents their name.
    pub fn commit(self) -> Result<()> {
        let Some(temporary) = self.temporary else { return Ok(()) };
        let renamed = match &self.file.target {
            Target::Replace(path) => temporary.persist(path),
            _ => temporary.persist_noclobber(&self.file.path),
        };
        renamed.map(drop).map_err(|failed| failed.error).with_context(|| self.file.failure())
    }
}
