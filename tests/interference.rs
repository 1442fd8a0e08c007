//! Tones, bursts and the other flaws that a chirp decoder cancels without being told.

mod common;

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use common::*;
use rodd::{Complex32, Decoder, Profile};

/// Decodes three faint senders and what `spoil` adds, and checks that only noise is left.
fn check(spoil: impl Fn(&mut [Complex32], Profile) -> BTreeSet<u64>) {
    for (profile, max_offset) in
        [(Profile::CHIRP_1024, 0.0), (Profile::MAC48, 0.0), (Profile::CHIRP_1024, 100.0)]
    {
        let mut frame = noise(profile, 7);
        let mut senders = add_senders(&mut frame, profile, 100, &[1.0, 1.2, 1.4]);
        senders.extend(spoil(&mut frame, profile));
        let mut config = listening(profile);
        config.max_offset = max_offset;
        let mut decoder = Decoder::new(config).unwrap();
        let found = decoder.decode(&frame).unwrap();
        assert_eq!(addresses(found.neighbors), senders, "{config:?}");
        assert!(found.report.noise_power < 1.6, "{config:?}: {:?}", found.report);
    }
}

fn add_tone(frame: &mut [Complex32], amplitude: f32, cycles: f64) {
    let step = TAU * cycles / frame.len() as f64;
    for (slot, sample) in frame.iter_mut().enumerate() {
        *sample += Complex32::from_polar(amplitude, (step * slot as f64 % TAU) as f32);
    }
}

#[test]
fn tones_anywhere_in_the_band_are_cancelled() {
    let lone = [0.4, 3.5, -256.0, 511.7].map(|cycles| vec![(30.0, cycles)]);
    // The second set repeats from segment to segment in the same way.
    let together = [
        vec![(10.0, 0.0), (10.0, 17.3), (5.0, -300.1)],
        vec![(10.0, 8.2), (10.0, 40.2), (10.0, -71.8)],
    ];
    for tones in lone.into_iter().chain(together) {
        check(|frame, _| {
            tones.iter().for_each(|&(amplitude, cycles)| add_tone(frame, amplitude, cycles));
            BTreeSet::new()
        });
    }
}

#[test]
fn bursts_are_not_listened_to() {
    for bursts in [[0..100, 0..0], [500..503, 0..0], [130..200, 900..1024]] {
        check(|frame, profile| {
            let loud = noise(profile, 8);
            bursts.iter().cloned().flatten().for_each(|slot| frame[slot] += 40.0 * loud[slot]);
            BTreeSet::new()
        });
    }
}

#[test]
fn the_image_of_a_strong_sender_is_cancelled() {
    check(|frame, profile| {
        let strong = add_senders(frame, profile, 5, &[100.0]);
        frame.iter_mut().for_each(|sample| *sample += Complex32::new(0.03, -0.04) * sample.conj());
        strong
    });
}

#[test]
fn a_strong_sender_whose_phase_wanders_hides_nobody() {
    check(|frame, profile| {
        let (step, mut phase) = (0.25 / (profile.slots() as f32).sqrt(), 0.0);
        for ((sample, symbol), random) in
            frame.iter_mut().zip(signature(profile, 5)).zip(noise(profile, 9))
        {
            phase += step * random.re;
            *sample += Complex32::from_polar(70.0, phase) * symbol;
        }
        BTreeSet::from([5])
    });
}
