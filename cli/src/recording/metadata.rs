//! SigMF metadata: the fields of the core namespace that say where the samples are.
//!
//! A field that decoding needs must be right. Any other costs a warning at most.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::json::{Document, Json};
use super::magic::Magic;
use super::sample::{Encoding, Scalar};
use super::{Input, Layout, Step, extension};

const MAX_BYTES: u64 = 32 << 20;
const MAX_CHANNELS: usize = 4096;
/// Warnings name no more extensions than this.
const MAX_NAMED: usize = 8;

pub(super) struct Metadata {
    layout: Layout,
    /// The name of a data file other than the `.sigmf-data` one.
    dataset: Option<String>,
    /// The data file starts with `core:header_bytes`.
    has_header: bool,
    trailing_bytes: u64,
}

impl Metadata {
    /// Reads a file of `size` bytes.
    pub fn read(file: impl Read, size: u64) -> Result<Self> {
        ensure!(size <= MAX_BYTES, "the metadata has {size} bytes: the limit is {MAX_BYTES}");
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(size).read_to_end(&mut bytes)?;
        if let Some(magic) = Magic::of_bytes(&bytes).filter(|magic| !magic.is_text()) {
            bail!("the metadata is {}, and not JSON", magic.name());
        }
        let document = Document::new(bytes)?;
        let metadata = document.root().and_then(|root| Self::parse(&root));
        let Some(fault) = document.encoding_fault() else { return metadata };
        let mut metadata = metadata.with_context(|| format!("{fault}: save it as UTF-8"))?;
        let is_garbled = |name: &String| name.contains(char::REPLACEMENT_CHARACTER);
        ensure!(
            !metadata.dataset.as_ref().is_some_and(is_garbled),
            "core:dataset cannot be read, since {fault}: save it as UTF-8"
        );
        metadata.layout.warnings.push(format!("{fault}: ignored that text"));
        Ok(metadata)
    }

    fn parse(root: &Json<'_>) -> Result<Self> {
        let (global, mut warnings) = (root.required("global")?, Vec::new());
        let dataset = read_dataset(&global)?;
        let metadata_only = global.optional("core:metadata_only", Json::flag).ok().flatten();
        ensure!(
            metadata_only != Some(true) || dataset.is_some(),
            "core:metadata_only is set: this recording has no samples"
        );
        check_extensions(&global, &mut warnings)?;
        let mut description = extension::describe(&global)?;
        match global.optional("core:sample_rate", Json::positive) {
            Ok(rate) => description.sample_rate = rate,
            Err(error) => warnings.push(format!("{error}: ignored it")),
        }
        let (encoding, channels) = read_samples(&global, &mut warnings)?;
        let steps = read_captures(root, &global, (encoding.sample_size() * channels) as u64)?;
        let has_header = matches!(steps.first(), Some(Step::Skip(_)));
        let layout = Layout::new(encoding, steps.into_iter());
        Ok(Self {
            layout: Layout { channels, description, warnings, ..layout },
            dataset,
            has_header,
            trailing_bytes: global.optional("core:trailing_bytes", Json::whole)?.unwrap_or(0),
        })
    }

    /// The name of the data file, if it is not the usual `.sigmf-data` one. Tools that copy a
    /// recording can leave the name of the original behind.
    pub fn dataset(&mut self, exists: impl Fn(&str) -> bool, has_usual: bool) -> Option<String> {
        let name = self.dataset.take()?;
        if exists(&name) || !has_usual {
            return Some(name);
        }
        let warning = format!("core:dataset {name:?} is missing: reading the .sigmf-data file");
        self.layout.warnings.push(warning);
        None
    }

    /// Joins the metadata to its `data` of `size` bytes.
    pub fn attach(self, data: impl Read + Send + 'static, size: u64) -> Result<(Layout, Input)> {
        let trailing = self.trailing_bytes;
        let length = size.checked_sub(trailing).with_context(|| {
            format!("core:trailing_bytes is {trailing}, but the data has {size}")
        })?;
        let mut input = Input::new(data.take(length));
        if let Some(magic) = Magic::of(&mut input)?.filter(|_| !self.has_header) {
            bail!(
                "the data is {}, and not bare samples: unpack it, or give the length of its \
                 header as core:header_bytes",
                magic.name()
            );
        }
        Ok((self.layout, input))
    }
}

fn read_dataset(global: &Json<'_>) -> Result<Option<String>> {
    let given = global.optional("core:dataset", Json::text)?.unwrap_or_default();
    let name = given.strip_prefix("./").unwrap_or(&given);
    ensure!(
        !name.contains(['/', '\\']) && ![".", ".."].contains(&name),
        "core:dataset is {name:?}: it must name a file in the metadata's own folder"
    );
    Ok((!name.is_empty()).then(|| name.into()))
}

/// Writers such as libsigmf mark extensions as required that only describe the radio or the signal.
fn check_extensions(global: &Json<'_>, warnings: &mut Vec<String>) -> Result<()> {
    let Some(extensions) = global.get("core:extensions")? else { return Ok(()) };
    let text = |object: &Json<'_>, key| object.optional(key, Json::text).ok().flatten();
    // Before SigMF 1.0, this was an object of names and versions.
    let mut version = text(&extensions, extension::NAME).filter(|version| version != "optional");
    let mut required = Vec::new();
    if extensions.is_list() {
        extensions.each(|entry| {
            let is_optional = entry.optional("optional", Json::flag).ok().flatten();
            match text(&entry, "name") {
                Some(name) if name == extension::NAME => version = text(&entry, "version"),
                Some(name) if is_optional == Some(false) && required.len() < MAX_NAMED => {
                    required.push(name);
                }
                _ => {}
            }
            Ok(())
        })?;
    }
    if !required.is_empty() {
        let names = required.join(", ");
        let names = names.escape_debug();
        warnings.push(format!("ignored what core:extensions marks as not optional: {names}"));
    }
    version.map_or(Ok(()), |version| extension::check_version(&version))
}

/// The encoding, and the number of complex channels.
fn read_samples(global: &Json<'_>, warnings: &mut Vec<String>) -> Result<(Encoding, usize)> {
    let channels = global.optional("core:num_channels", Json::whole)?.unwrap_or(1);
    ensure!(
        (1..=MAX_CHANNELS).contains(&channels),
        "core:num_channels is {channels}: it must be from 1 to {MAX_CHANNELS}"
    );
    let datatype = global.required("core:datatype")?.text()?.trim().to_ascii_lowercase();
    let (name, order) = datatype.split_once('_').unwrap_or((&datatype, ""));
    let recorder = global.optional("core:recorder", Json::text).ok().flatten();
    let scalar = match name.strip_prefix(['c', 'r']) {
        // sigmf-python calls the bytes of an 8-bit WAV file signed, which they never are.
        Some("i8") if recorder.as_deref() == Some("Official SigMF WAV converter") => Scalar::WavU8,
        Some("f64") => Scalar::F64,
        Some("f32") => Scalar::F32,
        Some("i32") => Scalar::I32,
        Some("i16") => Scalar::I16,
        Some("i8") => Scalar::I8,
        Some("u32") => Scalar::U32,
        Some("u16") => Scalar::U16,
        Some("u8") => Scalar::U8,
        _ => bail!("core:datatype {datatype:?} is unknown: expected one such as cf32_le"),
    };
    match order {
        "le" | "be" => {}
        "" if name.ends_with('8') => {}
        "" => warnings
            .push(format!("core:datatype {datatype:?} has no byte order: assumed little-endian")),
        _ => bail!("core:datatype {datatype:?} must end in _le or _be"),
    }
    let encoding = Encoding { scalar, big_endian: order == "be" };
    if name.starts_with('c') {
        return Ok((encoding, channels));
    }
    ensure!(
        channels.is_multiple_of(2),
        "core:datatype {datatype:?} is real-valued data, and I and Q are both needed. If they \
         alternate in it, make it \"c{}\"",
        &datatype[1..]
    );
    warnings.push(format!("core:datatype {datatype:?} is real: read pairs of channels as I and Q"));
    Ok((encoding, channels / 2))
}

/// The steps up to the last capture's samples, which have `stride` bytes each.
fn read_captures(root: &Json<'_>, global: &Json<'_>, stride: u64) -> Result<Vec<Step>> {
    let Some(captures) = root.get("captures")? else { return Ok(Vec::new()) };
    let mut steps = Vec::new();
    // The last capture's start, and how far the radio's count was ahead of it.
    let mut last: Option<(u64, i128)> = None;
    captures.each(|capture| {
        let index: Option<u64> = capture.optional("core:global_index", Json::whole)?;
        let header_bytes = capture.optional("core:header_bytes", Json::whole)?.unwrap_or(0);
        let start: u64 = match capture.get("core:sample_start")? {
            Some(start) => start.whole()?,
            // Writers that leave out default values leave out a start of 0.
            None if last.is_none() => 0,
            None if index.is_none() && header_bytes == 0 => return Ok(()),
            None => capture.required("core:sample_start")?.whole()?,
        };
        let lead = index.map(|index| i128::from(index) - i128::from(start));
        let (before, lead_before) = match last {
            Some(last) => last,
            None => (first_sample(global, start)?, lead.unwrap_or(0)),
        };
        let samples = start.checked_sub(before).with_context(|| {
            format!("{} is out of order: its core:sample_start is below the last", capture.name)
        })?;
        let lead = lead.unwrap_or(lead_before);
        steps.extend((samples > 0).then_some(Step::Samples(samples.saturating_mul(stride))));
        steps.extend((header_bytes > 0).then_some(Step::Skip(header_bytes)));
        steps.extend((lead != lead_before).then_some(Step::Jump(lead - lead_before)));
        last = Some((start, lead));
        Ok(())
    })?;
    Ok(steps)
}

/// The number that captures give the data's first sample. Writers differ on whether
/// `core:sample_start` includes `core:offset`, but a first start below it cannot.
fn first_sample(global: &Json<'_>, first_start: u64) -> Result<u64> {
    if first_start == 0 {
        return Ok(0);
    }
    let offset = global.optional("core:offset", Json::whole)?;
    Ok(offset.filter(|&offset| offset <= first_start).unwrap_or(0))
}
