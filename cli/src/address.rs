//! Addresses as people write them.

use std::fmt::{self, Display};
use std::net::Ipv4Addr;

use rodd::Profile;

pub const MAX_MAC: u64 = (1 << 48) - 1;

/// Reads decimal, `0x` hex, a MAC address or dotted IPv4.
pub fn parse(text: &str) -> Result<u64, String> {
    let text = text.trim();
    if text.len() == 12 && text.starts_with('0') && digits(text, 10).is_some() {
        return Err(format!("this could be decimal or a MAC address: write 0x{text} for a MAC"));
    }
    let ipv4 = || Some(text.parse::<Ipv4Addr>().ok()?.to_bits().into());
    parse_integer(text).ok().or_else(ipv4).or_else(|| parse_mac(text)).ok_or_else(|| {
        "expected an address of up to 64 bits, such as 1234, 0x4d2, 02:00:5e:10:00:01 or 10.0.0.1"
            .into()
    })
}

/// Reads decimal or `0x` hex.
pub fn parse_integer(text: &str) -> Result<u64, String> {
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(hex) => digits(hex, 16),
        None => digits(text, 10),
    }
    .ok_or_else(|| "expected a whole number of up to 64 bits, in decimal or 0x hex".into())
}

pub fn parse_mac(text: &str) -> Option<u64> {
    let separator = text.chars().find(|c| ":-.".contains(*c)).unwrap_or(':');
    let groups: Vec<_> = text.split(separator).collect();
    let width = 12 / groups.len();
    // BSD tools drop the leading zero of a byte.
    let fits = |group: &str| group.len() == width || (width, group.len()) == (2, 1);
    if ![1, 2, 3, 6].contains(&groups.len()) || !groups.iter().all(|group| fits(group)) {
        return None;
    }
    groups.iter().try_fold(0, |mac, group| Some(mac << (4 * width) | digits(group, 16)?))
}

fn digits(text: &str, radix: u32) -> Option<u64> {
    u64::from_str_radix(text, radix).ok().filter(|_| !text.starts_with('+'))
}

/// An address as output spells it: decimal, or as a MAC address if the profile's have 48 bits.
#[derive(Clone, Copy, Debug)]
pub struct Address {
    value: u64,
    is_mac: bool,
}

impl Address {
    pub fn new(profile: Profile, value: u64) -> Self {
        Self { value, is_mac: profile.max_address() == MAX_MAC }
    }

    /// Hands the text to `take`, without the cost of formatting.
    pub fn spell<T>(self, take: impl FnOnce(&[u8]) -> T) -> T {
        if !self.is_mac {
            return take(itoa::Buffer::new().format(self.value).as_bytes());
        }
        let mut text = [b':'; 17];
        for (digit, place) in (0..12).rev().zip((0..17).filter(|place| place % 3 != 2)) {
            text[place] = b"0123456789abcdef"[(self.value >> (4 * digit)) as usize & 15];
        }
        take(&text)
    }
}

impl Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.spell(|text| f.pad(str::from_utf8(text).map_err(|_| fmt::Error)?))
    }
}

impl serde::Serialize for Address {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_address() {
        for text in [
            "2200601362433",
            "0x02005E100001",
            "02:00:5e:10:00:01",
            "2:0:5e:10:0:1",
            "02-00-5E-10-00-01",
            "0200.5e10.0001",
            "02005e-100001",
            " 02005e100001\n",
        ] {
            assert_eq!(parse(text), Ok(0x0200_5e10_0001), "{text}");
        }
        assert_eq!(parse("192.168.1.7"), Ok(0xc0a8_0107));
    }

    #[test]
    fn doubtful_spellings_are_refused() {
        for text in [
            "",
            "-1",
            "0x",
            "1.5",
            "ff",
            "1.2.3.256",
            "001122334455",
            "02:00:5e:10:00",
            "02:00-5e:10:00:01",
            "02:00:5e:10:00:+1",
            "18446744073709551616",
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn only_48_bit_addresses_print_as_macs() {
        assert_eq!(Address::new(Profile::MAC48, 0x0200_5e10_00f1).to_string(), "02:00:5e:10:00:f1");
        assert_eq!(Address::new(Profile::CHIRP_1024, 1234).to_string(), "1234");
    }
}
