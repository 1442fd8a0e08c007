//! The error rates that the decoder is held to among many neighbors, and among faint ones.

use crate::row::{Row, row};

pub fn rows() -> Vec<Row> {
    let edgeless = |row: Row| row.with("a network with no edge", |t| t.channel.interference = true);
    vec![
        row("chirp-1024", "deep", 70.0, 13.0),
        edgeless(row("chirp-1024", "deep", 10.0, 13.0)).within(0.04),
        row("chirp-1024", "standard", 20.0, 20.0).cheap().within(0.01),
        row("chirp-1024", "deep", 30.0, 20.0).cheap().within(0.03),
        row("chirp-1024", "deep", 10.0, 11.0).cheap(),
        row("chirp-1024", "deep", 50.0, 20.0).cheap().tracked_and_steady(20).within(0.01),
        row("chirp-4096", "deep", 150.0, 13.0),
        row("chirp-4096", "standard", 40.0, 20.0).cheap().within(0.01),
        row("mac48", "standard", 20.0, 20.0).cheap().within(0.01),
    ]
}
