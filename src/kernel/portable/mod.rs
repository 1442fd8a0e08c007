//! The back end for every CPU, on the `wide` crate.

mod bits;
mod floats;

#[derive(Clone, Copy)]
pub(crate) struct Portable;
