//! Carrier offsets, DC, and the shapes of chirp codes.

mod common;

use common::*;
use rodd::{ChirpParams, Complex32, Config, Decoder, Effort, Profile, Scheme};

const PRESETS: [Profile; 3] = [Profile::CHIRP_1024, Profile::CHIRP_4096, Profile::MAC48];

#[test]
fn offsets_are_measured_and_cancelled_with_and_without_noise() {
    let senders =
        [(100, 1e4, 0.02), (101, 50.0, -0.3), (102, 8.0, 0.2), (103, 3.0, -0.1), (104, 1.5, 0.0)];
    for profile in PRESETS {
        for (mut frame, accuracy) in [(noise(profile, 1), 0.03), (silence(profile), 1e-3)] {
            for (address, gain, cycles) in senders {
                add(&mut frame, profile, address, Complex32::new(0.0, gain), cycles);
            }
            let mut decoder = Decoder::new(listening(profile)).unwrap();
            let discovery = decoder.decode(&frame).unwrap();
            assert!(
                discovery.report.explained && discovery.neighbors.len() == senders.len(),
                "{discovery:?}"
            );
            for (neighbor, (address, gain, cycles)) in discovery.neighbors.iter().zip(senders) {
                assert_eq!(neighbor.address(), address);
                assert!(
                    (neighbor.carrier_offset().unwrap() - cycles as f32).abs() < accuracy,
                    "{neighbor:?}"
                );
                assert!(
                    (neighbor.gain().unwrap() - Complex32::new(0.0, gain)).norm()
                        < 10.0 * accuracy + 1e-5 * gain
                );
            }
        }
    }
}

#[test]
fn an_offset_out_of_range_leaves_the_frame_unexplained_and_seldom_invents_anybody() {
    let mut ghosts = 0;
    for profile in PRESETS {
        let mut decoder = Decoder::new(listening(profile)).unwrap();
        for (address, cycles) in (100..).zip([1.0, -1.3, 1.5, 2.0, 2.7, -4.0, 7.5, 20.0]) {
            let mut frame = noise(profile, address);
            add(&mut frame, profile, address, Complex32::new(5.0, 0.0), cycles);
            let discovery = decoder.decode(&frame).unwrap();
            assert!(!discovery.report.explained, "{cycles}: {profile:?} {discovery:?}");
            ghosts += discovery.neighbors.iter().filter(|found| found.address() != address).count();
        }
    }
    assert!(ghosts <= 2, "{ghosts} in 24 frames");
}

#[test]
fn without_tracking_no_offset_is_reported() {
    let mut config = listening(Profile::CHIRP_1024);
    config.chirp.track_offsets = false;
    let mut decoder = Decoder::new(config).unwrap();
    let neighbors = decoder.decode(&signature(config.profile, 7)).unwrap().neighbors;
    assert_eq!((neighbors[0].address(), neighbors[0].carrier_offset()), (7, None));
}

#[test]
fn dc_is_removed_and_does_not_hide_the_address_that_resembles_it() {
    let profile = Profile::new(Scheme::Chirp(ChirpParams::new(10, 6, 6, 3).unwrap()));
    let is_flat =
        |&address: &u64| signature(profile, address).iter().all(|s| s.re >= 0.0 && s.im == 0.0);
    let flat = (0..=profile.max_address()).find(is_flat).unwrap();
    let mut decoder = Decoder::new(listening(profile)).unwrap();
    for (dc, flat_is_there) in
        [(0.0, true), (0.4, true), (300.0, true), (0.4, false), (300.0, false)]
    {
        let mut frame: Vec<_> =
            noise(profile, 1).iter().map(|sample| sample + Complex32::new(dc, -dc)).collect();
        let mut senders = add_senders(&mut frame, profile, 100, &[3.0, 1.0]);
        if flat_is_there {
            senders.extend(add_senders(&mut frame, profile, flat, &[2.0]));
        }
        assert_eq!(found(&mut decoder, &frame), senders, "DC of {dc}");
    }
}

#[test]
fn the_papers_algorithm_follows_its_three_settings() {
    let mut config = listening(Profile::CHIRP_1024);
    config.chirp.effort = Effort::Paper;
    let mut frame = noise(config.profile, 1);
    add_senders(&mut frame, config.profile, 100, &[40.0, 20.0, 10.0, 5.0]);
    let count = |change: fn(&mut Config)| {
        let mut config = config;
        change(&mut config);
        found(&mut Decoder::new(config).unwrap(), &frame).len()
    };
    assert_eq!(count(|_| {}), 4);
    assert_eq!(count(|config| config.chirp.paper_iterations = 2), 2);
    assert_eq!(count(|config| config.chirp.paper_min_gain = Some(8.0)), 3);
    // The second source is still weak against the two that are left, which ends the search.
    let early = |config: &mut Config| {
        (config.chirp.paper_min_gain, config.chirp.paper_max_weak) = (Some(30.0), 0)
    };
    assert_eq!(count(early), 1);
}

#[test]
fn neighbors_of_equal_power_that_cancel_in_the_first_row_are_found() {
    let (profile, backend) = (Profile::MAC48, rodd::Backend::detect());
    let first_row = |address| {
        let peak =
            backend.autocorrelation_peak(&signature(profile, address), 2048, &mut [0.0; 4096]);
        peak.unwrap().map(|peak| (peak.index, peak.value.re + peak.value.im > 0.0)).unwrap()
    };
    let rows: std::collections::HashMap<_, _> =
        (100..400).map(|address| (first_row(address), address)).collect();
    let pairs = rows
        .iter()
        .filter_map(|(&(row, sign), &address)| Some([address, *rows.get(&(row, !sign))?]));
    let mut decoder = Decoder::new(listening(profile)).unwrap();
    assert!(pairs.clone().count() >= 4);
    for pair in pairs {
        let mut frame = silence(profile);
        pair.iter().for_each(|&address| add(&mut frame, profile, address, Complex32::ONE, 0.0));
        assert_eq!(found(&mut decoder, &frame), pair.into());
    }
}

#[test]
fn the_longest_frames_decode() {
    for (n1, n2, m0) in [(16, 16, 8), (16, 48, 4), (0, 64, 5)] {
        let profile = Profile::new(Scheme::Chirp(ChirpParams::new(16, n1, n2, m0).unwrap()));
        let mut frame = noise(profile, 1);
        let senders = add_senders(&mut frame, profile, profile.max_address() - 3, &[5.0, 1.0, 0.5]);
        assert_eq!(found(&mut Decoder::new(listening(profile)).unwrap(), &frame), senders);
    }
}

#[test]
fn a_listener_that_transmits_needs_erasures() {
    let profile = Profile::new(Scheme::Chirp(ChirpParams::new(10, 10, 54, 0).unwrap()));
    assert!(Decoder::new(listening(profile)).unwrap_err().to_string().contains("m0 is 0"));
}

#[test]
fn room_for_32_neighbors_fits_in_64_kib() {
    let mut config = listening(Profile::CHIRP_1024);
    config.max_neighbors = 32;
    assert!(Decoder::memory_size(config).unwrap() <= 60 * 1024);
}
