//! The error rates that the receiver is held to when it finds frames, knows a fleet or tracks neighbors.

use std::ops::RangeInclusive;

use crate::row::{Row, Task, row};

fn finding(neighbors: f64, gaps: &str, symbols: RangeInclusive<u64>) -> Row {
    let row = row("chirp-1024", "standard", neighbors, 16.0).cheap().silent();
    let row = row.with(&format!("start found, gaps of {gaps}"), |_| {});
    Row { task: Task::Find(symbols), ..row }
}

pub fn rows() -> Vec<Row> {
    vec![
        finding(10.0, "0.25 to 2 frames", 256..=2048),
        finding(1.0, "0.25 to 2 frames", 256..=2048).within(0.02),
        finding(10.0, "10 symbols", 10..=10).within(0.005),
        row("chirp-1024", "standard", 10.0, 4.5).known(1000),
        row("mac48", "standard", 10.0, -2.0).known(1000),
        row("chirp-1024", "standard", 80.0, 13.0).known(1000).within(0.02),
        row("chirp-1024", "standard", 10.0, 3.0).tracked(100).within(0.005),
    ]
}
