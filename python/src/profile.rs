//! Profiles, and what a radio sends.

use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use rodd::{ChirpParams, Complex32, Error, PulseParams, Scheme, SegmentedParams, SymbolShape};

use crate::arguments::Argument;
use crate::boundary::{detached, exception};

/// In samples: 1 GiB, as the library's own limit.
const LONGEST_WAVEFORM: usize = 1 << 27;

type Value<'a, 'py> = &'a Bound<'py, PyAny>;

#[pyclass(frozen, eq, module = "rodd._native")]
#[derive(PartialEq)]
pub struct Profile(pub rodd::Profile);

impl Profile {
    fn seeded(scheme: Result<Scheme, Error>, seed: Value) -> PyResult<Self> {
        let profile = rodd::Profile::new(scheme.map_err(exception)?);
        Ok(Self(profile.with_seed(Argument("seed", seed).read()?)))
    }
}

#[pymethods]
impl Profile {
    #[staticmethod]
    fn preset(name: Value, seed: Value) -> PyResult<Self> {
        Self::seeded(
            Ok(Argument("the preset", name).choose(rodd::Profile::PRESETS)?.scheme()),
            seed,
        )
    }

    #[staticmethod]
    fn chirp(m: Value, n1: Value, n2: Value, m0: Value, seed: Value) -> PyResult<Self> {
        let read = |name, value| Argument(name, value).read();
        let params =
            ChirpParams::new(read("m", m)?, read("n1", n1)?, read("n2", n2)?, read("m0", m0)?);
        Self::seeded(params.map(Scheme::Chirp), seed)
    }

    #[staticmethod]
    fn pulse(
        slots: Value,
        density: Value,
        addresses: Value,
        random_phases: Value,
        seed: Value,
    ) -> PyResult<Self> {
        let params = PulseParams::new(
            Argument("slots", slots).read()?,
            Argument("density", density).read()?,
            Argument("addresses", addresses).read()?,
        );
        let random_phases = Argument("random_phases", random_phases).read()?;
        Self::seeded(params.map(|p| Scheme::Pulse(p.with_random_phases(random_phases))), seed)
    }

    #[staticmethod]
    fn segmented(slots: Value, density: Value, seed: Value) -> PyResult<Self> {
        let params = SegmentedParams::new(
            Argument("slots", slots).read()?,
            Argument("density", density).read()?,
        );
        Self::seeded(params.map(Scheme::Segmented), seed)
    }

    #[getter]
    const fn slots(&self) -> usize {
        self.0.slots()
    }

    #[getter]
    const fn max_address(&self) -> u64 {
        self.0.max_address()
    }

    #[getter]
    const fn seed(&self) -> u64 {
        self.0.seed()
    }

    fn waveform<'py>(
        &self,
        address: Value<'_, 'py>,
        samples_per_symbol: Value,
        ramp: Value,
    ) -> PyResult<Bound<'py, PyArray1<Complex32>>> {
        let (py, address) = (address.py(), Argument("address", address).read()?);
        let shape = SymbolShape::new(
            Argument("samples_per_symbol", samples_per_symbol).read()?,
            Argument("ramp", ramp).read()?,
        )
        .map_err(exception)?;
        let length = self.0.slots().saturating_mul(shape.amplitudes().len());
        let mut samples = Vec::new();
        if length > LONGEST_WAVEFORM || samples.try_reserve_exact(length).is_err() {
            let reason = format!("no room for {length} samples; the limit is {LONGEST_WAVEFORM}");
            return Err(PyMemoryError::new_err(reason));
        }
        detached(py, || {
            samples.resize(length, Complex32::ZERO);
            self.0.waveform(address, shape, &mut samples)
        })?;
        Ok(samples.into_pyarray(py))
    }

    fn schedule(&self, address: Value) -> PyResult<Vec<u8>> {
        let mut mask = vec![0; self.0.slots().div_ceil(8)];
        self.0.schedule(Argument("address", address).read()?, &mut mask).map_err(exception)?;
        Ok(mask)
    }
}
