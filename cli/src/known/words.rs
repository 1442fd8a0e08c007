//! What the words in a cell are: addresses, slips of one, or headings.

use super::rows::{COMMENTS, SEPARATORS};
use crate::address;

/// The words of `cell` up to any comment, without what spreadsheets add.
pub fn words(cell: &str) -> impl Iterator<Item = &str> {
    let cell = COMMENTS.iter().fold(cell, |cell, mark| cell.split(mark).next().unwrap_or(cell));
    cell.split_whitespace().map(|word| {
        // They mark text with these, and show whole numbers so.
        let word = word.trim_start_matches(['\'', '=']).trim_matches(['"', '\'']);
        let word = word.trim_end_matches(SEPARATORS);
        let is_whole = |(_, zeros): &(&str, &str)| ["0", "00"].contains(zeros);
        word.split_once(['.', ',']).filter(is_whole).map_or(word, |(whole, _)| whole)
    })
}

fn is_hex(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

pub fn is_decimal(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}

/// The value of twelve hex digits. With no letter among them, they could be decimal too.
pub fn bare_mac(word: &str) -> Option<u64> {
    (word.len() == 12 && is_hex(word)).then(|| u64::from_str_radix(word, 16).ok())?
}

pub fn value_of(word: &str) -> Option<u64> {
    address::parse(word).ok().or_else(|| bare_mac(word))
}

pub fn is_address(word: &str) -> bool {
    value_of(word).is_some()
}

/// Whether this can only be a MAC address, and no number, coordinate or serial number.
pub fn is_mac(word: &str) -> bool {
    let is_marked =
        word.contains(char::is_alphabetic) || word.matches([':', '-', '.']).count() >= 2;
    is_marked && address::parse_mac(word).is_some()
}

/// Whether this has the groups of a MAC address, whatever is in them.
pub fn resembles_mac(word: &str) -> bool {
    [':', '-'].into_iter().any(|mark| {
        word.matches(mark).count() >= 4 && word.split(mark).all(|group| group.len() <= 3)
    })
}

/// Whether these could be the parts of one address: thousands, or the bytes of a MAC address.
pub fn are_groups(parts: &[&str], highest: u64) -> bool {
    let [first, rest @ ..] = parts else { return false };
    let is_byte = |part: &&str| part.len() == 2 && is_hex(part);
    let is_triple = |part: &&str| part.len() == 3 && is_decimal(part);
    let is_padded = rest.iter().any(|part| part.starts_with('0'));
    let fits = || parts.concat().parse().is_ok_and(|whole: u64| whole <= highest);
    let are_thousands = !rest.is_empty() && first.len() <= 3 && rest.iter().all(is_triple);
    let are_bytes = highest >= address::MAX_MAC && parts.len() == 6 && parts.iter().all(is_byte);
    are_bytes || (are_thousands && is_decimal(first) && (is_padded || fits()))
}

/// Whether this is a column's name, and no address or slip of one.
pub fn is_heading(cell: &str) -> bool {
    let word = cell.split_whitespace().next().unwrap_or_default();
    let is_grouped = word.matches([':', '-', '.']).count() >= 2;
    let starts_as_a_number =
        word.trim_start_matches(['-', '+', '=', '\'']).starts_with(char::is_numeric);
    let is_garbled = word.starts_with(['#', '\u{FFFD}']);
    let is_missing = ["", "nan", "n/a", "na", "null", "none", "inf", "infinity"]
        .contains(&&*word.to_lowercase());
    !(is_missing
        || is_grouped
        || starts_as_a_number
        || is_garbled
        || (word.len() > 1 && is_hex(word)))
}

/// Whether a row that starts with this cell sums up the others.
pub fn is_total(cell: &str) -> bool {
    ["total", "totals", "grand total", "sum"].contains(&cell.to_lowercase().trim_end_matches(':'))
}

/// How surely a heading names the addresses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Claim {
    None,
    Identity,
    Address,
}

pub fn claim(heading: &str) -> Claim {
    let of_word = |word: &str| match word.to_lowercase().as_str() {
        "mac" | "macs" | "ip" | "ipv4" => Claim::Address,
        word if word.contains("addr") || word.contains("adress") => Claim::Address,
        "id" | "node" | "nodeid" | "radio" => Claim::Identity,
        _ => Claim::None,
    };
    heading
        .split(|letter: char| !letter.is_alphanumeric())
        .map(of_word)
        .max()
        .unwrap_or(Claim::None)
}
