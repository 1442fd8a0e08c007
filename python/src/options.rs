//! Keyword arguments as the library's configurations, which keep the defaults.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rodd::sim::Channel;
use rodd::{Config, Detector, Effort, ReceiverConfig, Scheme};

use crate::arguments::Argument;

const EFFORTS: &[(&str, Effort)] =
    &[("paper", Effort::Paper), ("standard", Effort::Standard), ("deep", Effort::Deep)];
const DETECTORS: &[(&str, Detector)] = &[
    ("strikes", Detector::Strikes),
    ("energy", Detector::Energy),
    ("coherent", Detector::Coherent),
];

pub fn set_decoder(config: &mut Config, option: Argument) -> PyResult<()> {
    let is_chirp = matches!(config.profile.scheme(), Scheme::Chirp(_));
    let only_for = |family| PyValueError::new_err(format!("{} is for {family} profiles", option.0));
    match option.0 {
        "listener" => config.listener = option.read()?,
        "max_offset" => config.max_offset = option.read()?,
        "max_neighbors" => config.max_neighbors = option.read()?,
        "work_limit" => config.work_limit = option.read()?,
        "reject_dc" => config.chirp.reject_dc = option.read()?,
        "effort" | "track_offsets" if !is_chirp => return Err(only_for("chirp")),
        "effort" => config.chirp.effort = option.choose(EFFORTS)?,
        "track_offsets" => config.chirp.track_offsets = option.read()?,
        "detector" | "threshold" | "tolerance" | "noise_power" | "matrix_free" if is_chirp => {
            return Err(only_for("pulse"));
        }
        "detector" => config.pulse.detector = option.choose(DETECTORS)?,
        "threshold" => config.pulse.threshold = option.read()?,
        "tolerance" => config.pulse.tolerance = option.read()?,
        "noise_power" => config.pulse.noise_power = option.read()?,
        "matrix_free" => config.pulse.matrix_free = option.read()?,
        _ => return Err(option.unexpected()),
    }
    Ok(())
}

pub fn set_receiver(config: &mut ReceiverConfig, option: Argument) -> PyResult<()> {
    match option.0 {
        "samples_per_symbol" => config.timing.samples_per_symbol = option.read()?,
        "guard" => config.timing.guard = option.read()?,
        "start" => config.timing.start = option.read()?,
        "period" => config.timing.period = option.read()?,
        "max_delay" => config.max_delay = option.read()?,
        "find_frames" => config.find_frames = option.read()?,
        "report_silence" => config.report_silence = option.read()?,
        "max_known" => config.max_known = option.read()?,
        "track" => config.track = option.read()?,
        "max_missed" => config.max_missed = option.read()?,
        _ => set_decoder(&mut config.decoder, option)?,
    }
    Ok(())
}

pub fn set_channel(channel: &mut Channel, option: Argument) -> PyResult<()> {
    let radios = &mut channel.radios;
    match option.0 {
        "neighbors" => channel.neighbors = option.read()?,
        "snr_db" => channel.snr_db = option.read()?,
        "max_offset" => channel.max_offset = option.read()?,
        "max_counted_offset" => channel.max_counted_offset = option.read()?,
        "half_duplex" => channel.half_duplex = option.read()?,
        "path_loss_exponent" => channel.path_loss_exponent = option.read()?,
        "interference" => channel.interference = option.read()?,
        "fleet" => *channel = channel.clone().with_fleet(option.addresses()?),
        "samples_per_symbol" => radios.samples_per_symbol = option.read()?,
        "ramp" => radios.ramp = option.read()?,
        "near_far_db" => radios.near_far_db = option.read()?,
        "max_delay" => radios.max_delay = option.read()?,
        "echoes" => radios.echoes = option.read()?,
        "filter" => radios.filter = option.read()?,
        "clock_ppm" => radios.clock_ppm = option.read()?,
        "phase_noise_degrees" => radios.phase_noise_degrees = option.read()?,
        "image_rejection_db" => radios.image_rejection_db = option.read()?,
        "dc_db" => radios.dc_db = option.read()?,
        "tone_db" => radios.tone_db = option.read()?,
        "own_signal_db" => radios.own_signal_db = option.read()?,
        "burst_db" => radios.burst_db = option.read()?,
        "converter_bits" => radios.converter_bits = option.read()?,
        "doppler" => radios.doppler = option.read()?,
        "rician_k" => radios.rician_k = option.read()?,
        "settling_offset" => radios.settling_offset = option.read()?,
        "settling_time" => radios.settling_time = option.read()?,
        "amplifier_rise" => radios.amplifier_rise = option.read()?,
        "transmit_image_db" => radios.transmit_image_db = option.read()?,
        "transmit_carrier_db" => radios.transmit_carrier_db = option.read()?,
        "own_delay" => radios.own_delay = option.read()?,
        "dropout" => radios.dropout = option.read()?,
        "dc_blocker" => radios.dc_blocker = option.read()?,
        "next_channel_db" => radios.next_channel_db = option.read()?,
        "next_channel_frequency" => radios.next_channel_frequency = option.read()?,
        "keyed_carrier_db" => radios.keyed_carrier_db = option.read()?,
        "keyed_carrier_frequency" => radios.keyed_carrier_frequency = option.read()?,
        "keying_time" => radios.keying_time = option.read()?,
        _ => return Err(option.unexpected()),
    }
    Ok(())
}
