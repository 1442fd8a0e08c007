//! The simulated channel.

use std::ops::Range;
use std::time::Instant;

use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rodd::sim::{self, Rate, Sender, StreamConfig, Tally, Trial};
use rodd::{Codebook, Complex32, Config, Error, Receiver};

use crate::arguments::{Argument, for_each_keyword};
use crate::boundary::{TURN, detached, exception};
use crate::options;
use crate::profile::Profile;

// These follow the fields of the classes in `sim.py`.
type Array<'py> = Bound<'py, PyArray1<Complex32>>;
type SenderFields = (u64, Complex32, f32, f32);
type TrialFields<'py> = (Array<'py>, Option<u64>, Vec<SenderFields>, Vec<SenderFields>);
type TallyFields = ((u64, u64, u64, u64), [(f64, f64, f64); 3]);

fn trial_fields(py: Python<'_>, trial: Trial) -> TrialFields<'_> {
    let fields = |senders: &[Sender]| {
        senders.iter().map(|s| (s.address, s.gain, s.carrier_offset, s.delay)).collect()
    };
    let (senders, interferers) = (fields(&trial.senders), fields(&trial.interferers));
    (trial.frame.into_pyarray(py), trial.listener, senders, interferers)
}

fn tally_fields(tally: Tally) -> TallyFields {
    let rates = [tally.error_rate(), tally.miss_rate(), tally.false_alarm_rate()];
    (
        (tally.frames, tally.neighbors, tally.misses, tally.false_alarms),
        rates.map(|Rate { value, low, high, .. }| (value, low, high)),
    )
}

#[pyclass(frozen, module = "rodd._native")]
pub struct Channel {
    channel: sim::Channel,
    seed: u64,
}

impl Channel {
    /// Counts the same frames as [`sim::Channel::measure`], in turns between which Ctrl-C is heard.
    fn count_errors(
        &self,
        py: Python<'_>,
        neighbors: u64,
        batch: impl Fn(Range<u64>) -> Result<Tally, Error> + Sync,
    ) -> PyResult<Tally> {
        // Rayon's global pool would have no threads in a process that is forked later.
        let pool = rayon::ThreadPoolBuilder::new().build();
        let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
        let (mut total, mut per_turn) = (Tally::default(), pool.current_num_threads() as u64);
        while total.neighbors.max(total.frames) < neighbors {
            let frames = ((neighbors - total.neighbors) as f64 / self.channel.neighbors).ceil();
            let end = total.frames.saturating_add(frames as u64).min(neighbors);
            while total.frames < end {
                let began = Instant::now();
                let turn = total.frames..end.min(total.frames + per_turn);
                let is_full = turn.end < end;
                total += detached(py, || pool.install(|| batch(turn)))?;
                if is_full && began.elapsed() < TURN {
                    per_turn *= 2;
                }
                py.check_signals()?;
            }
        }
        Ok(total)
    }
}

#[pymethods]
impl Channel {
    #[new]
    fn new(
        profile: &Profile,
        radios: &Bound<'_, PyAny>,
        seed: &Bound<'_, PyAny>,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let mut channel = sim::Channel::new(profile.0, 0.0, 0.0);
        if Argument("radios", radios).choose(&[("ideal", false), ("cheap", true)])? {
            channel = channel.with_cheap_radios();
        }
        for_each_keyword(options, |option| options::set_channel(&mut channel, option))?;
        channel.check().map_err(exception)?;
        Ok(Self { channel, seed: Argument("seed", seed).read()? })
    }

    fn trial<'py>(&self, index: &Bound<'py, PyAny>) -> PyResult<TrialFields<'py>> {
        let (py, index) = (index.py(), Argument("index", index).read()?);
        Ok(trial_fields(py, detached(py, || self.channel.trial(self.seed, index))?))
    }

    fn stream(&self, options: &Bound<'_, PyDict>) -> PyResult<Stream> {
        let mut config = StreamConfig::default();
        for_each_keyword(options, |option| {
            match option.0 {
                "gap" => {
                    let [least, most] = option.read()?;
                    config.gap = Argument("gap", &least).read()?..=Argument("gap", &most).read()?;
                }
                "drift_ppm" => config.drift_ppm = option.read()?,
                "turnover" => config.turnover = option.read()?,
                _ => return Err(option.unexpected()),
            }
            Ok(())
        })?;
        detached(options.py(), || sim::Stream::new(&self.channel, &config, self.seed)).map(Stream)
    }

    fn measure(
        &self,
        neighbors: &Bound<'_, PyAny>,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<TallyFields> {
        let (py, neighbors) = (options.py(), Argument("neighbors", neighbors).read()?);
        let mut decoder = Config::new(self.channel.profile);
        for_each_keyword(options, |option| options::set_decoder(&mut decoder, option))?;
        let mut config = self.channel.receiver_config(decoder);
        if options.contains("max_offset")? {
            config.decoder.max_offset = decoder.max_offset;
        }
        let trial = |index| self.channel.trial(self.seed, index);
        let tally = if self.channel.radios.samples_per_symbol > 1 {
            let batch = |frames| Tally::measure_receiver(|| Receiver::new(config), frames, trial);
            self.count_errors(py, neighbors, batch)
        } else {
            let codebook = detached(py, || Codebook::new(config.decoder))?;
            self.count_errors(py, neighbors, |frames| Tally::measure(&codebook, frames, trial))
        };
        tally.map(tally_fields)
    }
}

#[pyclass(module = "rodd._native")]
pub struct Stream(sim::Stream);

#[pymethods]
impl Stream {
    /// The next trial, the gap before it, and its start.
    fn next<'py>(
        &mut self,
        py: Python<'py>,
    ) -> PyResult<Option<(TrialFields<'py>, Array<'py>, u64)>> {
        let piece = detached(py, || Ok(self.0.next()))?;
        Ok(piece.map(|p| (trial_fields(py, p.trial), p.gap.into_pyarray(py), p.start)))
    }
}
