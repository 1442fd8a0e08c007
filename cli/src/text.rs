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
        1e-4..1e7 => format!("{value:.*}", decimals(value)),
        _ => format!("{value:.2e}"),
    }
}

/// The decimals that show three digits of `value`.
fn decimals(value: f64) -> usize {
    // The factor gives 0.09999 the digits of the 0.1 that it rounds to.
    (2.0 - (1.0005 * value.abs()).log10().floor()) as usize
}

/// Never with an exponent. False alarms can take a rate past 100%, where its size says nothing.
pub fn percent(share: f64) -> String {
    match 100.0 * share {
        ..1e-8 => "0%".into(),
        value @ ..=100.0 => format!("{value:.*}%", decimals(value).min(8)),
        _ => "100% or more".into(),
    }
}

/// A rate with its confidence interval, or as a bound if there were no errors.
pub fn rate(rate: Rate) -> String {
    if rate.value == 0.0 && rate.high <= 1.0 {
        return format!("below {}", percent(rate.high));
    }
    if rate.value > 1.0 || rate.low >= 1.0 {
        return percent(rate.value);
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
    } else if report.out_of_range {
        Some("a sender is just beyond the offsets or the delays that are searched")
    } else {
        (!report.explained).then_some(causes)
    }
}

#[cfg(test)]
mod tests {
    use rodd::sim::Tally;

    use super::*;

    #[test]
    fn percentages_have_no_exponent_and_end_at_100() {
        let texts = [0.0, 1e-30, 6.58e-7, 0.002, 1.0, 1.51].map(percent);
        assert_eq!(texts, ["0%", "0%", "0.0000658%", "0.200%", "100%", "100% or more"]);
        let of = |neighbors, misses, false_alarms| {
            rate(Tally::of_counts(neighbors, misses, false_alarms).error_rate())
        };
        assert_eq!(of(10, 10, 1), "100% or more");
        assert_eq!(of(10, 10, 0), "100%");
        assert_eq!(of(10, 6, 0), "60.0% (60.0% to 100% or more)");
        assert_eq!(of(2, 0, 0), "0% (0% to 100% or more)");
    }
}
