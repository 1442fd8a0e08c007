//! What a simulated receiver and its driver do to a stream, and other users of the band.

use std::f32::consts::TAU;

use rodd::sim::{Channel, Radios, Stream, StreamConfig};
use rodd::{Complex32, Profile};

const GAP: usize = 512;
const FRAME: usize = 4096;

/// Four gaps and frames with no neighbor in them.
fn stream(change: impl Fn(&mut Channel)) -> Vec<Complex32> {
    let (mut channel, mut config) =
        (Channel::new(Profile::CHIRP_1024, 0.0, 0.0), StreamConfig::default());
    channel.radios.samples_per_symbol = 4;
    change(&mut channel);
    config.gap = GAP as u64..=GAP as u64;
    let pieces = Stream::new(&channel, &config, 1).unwrap().take(4);
    pieces.flat_map(|piece| [piece.gap, piece.trial.frame].concat()).collect()
}

/// A level of 120 dB becomes an amplitude of 1, with the noise far below.
fn loud(sends: bool, change: impl Fn(&mut Radios)) -> Vec<Complex32> {
    let samples = stream(|channel| {
        channel.half_duplex = sends;
        channel.radios.own_signal_db = Some(120.0);
        change(&mut channel.radios);
    });
    samples.iter().map(|sample| sample / 1e6).collect()
}

/// In symbol rates.
fn frequency(pair: &[Complex32]) -> f32 {
    4.0 * (pair[1] / pair[0]).arg() / TAU
}

/// The lengths of the runs of equal values, but for the first and the last.
fn runs(values: &[bool]) -> Vec<usize> {
    let all: Vec<_> = values.chunk_by(PartialEq::eq).map(<[bool]>::len).collect();
    all[1..all.len() - 1].to_vec()
}

#[test]
fn a_flaw_changes_the_frame_and_leaves_the_neighbors() {
    let flaws: [fn(&mut Radios); 5] = [
        |radios| radios.own_delay = -3.0,
        |radios| radios.dropout = 100.0,
        |radios| radios.dc_blocker = 1e-3,
        |radios| radios.next_channel_db = Some(30.0),
        |radios| radios.keyed_carrier_db = Some(30.0),
    ];
    let plain = Channel::new(Profile::CHIRP_1024, 10.0, 18.0).with_cheap_radios();
    let without = plain.trial(3, 0).unwrap();
    for add in flaws {
        let mut flawed = plain.clone();
        add(&mut flawed.radios);
        let with = flawed.trial(3, 0).unwrap();
        assert!(with.senders == without.senders && with.frame != without.frame, "{flawed:?}");
    }
}

#[test]
fn the_own_signal_moves_by_any_part_of_a_sample_and_into_the_gaps() {
    let on_time = loud(true, |_| {});
    for (symbols, samples, part) in
        [(15.5, 62, 0.0), (-64.0, -256, 0.0), (64.0, 256, 0.0), (-0.0625, -1, 0.75)]
    {
        let moved = loud(true, |radios| radios.own_delay = symbols);
        for (place, sample) in moved.iter().enumerate().take(3 * (GAP + FRAME)).skip(257) {
            let before = place.strict_add_signed(-samples);
            let expected = on_time[before] * (1.0 - part) + on_time[before - 1] * part;
            assert!((sample - expected).norm() < 1e-4, "{symbols} symbols, at {place}");
        }
    }
}

#[test]
fn each_frame_loses_one_stretch_at_a_place_of_its_own() {
    let samples = loud(false, |radios| radios.dropout = 325.0);
    let mut places = Vec::new();
    for piece in samples.chunks(GAP + FRAME) {
        let lost: Vec<_> = (0..piece.len()).filter(|&at| piece[at] == Complex32::ZERO).collect();
        assert!(lost.len() == 1300 && lost[0] >= GAP && lost[1299] == lost[0] + 1299);
        assert!(!places.contains(&lost[0]));
        places.push(lost[0]);
    }
}

#[test]
fn a_dc_blocker_removes_dc_and_halves_the_power_at_its_corner() {
    let dc = loud(false, |radios| (radios.dc_db, radios.dc_blocker) = (Some(120.0), 1e-3));
    assert!(dc.iter().all(|sample| sample.norm() < 1e-4));
    let corner = loud(false, |r| {
        (r.keyed_carrier_db, r.keyed_carrier_frequency, r.keying_time) = (Some(120.0), 4e-3, 500.0);
        r.dc_blocker = 4e-3;
    });
    let settled = corner.iter().filter(|sample| (sample.norm_sqr() - 0.5).abs() < 0.01).count();
    assert!(settled > corner.len() / 8, "{settled}");
}

#[test]
fn the_next_channel_has_a_steady_level_and_two_frequencies() {
    let samples =
        loud(false, |r| (r.next_channel_db, r.next_channel_frequency) = (Some(120.0), -1.2));
    assert!(samples.iter().all(|sample| (sample.norm() - 1.0).abs() < 1e-4));
    let shifts: Vec<_> = samples.windows(2).map(|pair| frequency(pair) + 1.2).collect();
    assert!(shifts.iter().all(|shift| (shift.abs() - 0.1).abs() < 1e-3));
    let runs = runs(&Vec::from_iter(shifts.iter().map(|shift| *shift > 0.0)));
    assert!(runs.contains(&20) && runs.iter().all(|run| run % 20 == 0), "{runs:?}");
}

#[test]
fn a_keyed_carrier_is_on_for_half_of_the_time() {
    let samples = loud(false, |r| (r.keyed_carrier_db, r.keying_time) = (Some(120.0), 10.0));
    let is_on: Vec<_> = samples.iter().map(|sample| (sample.norm() - 1.0).abs() < 1e-4).collect();
    let share = is_on.iter().filter(|on| **on).count() as f32 / is_on.len() as f32;
    assert!((share - 0.5).abs() < 0.07, "{share}");
    assert!(runs(&is_on).contains(&40) && runs(&is_on).iter().all(|run| run % 40 == 0));
    let mut while_on = samples.windows(2).filter(|pair| pair.iter().all(|x| x.norm() > 0.5));
    assert!(while_on.all(|pair| (frequency(pair) - 0.148).abs() < 1e-3));
}
