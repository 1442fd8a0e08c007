//! A frame's result as a line of JSON.
//!
//! A strikes frame takes microseconds to decode, and serde's escaping and dispatch would show
//! beside that. Keys are constants and values are numbers or addresses, so nothing needs escaping.

use std::io::Write;

use rodd::Report;

use super::frames::Place;
use super::report::{NeighborFields, TableFields};
use crate::address::Address;

/// Appends `,"key":value`.
macro_rules! field {
    ($out:ident, $key:literal, $value:expr) => {{
        $out.extend_from_slice(concat!(",\"", $key, "\":").as_bytes());
        $value.write($out);
    }};
}

pub fn write_line(
    place: Place,
    report: &Report,
    own_delay: Option<f32>,
    neighbors: impl Iterator<Item = NeighborFields>,
    table: Option<&TableFields>,
    out: &mut Vec<u8>,
) {
    out.extend_from_slice(b"{\"frame\":");
    place.index.write(out);
    field!(out, "neighbors", List(neighbors));
    field!(out, "start", place.start);
    field!(out, "noise_power", report.noise_power);
    field!(out, "explained", report.explained);
    field!(out, "capacity_reached", report.capacity_reached);
    field!(out, "work_limit_reached", report.work_limit_reached);
    field!(out, "work", u64::from(report.work));
    field!(out, "out_of_range", report.out_of_range);
    if let Some(symbols) = own_delay {
        field!(out, "own_delay", symbols);
    }
    if let Some(table) = table {
        field!(out, "joined", List(table.joined.iter().copied()));
        field!(out, "left", List(table.left.iter().copied()));
        field!(out, "table", List(table.entries.iter().copied()));
    }
    out.extend_from_slice(b"}\n");
}

fn write_neighbor(neighbor: &NeighborFields, out: &mut Vec<u8>) {
    out.extend_from_slice(b"{\"address\":");
    neighbor.address.write(out);
    if let Some(ipv4) = neighbor.ipv4 {
        // Writing to a vector cannot fail.
        let _ = write!(out, ",\"ipv4\":\"{ipv4}\"");
    }
    field!(out, "snr_db", neighbor.snr_db);
    if let Some(power) = neighbor.power {
        field!(out, "power", power);
    }
    if let Some(gain) = neighbor.gain {
        field!(out, "gain", gain);
    }
    if let Some(cycles) = neighbor.carrier_offset {
        field!(out, "carrier_offset", cycles);
    }
    if let Some(hertz) = neighbor.carrier_offset_hz {
        field!(out, "carrier_offset_hz", hertz);
    }
    if let Some(symbols) = neighbor.delay {
        field!(out, "delay", symbols);
    }
    if let Some(strikes) = neighbor.strikes {
        field!(out, "strikes", u64::from(strikes));
    }
    if let Some((age, missed)) = neighbor.age.zip(neighbor.missed) {
        field!(out, "age", age);
        field!(out, "missed", u64::from(missed));
    }
    out.push(b'}');
}

trait Value {
    fn write(self, out: &mut Vec<u8>);
}

struct List<I>(I);

impl<I: Iterator<Item: Value>> Value for List<I> {
    fn write(self, out: &mut Vec<u8>) {
        out.push(b'[');
        for (index, item) in self.0.enumerate() {
            out.extend((index > 0).then_some(b','));
            item.write(out);
        }
        out.push(b']');
    }
}

impl Value for NeighborFields {
    #[inline]
    fn write(self, out: &mut Vec<u8>) {
        write_neighbor(&self, out);
    }
}

impl Value for Address {
    fn write(self, out: &mut Vec<u8>) {
        out.push(b'"');
        self.spell(|text| out.extend_from_slice(text));
        out.push(b'"');
    }
}

impl Value for bool {
    fn write(self, out: &mut Vec<u8>) {
        out.extend_from_slice(if self { b"true" } else { b"false" });
    }
}

impl Value for u64 {
    fn write(self, out: &mut Vec<u8>) {
        out.extend_from_slice(itoa::Buffer::new().format(self).as_bytes());
    }
}

impl Value for i64 {
    fn write(self, out: &mut Vec<u8>) {
        out.extend_from_slice(itoa::Buffer::new().format(self).as_bytes());
    }
}

impl Value for f32 {
    fn write(self, out: &mut Vec<u8>) {
        write_float(self.is_finite().then_some(self), out);
    }
}

impl Value for f64 {
    fn write(self, out: &mut Vec<u8>) {
        write_float(self.is_finite().then_some(self), out);
    }
}

impl Value for [f32; 2] {
    fn write(self, out: &mut Vec<u8>) {
        out.push(b'[');
        self[0].write(out);
        out.push(b',');
        self[1].write(out);
        out.push(b']');
    }
}

/// The shortest digits that read back as the same number. JSON has no infinity or NaN.
fn write_float(finite: Option<impl zmij::Float>, out: &mut Vec<u8>) {
    let mut buffer = zmij::Buffer::new();
    out.extend_from_slice(finite.map_or("null", |value| buffer.format_finite(value)).as_bytes());
}
