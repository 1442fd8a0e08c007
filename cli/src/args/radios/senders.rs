//! The flags for senders that move, and for the flaws of their transmitters.

use clap::{ArgGroup, Args};
use rodd::sim::Radios;

use super::units::Units;
use super::{Condition, OrOff, level};
use crate::args::{non_negative, positive};

/// In km/h.
const SPEED_OF_LIGHT: f64 = 299_792_458.0 * 3.6;

#[derive(Args)]
#[command(next_help_heading = "Senders", about = None, long_about = None)]
#[command(group(ArgGroup::new("fading").args(["doppler", "speed"])))]
pub struct SenderArgs {
    /// Senders fade, with this greatest Doppler shift [with no value: 85]
    #[arg(long, value_name = "HZ", hide_short_help = true)]
    doppler: Option<Option<OrOff<f64>>>,
    /// Senders fade as they do at this speed
    #[arg(long, value_name = "KM/H", value_parser = non_negative, hide_short_help = true)]
    speed: Option<f64>,
    /// The carrier at which --speed becomes a Doppler shift
    #[arg(long, value_name = "HZ", default_value = "2.4e9", value_parser = positive)]
    #[arg(requires = "speed", conflicts_with = "doppler", hide_short_help = true)]
    carrier_frequency: f64,
    /// A fade has a direct ray with this many times the power of the rest [default: 0, Rayleigh]
    #[arg(long, value_name = "K", requires = "fading", hide_short_help = true)]
    rician_k: Option<f64>,
    /// Each sender's carrier starts this far off, and then settles [with no value: 1000]
    #[arg(long, value_name = "HZ", hide_short_help = true)]
    settling_offset: Option<Option<OrOff<f64>>>,
    /// The time constant of that settling
    #[arg(long, value_name = "US", default_value_t = 1000.0, value_parser = positive)]
    #[arg(requires = "settling_offset", hide_short_help = true)]
    settling_time: f64,
    /// The time constant of a sender's amplitude after each off slot [with no value: 1]
    #[arg(long, value_name = "US", hide_short_help = true)]
    amplifier_rise: Option<Option<OrOff<f64>>>,
    /// Each sender's own I/Q image, this far below its signal [with no value: 30]
    #[arg(long, value_name = "DB", hide_short_help = true)]
    transmit_image: Option<Option<OrOff<f64>>>,
    /// Each sender's oscillator in its on slots, this far below its signal [with no value: 25]
    #[arg(long, value_name = "DB", hide_short_help = true)]
    transmit_carrier: Option<Option<OrOff<f64>>>,
}

impl SenderArgs {
    /// In km/h, if the fading was given as a speed.
    pub fn speed_per_hertz(&self) -> Option<f64> {
        self.speed.map(|_| SPEED_OF_LIGHT / self.carrier_frequency)
    }

    pub fn apply(&self, r: &mut Radios, units: Units) {
        let given = |flag, usual| level(flag, None, Some(usual));
        let of_speed = self.speed.map(|speed| self.carrier_frequency * speed / SPEED_OF_LIGHT);
        r.doppler = units.cycles(given(self.doppler, 85.0).or(of_speed).unwrap_or(0.0));
        r.rician_k = self.rician_k.unwrap_or(0.0);
        if let Some(hertz) = given(self.settling_offset, 1000.0) {
            r.settling_offset = units.cycles(hertz);
            r.settling_time = units.symbols(self.settling_time);
        }
        r.amplifier_rise = units.symbols(given(self.amplifier_rise, 1.0).unwrap_or(0.0));
        r.transmit_image_db = given(self.transmit_image, 30.0);
        r.transmit_carrier_db = given(self.transmit_carrier, 25.0);
    }
}

pub fn conditions(r: &Radios, units: Units) -> impl Iterator<Item = Condition> {
    let present = |value: f64| (value > 0.0).then_some(value);
    let hertz = |cycles| present(cycles).map(|cycles| units.hertz(cycles));
    let settling_time = present(r.settling_offset).map(|_| units.microseconds(r.settling_time));
    let rise = present(r.amplifier_rise).map(|symbols| units.microseconds(symbols));
    Condition::of_amounts([
        ("doppler", hertz(r.doppler), ["fading at ", " Hz"]),
        ("rician-k", present(r.doppler).and(present(r.rician_k)), ["Rician K of ", ""]),
        ("settling-offset", hertz(r.settling_offset), ["carriers that start ", " Hz off"]),
        ("settling-time", settling_time, ["settling in ", " us"]),
        ("amplifier-rise", rise, ["amplifiers that rise in ", " us"]),
        ("transmit-image", r.transmit_image_db, ["transmit image ", " dB down"]),
        ("transmit-carrier", r.transmit_carrier_db, ["transmit carrier ", " dB down"]),
    ])
}
