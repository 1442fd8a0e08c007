//! The plain back end that the others are checked against.

#[cfg(not(target_os = "none"))]
mod bytes;
pub(crate) mod textbook;

#[cfg(not(target_os = "none"))]
#[derive(Clone, Copy)]
pub(crate) struct Reference;

#[cfg(not(target_os = "none"))]
impl super::arrays::Arrays for Reference {}
