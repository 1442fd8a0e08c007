//! The plain back end that the others are checked against.

mod bits;
mod floats;

#[derive(Clone, Copy)]
pub(crate) struct Reference;
