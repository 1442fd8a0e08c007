//! Sets a radio up for a node, or says why it cannot be one.

use std::ops::RangeInclusive;

use anyhow::{Context, Result, bail, ensure};
use rodd::{Duplex, NodeConfig};

use super::soapy::{Device, Direction};

/// The share by which a radio's sample rate may differ from the one asked for. A tenth of a crystal's
/// tolerance goes unnoticed.
const RATE_TOLERANCE: f64 = 2e-6;

const TO_LISTEN: &str = "leave out --tx-gain to listen only";

/// What the radio is asked to do.
pub struct Request {
    pub device: String,
    pub node: NodeConfig,
    pub rx_gain: Option<f64>,
    /// `None` if the radio is not to send.
    pub tx_gain: Option<f64>,
}

impl Request {
    pub fn open(&self) -> Result<Device> {
        let device = Device::open(&self.device)?;
        ensure!(device.has(Direction::Receive), "this radio cannot receive");
        if self.tx_gain.is_some() {
            ensure!(device.has(Direction::Transmit), "this radio cannot send: {TO_LISTEN}");
            self.require_for_slots(device.is_full_duplex(), "cannot listen while it sends")?;
            self.tune(&device, Direction::Transmit, ("--tx-gain", self.tx_gain))?;
        }
        self.tune(&device, Direction::Receive, ("--rx-gain", self.rx_gain))?;
        Ok(device)
    }

    /// Refuses to send by slots on a radio that is not `able` to.
    pub fn require_for_slots(&self, able: bool, flaw: &str) -> Result<()> {
        let is_needed = self.tx_gain.is_some() && self.node.duplex == Duplex::Slots;
        ensure!(
            able || !is_needed,
            "this radio {flaw}, so it cannot do duplex by slots: pass --duplex frames, or {TO_LISTEN}"
        );
        Ok(())
    }

    fn tune(
        &self,
        device: &Device,
        direction: Direction,
        (flag, gain): (&str, Option<f64>),
    ) -> Result<()> {
        let NodeConfig { frequency, sample_rate, .. } = self.node;
        self.set_sample_rate(device, direction)?;
        require_within("--frequency", frequency, &device.frequencies(direction))?;
        device.set_frequency(direction, frequency).context("cannot set the frequency")?;
        // The narrowest filter that passes every sample.
        let wide_enough =
            device.bandwidths(direction).into_iter().filter(|range| *range.end() >= sample_rate);
        if let Some(width) =
            wide_enough.map(|range| range.start().max(sample_rate)).reduce(f64::min)
        {
            device.set_bandwidth(direction, width).context("cannot set the bandwidth")?;
        }
        device.stop_automatic_gain(direction).context("cannot fix the gain")?;
        if let Some(gain) = gain {
            require_within(flag, gain, &device.gains(direction))?;
            device.set_gain(direction, gain).with_context(|| format!("cannot set {flag}"))?;
        }
        Ok(())
    }

    fn set_sample_rate(&self, device: &Device, direction: Direction) -> Result<()> {
        let (wanted, per_symbol) =
            (self.node.sample_rate, f64::from(self.node.timing.samples_per_symbol));
        let in_symbols =
            |range: RangeInclusive<f64>| range.start() / per_symbol..=range.end() / per_symbol;
        let ranges: Vec<_> = device.sample_rates(direction).into_iter().map(in_symbols).collect();
        let check_range = || require_within("--symbol-rate", wanted / per_symbol, &ranges);
        // Many drivers take more rates than they list, so the list only explains a failure.
        match device.set_sample_rate(direction, wanted) {
            Ok(Some(taken)) if (taken / wanted - 1.0).abs() > RATE_TOLERANCE => {
                check_range()?;
                bail!(
                    "this radio cannot make {wanted} samples a second: it can do --symbol-rate {}",
                    taken / per_symbol
                )
            }
            Ok(_) => Ok(()),
            Err(error) => check_range().and(Err(error.context("cannot set the sample rate"))),
        }
    }
}

/// A driver that gives no `ranges` is trusted with any value.
fn require_within(flag: &str, value: f64, ranges: &[RangeInclusive<f64>]) -> Result<()> {
    if ranges.is_empty() || ranges.iter().any(|range| range.contains(&value)) {
        return Ok(());
    }
    let spell = |range: &RangeInclusive<f64>| match (range.start(), range.end()) {
        (only, last) if only == last => only.to_string(),
        (first, last) => format!("{first} to {last}"),
    };
    let ranges: Vec<_> = ranges.iter().map(spell).collect();
    bail!("this radio cannot do {flag} {value}: it can do {}", ranges.join(", "))
}
