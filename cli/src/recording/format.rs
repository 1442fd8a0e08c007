//! The kinds of recording, and the names that they go by.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::sample::{Encoding, Scalar};
use crate::exit::usage;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Raw(Encoding),
    SigmfPair,
    SigmfArchive,
    Wav,
    Npy,
}

impl Format {
    /// Every name is both a file extension and a value of `--format`.
    pub const NAMES: &[(&str, Self)] = &[
        ("cf32", Self::raw(Scalar::F32)),
        ("cfile", Self::raw(Scalar::F32)),
        ("fc32", Self::raw(Scalar::F32)),
        ("cf64", Self::raw(Scalar::F64)),
        ("fc64", Self::raw(Scalar::F64)),
        ("cs16", Self::raw(Scalar::I16)),
        ("sc16", Self::raw(Scalar::I16)),
        ("ci16", Self::raw(Scalar::I16)),
        ("sc16q11", Self::raw(Scalar::Q11)),
        ("cs8", Self::raw(Scalar::I8)),
        ("sc8", Self::raw(Scalar::I8)),
        ("ci8", Self::raw(Scalar::I8)),
        ("cu8", Self::raw(Scalar::U8)),
        ("sigmf-meta", Self::SigmfPair),
        ("sigmf-data", Self::SigmfPair),
        ("sigmf", Self::SigmfArchive),
        ("wav", Self::Wav),
        ("npy", Self::Npy),
    ];

    const fn raw(scalar: Scalar) -> Self {
        Self::Raw(Encoding::little_endian(scalar))
    }

    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, format)| *format == self).map_or("raw IQ", |(name, _)| name)
    }

    /// The format that the extension names, in any letter case.
    pub fn of_extension(path: &Path) -> Option<Self> {
        let row = Self::NAMES.iter().find(|(name, _)| has_extension(path, &[name]));
        row.map(|&(_, format)| format)
    }

    /// As [`of_extension`](Self::of_extension), but `a.cs16.gz` is cs16 too.
    pub(super) fn of_packed(path: &Path) -> Option<Self> {
        Self::of_extension(if Self::is_packed(path) { path.file_stem()?.as_ref() } else { path })
    }

    pub(super) fn is_packed(path: &Path) -> bool {
        has_extension(
            path,
            &["gz", "xz", "zip", "zst", "bz2", "lz4", "lz", "lzma", "lzo", "z", "7z"],
        )
    }

    /// The format that the extension must name. `-` is a stream of cf32.
    pub fn of_path(path: &Path) -> Result<Self> {
        if path == "-" {
            return Ok(Self::raw(Scalar::F32));
        }
        Self::of_extension(path).ok_or_else(|| {
            usage(
                "the extension names no known format: pass --format with one such as cf32, cs16, \
                 cs8 or cu8",
            )
        })
    }
}

/// The file with `extension` that belongs to the recording at `path`. Any other dot than that of
/// a recording's extension is part of the name, as in `cap_2.4GHz`.
pub fn beside(path: &Path, extension: &str) -> PathBuf {
    if Format::of_extension(path).is_some() || has_extension(path, &["bin", "dat", "iq", "raw"]) {
        path.with_extension(extension)
    } else {
        path.with_added_extension(extension)
    }
}

pub(super) fn has_extension(path: &Path, names: &[&str]) -> bool {
    path.extension().is_some_and(|own| names.iter().any(|name| own.eq_ignore_ascii_case(name)))
}
