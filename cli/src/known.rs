//! A list of addresses, as people and spreadsheets save it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use rodd::Profile;

use crate::address::{self, Address};
use crate::exit::warn;
use crate::unicode;

const MAX_BYTES: u64 = 16 << 20;
const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
const COMMENTS: [&str; 2] = ["#", "//"];
/// What spreadsheets put in a cell whose formula failed. They only look like comments.
const CELL_ERRORS: [&str; 7] = ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"];

/// The addresses in the first column, sorted and each once.
pub fn read(path: &Path, profile: Profile) -> Result<Vec<u64>> {
    let read = || {
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= MAX_BYTES, "the limit is {} MiB", MAX_BYTES >> 20);
        let is_workbook =
            bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0");
        ensure!(!is_workbook, "this is a workbook or an archive: save the list as CSV");
        // Addresses are ASCII, so a legacy code page can garble only what is passed over.
        parse(&unicode::decode(&bytes).0, profile)
    };
    read().with_context(|| format!("--known {}", path.display()))
}

fn parse(text: &str, profile: Profile) -> Result<Vec<u64>> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let (mut addresses, mut header_cells) = (Vec::new(), 0);
    let mut lines = (1..).zip(text.split('\n'));
    while let Some((number, line)) = lines.next() {
        let line = line.trim_matches(is_padding);
        if line.to_ascii_lowercase().trim_start_matches('"').starts_with("sep=") {
            continue;
        }
        let cells = split(line, lines.by_ref().map(|(_, line)| line))
            .with_context(|| format!("line {number}: a quote is never closed"))?;
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        if filled == 0 || is_comment(&cells[0]) {
            continue;
        }
        // A title may stand above the header, which then has more cells.
        if addresses.is_empty() && filled > header_cells && is_heading(&cells[0]) {
            header_cells = filled;
            if let Some(column @ 1..) = cells.iter().position(|cell| names_addresses(cell)) {
                let (first, other) = (&cells[0], &cells[column]);
                warn(format_args!("--known reads the first column, {first:?}, and not {other:?}"));
            }
            continue;
        }
        let shown: String = line.chars().take(40).collect();
        let address = address_in(&cells[0], profile).and_then(|address| {
            let is_doubtful = header_cells < 2 && has_thousands(line);
            ensure!(!is_doubtful, "this could be one number or a row: leave out the commas");
            Ok(address)
        });
        addresses.push(address.with_context(|| format!("line {number}, {shown:?}"))?);
    }
    ensure!(!addresses.is_empty(), "it lists no address");
    addresses.sort_unstable();
    addresses.dedup();
    Ok(addresses)
}

/// Tabs are not padding, since they part cells.
fn is_padding(character: char) -> bool {
    (character.is_whitespace() && character != '\t') || "\u{FEFF}\u{200B}\x1A\0".contains(character)
}

fn is_comment(text: &str) -> bool {
    let starts_with = |mark: &&str| text.starts_with(mark);
    COMMENTS.iter().any(starts_with) && !CELL_ERRORS.iter().any(starts_with)
}

/// A row's cells up to any comment. A quoted cell can go on in the `later` lines.
fn split<'t>(line: &'t str, mut later: impl Iterator<Item = &'t str>) -> Option<Vec<String>> {
    let (mut cells, mut rest) = (Vec::new(), line.trim_start_matches('\t'));
    loop {
        let mut cell = String::new();
        rest = rest.trim_start_matches(is_padding);
        if is_comment(rest) {
            return Some(cells);
        }
        while let Some(mut quoted) = rest.strip_prefix('"') {
            while !quoted.contains('"') {
                cell.extend([quoted, "\n"]);
                quoted = later.next()?;
            }
            let inside;
            (inside, rest) = quoted.split_once('"')?;
            cell.push_str(inside);
        }
        let (bare, next) = rest.split_once(SEPARATORS).map_or((rest, None), |(a, b)| (a, Some(b)));
        let (bare, next) = bare.split_once(" #").map_or((bare, next), |(bare, _)| (bare, None));
        cells.push((cell + bare).trim_matches(is_padding).into());
        let Some(next) = next else { return Some(cells) };
        rest = next;
    }
}

/// Whether this is a column's name, and no address or slip of one.
fn is_heading(cell: &str) -> bool {
    let word = cell.split_whitespace().next().unwrap_or_default();
    let is_grouped = word.matches([':', '-', '.']).count() >= 2;
    let is_hex = word.chars().all(|letter| letter.is_ascii_hexdigit());
    let starts_as_a_number =
        word.trim_start_matches(['-', '+', '=', '\'']).starts_with(char::is_numeric);
    !is_grouped && !is_hex && !starts_as_a_number && !word.contains(['#', '\u{FFFD}'])
}

fn names_addresses(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    let mut words = heading.split(|letter: char| !letter.is_alphabetic());
    words.any(|word| word.starts_with("addr") || word == "mac")
}

fn has_thousands(line: &str) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    line.split_once(',').is_some_and(|(first, rest)| {
        let is_triple = |group: &str| group.len() == 3 && is_digits(group);
        first.len() <= 3 && is_digits(first) && rest.split(',').all(is_triple)
    })
}

/// The address at the start of a cell, which a name or a comment may follow.
fn address_in(cell: &str, profile: Profile) -> Result<u64> {
    ensure!(!CELL_ERRORS.contains(&cell), "the spreadsheet's formula has failed");
    let cell = COMMENTS.iter().fold(cell, |cell, mark| cell.split(mark).next().unwrap_or(cell));
    let mut words = cell.split_whitespace();
    let word = words.next().context("the first column is empty")?;
    // Spreadsheets mark text with these, and show whole numbers so.
    let word = word.trim_start_matches(['\'', '=']).trim_matches(['"', '\'']);
    let is_whole = |(_, zeros): &(&str, &str)| ["0", "00"].contains(zeros);
    let word = word.split_once('.').filter(is_whole).map_or(word, |(whole, _)| whole);
    let is_digits = |word: &str| word.chars().all(|letter| letter.is_ascii_hexdigit());
    if is_digits(word) && words.next().is_some_and(is_digits) {
        bail!("expected one address, with no spaces in it");
    }
    ensure!(!word.contains("E+"), "a spreadsheet has rounded this: format the column as text");
    let address = address::parse(word).map_err(|error| anyhow!(error))?;
    let highest = Address::new(profile, profile.max_address());
    ensure!(address <= profile.max_address(), "out of range: the profile's highest is {highest}");
    Ok(address)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_read_as_people_save_them() {
        for text in [
            "7\n1234",
            "\u{FEFF}# fleet, \"north\r\n\r\n0x4d2 # roof\r\n  7\t\r\n1234\r\n\x1A",
            "address\r1234\r7\r",
            "MAC address,name\n00:00:00:00:04:d2,\"roof, \"\"west\"\"\n99\"\n\"7\",12\" rack\n,,\n",
            "sep=;\nOur fleet;;\n;;\nid;name;price\n1234.0;K\u{FFFD}che;1,50\n'7;;\n",
            "IPv4\tname\n0.0.4.210\troof\n0.0.0.7 cellar // damp\n",
            "id,floor\n7,100\n=\"1234\",200\n",
        ] {
            assert_eq!(parse(text, Profile::CHIRP_1024).unwrap(), [7, 1234], "{text:?}");
        }
    }

    #[test]
    fn a_bad_line_is_named_by_its_number() {
        for (text, cause) in [
            ("# fleet\n\n7\r\nseven\n", "line 4"),
            ("12x4\n7", "line 1"),
            ("0x12g\n7", "line 1"),
            ("zz:00:5e:10:00:01\n7", "line 1"),
            ("address\nseven\n7", "line 2"),
            ("id,name\n7,\"a\nb\"\n,roof", "line 4, \",roof\": the first column is empty"),
            ("7,\"roof\n8,cellar", "line 1: a quote is never closed"),
            ("7\n1048576", "line 2, \"1048576\": out of range"),
            ("7\n1,234", "one number or a row"),
            ("7\n1 234", "no spaces"),
            ("7\n1.000", "line 2"),
            ("id,name\n7,roof\n#N/A,cellar", "line 3"),
            ("2.2006E+12", "rounded"),
            ("address\n# none yet\n", "no address"),
        ] {
            let error = format!("{:#}", parse(text, Profile::CHIRP_1024).unwrap_err());
            assert!(error.contains(cause), "{text:?}: {error}");
        }
    }
}
