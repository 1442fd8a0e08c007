//! Complex samples as bytes. Full scale is 1 in every integer type.

use std::io::{self, Write};

use rodd::Complex32;

/// The type of the I and Q parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    F64,
    F32,
    I32,
    I24,
    I16,
    /// bladeRF's 12 bits in an `i16`.
    Q11,
    I8,
    U32,
    U16,
    /// Zero lies at 127.5, as rtl_sdr has it.
    U8,
    /// Zero lies at 128.
    WavU8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    pub scalar: Scalar,
    pub big_endian: bool,
}

impl Encoding {
    pub const fn little_endian(scalar: Scalar) -> Self {
        Self { scalar, big_endian: false }
    }

    pub const fn is_float(self) -> bool {
        matches!(self.scalar, Scalar::F32 | Scalar::F64)
    }

    /// The bytes are those of a [`Complex32`] on this machine.
    pub const fn is_native(self) -> bool {
        matches!(self.scalar, Scalar::F32) && self.big_endian == cfg!(target_endian = "big")
    }

    /// The bytes of one I, Q pair.
    pub const fn sample_size(self) -> usize {
        match self.scalar {
            Scalar::F64 => 16,
            Scalar::F32 | Scalar::I32 | Scalar::U32 => 8,
            Scalar::I24 => 6,
            Scalar::I16 | Scalar::Q11 | Scalar::U16 => 4,
            Scalar::I8 | Scalar::U8 | Scalar::WavU8 => 2,
        }
    }

    /// A warning if `bytes` hold doubles that floats cannot: all too small, or one too large.
    pub fn misfit(self, bytes: &[u8]) -> Option<&'static str> {
        if self.scalar != Scalar::F64 {
            return None;
        }
        let read = if self.big_endian { f64::from_be_bytes } else { f64::from_le_bytes };
        let sizes = bytes.as_chunks().0.iter().map(|&part| read(part).abs());
        let peak = sizes.filter(|size| size.is_finite()).fold(0.0, f64::max);
        if peak > f32::MAX.into() {
            return Some(
                "samples are too large for 32-bit floats, and count as infinite: scale them down",
            );
        }
        (peak > 0.0 && peak < f32::MIN_POSITIVE.into())
            .then_some("the samples are too small for 32-bit floats, and are lost: scale them up")
    }

    /// Appends the samples in `bytes` to `out`.
    pub fn read(self, bytes: &[u8], out: &mut Vec<Complex32>) {
        let from_i16 = |value: i16| f32::from(value) / 32_768.0;
        let from_i32 = |value: i32| value as f32 / 2_147_483_648.0;
        match self.scalar {
            Scalar::F64 => self.map(bytes, out, |b| f64::from_le_bytes(b) as f32),
            Scalar::F32 => self.map(bytes, out, f32::from_le_bytes),
            Scalar::I32 => self.map(bytes, out, |b| from_i32(i32::from_le_bytes(b))),
            Scalar::I24 => {
                self.map(bytes, out, |[a, b, c]| from_i32(i32::from_le_bytes([0, a, b, c])));
            }
            Scalar::I16 => self.map(bytes, out, |b| from_i16(i16::from_le_bytes(b))),
            Scalar::Q11 => self.map(bytes, out, |b| from_i16(i16::from_le_bytes(b)) * 16.0),
            Scalar::I8 => self.map(bytes, out, |b| f32::from(i8::from_le_bytes(b)) / 128.0),
            // Flipping the top bit moves zero from the middle of the range to 0.
            Scalar::U32 => self.map(bytes, out, |b| from_i32(i32::from_le_bytes(b) ^ i32::MIN)),
            Scalar::U16 => self.map(bytes, out, |b| from_i16(i16::from_le_bytes(b) ^ i16::MIN)),
            Scalar::U8 => self.map(bytes, out, |[b]| (f32::from(b) - 127.5) / 128.0),
            Scalar::WavU8 => self.map(bytes, out, |[b]| (f32::from(b) - 128.0) / 128.0),
        }
    }

    /// `value` reads one little-endian part.
    fn map<const N: usize>(
        self,
        bytes: &[u8],
        out: &mut Vec<Complex32>,
        value: impl Fn([u8; N]) -> f32,
    ) {
        let pairs = bytes.as_chunks::<N>().0.as_chunks::<2>().0.iter();
        let sample = |[i, q]: [[u8; N]; 2]| Complex32::new(value(i), value(q));
        let swapped = |mut part: [u8; N]| {
            part.reverse();
            part
        };
        if self.big_endian {
            out.extend(pairs.map(|pair| sample(pair.map(swapped))));
        } else {
            out.extend(pairs.map(|&pair| sample(pair)));
        }
    }

    /// Writes an I or Q part, in one of the encodings that raw files have.
    pub fn write_part(self, part: f32, out: &mut dyn Write) -> io::Result<()> {
        match self.scalar {
            Scalar::F64 => out.write_all(&f64::from(part).to_le_bytes()),
            Scalar::F32 => out.write_all(&part.to_le_bytes()),
            Scalar::I16 => out.write_all(&((part * 32_767.0).round() as i16).to_le_bytes()),
            Scalar::Q11 => out.write_all(&((part * 2047.0).round() as i16).to_le_bytes()),
            Scalar::I8 => out.write_all(&((part * 127.0).round() as i8).to_le_bytes()),
            Scalar::U8 => out.write_all(&[(part * 127.5 + 127.5).round() as u8]),
            _ => Err(io::ErrorKind::Unsupported.into()),
        }
    }
}
