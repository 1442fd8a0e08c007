//! The Walsh-Hadamard transform.

use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use rodd::{Backend, Complex32, Error};

use crate::boundary::detached;

#[derive(FromPyObject)]
pub enum Rows<'py> {
    Real(PyReadwriteArray1<'py, f32>),
    Complex(PyReadwriteArray1<'py, Complex32>),
}

/// Transforms each run of `length` elements in place.
#[pyfunction]
pub fn fwht(py: Python<'_>, rows: Rows<'_>, length: usize) -> PyResult<()> {
    match rows {
        Rows::Real(mut rows) => each_row(py, rows.as_slice_mut()?, length, Backend::fwht),
        Rows::Complex(mut rows) => {
            each_row(py, rows.as_slice_mut()?, length, Backend::fwht_complex)
        }
    }
}

fn each_row<T: Send>(
    py: Python<'_>,
    rows: &mut [T],
    length: usize,
    transform: fn(Backend, &mut [T]) -> Result<(), Error>,
) -> PyResult<()> {
    let backend = Backend::detect();
    detached(py, || rows.chunks_mut(length.max(1)).try_for_each(|row| transform(backend, row)))
}
