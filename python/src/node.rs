//! The node. Its Python half holds the lock.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rodd::{Complex32, Duplex, NodeConfig, NodeState, Role};

use crate::arguments::{Argument, SampleArray, Samples, for_each_keyword};
use crate::boundary::detached;
use crate::decoder::{EntryFields, ReceptionFields, reception_fields, table_fields};
use crate::options::set_decoder;
use crate::profile::Profile;

const DUPLEXES: &[(&str, Duplex)] = &[("slots", Duplex::Slots), ("frames", Duplex::Frames)];
const ROLES: &[(&str, Role)] =
    &[("equal", Role::Equal), ("anchor", Role::Anchor), ("follower", Role::Follower)];

// These follow the fields of `Plan` in `_node.py`.
type PlanFields = (&'static str, Option<u64>, u64, u64, bool, u64, f64, f64, Option<i32>);

fn set(config: &mut NodeConfig, option: Argument) -> PyResult<()> {
    match option.0 {
        "address" => config.decoder.listener = option.read()?,
        "frequency" => config.frequency = option.read()?,
        "sample_rate" => config.sample_rate = option.read()?,
        "samples_per_symbol" => config.timing.samples_per_symbol = option.read()?,
        "guard" => config.timing.guard = option.read()?,
        "start" => config.timing.start = option.read()?,
        "period" => config.timing.period = option.read()?,
        "crystal_ppm" => config.crystal_ppm = option.read()?,
        "duplex" => config.duplex = option.choose(DUPLEXES)?,
        "role" => config.role = option.choose(ROLES)?,
        "ramp" => config.ramp = option.read()?,
        "latency" => config.latency = option.read()?,
        "notice" => config.notice = option.read()?,
        "turnaround" => config.turnaround = option.read()?,
        "max_missed" => config.max_missed = option.read()?,
        "max_neighbors" | "work_limit" | "effort" => set_decoder(&mut config.decoder, option)?,
        _ => return Err(option.unexpected()),
    }
    Ok(())
}

#[pyclass(module = "rodd._native")]
pub struct Node(rodd::Node<'static>);

#[pymethods]
impl Node {
    #[new]
    fn new(profile: &Profile, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut config = NodeConfig::new(profile.0, f64::NAN);
        for_each_keyword(options, |option| set(&mut config, option))?;
        detached(options.py(), || rodd::Node::new(config)).map(Self)
    }

    #[getter]
    fn frame_seconds(&self) -> f64 {
        self.0.config().frame_length() as f64 / self.0.config().sample_rate
    }

    fn plan(&self) -> PlanFields {
        let plan = self.0.plan();
        let state = match plan.state {
            NodeState::Listening => "listening",
            NodeState::Joining => "joining",
            NodeState::InStep => "in_step",
            _ => "alone",
        };
        let rodd::Plan { send_at, listen_from, listen_until, scans, frame_start, .. } = plan;
        (
            state,
            send_at,
            listen_from,
            listen_until,
            scans,
            frame_start,
            plan.period,
            plan.carrier_hz,
            plan.latency,
        )
    }

    fn table(&self) -> Vec<EntryFields> {
        table_fields(self.0.table())
    }

    fn waveform<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<Complex32>>> {
        let mut samples = vec![Complex32::ZERO; self.0.config().frame_length() as usize];
        detached(py, || self.0.waveform(&mut samples))?;
        Ok(samples.into_pyarray(py))
    }

    /// Takes the samples up to the end of one period.
    fn push(
        &mut self,
        time: &Bound<'_, PyAny>,
        samples: SampleArray<'_>,
    ) -> PyResult<Option<ReceptionFields>> {
        let (py, time, samples) = (time.py(), Argument("time", time).read()?, samples.samples()?);
        detached(py, || {
            let period = match samples {
                Samples::Float(samples) => self.0.push(time, samples),
                Samples::Integer(samples) => self.0.push_i16(time, samples),
            };
            Ok(period?.map(reception_fields))
        })
    }
}
