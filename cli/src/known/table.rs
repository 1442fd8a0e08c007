//! A list's header, and which of its cells hold the addresses.

use anyhow::{Result, bail};

use super::rows::{Layout, Row};
use super::words::{
    Claim, bare_mac, claim, is_address, is_decimal, is_heading, is_mac, value_of, words,
};
use crate::address::MAX_MAC;
use crate::exit::warn;

pub struct Table<'t> {
    text: &'t str,
    header: Option<Row<'t>>,
    layout: Layout,
}

pub enum Choice {
    /// Every MAC address, and for a row with none, its cell in one of these columns.
    Macs(Vec<usize>),
    Column(usize),
    EveryCell,
}

/// How many of a column's cells are of each kind.
#[derive(Clone, Copy, Default)]
struct Census {
    filled: usize,
    addresses: usize,
    decimals: usize,
    macs: usize,
}

impl<'t> Table<'t> {
    pub fn new(text: &'t str) -> Result<Self> {
        let mut header: Option<Row<'t>> = None;
        for row in Layout::LOOSE.rows(text, 0) {
            let row = row?;
            let is_data =
                |cell: &str| words(cell).next().is_some_and(is_address) || words(cell).any(is_mac);
            // A title may stand above the header, which then says more.
            let weight = |row: &Row<'_>| (row.filled().count(), row.filled().map(claim).max());
            if !row.filled().take(1).all(is_heading)
                || row.filled().any(is_data)
                || header.as_ref().is_some_and(|above| weight(above) >= weight(&row))
            {
                break;
            }
            header = Some(row);
        }
        let mut layout = Layout::LOOSE;
        if let Some(header) = &mut header {
            let under = Layout::under(header.line);
            if under.width > 1
                && let Some(row) = under.rows(text, header.number - 1).next().transpose()?
                && (row.filled().count() > 1 || row.cells[0].is_empty())
            {
                (layout, *header) = (under, row);
            }
        }
        Ok(Self { text, header, layout })
    }

    /// Whether a header names several columns.
    pub const fn has_columns(&self) -> bool {
        self.layout.width > 0
    }

    pub fn headings(&self) -> &[String] {
        self.header.as_ref().map_or(&[], |header| &header.cells)
    }

    /// The place of a header that could be an entry too, as `node 7` could. So could a title with a year.
    pub fn doubtful_header(&self, choice: &Choice, highest: u64) -> Option<String> {
        let header = self.header.as_ref()?;
        let is_read = |column: &usize| match choice {
            Choice::Column(chosen) if self.has_columns() => column == chosen,
            Choice::Macs(chosen) if self.has_columns() => chosen.contains(column),
            _ => true,
        };
        let is_entry = |word: &str| value_of(word).is_some_and(|value| value <= highest);
        let cells = (0..header.cells.len()).filter(is_read).map(|column| &header.cells[column]);
        let mut words = cells.flat_map(|cell| cell.split([':', '=', '(', ')'])).flat_map(words);
        words.any(is_entry).then(|| header.place())
    }

    /// With no columns to keep, addresses that spaces part get a cell each.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row<'t>>> {
        let part = |cell: String| match words(&cell).take_while(|word| is_address(word)).count() {
            0 | 1 => vec![cell],
            _ => words(&cell).map(String::from).collect(),
        };
        let header_lines = self.header.iter().flat_map(|header| &header.cells);
        let skipped = self.header.as_ref().map_or(0, |header| header.number)
            + header_lines.map(|cell| cell.matches('\n').count()).sum::<usize>();
        self.layout.rows(self.text, skipped).map(move |row| {
            let mut row = row?;
            if !self.has_columns() {
                row.cells = row.cells.into_iter().flat_map(part).collect();
            }
            Ok(row)
        })
    }

    pub fn name(&self, column: usize) -> String {
        match self.headings().get(column).filter(|name| self.has_columns() && !name.is_empty()) {
            Some(name) => format!("{name:?}"),
            None => (column + 1).to_string(),
        }
    }

    fn names(&self, columns: &[usize]) -> String {
        let names: Vec<_> = columns.iter().take(10).map(|&column| self.name(column)).collect();
        names.join(", ")
    }

    pub fn choose(&self, highest: u64) -> Result<Choice> {
        let columns = self.census(highest)?;
        let those = |test: &dyn Fn(&Census) -> bool| -> Vec<_> {
            (0..columns.len()).filter(|&index| test(&columns[index])).collect()
        };
        let with_macs = those(&|column| column.macs > 0);
        if highest == MAX_MAC && !with_macs.is_empty() {
            return Ok(Choice::Macs(with_macs));
        }
        let (possible, used) = (those(&|c| c.addresses > 0), those(&|c| c.filled > 0));
        if !self.has_columns() && possible == used && used.len() > 1 {
            let rows = columns[0].filled;
            let is_grid = rows > 1 && used.iter().all(|&index| columns[index].filled == rows);
            let has_names = columns.iter().any(|column| 2 * column.addresses < column.filled);
            // Numbers in a grid could be floors or channels.
            if !has_names && (!is_grid || columns.iter().all(|column| column.decimals == 0)) {
                return Ok(Choice::EveryCell);
            }
        }

        let claim_of = |index: usize| match self.headings().get(index) {
            Some(heading) if self.has_columns() => claim(heading),
            _ => Claim::None,
        };
        // A column of addresses may have slips, which are then refused by their lines.
        let is_likely = |index: usize| 2 * columns[index].addresses > columns[index].filled;
        let rank = |index: usize| {
            let is_named = claim_of(index) == Claim::Address;
            (is_named, is_likely(index), claim_of(index), columns[index].addresses > 0)
        };
        let Some(best) = (0..columns.len()).min_by_key(|&index| std::cmp::Reverse(rank(index)))
        else {
            return Ok(Choice::Column(0));
        };
        let rivals: Vec<_> = (0..columns.len()).filter(|&i| rank(i) == rank(best)).collect();
        if rivals.len() > 1 && is_likely(best) {
            bail!(
                "columns {} could each hold the addresses: give just one of them the header \
                 \"address\", or put one address on each line",
                self.names(&rivals)
            );
        }
        let others: Vec<_> = possible.into_iter().filter(|&index| index != best).collect();
        if claim_of(best) != Claim::Address && is_likely(best) && !others.is_empty() {
            let (chosen, others) = (self.name(best), self.names(&others));
            warn(format_args!(
                "--known reads column {chosen}, and not {others}: the header \"address\" picks one"
            ));
        }
        Ok(Choice::Column(best))
    }

    fn census(&self, highest: u64) -> Result<Vec<Census>> {
        let mut columns = vec![Census::default(); self.layout.width];
        for row in self.rows() {
            let cells = row?.cells;
            columns.resize(columns.len().max(cells.len()), Census::default());
            for (column, cell) in columns.iter_mut().zip(&cells) {
                let Some(first) = words(cell).next() else { continue };
                column.filled += 1;
                column.addresses +=
                    usize::from(value_of(first).is_some_and(|value| value <= highest));
                column.decimals += usize::from(is_decimal(first) && bare_mac(first).is_none());
                column.macs += usize::from(words(cell).any(is_mac));
            }
        }
        Ok(columns)
    }
}
