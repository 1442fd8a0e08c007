//! WAV, RIFX and RF64, with I on the left channel and Q on the right.
//!
//! SDR programs stream with no length, stop before they update it, let it wrap at 4 GiB and add
//! chunks anywhere. So the chunks are walked here and not by an audio library, and the samples end
//! where another chunk is seen to begin, not where a length says.

use std::io;

use anyhow::{Context, Result, bail, ensure};

use super::sample::{Encoding, Scalar};
use super::{Input, Layout, Step, Steps};

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;
const MAX_CHUNKS: usize = 4096;
/// Chunks that are believed by their name alone.
const KNOWN_CHUNKS: [&[u8]; 10] =
    [b"data", b"fmt ", b"LIST", b"JUNK", b"auxi", b"bext", b"iXML", b"axml", b"id3 ", b"ID3 "];
/// Any other is believed if it ends at another chunk or with the file, within this many bytes.
const MAX_UNKNOWN_CHUNK: u64 = 1 << 20;
/// A 32-bit length that has wrapped is short by a multiple of this.
const WRAP: u64 = 1 << 32;

pub(super) fn starts_file(bytes: &[u8]) -> bool {
    let is_riff = matches!(bytes.get(..4), Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64"));
    is_riff && bytes.get(8..12) == Some(b"WAVE")
}

/// Reads up to the first sample.
pub(super) fn read_header(input: &mut Input) -> Result<Layout> {
    let wav = Wav::read(input)?;
    let (Format { encoding, sample_rate }, has_length) = (wav.format, wav.has_length);
    let mut layout = Layout::new(encoding, wav);
    layout.description.sample_rate = (sample_rate > 0).then_some(sample_rate.into());
    if !has_length {
        layout.warnings.push("its header's length is a placeholder: reading to the end".into());
    }
    Ok(layout)
}

#[derive(Clone, Copy, PartialEq)]
struct Format {
    encoding: Encoding,
    sample_rate: u32,
}

struct Wav {
    format: Format,
    /// The bytes up to the next place where the data chunk may end.
    left: u64,
    /// The data chunk's length is no placeholder, and has not been overrun.
    has_length: bool,
}

impl Wav {
    fn read(input: &mut Input) -> Result<Self> {
        let mut riff = [0; 12];
        input.read_header_part(&mut riff, "its first 12 bytes")?;
        ensure!(starts_file(&riff), "not a WAV file: it does not start with RIFF and WAVE");
        let order = Order { big_endian: riff.starts_with(b"RIFX") };

        let (mut format, mut rf64_length) = (None, None);
        for _ in 0..MAX_CHUNKS {
            let chunk = Chunk::read(input, order, "the chunks before the data")?;
            match &chunk.name {
                b"fmt " => format = Some(parse_format(&chunk.body, order)?),
                b"ds64" if chunk.body.len() >= 16 => {
                    rf64_length = Some(order.number(&chunk.body[8..16])).filter(|n| *n > 0);
                }
                b"data" => {
                    let format = format.context("no fmt chunk precedes the data")?;
                    return Ok(Self::at_data(format, chunk.size, rf64_length));
                }
                _ => {}
            }
        }
        bail!("the limit is {MAX_CHUNKS} chunks before the data")
    }

    fn at_data(format: Format, size: u64, rf64_length: Option<u64>) -> Self {
        // A program that writes to a pipe cannot go back to fill in the length. It leaves 0, or
        // about the largest signed or unsigned number, which SoX rounds down by a page or so.
        let is_placeholder = matches!(size, 0 | 0x7FFF_EFF0..=0x7FFF_F000 | 0x7FFF_FF00..=0x8000_0000 | 0xFFFF_FF00..);
        let rf64_length = rf64_length.filter(|_| is_placeholder);
        let has_length = !is_placeholder || rf64_length.is_some();
        Self { format, left: rf64_length.unwrap_or(size), has_length }
    }

    const fn order(&self) -> Order {
        Order { big_endian: self.format.encoding.big_endian }
    }

    /// Whether the next bytes are a chunk, where samples could just as well go on.
    fn is_at_chunk(&self, input: &mut Input) -> io::Result<bool> {
        let is_name = |bytes: &[u8]| {
            let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || b" _".contains(byte);
            bytes.get(..4).is_some_and(|name| name.iter().all(is_letter))
        };
        let Some(header) = input.peek(8)?.get(..8).filter(|h| is_name(h)) else { return Ok(false) };
        let (is_known, size) =
            (KNOWN_CHUNKS.contains(&&header[..4]), self.order().number(&header[4..]));
        if is_known || size > MAX_UNKNOWN_CHUNK {
            return Ok(is_known);
        }
        let end = 8 + size as usize;
        let Some(after) = input.peek(end + 5)?.get(end..) else { return Ok(false) };
        let after = after.strip_prefix(&[0]).filter(|_| size % 2 == 1).unwrap_or(after);
        Ok(after.is_empty() || is_name(after))
    }

    fn pass_chunk(&mut self, input: &mut Input) -> Result<Step> {
        let chunk = Chunk::read(input, self.order(), "a chunk after the data");
        match chunk {
            Ok(Chunk { name: [b'd', b'a', b't', b'a'], size, .. }) => {
                *self = Self::at_data(self.format, size, None);
            }
            Ok(Chunk { name: [b'f', b'm', b't', b' '], body, .. }) => {
                let format = parse_format(&body, self.order())?;
                ensure!(format == self.format, "a later fmt chunk changes the samples' format");
                self.left = 0;
            }
            // A last chunk that is cut short costs no samples.
            Err(error) if error.is::<io::Error>() => return Err(error),
            _ => self.left = 0,
        }
        Ok(Step::Skip(0))
    }
}

impl Steps for Wav {
    fn next(&mut self, input: &mut Input) -> Result<Step> {
        const MARKERS: [&[u8]; 4] = [b"RIFF", b"RIFX", b"RF64", b"LIST"];
        let ahead = input.peek(1)?;
        if ahead.is_empty() {
            return Ok(Step::End { early: self.has_length && self.left > 0 });
        }
        let may_be_marker = MARKERS.iter().any(|m| m.iter().zip(ahead).all(|(a, b)| a == b));
        let ahead = input.peek(if may_be_marker { 12 } else { 1 })?;
        if starts_file(ahead) {
            let next = Self::read(input).context("an appended WAV file")?;
            let rates = [self.format.sample_rate, next.format.sample_rate];
            ensure!(
                rates[0] == rates[1],
                "an appended WAV file has another sample rate: {rates:?}"
            );
            *self = next;
            return Ok(Step::Appended(self.format.encoding));
        }
        let is_tags = ahead.starts_with(b"LIST") && ahead.get(8..12) == Some(b"INFO");
        if is_tags || (self.left == 0 && self.is_at_chunk(input)?) {
            return self.pass_chunk(input);
        }
        if self.left == 0 {
            self.left = WRAP;
            if std::mem::take(&mut self.has_length) {
                return Ok(Step::Overrun);
            }
        }
        let span = input.span_before(&MARKERS)?.min(self.left);
        self.left -= span;
        Ok(Step::Samples(span))
    }
}

#[derive(Clone, Copy)]
struct Order {
    big_endian: bool,
}

impl Order {
    fn number(self, bytes: &[u8]) -> u64 {
        let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
    }
}

struct Chunk {
    name: [u8; 4],
    size: u64,
    /// As much of the start as any field needs.
    body: Vec<u8>,
}

impl Chunk {
    /// Reads a whole chunk, but of a data chunk only the header.
    fn read(input: &mut Input, order: Order, place: &str) -> Result<Self> {
        let mut header = [[0; 4]; 2];
        input.read_header_part(header.as_flattened_mut(), place)?;
        let (name, size) = (header[0], order.number(&header[1]));
        if name == *b"data" {
            return Ok(Self { name, size, body: Vec::new() });
        }
        let mut body = vec![0; size.min(28) as usize];
        input.read_header_part(&mut body, &format!("the chunk \"{}\"", name.escape_ascii()))?;
        input.skip(size - body.len() as u64)?;
        // Not every writer pads a chunk of odd size.
        if size % 2 == 1 && input.peek(1)?.first().is_some_and(|pad| !pad.is_ascii_alphanumeric()) {
            input.skip(1)?;
        }
        Ok(Self { name, size, body })
    }
}

fn parse_format(body: &[u8], order: Order) -> Result<Format> {
    ensure!(body.len() >= 16, "the fmt chunk has {} bytes, and needs 16", body.len());
    let word = |offset: usize| body.get(offset..offset + 2).map_or(0, |b| order.number(b) as u16);
    // Big-endian writers differ on which half of the subformat's first number holds the tag.
    let tag = if word(0) == EXTENSIBLE { word(24) | word(26) } else { word(0) };
    match word(2) {
        2 => {}
        1 => bail!("one channel is real-valued data: I and Q need two channels"),
        channels => bail!(
            "the fmt chunk has {channels} channels, and I and Q need two: pick them with \
             sox FILE -t wav - remix 1 2 | rodd decode -"
        ),
    }
    // Samples such as 12 bits lie in whole bytes, which the block's size gives.
    let (bits, block) = (word(14), word(12));
    ensure!(
        block.is_multiple_of(2) && block / 2 >= bits.div_ceil(8),
        "the fmt chunk has blocks of {block} bytes for two samples of {bits} bits"
    );
    let scalar = match (tag, block / 2) {
        (PCM, 1) => Scalar::WavU8,
        (PCM, 2) => Scalar::I16,
        (PCM, 3) => Scalar::I24,
        (PCM, 4) => Scalar::I32,
        (FLOAT, 4) if bits == 32 => Scalar::F32,
        (FLOAT, 8) if bits == 64 => Scalar::F64,
        _ => bail!(
            "the fmt chunk has format {tag} at {bits} bits, and not PCM or floats: convert it with \
             sox FILE -e float -t wav - | rodd decode -"
        ),
    };
    let encoding = Encoding { scalar, big_endian: order.big_endian };
    Ok(Format { encoding, sample_rate: order.number(&body[4..8]) as u32 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrapped_length_ends_at_the_chunk_4_gib_later() {
        let mut input = Input::new(&b"iiqqiiqqown_\x04\0\0\0abcd"[..]);
        let format = Format { encoding: Encoding::little_endian(Scalar::I16), sample_rate: 1 };
        let mut wav = Wav { format, left: 0, has_length: true };
        assert!(matches!(wav.next(&mut input), Ok(Step::Overrun)));
        // All but two samples of the 4 GiB have gone by.
        wav.left -= (1 << 32) - 8;
        assert!(matches!(wav.next(&mut input), Ok(Step::Samples(8))));
        input.skip(8).unwrap();
        assert!(matches!(wav.next(&mut input), Ok(Step::Skip(0))));
        assert!(matches!(wav.next(&mut input), Ok(Step::End { early: false })));
    }
}
