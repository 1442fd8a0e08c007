//! The kinds of recording, and the names that they go by.

use std::path::Path;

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

    /// The format that the extension names, in any letter case. `-` is a stream of cf32.
    pub fn of_path(path: &Path) -> Result<Self> {
        if path == "-" {
            return Ok(Self::raw(Scalar::F32));
        }
        let extension = path.extension().unwrap_or_default();
        let row = Self::NAMES.iter().find(|(name, _)| extension.eq_ignore_ascii_case(name));
        row.map(|&(_, format)| format).ok_or_else(|| {
            usage(format_args!(
                "{}: the extension names no known format: pass --format with one such as cf32, \
                 cs16, cs8 or cu8",
                path.display()
            ))
        })
    }
}
