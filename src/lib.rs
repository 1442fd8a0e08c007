//! Compressed neighbor discovery for half-duplex radios.
//!
//! Every radio sends an on-off signature in the same short frame, listens in its own off slots,
//! and decodes all its neighbors' addresses from the sum. A [`Profile`] says what is on the air,
//! and a [`Decoder`] turns one frame of samples into [`Neighbor`]s.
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

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "sim", test))]
extern crate std;

#[allow(unsafe_code)]
mod arena;
mod chirp;
mod codebook;
mod config;
mod decoder;
mod discovery;
mod error;
mod frame;
pub mod frontend;
#[allow(unsafe_code)]
pub mod kernel;
mod phasor;
mod profile;
mod pulse;
#[cfg(feature = "sim")]
pub mod sim;
mod stream;
mod work;

pub use chirp::{ChirpOptions, ChirpParams, Effort};
pub use codebook::Codebook;
pub use config::Config;
pub use decoder::Decoder;
pub use discovery::{Discovery, Neighbor, Report};
pub use error::Error;
pub use kernel::Backend;
pub use num_complex::{Complex, Complex32};
pub use profile::{Profile, Scheme};
pub use pulse::{Detector, PulseOptions, PulseParams, SegmentedParams};
