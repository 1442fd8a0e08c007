//! The stream receiver's rows.

use rodd::sim::{Channel, StreamConfig};
use rodd::{Effort, Profile};

use crate::Bench;
use crate::streams::{COLUMNS, Workload};
use crate::table;

/// A crowd's frames take many times as long, so it gets fewer streams.
const CROWDED_STREAMS: usize = 3;
/// And so do periods of several frames.
const STREAMS_OF_PERIODS: usize = 6;

fn channel(preset: &str, neighbors: f64, snr_db: f64) -> Channel {
    Channel::new(Profile::preset(preset).unwrap(), neighbors, snr_db)
}

fn cheap(snr_db: f64) -> Channel {
    channel("chirp-1024", 10.0, snr_db).with_cheap_radios()
}

fn back_to_back(channel: Channel) -> Workload {
    Workload::new(channel, &StreamConfig::default())
}

fn frame_samples(channel: &Channel) -> u64 {
    channel.profile.slots() as u64 * u64::from(channel.radios.samples_per_symbol)
}

pub fn radios(bench: &Bench) {
    table::heading("Real radios", &COLUMNS);
    for (preset, neighbors, snr_db, cycles) in [
        ("chirp-1024", 10.0, 10.0, 200.0),
        ("chirp-4096", 30.0, 8.0, 800.0),
        ("mac48", 10.0, 11.0, 800.0),
    ] {
        let mut channel = channel(preset, neighbors, snr_db);
        channel.max_offset = cycles;
        back_to_back(channel).row(bench, &format!("{preset}, offsets within ±{cycles}"));
    }
    back_to_back(cheap(15.0)).row(bench, "chirp-1024, cheap radios");
    back_to_back(channel("mac48", 10.0, 16.0).with_cheap_radios())
        .row(bench, "mac48, cheap radios");

    let mut wider = cheap(18.0);
    (wider.max_offset, wider.max_counted_offset) = (230.0, Some(200.0));
    let mut workload = back_to_back(wider);
    workload.config.decoder.max_offset = 200.0;
    workload.row(bench, "chirp-1024, cheap radios, offsets within ±230 of which ±200 count");

    let mut fading = cheap(18.0);
    fading.radios.doppler = 85.0 * 4e-6 * fading.profile.slots() as f64;
    back_to_back(fading).row(bench, "chirp-1024, cheap radios, fading at 85 Hz");
}

pub fn crowds(bench: &Bench) {
    table::heading("Crowds of chirp-1024", &COLUMNS);
    for (name, channel) in [
        ("deep, ideal radios", channel("chirp-1024", 70.0, 13.0)),
        ("deep, cheap radios", channel("chirp-1024", 30.0, 20.0).with_cheap_radios()),
    ] {
        let mut workload = Workload::of_streams(CROWDED_STREAMS, channel, &StreamConfig::default());
        let decoder = &mut workload.config.decoder;
        (decoder.chirp.effort, decoder.max_neighbors) = (Effort::Deep, 400);
        workload.row(bench, name);
    }
}

pub fn known_addresses(bench: &Bench) {
    table::heading("With 1,000 known addresses", &COLUMNS);
    for (preset, neighbors, snr_db) in
        [("chirp-1024", 10.0, 4.5), ("mac48", 10.0, -2.0), ("chirp-1024", 80.0, 13.0)]
    {
        let channel = channel(preset, neighbors, snr_db);
        // An odd factor scatters the addresses, and repeats none.
        let scatter =
            |n: u64| n.wrapping_mul(0x9E37_79B9_7F4A_7C15) & channel.profile.max_address();
        let fleet: Vec<_> = (0..1000).map(scatter).collect();
        let mut workload = back_to_back(channel.with_fleet(fleet.clone()));
        workload.known = fleet;
        workload.row(bench, preset);
    }
}

pub fn tracking(bench: &Bench) {
    table::heading("A steady neighborhood of chirp-1024 on cheap radios", &COLUMNS);
    let mut steady = StreamConfig::default();
    steady.turnover = 0.0;
    let mut workload = Workload::new(cheap(15.0), &steady);
    for (name, track) in [("tracking", true), ("not tracking", false)] {
        workload.config.track = track;
        workload.row(bench, name);
    }
}

pub fn finding_frames(bench: &Bench) {
    table::heading("Finding frames of chirp-1024 on cheap radios", &COLUMNS);
    let (mut channel, mut gaps) = (cheap(16.0), StreamConfig::default());
    channel.half_duplex = false;
    gaps.gap = 2 * frame_samples(&channel)..=4 * frame_samples(&channel);
    let mut workload = Workload::new(channel, &gaps);
    workload.config.find_frames = true;
    workload.row(bench, "frames fill a quarter of the time");
}

pub fn unsynchronized(bench: &Bench) {
    table::heading("No shared clock: chirp-1024 on cheap radios, per period of 4 frames", &COLUMNS);
    for (name, neighbors) in [("noise only", 0.0), ("a tenth replaced per period", 10.0)] {
        let (mut channel, mut periods) = (cheap(15.0), StreamConfig::default());
        (channel.neighbors, channel.radios.max_delay) = (neighbors, f64::INFINITY);
        let (gap, period) = (3 * frame_samples(&channel), 4 * frame_samples(&channel));
        (periods.gap, periods.turnover) = (gap..=gap, 0.1);
        let mut workload = Workload::of_streams(STREAMS_OF_PERIODS, channel, &periods);
        (workload.config.timing.start, workload.config.timing.period) = (gap, Some(period));
        workload.row(bench, name);
    }
}
