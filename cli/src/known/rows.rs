//! Text as rows of cells, without its padding, comments and blank lines.

use std::iter;

use anyhow::{Context, Result};

pub const SEPARATORS: &[char] = &[',', '|', ';', '\t'];
pub const COMMENTS: [&str; 2] = ["#", "//"];
/// What spreadsheets put in a cell whose formula failed. They only look like comments.
pub const CELL_ERRORS: [&str; 7] =
    ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"];

pub struct Row<'t> {
    pub number: usize,
    pub line: &'t str,
    pub cells: Vec<String>,
}

impl Row<'_> {
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }

    /// Where it is, for a message.
    pub fn place(&self) -> String {
        format!("line {}, {:?}", self.number, self.line.chars().take(40).collect::<String>())
    }
}

/// How a line is parted.
#[derive(Clone, Copy)]
pub struct Layout {
    pub separators: &'static [char],
    /// The cells of the header, within which a `#` starts no comment.
    pub width: usize,
}

impl Layout {
    pub const LOOSE: Self = Self { separators: SEPARATORS, width: 0 };

    /// The layout of the rows under `header`. They part at its separator alone, so that a decimal comma
    /// moves no column.
    pub fn under(header: &str) -> Self {
        let with = |separators| {
            let cells = Self { separators, width: 1 }.split(header, iter::empty());
            Self { separators, width: cells.map_or(0, |cells| cells.len()) }
        };
        SEPARATORS.chunks(1).map(with).max_by_key(|layout| layout.width).unwrap_or(Self::LOOSE)
    }

    /// The rows of `text` after its first `skipped` lines.
    pub fn rows(self, text: &str, skipped: usize) -> impl Iterator<Item = Result<Row<'_>>> {
        let mut lines = (1..).zip(text.split('\n')).skip(skipped);
        iter::from_fn(move || {
            let (number, line) = lines.next()?;
            let line = line.trim_matches(is_padding);
            let cells = self.split(line, lines.by_ref().map(|(_, line)| line));
            let row = cells.map(|cells| Row { number, line, cells });
            Some(row.with_context(|| format!("line {number}: a quote is never closed")))
        })
        .filter(|row| !row.as_ref().is_ok_and(is_blank))
    }

    /// A row's cells up to any comment. A quoted cell can go on in the `later` lines.
    fn split<'t>(
        self,
        line: &'t str,
        mut later: impl Iterator<Item = &'t str>,
    ) -> Option<Vec<String>> {
        let (mut cells, unindented) = (Vec::new(), line.trim_start_matches('\t'));
        let mut rest = if self.width > 0 && !is_comment(unindented) { line } else { unindented };
        loop {
            let mut cell = String::new();
            rest = rest.trim_start_matches(is_padding);
            if is_comment(rest) && !(1..self.width).contains(&cells.len()) {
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
            let (mut bare, mut next) =
                rest.split_once(self.separators).map_or((rest, None), |(a, b)| (a, Some(b)));
            if cells.len() + 1 >= self.width
                && let Some(comment) = bare.find(" #").or_else(|| bare.find(" //"))
            {
                (bare, next) = (&bare[..comment], None);
            }
            cells.push((cell + bare).trim_matches(is_padding).into());
            let Some(next) = next else { return Some(cells) };
            rest = next;
        }
    }
}

fn is_blank(row: &Row<'_>) -> bool {
    let Some(first) = row.cells.first() else { return true };
    let names_the_separator = first.get(..4).is_some_and(|text| text.eq_ignore_ascii_case("sep="));
    names_the_separator || is_comment(first) || row.filled().next().is_none()
}

/// Tabs are not padding, since they part cells.
fn is_padding(character: char) -> bool {
    (character.is_whitespace() && character != '\t') || "\u{FEFF}\u{200B}\x1A\0".contains(character)
}

fn is_comment(text: &str) -> bool {
    let starts_with = |mark: &&str| text.starts_with(mark);
    COMMENTS.iter().any(starts_with) && !CELL_ERRORS.iter().any(starts_with)
}
