//! A list of addresses, as people and spreadsheets save it.

mod rows;
mod table;
#[cfg(test)]
mod tests;
mod words;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use rodd::Profile;

use crate::address::{self, Address, MAX_MAC};
use crate::exit::warn;
use crate::unicode;
use rows::{CELL_ERRORS, Row};
use table::{Choice, Table};
use words::{
    are_groups, bare_mac, is_address, is_decimal, is_heading, is_mac, is_total, resembles_mac,
    words,
};

const MAX_BYTES: u64 = 16 << 20;

/// The addresses in a file, sorted and each once.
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
    let table = Table::new(&text)?;
    let reader = Reader { choice: table.choose(profile.max_address())?, table, profile };
    if let Choice::Column(column) = reader.choice
        && reader.table.has_columns()
        && let Some(heading) = reader.table.headings().get(column)
    {
        ensure!(is_heading(heading), "the first row's {heading:?} is no heading and no address");
    }
    if let Some(header) = reader.table.doubtful_header(&reader.choice, profile.max_address()) {
        warn(format_args!(
            "--known takes {header} for a heading: if that is an address, put it first on its line"
        ));
    }
    let (mut addresses, reads_hex) = (Vec::new(), reader.has_bare_macs()?);
    for row in reader.table.rows() {
        let row = row?;
        if is_total(&row.cells[0]) {
            continue;
        }
        for word in reader.pick(&row).with_context(|| row.place())? {
            addresses.push(reader.address(word, reads_hex).with_context(|| row.place())?);
        }
    }
    ensure!(!addresses.is_empty(), "it lists no address");
    addresses.sort_unstable();
    addresses.dedup();
    Ok(addresses)
}

struct Reader<'t> {
    table: Table<'t>,
    choice: Choice,
    profile: Profile,
}

impl Reader<'_> {
    /// Whether twelve digits with no letter are hex in this list.
    fn has_bare_macs(&self) -> Result<bool> {
        if self.profile.max_address() < MAX_MAC {
            return Ok(false);
        }
        let is_no_decimal =
            |word: &str| bare_mac(word).is_some() && (word.starts_with('0') || !is_decimal(word));
        for row in self.table.rows() {
            if self.pick(&row?).unwrap_or_default().into_iter().any(is_no_decimal) {
                return Ok(true);
            }
        }
        let mut headings = self.table.headings().iter();
        Ok(headings.any(|heading| heading.to_lowercase().starts_with("mac")))
    }

    /// The words of `row` that should be addresses.
    fn pick<'r>(&self, row: &'r Row<'_>) -> Result<Vec<&'r str>> {
        let has_columns = self.table.has_columns();
        if !has_columns {
            let line = row.line.split(['#', ';', '|', '\t']).next().unwrap_or_default().trim();
            ensure!(
                !are_groups(&line.split(',').collect::<Vec<_>>(), self.profile.max_address()),
                "this could be one number or a row: leave out the commas"
            );
            self.check_spaces(line)?;
        }
        let mut picked = Vec::new();
        match &self.choice {
            Choice::EveryCell => {
                for column in (0..row.cells.len()).filter(|&index| !row.cells[index].is_empty()) {
                    picked.extend(self.pick_in(row, column)?);
                }
            }
            &Choice::Column(column) => {
                let surplus = row.cells.get(self.table.headings().len()..).unwrap_or_default();
                ensure!(
                    !has_columns || column == 0 || !surplus.iter().any(|cell| is_address(cell)),
                    "it has more cells than the header: put quotes around text with a separator"
                );
                picked = self.pick_in(row, column)?;
            }
            Choice::Macs(columns) => {
                for (column, cell) in row.cells.iter().enumerate() {
                    let is_expected = !has_columns || columns.binary_search(&column).is_ok();
                    let is_like_one = |word: &str| bare_mac(word).is_some() || resembles_mac(word);
                    picked.extend(
                        words(cell).filter(|word| is_mac(word) || is_expected && is_like_one(word)),
                    );
                }
                if picked.is_empty() {
                    picked = self.pick_in(row, columns[0])?;
                }
            }
        }
        Ok(picked)
    }

    /// The first word of a cell, and the addresses that follow it. A name may come after them.
    fn pick_in<'r>(&self, row: &'r Row<'_>, column: usize) -> Result<Vec<&'r str>> {
        let cell = row.cells.get(column).map_or("", String::as_str);
        ensure!(!CELL_ERRORS.contains(&cell), "the spreadsheet's formula has failed");
        self.check_spaces(cell)?;
        let mut words = words(cell);
        let first =
            words.next().with_context(|| format!("column {} is empty", self.table.name(column)))?;
        ensure!(
            is_address(first) || !is_heading(first) || !self::words(cell).any(is_address),
            "a name stands before the address: put a comma between them"
        );
        Ok([first].into_iter().chain(words.take_while(|word| is_address(word))).collect())
    }

    fn check_spaces(&self, text: &str) -> Result<()> {
        let parts: Vec<_> = words(text).take_while(|word| word.len() <= 3).collect();
        ensure!(
            !are_groups(&parts, self.profile.max_address()),
            "this could be one address or several: write one a line, with no spaces in it"
        );
        Ok(())
    }

    fn address(&self, word: &str, reads_hex: bool) -> Result<u64> {
        ensure!(!word.contains("E+"), "a spreadsheet has rounded this: format the column as text");
        let address = match bare_mac(word).filter(|_| reads_hex) {
            Some(address) => address,
            None => address::parse(word).map_err(|error| anyhow!(error))?,
        };
        let highest = Address::new(self.profile, self.profile.max_address());
        ensure!(
            address <= self.profile.max_address(),
            "out of range: the profile's highest is {highest}"
        );
        Ok(address)
    }
}
