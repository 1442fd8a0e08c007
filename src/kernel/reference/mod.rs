//! The plain back end that the others are checked against.

mod bits;
mod floats;
pub(crate) mod textbook;

#[derive(Clone, Copy)]
pub(crate) struct Reference;
