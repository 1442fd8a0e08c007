//! Text files in the encodings that editors and spreadsheets save.

/// The text, and the line of the first byte that was not UTF-8.
///
/// Our files start with ASCII or a byte-order mark, so their first bytes tell UTF-16 and UTF-32.
pub fn decode(bytes: &[u8]) -> (String, Option<usize>) {
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let character = |&four| char::from_u32(unit(four)).unwrap_or(char::REPLACEMENT_CHARACTER);
        (bytes.as_chunks().0.iter().map(character).collect(), None)
    };
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        (String::from_utf16_lossy(&units), None)
    };
    match bytes {
        [_, _, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, ..] => utf32(u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, ..] => utf16(u16::from_be_bytes),
        _ => {
            let line_of = |offset| 1 + memchr::memchr_iter(b'\n', &bytes[..offset]).count();
            let garbled = str::from_utf8(bytes).err().map(|error| line_of(error.valid_up_to()));
            (String::from_utf8_lossy(bytes).into_owned(), garbled)
        }
    }
}
