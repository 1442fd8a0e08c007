//! `rodd._native`, which the package's Python half wraps and documents.
//!
//! Results go back as plain tuples, and no Python code is called from here: the interpreter ends
//! a daemon thread inside such code at exit, which would abort with Rust frames on the stack.

#![forbid(unsafe_code)]

mod arguments;
mod boundary;
mod decoder;
mod node;
mod options;
mod profile;
mod sim;
mod transform;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::decoder::{Decoder, Receiver};
    #[pymodule_export]
    use crate::node::Node;
    #[pymodule_export]
    use crate::profile::Profile;
    #[pymodule_export]
    use crate::sim::{Channel, Stream};
    #[pymodule_export]
    use crate::transform::fwht;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
