//! The pulse detectors on what real receivers hear: foreign traffic, DC, coarse samples, spill and crowds.

mod common;
#[path = "common/traffic.rs"]
mod traffic;

use std::collections::BTreeSet;

use common::*;
use rodd::sim::Channel;
use rodd::{Backend, Complex32, Config, Decoder, Detector, Profile, PulseParams, Scheme};
use traffic::{KINDS, Kind};

const DETECTORS: [Detector; 3] = [Detector::Strikes, Detector::Energy, Detector::Coherent];

fn detecting(profile: Profile, detector: Detector) -> Config {
    let mut config = listening(profile);
    config.pulse.detector = detector;
    config
}

fn without_phases() -> Profile {
    let params = PulseParams::new(1024, 2431, 10_000).unwrap();
    Profile::new(Scheme::Pulse(params.with_random_phases(false)))
}

#[test]
fn foreign_traffic_gives_no_neighbors_and_is_not_explained() {
    let profiles = [
        (Profile::PULSE_1024, 60),
        (Profile::PULSE_2048, 20),
        (Profile::IPV4, 4),
        (without_phases(), 20),
    ];
    for detector in DETECTORS {
        let (mut frames, mut invented) = (0, 0);
        for (profile, seeds) in profiles {
            let mut decoder = Decoder::new(detecting(profile, detector)).unwrap();
            for (kind, seed) in
                KINDS.into_iter().flat_map(|kind| (0..seeds).map(move |seed| (kind, seed)))
            {
                decoder.set_listener((seed % 2 == 0).then_some(seed)).unwrap();
                let discovery =
                    decoder.decode(&traffic::frame(kind, profile.slots(), seed)).unwrap();
                (frames, invented) = (frames + 1, invented + discovery.neighbors.len());
                let is_rightly_judged = !discovery.report.explained || kind == Kind::CoarseNoise;
                assert!(
                    is_rightly_judged,
                    "{kind:?} {seed} {detector:?} {profile:?}: {discovery:?}"
                );
            }
        }
        assert!(
            detector == Detector::Strikes || invented <= frames / 200,
            "{detector:?}: {invented}"
        );
    }
}

#[test]
fn traffic_that_is_hardly_above_the_noise_is_not_explained() {
    let profile = Profile::PULSE_1024;
    let bits = noise(profile, 2);
    let tone = |slot: usize| Complex32::cis(1.3 * slot as f32);
    let keying = |slot: usize| Complex32::new(2.0, 1.5) * f32::from(bits[slot].re > 0.0);
    let bursts = |slot: usize| bits[slot] * 2.0 * (slot / 40 % 2) as f32;
    for (index, traffic) in
        [&tone as &dyn Fn(usize) -> Complex32, &keying, &bursts].iter().enumerate()
    {
        let frame: Vec<_> =
            (0..).zip(noise(profile, 1)).map(|(slot, noise)| noise + traffic(slot)).collect();
        for detector in DETECTORS {
            let mut decoder = Decoder::new(detecting(profile, detector)).unwrap();
            assert!(!decoder.decode(&frame).unwrap().report.explained, "{index} {detector:?}");
        }
    }
}

#[test]
fn neighbors_are_found_beside_a_foreign_packet() {
    let profile = Profile::PULSE_1024;
    let mut frame = noise(profile, 1);
    let senders = add_senders(&mut frame, profile, 100, &[40.0, 20.0, 15.0, 12.0]);
    frame[300..400]
        .iter_mut()
        .zip(noise(profile, 2))
        .for_each(|(sample, burst)| *sample += 25.0 * burst);
    for detector in DETECTORS {
        let mut decoder = Decoder::new(detecting(profile, detector)).unwrap();
        let discovery = decoder.decode(&frame).unwrap();
        assert_eq!(
            (addresses(discovery.neighbors), discovery.report.explained),
            (senders.clone(), false),
            "{detector:?}"
        );
    }
}

#[test]
fn dc_of_any_size_is_rejected_with_or_without_noise() {
    let profiles = [Profile::PULSE_1024, Profile::PULSE_2048, Profile::IPV4, without_phases()];
    for (profile, detector) in profiles.into_iter().flat_map(|p| DETECTORS.map(|d| (p, d))) {
        let mut decoder = Decoder::new(detecting(profile, detector)).unwrap();
        for mut frame in [noise(profile, 1), silence(profile)] {
            let senders = add_senders(&mut frame, profile, 100, &[300.0, 20.0, 9.0, 6.0, 5.0]);
            for dc in [0.4, 1.0, 5.0, 20.0, 3000.0] {
                let shifted: Vec<_> =
                    frame.iter().map(|sample| sample + Complex32::from_polar(dc, 1.0)).collect();
                let discovery = decoder.decode(&shifted).unwrap();
                assert_eq!(
                    addresses(discovery.neighbors),
                    senders,
                    "{dc} {detector:?} {profile:?}"
                );
                assert!(
                    discovery.report.explained && discovery.report.noise_power < 1.25,
                    "{dc} {detector:?} {profile:?}"
                );
            }
        }
    }
}

#[test]
fn dc_stays_when_its_rejection_is_off() {
    let frame: Vec<_> = noise(Profile::PULSE_1024, 1).iter().map(|sample| sample + 5.0).collect();
    for detector in DETECTORS {
        let mut config = detecting(Profile::PULSE_1024, detector);
        config.chirp.reject_dc = false;
        let report = Decoder::new(config).unwrap().decode(&frame).unwrap().report;
        assert!(report.noise_power > 20.0 && !report.explained, "{detector:?}: {report:?}");
    }
}

#[test]
fn a_converter_whose_zero_is_off_and_whose_step_hides_the_noise_changes_no_address() {
    let profile = Profile::PULSE_1024;
    for detector in DETECTORS {
        let mut decoder = Decoder::new(detecting(profile, detector)).unwrap();
        for (seed, step) in (0..).zip([1.0, 1.6, 2.0, 2.5, 4.0].repeat(4)) {
            let mut frame = noise(profile, seed);
            let senders =
                add_senders(&mut frame, profile, 100 * seed, &[40.0, 20.0, 16.0, 14.0, 12.0]);
            let code = |part: f32| (part / step).round() - 0.5;
            let coarse: Vec<_> =
                frame.iter().map(|s| Complex32::new(code(s.re), code(s.im))).collect();
            let discovery = decoder.decode(&coarse).unwrap();
            assert_eq!(addresses(discovery.neighbors), senders, "{step} {detector:?}");
            assert!(discovery.report.explained, "{step} {detector:?}");
            assert!((0.2..1.5).contains(&discovery.report.noise_power), "{step} {detector:?}");
        }
    }
}

#[test]
fn spill_and_dc_cost_the_soft_detectors_little_and_dc_costs_strikes_nothing() {
    let mut channel = Channel::new(Profile::PULSE_1024, 10.0, 26.0);
    let radios = &mut channel.radios;
    (radios.samples_per_symbol, radios.max_delay, radios.near_far_db) = (4, 0.25, Some(40.0));
    (radios.echoes, radios.filter) = (true, true);
    let errors = |detector, dc_db| {
        let (mut channel, mut decoder) =
            (channel.clone(), Decoder::new(detecting(channel.profile, detector)).unwrap());
        channel.radios.dc_db = dc_db;
        let (mut errors, mut neighbors) = (0, 0);
        for trial in (0..400).map(|index| channel.trial(1, index).unwrap()) {
            let averages: Vec<_> =
                trial.frame.chunks(4).map(|slot| slot.iter().sum::<Complex32>() / 4.0).collect();
            let senders: BTreeSet<_> = trial.senders.iter().map(|sender| sender.address).collect();
            decoder.set_listener(trial.listener).unwrap();
            errors += found(&mut decoder, &averages).symmetric_difference(&senders).count();
            neighbors += senders.len();
        }
        errors as f64 / neighbors as f64
    };
    let [strikes, energy, coherent] = DETECTORS.map(|detector| errors(detector, Some(14.0)));
    assert!(strikes <= 1.05 * errors(Detector::Strikes, None), "{strikes}");
    assert!(energy <= 0.01 && coherent <= 0.005, "{energy} {coherent}");
}

#[test]
fn over_capacity_the_strongest_are_kept() {
    let profile = Profile::PULSE_2048;
    let crowd: Vec<_> = (0..57).map(|index| 6.0 + 0.2 * index as f32).collect();
    for detector in DETECTORS {
        let mut config = detecting(profile, detector);
        config.max_neighbors = 8;
        let mut decoder = Decoder::new(config).unwrap();
        for seed in 0..10 {
            // Addresses are searched from the lowest up, so the strongest come last.
            let (mut frame, first) = (noise(profile, seed), 9000 + 10 * seed);
            add_senders(&mut frame, profile, 100 + 100 * seed, &crowd);
            add_senders(&mut frame, profile, first, &[180.0, 90.0, 50.0]);
            let discovery = decoder.decode(&frame).unwrap();
            let strongest = discovery.neighbors.iter().map(|neighbor| neighbor.address());
            assert!(strongest.take(3).eq(first..first + 3), "{detector:?} {seed}");
            assert!(discovery.report.capacity_reached, "{detector:?} {seed}");
        }
    }
}

#[test]
fn every_back_end_gives_the_same_result_to_the_bit() {
    let odd = |slots, density, addresses| {
        Profile::new(Scheme::Pulse(PulseParams::new(slots, density, addresses).unwrap()))
    };
    let profiles =
        [Profile::PULSE_1024, odd(1001, 3000, 777), odd(300, 9000, 2081), odd(20_000, 130, 300)];
    for (profile, detector) in profiles.into_iter().flat_map(|p| DETECTORS.map(|d| (p, d))) {
        let mut config = detecting(profile, detector);
        let decoder_on = |backend| {
            config.backend = backend;
            Decoder::new(config).unwrap()
        };
        let mut decoders: Vec<_> = Backend::available().map(decoder_on).collect();
        let (reference, others) = decoders.split_first_mut().unwrap();
        for (index, snr_db) in (0..).zip([12.0, 16.0, 18.0, 26.0, 26.0]) {
            let mut channel = Channel::new(profile, 4.0, snr_db);
            (channel.half_duplex, channel.radios.dc_db) = (false, Some(3.0 * index as f64));
            let frame = channel.trial(1, index).unwrap().frame;
            let expected = reference.decode(&frame).unwrap();
            assert!(snr_db < 26.0 || !expected.neighbors.is_empty(), "{detector:?} {profile:?}");
            for decoder in &mut *others {
                let (config, discovery) = (*decoder.config(), decoder.decode(&frame).unwrap());
                assert_eq!(discovery.neighbors, expected.neighbors, "{config:?}");
                assert_eq!(discovery.report.noise_power, expected.report.noise_power, "{config:?}");
            }
        }
    }
}

#[test]
fn ssse3_needs_no_more_memory_than_the_portable_back_end_that_it_replaces() {
    let Ok(ssse3) = Backend::ssse3() else { return };
    for (slots, addresses, tolerance) in
        [(1024, 10_000, 3), (1024, 10_000, 9), (1024, 1, 0), (64, 500, 1), (100, 33, 1)]
    {
        let mut config = Config::new(Profile::new(Scheme::Pulse(
            PulseParams::new(slots, 2431, addresses).unwrap(),
        )));
        config.pulse.tolerance = tolerance;
        let [new, old] = [ssse3, Backend::PORTABLE].map(|backend| {
            config.backend = backend;
            Decoder::memory_size(config).unwrap()
        });
        assert!(new <= old, "{config:?}");
    }
}
