//! A SigMF recording as two files.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::metadata::Metadata;
use super::{Layout, Source};

pub(super) const META: &str = "sigmf-meta";
pub(super) const DATA: &str = "sigmf-data";

/// Opens the pair that `path` is either file of.
pub(super) fn open(path: &Path) -> Result<(Layout, Source)> {
    // The caller's message names `path` already.
    let blame = |error: anyhow::Error, role: &str, file: &Path| {
        if file == path { error } else { error.context(format!("its {role} {}", file.display())) }
    };
    let meta_path = sibling(path, META);
    let metadata = open_file(&meta_path)
        .and_then(|(file, size)| Metadata::read(file, size))
        .map_err(|error| blame(error, "metadata", &meta_path))?;
    let data_path = match &metadata.dataset {
        Some(name) => dataset_path(&meta_path, name)?,
        None => sibling(path, DATA),
    };
    let (data, size) = open_file(&data_path).map_err(|error| blame(error, "data", &data_path))?;
    let source = Box::new(data.take(metadata.data_bytes(size)?));
    Ok((metadata.layout, source))
}

/// The file beside `path` with `extension`, in whichever letter case it exists.
fn sibling(path: &Path, extension: &str) -> PathBuf {
    let lower = path.with_extension(extension);
    if path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension)) {
        return path.into();
    }
    let is_match = |file: &PathBuf| {
        file.file_stem() == path.file_stem()
            && file.extension().is_some_and(|other| other.eq_ignore_ascii_case(extension))
    };
    let search = || {
        let names = fs::read_dir(path.with_file_name(".")).ok()?.flatten();
        names.map(|entry| path.with_file_name(entry.file_name())).find(is_match)
    };
    if lower.exists() { lower } else { search().unwrap_or(lower) }
}

fn dataset_path(meta_path: &Path, name: &str) -> Result<PathBuf> {
    let folder = fs::canonicalize(meta_path.with_file_name("."))?;
    let path = fs::canonicalize(folder.join(name)).with_context(|| format!("its data {name:?}"))?;
    ensure!(path.starts_with(&folder), "core:dataset {name:?} links outside the metadata's folder");
    Ok(path)
}

/// A regular file with its size. Opening a named pipe could wait forever.
fn open_file(path: &Path) -> Result<(File, u64)> {
    let file = fs::metadata(path)?;
    ensure!(file.is_file(), "not a regular file");
    Ok((File::open(path)?, file.len()))
}
