//! Reed-Muller signatures.

mod codeword;
mod params;
mod signature;

pub(crate) use codeword::{Codeword, Matrix, POWERS_OF_J};
pub use params::ChirpParams;
