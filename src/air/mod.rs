//! What is on the air: profiles, signatures and their waveform. A transmitter needs nothing else.

pub(crate) mod chirp;
mod mask;
mod profile;
pub(crate) mod pulse;
mod random;
mod waveform;

pub use chirp::ChirpParams;
pub(crate) use mask::{edit_mask, mask_bit, set_mask_bit};
pub use profile::{Profile, Scheme};
pub use pulse::{PulseParams, SegmentedParams};
pub(crate) use random::{Key, Stream, low_bits};
pub use waveform::SymbolShape;
