//! What every decoder promises, whatever its family.

mod common;

use common::*;
use rodd::{Backend, Codebook, Complex, Complex32, Config, Decoder, Effort, Error, Profile};

const AMPLITUDES: [f32; 8] = [60.0, 35.0, 20.0, 12.0, 12.0, 9.0, 8.0, 7.0];

fn busy_frame(profile: Profile) -> (Vec<Complex32>, std::collections::BTreeSet<u64>) {
    let mut frame = noise(profile, 1);
    let senders = add_senders(&mut frame, profile, 100, &AMPLITUDES);
    (frame, senders)
}

#[test]
fn an_empty_frame_has_no_neighbors() {
    let mut paper = listening(Profile::CHIRP_1024);
    paper.chirp.effort = Effort::Paper;
    for config in every_decoder().into_iter().chain([paper]) {
        let mut decoder = Decoder::new(config).unwrap();
        let discovery = decoder.decode(&silence(config.profile)).unwrap();
        assert!(discovery.neighbors.is_empty() && discovery.report.explained, "{config:?}");
        assert!(discovery.report.noise_power < 1e-60);
    }
}

#[test]
fn noiseless_frames_decode_exactly() {
    let alike: [f32; 12] = std::array::from_fn(|index| 1.0 + 0.02 * index as f32);
    for config in every_decoder() {
        let mut decoder = Decoder::new(config).unwrap();
        for (first, amplitudes) in
            [(100, &AMPLITUDES[..]), (200, &alike), (300, &[0.01]), (400, &[1e4, 1.0])]
        {
            let mut frame = silence(config.profile);
            let senders = add_senders(&mut frame, config.profile, first, amplitudes);
            let discovery = decoder.decode(&frame).unwrap();
            assert_eq!(addresses(discovery.neighbors), senders, "{config:?}");
            assert!(discovery.report.explained, "{amplitudes:?} {config:?}");
        }
    }
}

#[test]
fn gains_powers_and_the_noise_are_measured_and_the_strongest_is_first() {
    for config in every_decoder() {
        let mut decoder = Decoder::new(config).unwrap();
        let discovery = decoder.decode(&busy_frame(config.profile).0).unwrap();
        assert!((0.8..1.25).contains(&discovery.report.noise_power), "{config:?}");
        assert!(discovery.neighbors.is_sorted_by(|a, b| a.power() >= b.power()));
        for neighbor in discovery.neighbors {
            let amplitude = AMPLITUDES[neighbor.address() as usize - 100];
            let gain = Complex32::from_polar(amplitude, neighbor.address() as f32);
            assert!((neighbor.power().sqrt() as f32 - amplitude).abs() < 0.6, "{neighbor:?}");
            assert!(
                neighbor.gain().is_none_or(|found| (found - gain).norm() < 0.6),
                "{neighbor:?}"
            );
            assert!((neighbor.snr_db() - 20.0 * amplitude.log10()).abs() < 1.5, "{neighbor:?}");
        }
    }
}

#[test]
fn the_result_is_the_same_at_any_scale_and_in_16_bits() {
    for config in every_decoder() {
        let ((frame, senders), mut decoder) =
            (busy_frame(config.profile), Decoder::new(config).unwrap());
        let strongest = decoder.decode(&frame).unwrap().neighbors[0].power();
        for scale in [1e-30, 1e-15, 3e-7, 1.0, 1e15, 1e35] {
            let scaled: Vec<_> = frame.iter().map(|sample| sample * scale).collect();
            let neighbors = decoder.decode(&scaled).unwrap().neighbors;
            assert_eq!(addresses(neighbors), senders, "{scale} {config:?}");
            assert!(
                (neighbors[0].power() / f64::from(scale).powi(2) / strongest - 1.0).abs() < 1e-3
            );
        }
        let quantize = |s: &Complex32| Complex::new((100.0 * s.re) as i16, (100.0 * s.im) as i16);
        let integers: Vec<_> = frame.iter().map(quantize).collect();
        assert_eq!(addresses(decoder.decode_i16(&integers).unwrap().neighbors), senders);
    }
}

#[test]
fn a_neighbor_80_db_above_the_weakest_hides_nobody() {
    for config in every_decoder() {
        let mut frame = noise(config.profile, 2);
        let senders =
            add_senders(&mut frame, config.profile, 500, &[7e4, 700.0, 30.0, 9.0, 7.0, 7.0]);
        assert_eq!(found(&mut Decoder::new(config).unwrap(), &frame), senders, "{config:?}");
    }
}

#[test]
fn the_listeners_own_slots_are_ignored_and_a_nan_elsewhere_is_named() {
    for config in every_decoder() {
        let ((mut frame, senders), mut decoder) =
            (busy_frame(config.profile), Decoder::new(config).unwrap());
        let own = signature(config.profile, LISTENER);
        let leaks = [f32::NAN, f32::INFINITY, 1e30].into_iter().cycle();
        for ((sample, _), leak) in
            frame.iter_mut().zip(&own).filter(|(_, own)| own.norm() > 0.0).zip(leaks)
        {
            *sample = Complex32::new(leak, -leak);
        }
        assert_eq!(found(&mut decoder, &frame), senders, "{config:?}");

        let heard = own.iter().rposition(|symbol| *symbol == Complex32::ZERO).unwrap();
        for bad in [f32::NAN, f32::NEG_INFINITY] {
            frame[heard].im = bad;
            assert!(
                matches!(decoder.decode(&frame), Err(Error::NotFinite { slot, .. }) if slot == heard)
            );
        }
        assert!(matches!(decoder.decode(&frame[1..]), Err(Error::Length { .. })));
    }
}

#[test]
fn a_silent_listener_hears_everyone() {
    for config in every_decoder() {
        let ((mut frame, mut senders), mut decoder) =
            (busy_frame(config.profile), Decoder::new(config).unwrap());
        add(&mut frame, config.profile, LISTENER, Complex32::new(10.0, 0.0), 0.0);
        assert_eq!(found(&mut decoder, &frame), senders, "{config:?}");
        decoder.set_listener(None).unwrap();
        senders.insert(LISTENER);
        assert_eq!(found(&mut decoder, &frame), senders, "{config:?}");
    }
}

#[test]
fn at_its_capacity_it_reports_the_strongest_and_says_so() {
    for mut config in every_decoder() {
        let frame = busy_frame(config.profile).0;
        for (capacity, is_reached) in [(3, true), (8, false)] {
            config.max_neighbors = capacity;
            let mut decoder = Decoder::new(config).unwrap();
            let discovery = decoder.decode(&frame).unwrap();
            assert_eq!(
                addresses(discovery.neighbors),
                (100..).take(capacity).collect(),
                "{config:?}"
            );
            assert_eq!(
                (discovery.report.capacity_reached, discovery.report.explained),
                (is_reached, !is_reached)
            );
        }
    }
}

#[test]
fn at_its_work_limit_it_reports_what_it_has_and_says_so() {
    for mut config in every_decoder() {
        let (frame, senders) = busy_frame(config.profile);
        let full_work = Decoder::new(config).unwrap().decode(&frame).unwrap().report.work;
        for limit in [1, full_work / 2, full_work - 1, full_work] {
            config.work_limit = Some(limit);
            let mut decoder = Decoder::new(config).unwrap();
            let discovery = decoder.decode(&frame).unwrap();
            let (report, found) = (discovery.report, addresses(discovery.neighbors));
            assert!(report.work <= limit && found.is_subset(&senders), "{limit}: {config:?}");
            assert_eq!(
                (report.work_limit_reached, report.explained),
                (limit < full_work, limit == full_work)
            );
            assert!(limit < full_work - 1 || !found.is_empty(), "{limit}: {config:?}");
        }
    }
}

#[test]
fn back_ends_shared_codebooks_and_the_callers_memory_all_agree() {
    for mut config in every_decoder() {
        let (frame, senders) = busy_frame(config.profile);
        for backend in Backend::available() {
            config.backend = backend;
            assert_eq!(found(&mut Decoder::new(config).unwrap(), &frame), senders, "{config:?}");
        }
        let size = Decoder::memory_size(config).unwrap();
        let mut memory = vec![0xA5; size + 3];
        let too_small = Decoder::new_in(config, &mut memory[4..]);
        assert!(matches!(too_small, Err(Error::MemoryTooSmall { needed, .. }) if needed == size));
        let codebook = Codebook::new(config).unwrap();
        let (mut own, mut sharing) =
            (Decoder::new_in(config, &mut memory[3..]).unwrap(), codebook.decoder().unwrap());
        // An earlier frame leaves no trace.
        own.decode(&noise(config.profile, 9)).unwrap();
        assert_eq!(own.decode(&frame), sharing.decode(&frame), "{config:?}");
    }
}

#[test]
fn bad_options_are_named() {
    let blamed = |change: fn(&mut Config)| {
        let mut config = Config::new(Profile::PULSE_1024);
        change(&mut config);
        Decoder::new(config).unwrap_err().to_string()
    };
    assert_eq!(blamed(|config| config.max_neighbors = 0), "max_neighbors must be from 1 to 1024");
    assert_eq!(blamed(|config| config.work_limit = Some(0)), "work_limit must be at least 1");
    assert!(
        blamed(|config| config.listener = Some(10_000))
            .starts_with("address 10000 is out of range")
    );
    assert!(blamed(|config| config.pulse.threshold = f32::NAN).starts_with("threshold"));
    assert!(blamed(|config| config.pulse.noise_power = Some(-1.0)).starts_with("noise_power"));
}
