//! Complex samples as bytes. Full scale is 1 in every integer type.

use std::io::{self, Write};

/// The type of the I and Q parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    F64,
    F32,
    I32,
    I16,
    /// bladeRF's 12 bits in an `i16`.
    Q11,
    I8,
    U32,
    U16,
    U8,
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

    /// Writes an I or Q part, in one of the encodings that raw files have.
    pub fn write_part(self, part: f32, out: &mut dyn Write) -> io::Result<()> {
        match self.scalar {
            Scalar::F64 => out.write_all(&f64::from(part).to_le_bytes()),
            Scalar::F32 => out.write_all(&part.to_le_bytes()),
            Scalar::I16 => out.write_all(&((part * 32767.0).round() as i16).to_le_bytes()),
            Scalar::Q11 => out.write_all(&((part * 2047.0).round() as i16).to_le_bytes()),
            Scalar::I8 => out.write_all(&((part * 127.0).round() as i8).to_le_bytes()),
            Scalar::U8 => out.write_all(&[(part * 127.0 + 128.0).round() as u8]),
            Scalar::I32 | Scalar::U32 | Scalar::U16 => Err(io::ErrorKind::Unsupported.into()),
        }
    }
}
