//! NumPy arrays of complex numbers: flat, or one row per frame.

use anyhow::{Context, Result, bail, ensure};

use super::sample::{Encoding, Scalar};
use super::{Input, Layout, Step, Steps};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: u32 = 65_535;

/// Reads up to the first sample.
pub(super) fn read_header(input: &mut Input) -> Result<Layout> {
    let (encoding, array) = Array::read(input)?;
    Ok(Layout { row_length: array.row_length, ..Layout::new(encoding, array) })
}

/// The array being read. Saving to an open file appends another, and a recorder that was stopped
/// leaves the shape short of the samples.
struct Array {
    /// The bytes that the shape still promises, or `None` once the samples have gone past it.
    left: Option<u64>,
    row_length: Option<u64>,
}

impl Steps for Array {
    fn next(&mut self, input: &mut Input) -> Result<Step> {
        if input.peek(1)?.first() == MAGIC.first() && input.peek(MAGIC.len())?.starts_with(MAGIC) {
            let (encoding, next) = Self::read(input).context("an appended array")?;
            let rows = self.row_length.zip(next.row_length);
            ensure!(
                rows.is_none_or(|(a, b)| a == b),
                "an appended array has rows of another length"
            );
            self.left = next.left;
            return Ok(Step::Appended(encoding));
        }
        Ok(match (input.span_before(&[MAGIC])?, self.left) {
            (0, left) => Step::End { early: left > Some(0) },
            (_, Some(0)) => {
                self.left = None;
                Step::Overrun
            }
            (span, left) => {
                let span = span.min(left.unwrap_or(span));
                self.left = left.map(|left| left - span);
                Step::Samples(span)
            }
        })
    }
}

impl Array {
    fn read(input: &mut Input) -> Result<(Encoding, Self)> {
        let header = read_dictionary(input)?;
        let encoding = parse_dtype(value(&header, "descr")?)?;
        let mut shape = parse_shape(value(&header, "shape")?)?;
        let bytes =
            shape.iter().try_fold(encoding.sample_size() as u64, |n, axis| n.checked_mul(*axis));
        let left = Some(bytes.context("the shape is too large")?);

        shape.retain(|&axis| axis != 1);
        ensure!(
            shape.len() <= 2,
            "the shape is {shape:?}: expected a flat array or a row per frame"
        );
        let row_length = shape.get(1).copied();
        ensure!(
            row_length.is_none() || value(&header, "fortran_order")?.starts_with("False"),
            "the array is in Fortran order: save numpy.ascontiguousarray(frames)"
        );
        Ok((encoding, Self { left, row_length }))
    }
}

/// The header's Python dictionary, without spaces and with one kind of quote.
fn read_dictionary(input: &mut Input) -> Result<String> {
    let mut magic = [0; 8];
    input.read_header_part(&mut magic, "its first 8 bytes")?;
    ensure!(magic.starts_with(MAGIC), "not a .npy file: it does not start with NUMPY");
    let length_bytes = match magic[6] {
        1 => 2,
        2 | 3 => 4,
        version => bail!("the header has version {version}: expected 1, 2 or 3"),
    };
    let mut length = [0; 4];
    input.read_header_part(&mut length[..length_bytes], "the header's length")?;
    let length = u32::from_le_bytes(length);
    ensure!(
        length <= MAX_HEADER_BYTES,
        "the header has {length} bytes: the limit is {MAX_HEADER_BYTES}"
    );
    let mut text = vec![0; length as usize];
    input.read_header_part(&mut text, "the array's description")?;
    text.retain(u8::is_ascii_graphic);
    Ok(String::from_utf8(text)?.replace('"', "'"))
}

/// The text from the value of `key` onward.
fn value<'h>(header: &'h str, key: &str) -> Result<&'h str> {
    let found = header.split_once(&format!("'{key}':"));
    Ok(found.with_context(|| format!("the header has no '{key}'"))?.1)
}

fn parse_dtype(text: &str) -> Result<Encoding> {
    let dtype = between(text, '\'', '\'').context("the header's 'descr' is not a plain dtype")?;
    let scalar = match dtype.trim_start_matches(['<', '>', '=', '|']) {
        "c8" => Scalar::F32,
        "c16" => Scalar::F64,
        real if real.starts_with(['f', 'i', 'u']) => {
            bail!(
                "dtype {dtype} is real-valued data: if it holds pairs of I and Q, save \
                 pairs.astype('float32').ravel().view('complex64')"
            )
        }
        _ => bail!("the dtype is {dtype}: expected complex64 or complex128"),
    };
    Ok(Encoding { scalar, big_endian: dtype.starts_with('>') })
}

fn parse_shape(text: &str) -> Result<Vec<u64>> {
    // Python 2 marked long integers with an L.
    let axis = |axis: &str| axis.trim_end_matches('L').parse().ok();
    between(text, '(', ')')
        .and_then(|axes| axes.split_terminator(',').map(axis).collect())
        .context("the header's 'shape' is not a tuple of sizes")
}

fn between(text: &str, open: char, close: char) -> Option<&str> {
    Some(text.strip_prefix(open)?.split_once(close)?.0)
}
