//! The back end for every CPU, on the `wide` crate.

mod bytes;
mod floats;

#[derive(Clone, Copy)]
pub(crate) struct Portable;
