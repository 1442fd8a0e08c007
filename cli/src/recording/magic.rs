//! Tells a file's kind by its first bytes.
//!
//! Raw samples can begin with anything, so each pattern is too long to turn up in them by chance.

use std::io;

use super::input::Input;

/// Enough for every pattern at the very start. A live stream waits for no more than these.
const LEAST_BYTES: usize = 16;
/// Samples do not pass for text for this long.
const TEXT_BYTES: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Magic {
    Gzip,
    Xz,
    Tar,
    Zip,
    Wav,
    Npy,
    SigmfMetadata,
    /// A kind that is refused. `filter` turns it into what rodd can read.
    Foreign {
        name: &'static str,
        filter: Option<Filter>,
    },
}

/// A command, as the words before and after a file's name.
pub(super) type Filter = (&'static str, &'static str);

const TEXT: Magic = Magic::Foreign { name: "text", filter: None };

impl Magic {
    /// Leaves the bytes unread. `None` may be raw samples.
    pub fn of(input: &mut Input) -> io::Result<Option<Self>> {
        Ok(Self::of_bytes(input.peek(LEAST_BYTES)?))
    }

    pub fn of_bytes(bytes: &[u8]) -> Option<Self> {
        let at = |offset: usize, pattern: &[u8]| {
            bytes.get(offset..).is_some_and(|rest| rest.starts_with(pattern))
        };
        let packed = |name, command| Self::Foreign { name, filter: Some((command, "")) };
        let audio = |name| Self::Foreign { name, filter: Some(("sox", " -t wav -")) };
        let other = |name| Self::Foreign { name, filter: None };
        Some(match bytes {
            _ if at(257, b"ustar\0") || at(257, b"ustar  \0") => Self::Tar,
            _ if super::wav::starts_file(bytes) => Self::Wav,
            _ if at(0, super::npy::MAGIC) => Self::Npy,
            [0x1F, 0x8B, 8, 0..32, _, _, _, _, 0 | 2 | 4, 0..20 | 255, ..] => Self::Gzip,
            _ if at(0, b"\xFD7zXZ\0") => Self::Xz,
            [b'P', b'K', 3, 4, _, 0..20, ..] | [b'P', b'K', 5, 6, 0, 0, ..] => Self::Zip,
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
                packed("compressed with zstd", "zstd -dc")
            }
            _ if at(0, b"BZh") && at(4, b"1AY&SY") => packed("compressed with bzip2", "bzip2 -dc"),
            [4, 0x22, 0x4D, 0x18, ..] | [2, 0x21, 0x4C, 0x18, ..] => {
                packed("compressed with lz4", "lz4 -dc")
            }
            _ if at(0, b"LZIP\x01") => packed("compressed with lzip", "lzip -dc"),
            _ if at(0, b"\x89LZO\0\r\n") => packed("compressed with lzop", "lzop -dc"),
            _ if at(0, b"\x5D\0\0") && at(5, &[0xFF; 8]) => {
                packed("compressed with lzma", "xz -dc")
            }
            _ if at(0, b"\x1F\x9D\x90") => packed("compressed with compress", "gzip -dc"),
            _ if at(0, b"7z\xBC\xAF\x27\x1C") => packed("a 7z archive", "7z x -so"),
            _ if at(0, b"Rar!\x1A\x07") => packed("a RAR archive", "unrar p -inul"),
            [b'f', b'L', b'a', b'C', 0 | 0x80, 0, 0, ..] => audio("FLAC"),
            _ if at(0, b"riff\x2E\x91\xCF\x11") => audio("Wave64"),
            _ if at(0, b"FORM") && at(8, b"AIF") => audio("AIFF"),
            _ if at(0, b"caff\0\x01") => audio("CAF"),
            _ if at(0, b".snd\0") => audio("Sun AU"),
            _ if at(0, b".SoX") || at(0, b"XoS.") => audio("in SoX's own format"),
            _ if at(0, b"wvpk") && at(9, b"\x04") => audio("WavPack"),
            _ if at(0, b"OggS\0") => audio("Ogg"),
            _ if at(0, b"\x89HDF\r\n") => other("HDF5"),
            _ if at(0, b"MATLAB ") => other("a MATLAB file"),
            _ if at(0, b"BLUEEEEI") || at(0, b"BLUEIEEE") => other("a Midas BLUE file"),
            _ if at(0, b"ZIQ_") => other("a SatDump ZIQ file"),
            _ if at(0, b"\xD4\xC3\xB2\xA1\x02\0") || at(0, b"\n\r\r\n") && at(8, b"\x4D\x3C") => {
                other("a packet capture")
            }
            _ if at(0, b"\x09\x07\x02\0") && contains(bytes, b"rx_rate") => {
                other("a GNU Radio metadata file")
            }
            _ if at(0, b"{") && contains(bytes, b"\"core:") => Self::SigmfMetadata,
            _ if is_text(bytes) => TEXT,
            _ => return None,
        })
    }

    pub fn is_text(self) -> bool {
        self == Self::SigmfMetadata || self == TEXT
    }

    /// Completes "it is".
    pub const fn name(self) -> &'static str {
        match self {
            Self::Gzip => "compressed with gzip",
            Self::Xz => "compressed with xz",
            Self::Tar => "a tar archive",
            Self::Zip => "a zip archive",
            Self::Wav => "a WAV file",
            Self::Npy => "a NumPy file",
            Self::SigmfMetadata => "SigMF metadata",
            Self::Foreign { name, .. } => name,
        }
    }
}

fn contains(bytes: &[u8], pattern: &[u8]) -> bool {
    memchr::memmem::find(bytes, pattern).is_some()
}

fn is_text(bytes: &[u8]) -> bool {
    let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
    let is_printable = |byte: &u8| byte.is_ascii_graphic() || b" \t\r\n".contains(byte);
    // Faint 8-bit samples on a large DC offset are printable too, but have no line ends.
    bytes.len() >= TEXT_BYTES && bytes.iter().all(is_printable) && bytes.contains(&b'\n')
}
