//! What a decoder returns.

use core::fmt;

use bytemuck::{Pod, TransparentWrapper, Zeroable};

use crate::Complex32;
use crate::phasor::turn;

/// The result of decoding one frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Discovery<'d> {
    /// The neighbors found, strongest first.
    pub neighbors: &'d [Neighbor],
    /// How far the list can be trusted to be complete.
    pub report: Report,
}

/// What the decoder knows about the frame as a whole.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The power per slot of what the neighbors do not explain, in squared input units.
    pub noise_power: f64,
    /// The neighbors account for the frame. If false, there are probably more: the frame is
    /// overloaded, a carrier offset is out of range, or a limit was hit.
    pub explained: bool,
    /// There were more neighbors than [`Config::max_neighbors`](crate::Config::max_neighbors).
    pub capacity_reached: bool,
    /// The search stopped at [`Config::work_limit`](crate::Config::work_limit).
    pub work_limit_reached: bool,
    /// A sender was heard just beyond the offsets or the delays that are searched. It was cancelled, so
    /// that it hides nobody, and is not among the neighbors.
    pub out_of_range: bool,
    /// The work spent. One unit is roughly one transform of the frame's length.
    pub work: u32,
}

impl Report {
    /// That of two parts of a stream together.
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            noise_power: if other.noise_power > 1e-70 {
                other.noise_power
            } else {
                self.noise_power
            },
            explained: self.explained && other.explained,
            capacity_reached: self.capacity_reached || other.capacity_reached,
            work_limit_reached: self.work_limit_reached || other.work_limit_reached,
            out_of_range: self.out_of_range || other.out_of_range,
            work: self.work.saturating_add(other.work),
        }
    }
}

/// A radio that was heard.
#[derive(Clone, Copy, TransparentWrapper)]
#[repr(transparent)]
pub struct Neighbor(Fields);

/// Apart from [`Neighbor`], so that its layout is no promise.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Fields {
    address: u64,
    power: f64,
    // The arena holds plain numbers only, so NaN and `NO_STRIKES` stand for "not measured".
    gain: Complex32,
    snr: f32,
    carrier_offset: f32,
    delay: f32,
    strikes: u32,
}

const NO_STRIKES: u32 = u32::MAX;

impl Neighbor {
    /// Its address.
    pub const fn address(&self) -> u64 {
        self.0.address
    }

    /// Its received power per on slot, in squared input units.
    pub const fn power(&self) -> f64 {
        self.0.power
    }

    /// Its power over the frame's noise power, in decibels. Always finite.
    pub fn snr_db(&self) -> f32 {
        10.0 * libm::log10f(self.0.snr)
    }

    /// Its complex gain at the middle of the frame. `None` from detectors that use no phase.
    pub fn gain(&self) -> Option<Complex32> {
        (!self.0.gain.re.is_nan()).then_some(self.0.gain)
    }

    /// Its carrier offset in cycles per frame: 0 if too small to measure, `None` if not tracked.
    /// Divide by the frame's duration for hertz.
    pub fn carrier_offset(&self) -> Option<f32> {
        (!self.0.carrier_offset.is_nan()).then_some(self.0.carrier_offset)
    }

    /// How late it is in symbols, or negative if it is early. `None` unless delays were searched.
    pub fn delay(&self) -> Option<f32> {
        (!self.0.delay.is_nan()).then_some(self.0.delay)
    }

    /// How many of its pulses fell in silent slots. `None` unless strikes were counted.
    pub fn strikes(&self) -> Option<u32> {
        (self.0.strikes != NO_STRIKES).then_some(self.0.strikes)
    }

    /// One of whose scaled `gain` only the magnitude is known.
    pub(crate) fn new(address: u64, gain: Complex32, level: Level) -> Self {
        Self(Fields {
            address,
            power: level.in_input(gain.norm_sqr()),
            gain: Complex32::new(f32::NAN, f32::NAN),
            snr: (gain.norm_sqr() / level.noise.max(f32::MIN_POSITIVE)).clamp(1e-30, 1e30),
            carrier_offset: f32::NAN,
            delay: f32::NAN,
            strikes: NO_STRIKES,
        })
    }

    pub(crate) fn coherent(address: u64, gain: Complex32, level: Level) -> Self {
        let in_range = |part: f32| (part / level.scale).clamp(f32::MIN, f32::MAX);
        Self(Fields {
            gain: Complex32::new(in_range(gain.re), in_range(gain.im)),
            ..Self::new(address, gain, level).0
        })
    }

    pub(crate) const fn with_carrier_offset(self, carrier_offset: f32) -> Self {
        Self(Fields { carrier_offset, ..self.0 })
    }

    pub(crate) const fn with_delay(self, delay: f32) -> Self {
        Self(Fields { delay, ..self.0 })
    }

    /// As it is in a frame of `slots` that starts so many `symbols` later.
    pub(crate) fn seen_later(self, symbols: f32, slots: usize) -> Self {
        let cycles = self.carrier_offset().unwrap_or(0.0) * symbols / slots as f32;
        Self(Fields { gain: self.0.gain * turn(cycles), delay: self.0.delay - symbols, ..self.0 })
    }

    pub(crate) const fn with_strikes(self, strikes: u32) -> Self {
        Self(Fields { strikes, ..self.0 })
    }
}

/// The power of two that a frame was multiplied by, and the power of its noise after that.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    pub scale: f32,
    pub noise: f32,
}

impl Level {
    /// A scaled `power` in the input's units, where it may be past a float's range.
    fn in_input(self, power: f32) -> f64 {
        let unit = f64::from(1.0 / self.scale);
        f64::from(power) * unit * unit
    }

    pub fn noise_power(self) -> f64 {
        self.in_input(self.noise)
    }
}

/// Keeps the strongest of the neighbors that it is given, in order. Equal powers go by address.
#[derive(Default)]
pub(crate) struct Roster<'m> {
    places: &'m mut [Neighbor],
    given: usize,
}

impl<'m> Roster<'m> {
    pub const fn new(places: &'m mut [Neighbor]) -> Self {
        Self::resume(places, 0)
    }

    /// Goes on with `places` of which the first `given` are taken.
    pub const fn resume(places: &'m mut [Neighbor], given: usize) -> Self {
        Self { places, given }
    }

    /// As [`add`](Self::add), unless it has that address already.
    pub fn add_once(&mut self, neighbor: Neighbor) {
        if self.places.iter().take(self.given).all(|other| other.address() != neighbor.address()) {
            self.add(neighbor);
        }
    }

    pub fn add(&mut self, neighbor: Neighbor) {
        let outranks = |other: &Neighbor| {
            (neighbor.0.power, other.0.address) > (other.0.power, neighbor.0.address)
        };
        let mut place = self.given.min(self.places.len());
        while place > 0 && outranks(&self.places[place - 1]) {
            if place < self.places.len() {
                self.places[place] = self.places[place - 1];
            }
            place -= 1;
        }
        if let Some(place) = self.places.get_mut(place) {
            *place = neighbor;
        }
        self.given += 1;
    }

    /// The number of places that are taken, and the whole report.
    pub fn close(self, mut report: Report) -> (usize, Report) {
        report.capacity_reached |= self.given > self.places.len();
        report.explained &= !report.capacity_reached && !report.work_limit_reached;
        (self.given.min(self.places.len()), report)
    }
}

impl PartialEq for Neighbor {
    fn eq(&self, other: &Self) -> bool {
        let fields = |n: &Self| {
            (n.0.address, n.0.power, n.0.snr, n.gain(), n.carrier_offset(), n.delay(), n.0.strikes)
        };
        fields(self) == fields(other)
    }
}

impl fmt::Debug for Neighbor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Neighbor")
            .field("address", &self.0.address)
            .field("power", &self.0.power)
            .field("snr_db", &self.snr_db())
            .field("gain", &self.gain())
            .field("carrier_offset", &self.carrier_offset())
            .field("delay", &self.delay())
            .field("strikes", &self.strikes())
            .finish()
    }
}
