//! The plain back end that the others are checked against.

#[cfg(not(target_os = "none"))]
mod bytes;
#[cfg(not(target_os = "none"))]
mod floats;
pub(crate) mod textbook;

#[cfg(not(target_os = "none"))]
#[derive(Clone, Copy)]
pub(crate) struct Reference;
