//! The `rodd` program.

fn main() {}
