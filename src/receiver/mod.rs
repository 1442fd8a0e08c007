//! Samples over time: cutting a stream into frames, and decoding them.

pub mod frontend;
