//! The plain back end that the others are checked against.

mod bytes;
mod floats;
pub(crate) mod textbook;

#[derive(Clone, Copy)]
pub(crate) struct Reference;
