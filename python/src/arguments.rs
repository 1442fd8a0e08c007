//! Python values as Rust ones, with errors that name the argument.

use numpy::PyReadonlyArray1;
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rodd::{Complex, Complex32};

/// A value, and the name that the caller knows it by.
pub struct Argument<'a, 'py>(pub &'a str, pub &'a Bound<'py, PyAny>);

impl<'py> Argument<'_, 'py> {
    pub fn read<T: FromPyObjectOwned<'py>>(&self) -> PyResult<T> {
        let Self(name, value) = self;
        value.extract::<T>().map_err(|error| {
            let (error, py): (PyErr, _) = (error.into(), value.py());
            if error.is_instance_of::<PyOverflowError>(py) {
                let flaw = if value.lt(0).unwrap_or(false) { "negative" } else { "too large" };
                PyValueError::new_err(format!("{name} is out of range: it is {flaw}"))
            } else if error.is_instance_of::<PyTypeError>(py) {
                PyTypeError::new_err(format!("{name}: {}", error.value(py)))
            } else {
                error
            }
        })
    }

    /// The value that `table` has under this text.
    pub fn choose<T: Copy>(&self, table: &[(&str, T)]) -> PyResult<T> {
        let given: String = self.read()?;
        table.iter().find(|row| row.0 == given).map(|row| row.1).ok_or_else(|| {
            let names = table.iter().map(|row| row.0).collect::<Vec<_>>().join(", ");
            PyValueError::new_err(format!("{} must be one of {names}, not '{given}'", self.0))
        })
    }

    pub fn addresses(&self) -> PyResult<Vec<u64>> {
        let name = format!("an address in {}", self.0);
        self.1.try_iter()?.map(|address| Argument(&name, &address?).read()).collect()
    }

    pub fn unexpected(&self) -> PyErr {
        PyTypeError::new_err(format!("unexpected keyword argument '{}'", self.0))
    }
}

pub fn for_each_keyword<'py>(
    keywords: &Bound<'py, PyDict>,
    mut apply: impl FnMut(Argument<'_, 'py>) -> PyResult<()>,
) -> PyResult<()> {
    keywords
        .iter()
        .try_for_each(|(name, value)| apply(Argument(&name.extract::<String>()?, &value)))
}

/// A flat array of samples. Integers come as I, Q, I, Q...
#[derive(FromPyObject)]
pub enum SampleArray<'py> {
    Float(PyReadonlyArray1<'py, Complex32>),
    Integer(PyReadonlyArray1<'py, i16>),
}

#[derive(Clone, Copy)]
pub enum Samples<'a> {
    Float(&'a [Complex32]),
    Integer(&'a [Complex<i16>]),
}

impl SampleArray<'_> {
    pub fn samples(&self) -> PyResult<Samples<'_>> {
        Ok(match self {
            Self::Float(array) => Samples::Float(array.as_slice()?),
            Self::Integer(array) => {
                Samples::Integer(bytemuck::cast_slice(array.as_slice()?.as_chunks::<2>().0))
            }
        })
    }
}

impl Samples<'_> {
    pub const fn len(&self) -> usize {
        match self {
            Self::Float(samples) => samples.len(),
            Self::Integer(samples) => samples.len(),
        }
    }

    /// The first `most` samples, or all of them.
    pub fn front(mut self, most: usize) -> Self {
        self.take(most).unwrap_or(self)
    }

    /// Takes `count` samples off the front, if there are that many.
    pub fn take(&mut self, count: usize) -> Option<Self> {
        match self {
            Self::Float(samples) => samples.split_off(..count).map(Self::Float),
            Self::Integer(samples) => samples.split_off(..count).map(Self::Integer),
        }
    }
}
