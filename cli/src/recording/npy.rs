//! NumPy arrays of complex numbers: flat, or one row per frame.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::sample::{Encoding, Scalar};
use super::{Layout, read_header_part};

const MAX_HEADER_BYTES: u32 = 65_535;

/// Reads up to the first sample.
pub(super) fn read_header(source: &mut dyn Read) -> Result<Layout> {
    let header = read_dictionary(source)?;
    let encoding = parse_dtype(value(&header, "descr")?)?;
    let mut shape = parse_shape(value(&header, "shape")?)?;
    let bytes =
        shape.iter().try_fold(encoding.sample_size() as u64, |n, axis| n.checked_mul(*axis));
    let mut layout = Layout::plain(encoding, Some(bytes.context("the shape is too large")?));

    shape.retain(|&axis| axis != 1);
    ensure!(shape.len() <= 2, "the shape is {shape:?}: expected a flat array or a row per frame");
    if let [_, row_length] = shape[..] {
        ensure!(
            value(&header, "fortran_order")?.starts_with("False"),
            "the array is in Fortran order: save numpy.ascontiguousarray(frames)"
        );
        layout.row_length = Some(row_length);
    }
    Ok(layout)
}

/// The header's Python dictionary, without spaces and with one kind of quote.
fn read_dictionary(source: &mut dyn Read) -> Result<String> {
    let mut magic = [0; 8];
    read_header_part(source, &mut magic, "its first 8 bytes")?;
    ensure!(magic.starts_with(b"\x93NUMPY"), "not a .npy file: it does not start with NUMPY");
    let length_bytes = match magic[6] {
        1 => 2,
        2 | 3 => 4,
        version => bail!("the header has version {version}: expected 1, 2 or 3"),
    };
    let mut length = [0; 4];
    read_header_part(source, &mut length[..length_bytes], "the header's length")?;
    let length = u32::from_le_bytes(length);
    ensure!(
        length <= MAX_HEADER_BYTES,
        "the header has {length} bytes: the limit is {MAX_HEADER_BYTES}"
    );
    let mut text = vec![0; length as usize];
    read_header_part(source, &mut text, "the array's description")?;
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
            bail!("dtype {dtype} is real-valued data: expected complex64 or complex128")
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
