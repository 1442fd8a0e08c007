//! Writes raw IQ and SigMF.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rodd::Complex32;
use serde_json::json;

use super::extension::{self, Description, Fields};
use super::format::{Format, beside};
use super::sample::Encoding;
use super::sigmf::{DATA, META};
use crate::exit::{usage, warn};
use crate::output::OutputFile;

/// Collects samples out of sight. The recording appears on [`finish`](Self::finish).
pub struct RecordingWriter {
    file: OutputFile,
    container: Container,
    description: Description,
    /// The samples as cf32. Integer formats are scaled to the peak, which is known only at the end.
    spool: BufWriter<File>,
    peak: f32,
}

enum Container {
    Raw(Encoding),
    Pair { metadata: OutputFile },
    Archive { name: PathBuf },
}

impl RecordingWriter {
    /// With no `format`, the extension of `path` decides. Only SigMF keeps the `description`.
    pub fn create(
        path: &Path,
        format: Option<Format>,
        force: bool,
        description: Description,
    ) -> Result<Self> {
        let claim = |path: &Path| OutputFile::claim(path, force);
        let name = path.display();
        let format = format.map_or_else(|| Format::of_path(path).context(name.to_string()), Ok)?;
        let is_misnamed = Format::is_packed(path)
            || Format::of_extension(path).is_some_and(|named| named != format);
        if is_misnamed && format != Format::SigmfPair {
            warn(format_args!("{name}: it will hold plain {}, despite its name", format.name()));
        }
        let (file, container) = match format {
            Format::Raw(encoding) => (claim(path)?, Container::Raw(encoding)),
            Format::SigmfPair if OutputFile::is_stream(path) => {
                return Err(usage("a SigMF pair is two files: use --format sigmf for a stream"));
            }
            Format::SigmfPair => {
                let metadata = claim(&beside(path, META))?;
                (claim(&beside(path, DATA))?, Container::Pair { metadata })
            }
            Format::SigmfArchive => {
                let archive = beside(path, "sigmf");
                let stem = archive.file_stem().and_then(|stem| stem.to_str());
                let stem = stem.filter(|stem| !stem.starts_with(['-', '.'])).unwrap_or("recording");
                (claim(path)?, Container::Archive { name: format!("{stem}/{stem}.sigmf").into() })
            }
            Format::Wav | Format::Npy => {
                return Err(usage(format_args!("{name}: only raw IQ and SigMF can be written")));
            }
        };
        let spool = BufWriter::new(file.scratch()?);
        Ok(Self { file, container, description, spool, peak: 0.0 })
    }

    pub fn write(&mut self, samples: &[Complex32]) -> Result<()> {
        for sample in samples {
            self.peak = self.peak.max(sample.re.abs()).max(sample.im.abs());
            self.spool
                .write_all([sample.re.to_le_bytes(), sample.im.to_le_bytes()].as_flattened())?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        let mut spool = self.spool.into_inner()?;
        let length = spool.stream_position()?;
        spool.rewind()?;
        let metadata = metadata(&self.description)?;
        match self.container {
            Container::Raw(encoding) => {
                let scale = if encoding.is_float() { 1.0 } else { self.peak.max(1e-30).recip() };
                self.file.write(|out| convert(spool, encoding, scale, out))
            }
            Container::Pair { metadata: metadata_file } => {
                let data = self.file.stage(|out| Ok(io::copy(&mut spool, out).map(drop)?))?;
                let metadata = metadata_file.stage(|out| Ok(out.write_all(&metadata)?))?;
                data.commit().and_then(|()| metadata.commit())
            }
            Container::Archive { name } => self.file.write(|out| {
                let mut archive = tar::Builder::new(out);
                let mut append = |extension, size, contents: &mut dyn Read| {
                    let mut header = tar::Header::new_ustar();
                    header.set_size(size);
                    header.set_mode(0o644);
                    archive.append_data(&mut header, name.with_extension(extension), contents)
                };
                append(META, metadata.len() as u64, &mut metadata.as_slice())?;
                append(DATA, length, &mut spool)?;
                Ok(archive.finish()?)
            }),
        }
    }
}

fn convert(spool: File, encoding: Encoding, scale: f32, out: &mut dyn Write) -> Result<()> {
    let mut spool = BufReader::new(spool);
    let mut part = [0; 4];
    while !spool.fill_buf()?.is_empty() {
        spool.read_exact(&mut part)?;
        encoding.write_part(f32::from_le_bytes(part) * scale, out)?;
    }
    Ok(())
}

fn metadata(description: &Description) -> Result<Vec<u8>> {
    let mut global = serde_json::to_value(Fields::new(description)?)?;
    global["core:datatype"] = json!("cf32_le");
    global["core:version"] = json!("1.2.0");
    global["core:recorder"] = json!(concat!("rodd ", env!("CARGO_PKG_VERSION")));
    global["core:extensions"] =
        json!([{ "name": extension::NAME, "version": extension::VERSION, "optional": true }]);
    if let Some(sample_rate) = description.sample_rate {
        global["core:sample_rate"] = json!(sample_rate);
    }
    let mut capture = json!({ "core:sample_start": 0 });
    if let Some(frequency) = description.frequency {
        capture["core:frequency"] = json!(frequency);
    }
    let metadata = json!({ "global": global, "captures": [capture], "annotations": [] });
    Ok(format!("{metadata:#}\n").into_bytes())
}
