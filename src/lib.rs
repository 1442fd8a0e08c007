//! Compressed neighbor discovery for half-duplex radios.
//!
//! Every radio sends an on-off signature in the same short frame, listens in its own off slots,
//! and decodes all its neighbors' addresses from the sum. A [`Profile`] says what is on the air,
//! and a [`Decoder`] turns one frame of samples into [`Neighbor`]s. On a real radio, a [`Receiver`] does
//! that for a stream, and searches each neighbor's carrier and timing. A [`Node`] is the whole radio: it
//! says when to send, and keeps in step with its neighbors with no outside clock.
//!
//! ```
//! use rodd::{Complex32, Config, Decoder, Profile};
//!
//! // What radio 42 hears: two neighbors' signatures, each through its own channel.
//! let profile = Profile::CHIRP_1024;
//! let (mut frame, mut signature) = ([Complex32::ZERO; 1024], [Complex32::ZERO; 1024]);
//! for (address, gain) in [(7, Complex32::new(0.0, 5.0)), (1234, Complex32::new(0.3, 0.4))] {
//!     profile.encode(address, &mut signature)?;
//!     frame.iter_mut().zip(&signature).for_each(|(sample, symbol)| *sample += gain * symbol);
//! }
//!
//! let mut config = Config::new(profile);
//! config.listener = Some(42);
//! let mut decoder = Decoder::new(config)?;
//! let found = decoder.decode(&frame)?.neighbors;
//! assert!(found.iter().map(|neighbor| neighbor.address()).eq([7, 1234]));
//! # Ok::<(), rodd::Error>(())
//! ```
//!
//! The crate is `no_std`. The default feature `alloc` adds constructors that allocate; without it,
//! see [`Decoder::new_in`]. The feature `sim` adds the simulator, which needs `std`.

#![no_std]
#![deny(unsafe_code)]
#![allow(clippy::large_enum_variant, reason = "there is no heap to box them on")]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "sim", test))]
extern crate std;

mod air;
mod arena;
mod chirp;
mod decoder;
mod discovery;
mod entry;
mod error;
#[allow(unsafe_code)]
pub mod kernel;
mod node;
mod phasor;
mod pulse;
mod receiver;
mod setup;
#[cfg(feature = "sim")]
pub mod sim;
mod work;

pub use air::{ChirpParams, Profile, PulseParams, Scheme, SegmentedParams, SymbolShape};
/// The crate of [`Profile::on_slots`] and [`Decoder::silent_slots`], in the version that they take.
/// All three are left out on cores without 64-bit atomics, where [`Profile::schedule`] gives the on slots.
#[cfg(target_has_atomic = "64")]
pub use bitvec;
pub use chirp::{ChirpOptions, Effort};
pub use decoder::{Codebook, Config, Decoder};
pub use discovery::{Discovery, Neighbor, Report};
pub use entry::TableEntry;
pub use error::Error;
pub use kernel::Backend;
pub use node::{Duplex, Node, NodeConfig, NodeState, Plan, Role};
pub use num_complex::{Complex, Complex32};
pub use pulse::{Detector, PulseOptions};
pub use receiver::{Receiver, ReceiverConfig, Reception, frontend};
