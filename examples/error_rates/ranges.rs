//! The error rates that the decoder is held to at the ends of its ranges and limits.

use crate::row::{Row, row};

/// Errors count among the senders within `searched` cycles, and others are up to 15% further off.
fn past_the_range(profile: &'static str, searched: f64) -> Row {
    let offsets = (1.15 * searched).round();
    let condition = format!("offsets within ±{offsets} cycles, of which ±{searched} count");
    let row = row(profile, "standard", 10.0, 18.0).cheap().with(&condition, |t| {
        (t.channel.max_offset, t.channel.max_counted_offset) = (offsets, Some(searched));
        t.config.max_offset = searched as f32;
    });
    row.within(0.005)
}

fn wide(profile: &'static str, cycles: f64) -> Row {
    let row = row(profile, "standard", 10.0, 17.0).cheap();
    row.with(&format!("offsets within ±{cycles} cycles"), |t| t.channel.max_offset = cycles)
}

/// Any number of misses will do, so this row limits only the false addresses.
fn cut_short(work_limit: u32) -> Row {
    let row = past_the_range("chirp-1024", 200.0).within(1.0);
    row.with(&format!("a work limit of {work_limit}"), |t| t.config.work_limit = Some(work_limit))
}

/// A sender at the edge of what can be heard, where a wider search may cost only its logarithm.
fn faint(searched: f32) -> Row {
    let row = row("chirp-1024", "standard", 1.0, 0.0).all_at(-9.6);
    row.with(&format!("searching ±{searched} cycles"), |t| t.config.max_offset = searched)
}

pub fn rows() -> Vec<Row> {
    vec![
        past_the_range("chirp-1024", 200.0),
        past_the_range("mac48", 800.0),
        wide("chirp-1024", 400.0),
        wide("chirp-4096", 1600.0),
        wide("mac48", 1600.0),
        cut_short(3000),
        cut_short(10_000),
        faint(0.25).within(0.55),
        faint(1.0).within(0.7),
        faint(0.25).known(1000).within(0.05),
        faint(1.0).known(1000).within(0.2),
        faint(200.0).known(1000).within(0.3),
        row("chirp-1024", "standard", 10.0, 13.0).known(600_000),
    ]
}
