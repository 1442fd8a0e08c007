//! Numbers and tables for people to read.

use std::io::{self, Write};
use std::path::Path;

use rodd::Report;
use rodd::sim::Rate;

/// Rows of cells, each under its heading, aligned right. A column with no values is left out.
pub fn write_table<const N: usize>(
    out: &mut impl Write,
    rows: &[[(&str, Option<String>); N]],
) -> io::Result<()> {
    let Some(first) = rows.first() else { return Ok(()) };
    let widths: [_; N] = std::array::from_fn(|column| {
        let widest = rows.iter().filter_map(|row| Some(row[column].1.as_ref()?.len())).max();
        widest.map(|widest| widest.max(first[column].0.len()))
    });
    let headings = first.each_ref().map(|(heading, _)| *heading);
    let lines =
        rows.iter().map(|row| row.each_ref().map(|(_, cell)| cell.as_deref().unwrap_or("-")));
    for line in std::iter::once(headings).chain(lines) {
        for (cell, width) in line.into_iter().zip(widths) {
            if let Some(width) = width {
                write!(out, "  {cell:>width$}")?;
            }
        }
        writeln!(out)?;
    }
    Ok(())
}

/// At least three significant digits, at any scale.
pub fn significant(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        // The factor gives 0.09999 the digits of the 0.1 that it rounds to.
        size @ 1e-4..1e7 => format!("{value:.*}", (2.0 - (1.0005 * size).log10().floor()) as usize),
        _ => format!("{value:.2e}"),
    }
}

pub fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share))
}

/// A rate with its confidence interval, or as a bound if there were no errors.
pub fn rate(rate: Rate) -> String {
    if rate.value == 0.0 {
        return format!("below {}", percent(rate.high));
    }
    format!("{} ({} to {})", percent(rate.value), percent(rate.low), percent(rate.high))
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{} us", significant(seconds * 1e6)),
        ..1.0 => format!("{} ms", significant(seconds * 1e3)),
        _ => format!("{} s", significant(seconds)),
    }
}

/// A path as one word for a shell.
pub fn quoted(path: &Path) -> String {
    shlex::try_quote(&path.to_string_lossy()).unwrap_or_default().into()
}

/// "1 frame", "2 frames".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Why a frame's list of neighbors may be incomplete. `causes` is for when no limit was hit.
pub fn caveat<'c>(report: &Report, causes: &'c str) -> Option<&'c str> {
    if report.capacity_reached {
        Some("there are more neighbors than --max-neighbors")
    } else if report.work_limit_reached {
        Some("the search stopped at its work limit")
    } else {
        (!report.explained).then_some(causes)
    }
}
