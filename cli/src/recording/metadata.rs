//! SigMF metadata: the fields of the core namespace that say where the samples are.

use std::io::Read;
use std::iter;

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::extension::{self, Fields};
use super::sample::{Encoding, Scalar};
use super::{Layout, Run};

const MAX_BYTES: u64 = 32 << 20;
const MAX_NESTING: usize = 64;
const MAX_CHANNELS: u64 = 4096;

pub(super) struct Metadata {
    pub layout: Layout,
    /// The name of a data file other than the `.sigmf-data` one.
    pub dataset: Option<String>,
    trailing_bytes: u64,
}

/// Whatever is not named here, such as the annotations, is passed over and takes no memory.
#[derive(Deserialize)]
#[serde(expecting = "an object with \"global\" and \"captures\"")]
struct Document<G> {
    global: G,
    captures: Option<Vec<Capture>>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate")]
    sample_rate: Option<f64>,
    #[serde(rename = "core:num_channels")]
    channels: Option<Count>,
    #[serde(rename = "core:offset", default)]
    offset: Count,
    #[serde(rename = "core:trailing_bytes", default)]
    trailing_bytes: Count,
    #[serde(rename = "core:dataset")]
    dataset: Option<String>,
    #[serde(rename = "core:metadata_only", default)]
    metadata_only: bool,
    #[serde(rename = "core:extensions", default)]
    extensions: Vec<Extension>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Capture {
    #[serde(rename = "core:sample_start")]
    sample_start: Count,
    #[serde(rename = "core:global_index")]
    global_index: Option<Count>,
    #[serde(rename = "core:header_bytes", default)]
    header_bytes: Count,
}

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Extension {
    name: String,
    version: String,
    optional: Option<bool>,
}

/// An unsigned integer, which some tools write as `1000.0` or `1e3`.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(try_from = "serde_json::Number")]
struct Count(u64);

impl TryFrom<serde_json::Number> for Count {
    type Error = String;

    fn try_from(number: serde_json::Number) -> Result<Self, String> {
        let exact = |float: &f64| float.fract() == 0.0 && (0.0..9e15).contains(float);
        let count = number.as_u64().or_else(|| Some(number.as_f64().filter(exact)? as u64));
        count.map(Self).ok_or_else(|| format!("expected a whole number from 0, found {number}"))
    }
}

impl Metadata {
    /// Reads a file of `size` bytes.
    pub fn read(file: impl Read, size: u64) -> Result<Self> {
        ensure!(size <= MAX_BYTES, "the metadata has {size} bytes: the limit is {MAX_BYTES}");
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(size).read_to_end(&mut bytes)?;
        let json = into_utf8(bytes)?;
        ensure!(!json.trim_ascii().is_empty(), "the metadata is empty");
        check_nesting(&json)?;

        let Document { global, captures } = parse::<Global>(&json)?;
        global.check()?;
        let mut description = parse::<Fields>(&json)?.global.describe()?;
        description.sample_rate = global.sample_rate;
        let (encoding, channels) = (parse_datatype(&global.datatype)?, global.channels()?);
        let stride = (encoding.sample_size() * channels) as u64;
        let runs = runs(&captures.unwrap_or_default(), global.offset.0, stride)?;
        Ok(Self {
            layout: Layout { encoding, channels, runs, row_length: None, description },
            dataset: global.dataset,
            trailing_bytes: global.trailing_bytes.0,
        })
    }

    /// The bytes to read of a data file of `size` bytes.
    pub fn data_bytes(&self, size: u64) -> Result<u64> {
        let trailing = self.trailing_bytes;
        size.checked_sub(trailing)
            .with_context(|| format!("core:trailing_bytes is {trailing}, but the data has {size}"))
    }
}

impl Global {
    fn check(&self) -> Result<()> {
        ensure!(
            !self.metadata_only || self.dataset.is_some(),
            "core:metadata_only is set: this recording has no samples"
        );
        ensure!(
            self.sample_rate.is_none_or(|rate| rate > 0.0),
            "core:sample_rate must be positive"
        );
        if let Some(name) = &self.dataset {
            ensure!(
                !name.contains(['/', '\\']) && !["", ".", ".."].contains(&name.as_str()),
                "core:dataset is {name:?}: it must name a file in the metadata's own folder"
            );
        }
        for Extension { name, version, optional } in &self.extensions {
            if name == extension::NAME {
                extension::check_version(version)?;
            } else if *optional == Some(false) {
                bail!("core:extensions marks {name:?} as not optional, and it is not supported");
            }
        }
        Ok(())
    }

    fn channels(&self) -> Result<usize> {
        let channels = self.channels.map_or(1, |count| count.0);
        ensure!(
            (1..=MAX_CHANNELS).contains(&channels),
            "core:num_channels is {channels}: it must be from 1 to {MAX_CHANNELS}"
        );
        Ok(channels as usize)
    }
}

fn parse<G: DeserializeOwned>(json: &[u8]) -> Result<Document<G>> {
    serde_json::from_slice(json).context("broken metadata")
}

/// Follows a byte-order mark, which Windows editors add.
fn into_utf8(mut bytes: Vec<u8>) -> Result<Vec<u8>> {
    let unit = match bytes[..] {
        [0xFF, 0xFE, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] => u16::from_be_bytes,
        [0xEF, 0xBB, 0xBF, ..] => {
            bytes.drain(..3);
            return Ok(bytes);
        }
        _ => return Ok(bytes),
    };
    let text = char::decode_utf16(bytes[2..].as_chunks().0.iter().map(|&pair| unit(pair)));
    Ok(text.collect::<Result<String, _>>().context("the metadata is broken UTF-16")?.into_bytes())
}

fn check_nesting(json: &[u8]) -> Result<()> {
    let (mut depth, mut in_string, mut line) = (0usize, false, 1);
    let mut bytes = json.iter();
    while let Some(byte) = bytes.next() {
        match (byte, in_string) {
            (b'\n', _) => line += 1,
            (b'"', _) => in_string = !in_string,
            (b'\\', true) => _ = bytes.next(),
            (b'[' | b'{', false) => depth += 1,
            (b']' | b'}', false) => depth = depth.saturating_sub(1),
            _ => {}
        }
        ensure!(depth <= MAX_NESTING, "line {line} passes the nesting limit of {MAX_NESTING}");
    }
    Ok(())
}

fn parse_datatype(datatype: &str) -> Result<Encoding> {
    let (name, order) = datatype.split_once('_').unwrap_or((datatype, ""));
    let scalar = match name {
        "cf64" => Scalar::F64,
        "cf32" => Scalar::F32,
        "ci32" => Scalar::I32,
        "ci16" => Scalar::I16,
        "ci8" => Scalar::I8,
        "cu32" => Scalar::U32,
        "cu16" => Scalar::U16,
        "cu8" => Scalar::U8,
        _ if name.starts_with('r') => {
            bail!("core:datatype {datatype:?} is real-valued data: I and Q are both needed")
        }
        _ => bail!("core:datatype {datatype:?} is unknown: expected one such as cf32_le"),
    };
    let single_byte = matches!(scalar, Scalar::I8 | Scalar::U8);
    ensure!(
        matches!(order, "le" | "be") || (single_byte && order.is_empty()),
        "core:datatype {datatype:?} must end in _le or _be"
    );
    Ok(Encoding { scalar, big_endian: order == "be" })
}

/// A run for the samples before the first capture, usually none, and one for each capture.
fn runs(captures: &[Capture], offset: u64, stride: u64) -> Result<Vec<Run>> {
    // Writers differ on whether `sample_start` includes `core:offset`. One below it cannot.
    let includes_offset = captures.first().is_some_and(|first| first.sample_start.0 >= offset);
    let origin = if includes_offset { offset } else { 0 };
    let starts = || captures.iter().map(|capture| capture.sample_start.0);
    let lead = |capture: &Capture| {
        let start = capture.sample_start.0;
        i128::from(capture.global_index.map_or(start, |index| index.0)) - i128::from(start)
    };

    let mut runs = vec![Run::default(); captures.len() + 1];
    for (index, (before, start)) in iter::once(origin).chain(starts()).zip(starts()).enumerate() {
        let samples = start.checked_sub(before).with_context(|| {
            format!("capture {index} is out of order: its core:sample_start is below the last")
        })?;
        runs[index].sample_bytes = Some(samples.saturating_mul(stride));
        runs[index + 1].header_bytes = captures[index].header_bytes.0;
        runs[index + 1].jump = lead(&captures[index]) - lead(&captures[index.saturating_sub(1)]);
    }
    Ok(runs)
}
