//! A SigMF recording as two files.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::format::has_extension;
use super::metadata::Metadata;
use super::{Input, Layout, beside};

pub(super) const META: &str = "sigmf-meta";
pub(super) const DATA: &str = "sigmf-data";

/// Opens the pair that `path` is either file of.
pub(super) fn open(path: &Path) -> Result<(Layout, Input)> {
    // The caller's message names `path` already.
    let blame = |error: anyhow::Error, role: &str, file: &Path| {
        if file == path { error } else { error.context(format!("its {role} {}", file.display())) }
    };
    let meta_path = sibling(path, META);
    let mut metadata = open_file(&meta_path)
        .and_then(|(file, size)| Metadata::read(file, size))
        .map_err(|error| blame(error, "metadata", &meta_path))?;
    let usual = sibling(path, DATA);
    let exists = |name: &str| meta_path.with_file_name(name).exists();
    let data_path = match metadata.dataset(exists, usual.exists()) {
        Some(name) => dataset_path(&meta_path, &name)?,
        None => usual,
    };
    open_file(&data_path)
        .and_then(|(data, size)| metadata.attach(data, size))
        .map_err(|error| blame(error, "data", &data_path))
}

/// The file beside `path` with `extension`, in whichever letter case it exists.
fn sibling(path: &Path, extension: &str) -> PathBuf {
    if has_extension(path, &[extension]) {
        return path.into();
    }
    let usual = beside(path, extension);
    let is_match =
        |file: &PathBuf| file.file_stem() == usual.file_stem() && has_extension(file, &[extension]);
    let other_case = || {
        let names = fs::read_dir(path.with_file_name(".")).ok()?.flatten();
        names.map(|entry| path.with_file_name(entry.file_name())).find(is_match)
    };
    let existing = |file: PathBuf| file.exists().then_some(file);
    let found = existing(usual.clone()).or_else(other_case);
    found.or_else(|| existing(path.with_extension(extension))).unwrap_or(usual)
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
