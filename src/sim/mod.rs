//! Channels to try a decoder on, and error counts.
//!
//! Every run is seeded, and gives the same result on any number of threads.

mod air;
mod channel;
mod tally;

pub use channel::{Channel, Sender, Trial};
pub use tally::{Rate, Tally};
