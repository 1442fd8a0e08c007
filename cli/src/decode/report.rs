//! A frame's result as a table or as JSON.

use std::io::Write;
use std::net::Ipv4Addr;

use anyhow::Result;
use rodd::{Discovery, Neighbor, ReceiverConfig, Reception, Report, Scheme, TableEntry};

use super::frames::Place;
use super::json;
use super::printout::Printout;
use super::watch::Symptoms;
use crate::address::Address;
use crate::text::{caveat, count, significant, write_table};

pub struct Printer {
    pub config: ReceiverConfig,
    pub json: bool,
    /// A frame's duration, if the sample rate is known.
    pub frame_seconds: Option<f64>,
}

/// What a decoder or a receiver made of a frame.
pub struct Outcome<'o> {
    neighbors: &'o [Neighbor],
    report: Report,
    own_delay: Option<f32>,
    table: &'o [TableEntry],
    joined: &'o [u64],
    left: &'o [u64],
}

impl<'o> From<Discovery<'o>> for Outcome<'o> {
    fn from(Discovery { neighbors, report, .. }: Discovery<'o>) -> Self {
        Self { neighbors, report, own_delay: None, table: &[], joined: &[], left: &[] }
    }
}

impl<'o> From<Reception<'o>> for Outcome<'o> {
    fn from(reception: Reception<'o>) -> Self {
        let Reception { neighbors, report, own_delay, table, joined, left, .. } = reception;
        Self { neighbors, report, own_delay, table, joined, left }
    }
}

/// A neighbor in a frame, or an entry of the table.
#[derive(Clone, Copy)]
pub struct NeighborFields {
    pub address: Address,
    pub ipv4: Option<Ipv4Addr>,
    pub snr_db: f32,
    pub power: Option<f64>,
    pub gain: Option<[f32; 2]>,
    pub carrier_offset: Option<f32>,
    pub carrier_offset_hz: Option<f32>,
    pub delay: Option<f32>,
    pub strikes: Option<u32>,
    pub age: Option<u64>,
    pub missed: Option<u32>,
}

pub struct TableFields {
    pub joined: Vec<Address>,
    pub left: Vec<Address>,
    pub entries: Vec<NeighborFields>,
}

impl Printer {
    pub fn write(&self, place: Place, outcome: &Outcome<'_>, to: &mut Printout) -> Result<()> {
        let (&Outcome { report, own_delay, .. }, out) = (outcome, &mut to.text);
        let strongest_db = outcome.neighbors.first().map(Neighbor::snr_db);
        to.frames.push(Symptoms { frame: place.index, report, own_delay, strongest_db });
        let neighbors = outcome.neighbors.iter().map(|neighbor| self.fields(neighbor));
        let table = self.config.track.then(|| self.table(outcome));
        if self.json {
            json::write_line(place, &report, own_delay, neighbors, table.as_ref(), out);
            return Ok(());
        }
        let gap = if place.index > 0 { "\n" } else { "" };
        let (found, noise) = (count(neighbors.len(), "neighbor"), significant(report.noise_power));
        write!(out, "{gap}frame {}", place.index)?;
        if self.config.find_frames || self.config.max_delay.is_infinite() {
            write!(out, " at sample {}", place.start)?;
        }
        if self.config.find_frames && outcome.neighbors.is_empty() {
            write!(out, ": silence")?;
        } else {
            write!(out, ": {found}, noise power {noise}")?;
        }
        if let Some(symbols) = own_delay.filter(|&symbols| symbols != 0.0) {
            write!(out, ", own delay {symbols:.2} symbols")?;
        }
        writeln!(out)?;
        match caveat(&report, "") {
            Some("") => {
                write!(out, "  not fully explained")?;
                to.place_for_causes.get_or_insert(out.len());
                writeln!(out)?;
            }
            Some(limit) => writeln!(out, "  not fully explained: {limit}")?,
            None => {}
        }
        write_table(out, &neighbors.map(|fields| fields.cells()).collect::<Vec<_>>())?;
        Ok(table.map_or(Ok(()), |table| table.write(out))?)
    }

    #[inline]
    fn fields(&self, neighbor: &Neighbor) -> NeighborFields {
        NeighborFields {
            power: Some(neighbor.power()),
            gain: neighbor.gain().map(|gain| [gain.re, gain.im]),
            delay: neighbor.delay(),
            strikes: neighbor.strikes(),
            ..self.shared_fields(neighbor.address(), neighbor.snr_db(), neighbor.carrier_offset())
        }
    }

    fn table(&self, outcome: &Outcome<'_>) -> TableFields {
        let spell = |list: &[u64]| {
            list.iter().map(|&a| Address::new(self.config.decoder.profile, a)).collect()
        };
        let fields = |entry: &TableEntry| NeighborFields {
            delay: entry.delay(),
            age: Some(entry.age()),
            missed: Some(entry.missed()),
            ..self.shared_fields(entry.address(), entry.snr_db(), entry.carrier_offset())
        };
        let entries = outcome.table.iter().map(fields).collect();
        TableFields { joined: spell(outcome.joined), left: spell(outcome.left), entries }
    }

    fn shared_fields(&self, address: u64, snr_db: f32, offset: Option<f32>) -> NeighborFields {
        let is_segmented = matches!(self.config.decoder.profile.scheme(), Scheme::Segmented(_));
        let hertz = |(cycles, seconds)| (f64::from(cycles) / seconds) as f32;
        NeighborFields {
            address: Address::new(self.config.decoder.profile, address),
            ipv4: is_segmented.then(|| Ipv4Addr::from_bits(address as u32)),
            snr_db,
            power: None,
            gain: None,
            carrier_offset: offset,
            carrier_offset_hz: offset.zip(self.frame_seconds).map(hertz),
            delay: None,
            strikes: None,
            age: None,
            missed: None,
        }
    }
}

impl TableFields {
    fn write(&self, out: &mut impl Write) -> std::io::Result<()> {
        for (change, addresses) in [("joined", &self.joined), ("left", &self.left)] {
            let names: Vec<_> = addresses.iter().map(Address::to_string).collect();
            if !names.is_empty() {
                writeln!(out, "{change}: {}", names.join(", "))?;
            }
        }
        writeln!(out, "table: {}", count(self.entries.len(), "neighbor"))?;
        write_table(out, &self.entries.iter().map(NeighborFields::cells).collect::<Vec<_>>())
    }
}

impl NeighborFields {
    fn cells(&self) -> [(&'static str, Option<String>); 11] {
        let degrees = |[re, im]: [f32; 2]| format!("{:.0}", im.atan2(re).to_degrees());
        [
            ("address", Some(self.address.to_string())),
            ("IPv4", self.ipv4.map(|ipv4| ipv4.to_string())),
            ("SNR (dB)", Some(format!("{:.1}", self.snr_db))),
            ("amplitude", self.power.map(|power| significant(power.sqrt()))),
            ("phase (deg)", self.gain.map(degrees)),
            ("offset (cycles)", self.carrier_offset.map(|cycles| format!("{cycles:.3}"))),
            ("offset (Hz)", self.carrier_offset_hz.map(|hertz| format!("{hertz:.1}"))),
            ("delay (symbols)", self.delay.map(|symbols| format!("{symbols:.2}"))),
            ("strikes", self.strikes.map(|strikes| strikes.to_string())),
            ("age (frames)", self.age.map(|age| age.to_string())),
            ("missed", self.missed.map(|missed| missed.to_string())),
        ]
    }
}
