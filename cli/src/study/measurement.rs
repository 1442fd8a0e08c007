//! The errors of one decoder on one channel, as a row of a table.

use anyhow::Result;
use rodd::sim::Tally;
use serde::Serialize;

use crate::scenario::Scenario;
use crate::text::rate;

#[derive(Serialize)]
pub struct Measurement {
    /// The flags without their dashes, which a spreadsheet would take for a formula.
    setting: String,
    pub c: f64,
    pub snr_db: f64,
    frames: u64,
    neighbors: u64,
    misses: u64,
    false_alarms: u64,
    overheard: u64,
    unexplained_frames: u64,
    error_rate: f64,
    error_rate_low: f64,
    error_rate_high: f64,
    miss_rate: f64,
    miss_rate_low: f64,
    miss_rate_high: f64,
    false_alarm_rate: f64,
    false_alarm_rate_low: f64,
    false_alarm_rate_high: f64,
    #[serde(skip)]
    pub tally: Tally,
}

impl Measurement {
    /// Runs the single-listener channel until `neighbors` neighbors have been there.
    pub fn take(scenario: &Scenario, neighbors: u64) -> Result<Self> {
        Ok(Self::new(scenario, scenario.measure(neighbors)?))
    }

    pub fn new(scenario: &Scenario, tally: Tally) -> Self {
        let (errors, misses, false_alarms) =
            (tally.error_rate(), tally.miss_rate(), tally.false_alarm_rate());
        Self {
            setting: scenario.flags().replace("--", ""),
            c: scenario.channel.neighbors,
            snr_db: scenario.channel.snr_db,
            frames: tally.frames,
            neighbors: tally.neighbors,
            misses: tally.misses,
            false_alarms: tally.false_alarms,
            overheard: tally.overheard,
            unexplained_frames: tally.unexplained,
            error_rate: errors.value,
            error_rate_low: errors.low,
            error_rate_high: errors.high,
            miss_rate: misses.value,
            miss_rate_low: misses.low,
            miss_rate_high: misses.high,
            false_alarm_rate: false_alarms.value,
            false_alarm_rate_low: false_alarms.low,
            false_alarm_rate_high: false_alarms.high,
            tally,
        }
    }

    pub fn cells(&self) -> [(&'static str, Option<String>); 6] {
        [
            ("c", Some(self.c.to_string())),
            ("SNR (dB)", Some(self.snr_db.to_string())),
            ("neighbors", Some(self.neighbors.to_string())),
            ("misses", Some(self.misses.to_string())),
            ("false alarms", Some(self.false_alarms.to_string())),
            ("error rate (95% interval)", Some(rate(self.tally.error_rate()))),
        ]
    }
}
