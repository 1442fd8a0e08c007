//! Channels to try a decoder on.

mod channel;

pub use channel::{Channel, Sender, Trial};
