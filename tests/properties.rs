//! Seeded properties over random profiles and hostile frames.

mod common;

use common::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rodd::{
    Backend, ChirpParams, Complex32, Config, Decoder, Detector, Effort, Error, Profile,
    PulseParams, Scheme, SegmentedParams,
};

fn chirps(sizes: std::ops::RangeInclusive<u32>) -> impl Strategy<Value = Profile> {
    (sizes, any::<[u8; 3]>(), any::<u64>()).prop_filter_map(
        "no address bits",
        |(m, picks, seed)| {
            let [n1, n2, m0] = picks.map(u32::from);
            let (n1, m0) = (n1 % (m + 1), m0 % (m / 2 + 1));
            let rows = if m0 == 0 { m } else { m0 };
            let n2 = n2 % ((rows * (2 * m - rows + 1) / 2).min(64 - n1) + 1);
            Some(Profile::new(Scheme::Chirp(ChirpParams::new(m, n1, n2, m0).ok()?)).with_seed(seed))
        },
    )
}

/// A shorter erasure pattern can leave a neighbor too few slots to be told from others.
fn has_long_period(profile: &Profile) -> bool {
    matches!(profile.scheme(), Scheme::Chirp(params) if params.m() - params.m0() >= 6)
}

/// Pulse profiles whose signatures are long and sparse enough to tell apart.
fn sound_pulses() -> impl Strategy<Value = Profile> {
    (700..3000u32, 40..60u32, 4..3000u32, any::<bool>(), any::<u64>()).prop_map(
        |(slots, pulses, addresses, phases, seed)| {
            let params = PulseParams::new(slots, 65_536 * pulses / slots, addresses).unwrap();
            Profile::new(Scheme::Pulse(params.with_random_phases(phases))).with_seed(seed)
        },
    )
}

fn any_pulses() -> impl Strategy<Value = Profile> {
    let density = prop_oneof![1..=32_768u32, 1..200u32];
    (16..200u32, density, 1..300u32, 0..30).prop_map(|(slots, density, addresses, kind)| {
        Profile::new(match kind {
            0 => Scheme::Segmented(SegmentedParams::new(slots, density.min(4000)).unwrap()),
            _ => Scheme::Pulse(PulseParams::new(slots, density, addresses).unwrap()),
        })
    })
}

fn detectors() -> impl Strategy<Value = Detector> {
    prop_oneof![Just(Detector::Strikes), Just(Detector::Energy), Just(Detector::Coherent)]
}

fn any_float() -> impl Strategy<Value = f32> {
    prop_oneof![
        50 => any::<u32>().prop_map(f32::from_bits),
        20 => prop::sample::select(vec![0.0, 1.0, -1.0, f32::MAX, f32::MIN_POSITIVE, 1e-42]),
        30 => -2.0..2.0f32,
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_encoded_is_decoded_on_every_back_end(
        profile in prop_oneof![3 => chirps(8..=12).prop_filter("short erasure pattern", has_long_period), 1 => sound_pulses()],
        detector in detectors(),
        picks in any::<[u64; 3]>(),
    ) {
        let mut config = Config::new(profile);
        config.pulse.detector = detector;
        let [own, strong, weak] = picks.map(|pick| pick.checked_rem(profile.max_address().wrapping_add(1)).unwrap_or(pick));
        let can_transmit = !matches!(profile.scheme(), Scheme::Chirp(params) if params.m0() == 0);
        config.listener = (can_transmit && own != strong && own != weak).then_some(own);
        // With no erasures, one address is DC itself.
        config.chirp.reject_dc = can_transmit;
        let mut frame = silence(profile);
        add(&mut frame, profile, strong, Complex32::new(0.0, -3.0), 0.0);
        add(&mut frame, profile, weak, Complex32::new(0.6, 0.8), 0.0);
        for backend in Backend::available() {
            config.backend = backend;
            prop_assert_eq!(found(&mut Decoder::new(config).unwrap(), &frame), [strong, weak].into());
        }
    }

    #[test]
    fn a_lone_chirp_is_decoded_in_the_shortest_frames(profile in chirps(2..=7), pick in any::<u64>()) {
        let (mut config, address) = (Config::new(profile), pick & profile.max_address());
        config.chirp.reject_dc = false;
        let frame = signature(profile, address);
        let Scheme::Chirp(params) = profile.scheme() else { unreachable!() };
        // An erasure pattern that is mostly off fits several addresses.
        prop_assume!(frame.iter().filter(|symbol| symbol.norm() > 0.0).count() >> params.m0() > params.m() as usize || params.m0() == 0);
        prop_assert_eq!(found(&mut Decoder::new(config).unwrap(), &frame), [address].into());
    }

    #[test]
    fn any_floats_give_a_sound_result_or_a_clear_error(
        profile in prop_oneof![chirps(2..=9), any_pulses()],
        detector in detectors(),
        effort in prop_oneof![Just(Effort::Paper), Just(Effort::Standard), Just(Effort::Deep)],
        floats in prop::collection::vec(any_float(), 1..40),
        (max_neighbors, transmits, extra) in (1..40usize, any::<bool>(), prop_oneof![9 => Just(0), 1 => 1..9usize]),
    ) {
        let mut config = Config::new(profile);
        (config.pulse.detector, config.chirp.effort, config.max_neighbors) = (detector, effort, max_neighbors);
        let mut decoder = Decoder::new(config).unwrap();
        // Refused for chirps with no erasures, which then listen in silence.
        let _ = decoder.set_listener(transmits.then_some(0));
        let parts: Vec<_> = floats.iter().cycle().take(2 * (profile.slots() + extra)).collect();
        let frame: Vec<_> = parts.chunks(2).map(|part| Complex32::new(*part[0], *part[1])).collect();
        let listener = decoder.config().listener;
        match decoder.decode(&frame) {
            Ok(discovery) => {
                prop_assert!(extra == 0 && discovery.report.noise_power.is_finite());
                prop_assert!(discovery.neighbors.len() <= max_neighbors);
                prop_assert_eq!(addresses(discovery.neighbors).len(), discovery.neighbors.len());
                for neighbor in discovery.neighbors {
                    prop_assert!(neighbor.address() <= profile.max_address() && Some(neighbor.address()) != listener);
                    prop_assert!(neighbor.power().is_finite() && neighbor.snr_db().is_finite());
                    prop_assert!(neighbor.gain().is_none_or(|gain| gain.is_finite()));
                }
            }
            Err(Error::NotFinite { slot, .. }) => prop_assert!(!frame[slot].is_finite()),
            Err(error) => prop_assert!(extra > 0, "{error}"),
        }
    }
}
