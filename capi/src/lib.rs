//! The C ABI of rodd.
//!
//! `make header` turns this crate into `include/rodd.h`: its doc comments are written for C
//! readers, and appear in the order of the modules below.

#![no_std]
// Every function has the same contract: the call rules, which cbindgen.toml puts atop the header.
#![allow(clippy::missing_safety_doc)]

#[cfg(feature = "std")]
extern crate std;

pub mod version;

pub mod status;

pub mod config;

pub mod encode;

pub mod decoder;

pub mod codebook;

pub mod frontend;

pub mod receiver;

pub mod node_config;

pub mod node;

pub mod backend;

pub mod kernel;

mod boundary;
mod handle;
mod panic;
#[cfg(feature = "std")]
mod silence;
