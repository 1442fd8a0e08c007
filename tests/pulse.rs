//! Strike counting against its definition, and segmented addresses.

mod common;

use common::*;
use rodd::sim::Channel;
use rodd::{Backend, Codebook, Complex32, Config, Decoder, Error, Profile, PulseParams, Scheme};

/// 192.168.1.7, the example of docs/air-format.md, and the pieces that it sends.
const EXAMPLE: u64 = 0xc0a8_0107;
const PIECES: [u64; 3] = [0x6be3, 0xe383, 0x837f];
/// Addresses that share its first, its middle and its last piece.
const TWINS: [u64; 3] = [0xb2e3_a502, 0x201a_1227, 0x148b_9958];

fn pulses(slots: u32, density: u32, addresses: u32) -> Profile {
    Profile::new(Scheme::Pulse(PulseParams::new(slots, density, addresses).unwrap()))
}

#[test]
fn strikes_and_survivors_are_those_of_the_papers_algorithms_in_every_mode() {
    let shapes = [(1024, 2431, 1500), (100, 9000, 333), (3000, 700, 700), (520, 20_000, 65)];
    for (profile, tolerance) in
        shapes.map(|(m, q, n)| pulses(m, q, n)).into_iter().zip([3, 0, 2, 9])
    {
        let trial = Channel::new(profile, 6.0, 20.0).trial(1, 0).unwrap();
        let own = signature(profile, trial.listener.unwrap());
        let count = |address, silent: bool| {
            let slots = signature(profile, address).into_iter().zip(&own).zip(&trial.frame);
            let heard = slots.filter(|((on, own), _)| on.norm() > 0.0 && own.norm() == 0.0);
            heard.filter(|(_, sample)| (sample.norm_sqr() < 3.0) == silent).count() as u32
        };
        let expected: Vec<_> =
            (0..=profile.max_address()).map(|address| count(address, true)).collect();
        let survives =
            |&address: &u64| expected[address as usize] <= tolerance && count(address, false) > 0;
        let survivors = (0..=profile.max_address()).filter(survives).collect();

        let mut config = Config::new(profile);
        (config.listener, config.max_neighbors) = (trial.listener, 1024);
        (config.pulse.tolerance, config.pulse.noise_power) = (tolerance, Some(1.0));
        for (backend, matrix_free) in
            Backend::available().flat_map(|backend| [(backend, false), (backend, true)])
        {
            (config.backend, config.pulse.matrix_free) = (backend, matrix_free);
            let (mut decoder, mut strikes) =
                (Decoder::new(config).unwrap(), vec![0; expected.len()]);
            decoder.count_strikes(&trial.frame, &mut strikes).unwrap();
            assert_eq!(strikes, expected, "{config:?}");
            let neighbors = decoder.decode(&trial.frame).unwrap().neighbors;
            assert_eq!(addresses(neighbors), survivors, "{config:?}");
            assert!(neighbors.iter().all(|n| n.strikes() == Some(expected[n.address() as usize])));
        }
    }
}

#[test]
fn with_no_matrix_the_neighbors_are_identical_and_any_address_space_fits_in_16_kib() {
    let mut config = listening(Profile::PULSE_1024);
    let mut with_matrix = Decoder::new(config).unwrap();
    config.pulse.matrix_free = true;
    let mut without = Decoder::new(config).unwrap();
    for index in 0..50 {
        let frame = Channel::new(config.profile, 14.0, 24.0).trial(5, index).unwrap().frame;
        assert_eq!(
            with_matrix.decode(&frame).unwrap().neighbors,
            without.decode(&frame).unwrap().neighbors
        );
    }
    config.profile = pulses(1024, 2431, u32::MAX);
    assert!(Decoder::memory_size(config).unwrap() <= 16 * 1024);
}

#[test]
fn a_codebook_holds_at_most_1_25_bits_per_slot_and_address_and_has_a_limit() {
    assert!(
        Codebook::memory_size(pulses(1024, 2431, 1_000_000)).unwrap()
            <= 1_000_000 * 1024 / 8 * 5 / 4
    );
    assert!(matches!(Decoder::new(pulses(1024, 2431, 10_000_000)), Err(Error::MemoryLimit { .. })));
}

#[test]
fn coarse_samples_do_not_fool_the_noise_estimate() {
    let profile = Profile::PULSE_1024;
    let mut frame = noise(profile, 3);
    let senders =
        add_senders(&mut frame, profile, 100, &[90.0, 30.0, 12.0, 9.0, 8.0, 7.0, 6.0, 6.0, 6.0]);
    for step in [0.5, 1.0, 1.5, 2.0] {
        let round = |s: &Complex32| Complex32::new((s.re / step).round(), (s.im / step).round());
        let coarse: Vec<_> = frame.iter().map(round).collect();
        assert_eq!(
            found(&mut Decoder::new(listening(profile)).unwrap(), &coarse),
            senders,
            "{step}"
        );
    }
}

#[test]
fn neighbors_that_share_a_piece_are_both_found() {
    let profile = Profile::IPV4;
    let mut decoder = Decoder::new(listening(profile)).unwrap();
    for (segment, twin) in TWINS.into_iter().enumerate() {
        let piece = |address| signature(profile, address)[1024 * segment..][..1024].to_vec();
        assert_eq!(piece(EXAMPLE), piece(twin));
        let mut frame = noise(profile, 1);
        let mut senders = add_senders(&mut frame, profile, EXAMPLE, &[20.0, 9.0]);
        senders.extend(add_senders(&mut frame, profile, twin, &[8.0]));
        assert_eq!(found(&mut decoder, &frame), senders);
    }
}

#[test]
fn a_segmented_signature_is_three_pulse_signatures() {
    let parts = PIECES.into_iter().flat_map(|piece| signature(pulses(1024, 2431, 1 << 16), piece));
    assert_eq!(signature(Profile::IPV4, EXAMPLE), parts.collect::<Vec<_>>());
}
