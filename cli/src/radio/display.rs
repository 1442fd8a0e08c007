//! A node's periods as a live table, a log or JSON.

use std::io::{self, Write};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use rodd::{Duplex, NodeConfig, NodeState, Plan, ReceiverConfig, Reception, TableEntry};
use serde_json::json;

use super::pump::Mishaps;
use crate::address::Address;
use crate::decode::{Place, Printer, Printout};
use crate::exit::warn;
use crate::text::{count, write_table};

/// A node that has sent so many frames and not heard one has no leakage to measure.
const FRAMES_TO_MEASURE: u32 = 8;
const NO_LEAKAGE: &str = "the radio does not hear itself, so its latency is unknown. If the nodes find each \
    other but do not come into step, pass --latency";

/// A period that has just ended.
pub struct Period {
    pub plan: Plan,
    pub next: Plan,
    pub mishaps: Mishaps,
    /// How often the node has passed over samples, to catch up.
    pub skips: u64,
}

enum Form {
    Json(Printer),
    /// Drawn anew in place.
    Live(ProgressBar),
    /// A line for each change, and the table at the end.
    Log,
}

pub struct Display {
    form: Form,
    config: NodeConfig,
    periods: u64,
    frames_sent: u32,
    /// The status and the table, as of the last period.
    summary: String,
    warned: Vec<&'static str>,
}

/// What a period's result comes to in print. It outlives the node's own lists.
pub struct Text {
    lines: String,
    table: String,
}

impl Display {
    pub fn new(config: NodeConfig, json: bool) -> Result<Self> {
        let screen = ProgressDrawTarget::stdout();
        let form = if json {
            let mut receiver = ReceiverConfig::new(config.decoder);
            receiver.track = true;
            let frame_seconds = Some(config.frame_length() as f64 / config.sample_rate);
            Form::Json(Printer { config: receiver, json, frame_seconds })
        } else if !screen.is_hidden() {
            let area = ProgressBar::with_draw_target(None, screen);
            Form::Live(
                area.with_style(ProgressStyle::with_template("{msg}")?)
                    .with_finish(ProgressFinish::AndClear),
            )
        } else {
            Form::Log
        };
        Ok(Self {
            form,
            config,
            periods: 0,
            frames_sent: 0,
            summary: String::new(),
            warned: Vec::new(),
        })
    }

    pub fn warn_once(&mut self, warning: &'static str) {
        if self.warned.contains(&warning) {
            return;
        }
        self.warned.push(warning);
        match &self.form {
            Form::Live(area) => area.suspend(|| warn(warning)),
            _ => warn(warning),
        }
    }

    pub fn describe(&self, reception: Reception<'_>) -> Result<Text> {
        let mut printout = Printout::default();
        if let Form::Json(printer) = &self.form {
            let place = Place { index: self.periods, start: reception.start as i64 };
            printer.write(place, &reception.into(), &mut printout)?;
        } else {
            for (change, addresses) in [("joined", reception.joined), ("left", reception.left)] {
                for &address in addresses {
                    let address = Address::new(self.config.decoder.profile, address);
                    writeln!(printout.text, "{}: {address} {change}", self.time(reception.start))?;
                }
            }
        }
        let mut table = format!("{}\n", count(reception.table.len(), "neighbor")).into_bytes();
        write_table(
            &mut table,
            &reception.table.iter().map(|entry| self.cells(entry)).collect::<Vec<_>>(),
        )?;
        Ok(Text { lines: String::from_utf8(printout.text)?, table: String::from_utf8(table)? })
    }

    pub fn show(&mut self, Text { lines, table }: Text, period: &Period) -> Result<()> {
        let Period { plan, next, .. } = period;
        self.periods += 1;
        self.summary = format!("{}\n{table}", self.status(period));
        let mut out = io::stdout();
        match &self.form {
            Form::Json(_) => {
                // Two objects become one.
                let more = json_fields(period).to_string();
                writeln!(
                    out,
                    "{},{}",
                    lines.trim_end().strip_suffix('}').unwrap_or(&lines),
                    &more[1..]
                )?;
            }
            Form::Live(area) => area.set_message(self.summary.clone()),
            Form::Log if next.state == plan.state => write!(out, "{lines}")?,
            Form::Log => {
                writeln!(out, "{lines}{}: {}", self.time(plan.frame_start), state_name(next.state))?
            }
        }
        self.frames_sent = self.frames_sent.saturating_add(plan.send_at.is_some().into());
        if self.frames_sent == FRAMES_TO_MEASURE
            && next.latency.is_none()
            && self.config.duplex == Duplex::Slots
        {
            self.warn_once(NO_LEAKAGE);
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        match &self.form {
            Form::Json(_) => return Ok(()),
            Form::Live(area) => area.finish_and_clear(),
            Form::Log => {}
        }
        Ok(write!(io::stdout(), "{}", self.summary)?)
    }

    fn time(&self, samples: u64) -> String {
        format!("{:.1} s", samples as f64 / self.config.sample_rate)
    }

    fn microseconds(&self, samples: f64) -> f64 {
        1e6 * samples / self.config.sample_rate
    }

    fn status(&self, Period { plan, next, mishaps, skips }: &Period) -> String {
        let schedule = match self.config.duplex {
            Duplex::Slots => {
                format!("{}, tuned {:+.0} Hz", state_name(next.state), next.carrier_hz)
            }
            _ => "by frames".into(),
        };
        let latency = next
            .latency
            .map(|samples| format!(", latency {:.0} us", self.microseconds(samples.into())));
        let skips = (*skips > 0).then(|| format!(", {}", count(*skips as usize, "skip")));
        format!(
            "{}: {schedule}{}, {}, {}{}",
            self.time(plan.listen_until),
            latency.unwrap_or_default(),
            count(mishaps.overruns as usize, "overrun"),
            count(mishaps.late_bursts as usize, "late burst"),
            skips.unwrap_or_default(),
        )
    }

    fn cells(&self, entry: &TableEntry) -> [(&'static str, Option<String>); 6] {
        let per_symbol = f64::from(self.config.timing.samples_per_symbol);
        let frames_per_second = self.config.sample_rate / self.config.frame_length() as f64;
        // By frames, a delay is from no schedule.
        let delay = entry.delay().filter(|_| self.config.duplex == Duplex::Slots).map(f64::from);
        let offset = entry.carrier_offset().map(f64::from);
        [
            (
                "address",
                Some(Address::new(self.config.decoder.profile, entry.address()).to_string()),
            ),
            ("SNR (dB)", Some(format!("{:.1}", entry.snr_db()))),
            ("offset (Hz)", offset.map(|cycles| format!("{:+.0}", cycles * frames_per_second))),
            (
                "delay (us)",
                delay.map(|symbols| format!("{:+.1}", self.microseconds(symbols * per_symbol))),
            ),
            ("age (periods)", Some(entry.age().to_string())),
            ("missed", Some(entry.missed().to_string())),
        ]
    }
}

/// What a node adds to the fields of `decode --track`.
fn json_fields(Period { plan, next, mishaps, skips }: &Period) -> serde_json::Value {
    json!({
        "state": state_name(next.state).replace(' ', "_"),
        "sent": plan.send_at.is_some(),
        "scanned": plan.scans,
        "carrier_hz": plan.carrier_hz,
        "latency": next.latency,
        "overruns": mishaps.overruns,
        "late_bursts": mishaps.late_bursts,
        "skips": skips,
    })
}

const fn state_name(state: NodeState) -> &'static str {
    match state {
        NodeState::Listening => "listening",
        NodeState::Joining => "joining",
        NodeState::InStep => "in step",
        _ => "alone",
    }
}
