//! A frame's result as a table or as JSON.

use std::io::Write;
use std::net::Ipv4Addr;

use anyhow::Result;
use rodd::{Discovery, Neighbor, Profile, Reception, Report, Scheme};

use super::frames::Place;
use super::json;
use super::printout::Printout;
use crate::address::Address;
use crate::text::{caveat, count, significant, write_table};

/// A neighbor this far above all that is left shows that the flags are right. A higher figure would
/// blame the flags for more foreign traffic, and a lower one let more wrong flags pass.
const CLEAR_SNR_DB: f32 = 20.0;

pub struct Printer {
    pub profile: Profile,
    pub json: bool,
    /// A frame's duration, if the sample rate is known.
    pub frame_seconds: Option<f64>,
    /// Why a frame may not be explained.
    pub likely_causes: String,
}

/// What a decoder or a receiver made of a frame.
pub struct Outcome<'o> {
    neighbors: &'o [Neighbor],
    report: Report,
}

impl<'o> From<Discovery<'o>> for Outcome<'o> {
    fn from(Discovery { neighbors, report, .. }: Discovery<'o>) -> Self {
        Self { neighbors, report }
    }
}

impl<'o> From<Reception<'o>> for Outcome<'o> {
    fn from(Reception { neighbors, report, .. }: Reception<'o>) -> Self {
        Self { neighbors, report }
    }
}

pub struct NeighborFields {
    pub address: Address,
    pub ipv4: Option<Ipv4Addr>,
    pub snr_db: f32,
    pub power: f64,
    pub gain: Option<[f32; 2]>,
    pub carrier_offset: Option<f32>,
    pub carrier_offset_hz: Option<f32>,
    pub delay: Option<f32>,
    pub strikes: Option<u32>,
}

impl Printer {
    pub fn write(&self, place: Place, outcome: &Outcome<'_>, to: &mut Printout) -> Result<()> {
        let (report, out) = (outcome.report, &mut to.text);
        let hit_limit = report.capacity_reached || report.work_limit_reached;
        let is_clear = || outcome.neighbors.first().is_some_and(|n| n.snr_db() > CLEAR_SNR_DB);
        to.frames += 1;
        to.accounted_for += usize::from(report.explained || hit_limit || is_clear());
        let neighbors = outcome.neighbors.iter().map(|neighbor| self.fields(neighbor));
        if self.json {
            json::write_line(place, &report, neighbors, out);
            return Ok(());
        }
        let gap = if place.index > 0 { "\n" } else { "" };
        let (found, noise) = (count(neighbors.len(), "neighbor"), significant(report.noise_power));
        writeln!(out, "{gap}frame {}: {found}, noise power {noise}", place.index)?;
        if let Some(caveat) = caveat(&report, &self.likely_causes) {
            writeln!(out, "  not fully explained: {caveat}")?;
        }
        Ok(write_table(out, &neighbors.map(|fields| fields.cells()).collect::<Vec<_>>())?)
    }

    fn fields(&self, neighbor: &Neighbor) -> NeighborFields {
        let is_segmented = matches!(self.profile.scheme(), Scheme::Segmented(_));
        let offset = neighbor.carrier_offset();
        let hertz = |(cycles, seconds)| (f64::from(cycles) / seconds) as f32;
        NeighborFields {
            address: Address::new(self.profile, neighbor.address()),
            ipv4: is_segmented.then(|| Ipv4Addr::from_bits(neighbor.address() as u32)),
            snr_db: neighbor.snr_db(),
            power: neighbor.power(),
            gain: neighbor.gain().map(|gain| [gain.re, gain.im]),
            carrier_offset: offset,
            carrier_offset_hz: offset.zip(self.frame_seconds).map(hertz),
            delay: neighbor.delay(),
            strikes: neighbor.strikes(),
        }
    }
}

impl NeighborFields {
    fn cells(&self) -> [(&'static str, Option<String>); 9] {
        let degrees = |[re, im]: [f32; 2]| format!("{:.0}", im.atan2(re).to_degrees());
        [
            ("address", Some(self.address.to_string())),
            ("IPv4", self.ipv4.map(|ipv4| ipv4.to_string())),
            ("SNR (dB)", Some(format!("{:.1}", self.snr_db))),
            ("amplitude", Some(significant(self.power.sqrt()))),
            ("phase (deg)", self.gain.map(degrees)),
            ("offset (cycles)", self.carrier_offset.map(|cycles| format!("{cycles:.3}"))),
            ("offset (Hz)", self.carrier_offset_hz.map(|hertz| format!("{hertz:.1}"))),
            ("delay (symbols)", self.delay.map(|symbols| format!("{symbols:.2}"))),
            ("strikes", self.strikes.map(|strikes| strikes.to_string())),
        ]
    }
}
