//! Simulated senders that move, or whose transmitters have flaws.

use std::f32::consts::TAU;

use rodd::sim::{Channel, Radios, Stream, StreamConfig};
use rodd::{Complex32, Profile};

const PROFILE: Profile = Profile::CHIRP_1024;

/// Each sample of a lone, noiseless sender over its gain, beside the symbol that it sent there.
fn lone_sender(index: u64, change: impl Fn(&mut Radios)) -> Vec<(Complex32, Complex32)> {
    let mut channel = Channel::new(PROFILE, 100.0, 150.0).with_fleet([index, index + 1]);
    channel.half_duplex = false;
    change(&mut channel.radios);
    let trial = channel.trial(1, index).unwrap();
    let (sender, mut symbols) = (trial.senders[0], [Complex32::ZERO; 1024]);
    PROFILE.encode(sender.address, &mut symbols).unwrap();
    let sent = |place| symbols[place / channel.radios.samples_per_symbol as usize];
    trial.frame.iter().enumerate().map(|(place, x)| (x / sender.gain, sent(place))).collect()
}

/// The sender's gain at each sample of its on slots.
fn envelope(index: u64, change: impl Fn(&mut Radios)) -> Vec<(usize, Complex32)> {
    let samples = lone_sender(index, change).into_iter().enumerate();
    samples
        .filter(|(_, (_, sent))| sent.norm() > 0.0)
        .map(|(at, (x, sent))| (at, x / sent))
        .collect()
}

fn mean(values: impl ExactSizeIterator<Item = f32>) -> f32 {
    let count = values.len();
    values.sum::<f32>() / count as f32
}

#[test]
fn a_flaw_changes_the_frame_and_leaves_the_neighbors() {
    let flaws: [fn(&mut Radios); 5] = [
        |radios| radios.doppler = 1.0,
        |radios| radios.settling_offset = 4.0,
        |radios| radios.amplifier_rise = 0.25,
        |radios| radios.transmit_image_db = Some(30.0),
        |radios| radios.transmit_carrier_db = Some(25.0),
    ];
    let plain = Channel::new(PROFILE, 10.0, 18.0).with_cheap_radios();
    let trials = |channel: &Channel| {
        let mut stream = Stream::new(channel, &StreamConfig::default(), 3).unwrap();
        [channel.trial(3, 0).unwrap(), stream.nth(2).unwrap().trial]
    };
    for add in flaws {
        let mut flawed = plain.clone();
        add(&mut flawed.radios);
        for (with, without) in trials(&flawed).iter().zip(trials(&plain)) {
            assert_eq!((&with.senders, with.listener), (&without.senders, without.listener));
            assert!(with.frame != without.frame, "{:?}", flawed.radios);
        }
    }
}

#[test]
fn a_fade_keeps_each_frames_power_and_is_as_deep_as_its_k_factor_says() {
    for rician_k in [0.0, 1.0, 10.0] {
        let squares = (0..40).map(|index| {
            let gains = envelope(index, |r| (r.doppler, r.rician_k) = (20.0, rician_k));
            let power = mean(gains.iter().map(|(_, gain)| gain.norm_sqr()));
            assert!((power - 1.0).abs() < 0.15, "K = {rician_k}: {power}");
            mean(gains.iter().map(|(_, gain)| gain.norm_sqr().powi(2)))
        });
        let variance = mean(squares.collect::<Vec<_>>().into_iter()) - 1.0;
        let expected = ((1.0 + 2.0 * rician_k) / (1.0 + rician_k).powi(2)) as f32;
        assert!((variance / expected - 1.0).abs() < 0.25, "K = {rician_k}: {variance}");
    }
}

#[test]
fn a_fade_changes_as_fast_as_its_doppler_shift_says() {
    let steps: Vec<_> = (0..100)
        .flat_map(|index| {
            let gains = envelope(index, |radios| radios.doppler = 20.0);
            let pairs = gains.windows(2).filter(|pair| pair[1].0 == pair[0].0 + 1);
            pairs.map(|pair| (pair[1].1 - pair[0].1).norm_sqr()).collect::<Vec<_>>()
        })
        .collect();
    // Rays from all around have half the squared shift of one from ahead.
    let doppler = (2.0 * mean(steps.into_iter())).sqrt() * 1024.0 / TAU;
    assert!((doppler - 20.0).abs() < 1.0, "{doppler}");
}

#[test]
fn a_carrier_settles_from_either_side() {
    let from_above = |index| {
        let gains = envelope(index, |r| (r.settling_offset, r.settling_time) = (4.0, 200.0));
        let cycles_left = |place: f32| 4.0 / 1024.0 * 200.0 * (-place / 200.0).exp();
        let follows = |side: f32| {
            gains.iter().all(|&(place, gain)| {
                let cycles = side * (cycles_left(511.5) - cycles_left(place as f32));
                (gain - Complex32::cis(TAU * cycles)).norm() < 1e-3
            })
        };
        assert!(follows(1.0) || follows(-1.0));
        follows(1.0)
    };
    assert!((3..18).contains(&(0..20).filter(|&index| from_above(index)).count()));
}

#[test]
fn an_amplifier_rises_again_after_each_off_slot() {
    for (per_symbol, rise) in [(4, 0.25), (4, 3.0), (1, 1.0)] {
        let mut samples_on = 0.0;
        for (x, sent) in
            lone_sender(0, |r| (r.samples_per_symbol, r.amplifier_rise) = (per_symbol, rise))
        {
            samples_on = if sent == Complex32::ZERO { 0.0 } else { samples_on + 1.0 };
            let height = 1.0 - (-samples_on / f64::from(per_symbol) / rise).exp();
            assert!((x - sent * height as f32).norm() < 1e-4, "{rise}: {x} at {samples_on}");
        }
    }
}

#[test]
fn a_modulator_adds_its_image_or_its_carrier_to_the_on_slots_alone() {
    let image = lone_sender(0, |radios| radios.transmit_image_db = Some(20.0));
    let carrier = lone_sender(0, |radios| radios.transmit_carrier_db = Some(20.0));
    let shapes: [fn(Complex32) -> Complex32; 2] = [|sent| sent.conj(), |sent| sent.norm().into()];
    for (samples, shape) in [image, carrier].iter().zip(shapes) {
        let &(x, sent) = samples.iter().find(|(_, sent)| sent.norm() > 0.0).unwrap();
        let leak = (x - sent) / shape(sent);
        assert!((leak.norm() - 0.1).abs() < 1e-4, "{leak}");
        assert!(samples.iter().all(|&(x, sent)| (x - sent - leak * shape(sent)).norm() < 1e-4));
    }
}

#[test]
fn senders_beyond_the_counted_offset_are_interferers_in_the_same_frame() {
    let mut channel = Channel::new(PROFILE, 20.0, 18.0).with_cheap_radios();
    let all = channel.trial(1, 0).unwrap();
    channel.max_counted_offset = Some(100.0);
    let counted = channel.trial(1, 0).unwrap();
    let (near, far): (Vec<_>, Vec<_>) =
        all.senders.iter().partition(|s| s.carrier_offset.abs() <= 100.0);
    assert!(!near.is_empty() && !far.is_empty() && counted.frame == all.frame);
    assert_eq!((counted.senders, counted.interferers), (near, far));
}
