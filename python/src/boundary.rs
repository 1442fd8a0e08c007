//! Calls into the library: without the GIL, and with its errors as exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rodd::Error;

/// How long a long call works before it returns to Python. Less answers Ctrl-C sooner, and more
/// spends less time waiting for the GIL.
pub const TURN: Duration = Duration::from_millis(100);

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::MemoryLimit { .. } => PyMemoryError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// Runs `work` while other Python threads run too. A panic becomes an ordinary exception.
pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    py.detach(|| catch_unwind(AssertUnwindSafe(work)))
        .map_err(|_| PyRuntimeError::new_err("a bug in rodd: the message is on standard error"))?
        .map_err(exception)
}
