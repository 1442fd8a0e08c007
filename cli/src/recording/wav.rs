//! WAV and RF64, with I on the left channel and Q on the right.
//!
//! SDR programs stream with no length, pass 4 GiB and add chunks of any size, so the chunks are
//! walked here and not by an audio library.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::sample::{Encoding, Scalar};
use super::{Layout, discard, read_header_part};

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;
const MAX_CHUNKS: usize = 4096;

/// Reads up to the first sample.
pub(super) fn read_header(source: &mut dyn Read) -> Result<Layout> {
    let mut riff = [0; 12];
    read_header_part(source, &mut riff, "its first 12 bytes")?;
    let is_wav = matches!(&riff[..4], b"RIFF" | b"RF64" | b"BW64") && &riff[8..] == b"WAVE";
    ensure!(is_wav, "not a WAV file: it does not start with RIFF and WAVE");

    let (mut format, mut rf64_length) = (None, None);
    for _ in 0..MAX_CHUNKS {
        let mut header = [0; 8];
        read_header_part(source, &mut header, "the chunks before the data")?;
        let size = u32::from_le_bytes(field(&header, 4));
        if header.starts_with(b"data") {
            let (encoding, sample_rate): (_, u32) =
                format.context("no fmt chunk precedes the data")?;
            // A program that writes to a pipe cannot go back to fill in the length.
            let known = size != 0 && size != u32::MAX;
            let length = if known { Some(size.into()) } else { rf64_length };
            let mut layout = Layout::plain(encoding, length);
            layout.description.sample_rate = (sample_rate > 0).then_some(sample_rate.into());
            return Ok(layout);
        }
        let mut body = [0; 26];
        let kept = body.len().min(size as usize);
        let name = format!("the chunk \"{}\"", header[..4].escape_ascii());
        read_header_part(source, &mut body[..kept], &name)?;
        discard(source, u64::from(size).next_multiple_of(2) - kept as u64)?;
        match &header[..4] {
            b"fmt " => format = Some(parse_format(&body[..kept])?),
            b"ds64" => rf64_length = Some(u64::from_le_bytes(field(&body, 8))).filter(|n| *n > 0),
            _ => {}
        }
    }
    bail!("the limit is {MAX_CHUNKS} chunks before the data")
}

/// The encoding and the sample rate.
fn parse_format(body: &[u8]) -> Result<(Encoding, u32)> {
    ensure!(body.len() >= 16, "the fmt chunk has {} bytes, and needs 16", body.len());
    let word = |offset| u16::from_le_bytes(field(body, offset));
    let tag = if word(0) == EXTENSIBLE && body.len() >= 26 { word(24) } else { word(0) };
    match word(2) {
        2 => {}
        1 => bail!("one channel is real-valued data: I and Q need two channels"),
        channels => bail!("the fmt chunk has {channels} channels: I and Q need two"),
    }
    let scalar = match (tag, word(14)) {
        (PCM, 8) => Scalar::WavU8,
        (PCM, 16) => Scalar::I16,
        (PCM, 24) => Scalar::I24,
        (PCM, 32) => Scalar::I32,
        (FLOAT, 32) => Scalar::F32,
        (FLOAT, 64) => Scalar::F64,
        (_, bits) => bail!("the fmt chunk has format {tag} at {bits} bits: expected PCM or floats"),
    };
    let (encoding, block) = (Encoding::little_endian(scalar), usize::from(word(12)));
    let size = encoding.sample_size();
    ensure!(block == size, "the fmt chunk has blocks of {block} bytes for samples of {size}");
    Ok((encoding, u32::from_le_bytes(field(body, 4))))
}

fn field<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|index| bytes[offset + index])
}
