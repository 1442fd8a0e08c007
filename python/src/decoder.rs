//! The decoder and the stream receiver. Their Python halves hold the locks.

use std::time::Instant;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rodd::{Complex32, Config, Error, Neighbor, ReceiverConfig, Reception, Report, TableEntry};

use crate::arguments::{Argument, SampleArray, Samples, for_each_keyword};
use crate::boundary::{TURN, detached, exception};
use crate::options;
use crate::profile::Profile;

/// The most samples pushed at once, so that a turn ends in a stream with no frames too.
const BLOCK: usize = 1 << 18;

// These follow the fields of the classes in `_results.py`.
type NeighborFields = (u64, f32, f64, Option<Complex32>, Option<f32>, Option<f32>, Option<u32>);
pub type EntryFields = (u64, f32, Option<f32>, Option<f32>, u64, u32);
type DiscoveryFields = (Vec<NeighborFields>, (f64, bool, bool, bool, u32), bool);
pub type ReceptionFields =
    (DiscoveryFields, u64, Vec<EntryFields>, Vec<u64>, Vec<u64>, Option<f32>);

fn discovery_fields(neighbors: &[Neighbor], report: Report) -> DiscoveryFields {
    let fields = |n: &Neighbor| {
        (n.address(), n.snr_db(), n.power(), n.gain(), n.carrier_offset(), n.delay(), n.strikes())
    };
    let Report { noise_power, explained, capacity_reached, work_limit_reached, work, .. } = report;
    (
        neighbors.iter().map(fields).collect(),
        (noise_power, explained, capacity_reached, work_limit_reached, work),
        report.out_of_range,
    )
}

pub fn table_fields(table: &[TableEntry]) -> Vec<EntryFields> {
    let fields = |e: &TableEntry| {
        (e.address(), e.snr_db(), e.carrier_offset(), e.delay(), e.age(), e.missed())
    };
    table.iter().map(fields).collect()
}

pub fn reception_fields(reception: Reception<'_>) -> ReceptionFields {
    let Reception { start, own_delay, neighbors, report, table, joined, left, .. } = reception;
    let found = discovery_fields(neighbors, report);
    (found, start, table_fields(table), joined.into(), left.into(), own_delay)
}

#[pyclass(module = "rodd._native")]
pub struct Decoder(rodd::Decoder<'static>);

#[pymethods]
impl Decoder {
    #[new]
    fn new(profile: &Profile, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut config = Config::new(profile.0);
        for_each_keyword(options, |option| options::set_decoder(&mut config, option))?;
        detached(options.py(), || rodd::Decoder::new(config)).map(Self)
    }

    #[getter]
    const fn listener(&self) -> Option<u64> {
        self.0.config().listener
    }

    fn set_listener(&mut self, listener: &Bound<'_, PyAny>) -> PyResult<()> {
        self.0.set_listener(Argument("listener", listener).read()?).map_err(exception)
    }

    /// Decodes the frames from number `first` on, for one turn.
    fn decode(
        &mut self,
        py: Python<'_>,
        frames: SampleArray<'_>,
        first: usize,
    ) -> PyResult<Vec<DiscoveryFields>> {
        let (mut frames, slots) = (frames.samples()?, self.0.config().profile.slots());
        let (mut results, is_batch) = (Vec::new(), frames.len() > slots);
        frames.take(first.saturating_mul(slots));
        let outcome = detached(py, || {
            let began = Instant::now();
            while let Some(frame) = frames.take(slots) {
                let found = match frame {
                    Samples::Float(frame) => self.0.decode(frame),
                    Samples::Integer(frame) => self.0.decode_i16(frame),
                }?;
                results.push(discovery_fields(found.neighbors, found.report));
                if began.elapsed() > TURN {
                    break;
                }
            }
            Ok(())
        });
        match outcome {
            Err(error) if is_batch && error.is_instance_of::<PyValueError>(py) => {
                let frame = first + results.len();
                Err(PyValueError::new_err(format!("frame {frame}: {}", error.value(py))))
            }
            other => other.map(|()| results),
        }
    }
}

#[pyclass(module = "rodd._native")]
pub struct Receiver {
    receiver: rodd::Receiver<'static>,
    /// The frames lost to a NaN or an infinity.
    #[pyo3(get)]
    spoiled: u64,
}

/// Keeps the result of a frame, or counts it as `spoiled`. Returns whether there was a frame.
fn collect(
    outcome: Result<Option<Reception<'_>>, Error>,
    results: &mut Vec<ReceptionFields>,
    spoiled: &mut u64,
) -> Result<bool, Error> {
    match outcome {
        Ok(None) => return Ok(false),
        Ok(Some(reception)) => results.push(reception_fields(reception)),
        Err(Error::NotFinite { .. }) => *spoiled += 1,
        Err(other) => return Err(other),
    }
    Ok(true)
}

#[pymethods]
impl Receiver {
    #[new]
    fn new(profile: &Profile, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut config = ReceiverConfig::new(profile.0);
        for_each_keyword(options, |option| options::set_receiver(&mut config, option))?;
        Ok(Self { receiver: detached(options.py(), || rodd::Receiver::new(config))?, spoiled: 0 })
    }

    #[getter]
    const fn listener(&self) -> Option<u64> {
        self.receiver.config().decoder.listener
    }

    fn set_listener(&mut self, listener: &Bound<'_, PyAny>) -> PyResult<()> {
        self.receiver.set_listener(Argument("listener", listener).read()?).map_err(exception)
    }

    fn set_known(&mut self, addresses: &Bound<'_, PyAny>) -> PyResult<()> {
        let known = Argument("known", addresses).addresses()?;
        detached(addresses.py(), || self.receiver.set_known(&known))
    }

    fn table(&self) -> Vec<EntryFields> {
        table_fields(self.receiver.table())
    }

    /// Pushes the samples from number `first` on, for one turn. Returns the results, and where the
    /// next turn starts if one is needed.
    fn push(
        &mut self,
        py: Python<'_>,
        samples: SampleArray<'_>,
        first: usize,
    ) -> PyResult<(Vec<ReceptionFields>, Option<usize>)> {
        let mut samples = samples.samples()?;
        let given = samples.len();
        samples.take(first);
        detached(py, || {
            let (mut results, began) = (Vec::new(), Instant::now());
            while began.elapsed() < TURN {
                let mut block = samples.front(BLOCK);
                let offered = block.len();
                let outcome = match &mut block {
                    Samples::Float(block) => self.receiver.push(block),
                    Samples::Integer(block) => self.receiver.push_i16(block),
                };
                let had_frame = collect(outcome, &mut results, &mut self.spoiled)?;
                samples.take(offered - block.len());
                if !had_frame && samples.len() == 0 {
                    return Ok((results, None));
                }
            }
            Ok((results, Some(given - samples.len())))
        })
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<Vec<ReceptionFields>> {
        detached(py, || {
            let mut results = Vec::new();
            while collect(self.receiver.flush(), &mut results, &mut self.spoiled)? {}
            Ok(results)
        })
    }

    fn skip(&mut self, count: &Bound<'_, PyAny>) -> PyResult<()> {
        self.receiver.skip(Argument("count", count).read()?);
        Ok(())
    }

    fn reset(&mut self) {
        self.receiver.reset();
        self.spoiled = 0;
    }
}
