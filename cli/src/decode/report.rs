//! A frame's result as a table or as JSON.

use std::io::Write;
use std::net::Ipv4Addr;

use anyhow::Result;
use rodd::{Discovery, Neighbor, Profile, Scheme};
use serde::Serialize;

use super::frames::Place;
use crate::address::Address;
use crate::text::{caveat, count, significant, write_table};

pub struct Printer {
    pub profile: Profile,
    pub json: bool,
    /// A frame's duration, if the sample rate is known.
    pub frame_seconds: Option<f64>,
}

#[derive(Serialize)]
struct FrameLine {
    frame: u64,
    neighbors: Vec<NeighborFields>,
    start: u64,
    noise_power: f64,
    explained: bool,
    capacity_reached: bool,
    work_limit_reached: bool,
    work: u32,
}

#[derive(Serialize)]
struct NeighborFields {
    address: Address,
    #[serde(skip_serializing_if = "Option::is_none")]
    ipv4: Option<Ipv4Addr>,
    snr_db: f32,
    power: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    gain: Option<[f32; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    carrier_offset: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    carrier_offset_hz: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    strikes: Option<u32>,
}

impl Printer {
    pub fn write(&self, place: Place, discovery: &Discovery<'_>, out: &mut Vec<u8>) -> Result<()> {
        let report = discovery.report;
        let neighbors = discovery.neighbors.iter().map(|neighbor| self.fields(neighbor));
        if self.json {
            let line = FrameLine {
                frame: place.index,
                neighbors: neighbors.collect(),
                start: place.start,
                noise_power: report.noise_power,
                explained: report.explained,
                capacity_reached: report.capacity_reached,
                work_limit_reached: report.work_limit_reached,
                work: report.work,
            };
            serde_json::to_writer(&mut *out, &line)?;
            return Ok(writeln!(out)?);
        }
        let gap = if place.index > 0 { "\n" } else { "" };
        let (found, noise) = (count(neighbors.len(), "neighbor"), significant(report.noise_power));
        writeln!(out, "{gap}frame {}: {found}, noise power {noise}", place.index)?;
        if let Some(caveat) = caveat(&report) {
            writeln!(out, "  {caveat}")?;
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
            strikes: neighbor.strikes(),
        }
    }
}

impl NeighborFields {
    fn cells(&self) -> [(&'static str, Option<String>); 8] {
        let degrees = |[re, im]: [f32; 2]| format!("{:.0}", im.atan2(re).to_degrees());
        [
            ("address", Some(self.address.to_string())),
            ("IPv4", self.ipv4.map(|ipv4| ipv4.to_string())),
            ("SNR (dB)", Some(format!("{:.1}", self.snr_db))),
            ("amplitude", Some(significant(self.power.sqrt()))),
            ("phase (deg)", self.gain.map(degrees)),
            ("offset (cycles)", self.carrier_offset.map(|cycles| format!("{cycles:.3}"))),
            ("offset (Hz)", self.carrier_offset_hz.map(|hertz| format!("{hertz:.1}"))),
            ("strikes", self.strikes.map(|strikes| strikes.to_string())),
        ]
    }
}
