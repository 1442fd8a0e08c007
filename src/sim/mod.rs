//! Channels to try a decoder on, error counts, and help with choosing a design.
//!
//! - [`Channel`] is one listener among random neighbors, and [`Network`] is many nodes in the plane.
//!   Both make [`Trial`]s, whose errors a [`Tally`] counts.
//! - [`Radios`] adds the flaws of real hardware to either.
//! - [`Stream`] strings a channel's frames together, with gaps, drift and neighbors that stay,
//!   or with senders that share no clock.
//! - [`ColdStart`] switches a whole network on, and lets it synchronize itself.
//! - [`Design::tune`] chooses the parameters of pulse signatures.
//! - [`RandomAccess`] is the conventional scheme to compare with.
//!
//! Every run is seeded, and gives the same result on any number of threads.

mod air;
mod channel;
mod cold_start;
mod design;
mod envelope;
mod foreign;
mod measure;
mod network;
mod paths;
mod radios;
mod random_access;
mod stream;
mod survival;
mod tally;
mod trial;
mod tuner;

pub use channel::Channel;
pub use cold_start::{ColdStart, Moment, Shape};
pub use design::Design;
pub use network::{Network, Node};
pub use radios::Radios;
pub use random_access::RandomAccess;
pub use stream::{Piece, Stream, StreamConfig};
pub use tally::{Rate, Tally};
pub use trial::{Sender, Trial};
