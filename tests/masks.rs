//! On slots and silent slots as bit slices.

mod common;

use common::*;
use rodd::bitvec::prelude::*;
use rodd::{ChirpParams, Complex32, Config, Decoder, Error, Profile, PulseParams, Scheme};

fn uneven_pulses() -> Profile {
    Profile::new(Scheme::Pulse(PulseParams::new(1003, 2500, 500).unwrap()))
}

fn on_slots(profile: Profile, address: u64) -> BitVec {
    let mut on = bitvec![1; profile.slots()];
    profile.on_slots(address, &mut on).unwrap();
    on
}

#[test]
fn on_slots_are_those_of_the_signature_in_any_slice() {
    let chirp = |m0| Profile::new(Scheme::Chirp(ChirpParams::new(6, 6, 6, m0).unwrap()));
    let presets = Profile::PRESETS.iter().map(|preset| preset.1);
    for profile in presets.chain([uneven_pulses(), chirp(0), chirp(2)]) {
        let mut signature = vec![Complex32::ZERO; profile.slots()];
        profile.encode(77, &mut signature).unwrap();
        let expected: BitVec = signature.iter().map(|symbol| *symbol != Complex32::ZERO).collect();
        assert_eq!(on_slots(profile, 77), expected, "{profile:?}");

        let mut padded = bitvec![u16, Msb0; 1; profile.slots() + 6];
        profile.on_slots(77, &mut padded[3..][..profile.slots()]).unwrap();
        assert_eq!(padded[3..][..profile.slots()], expected);
        assert_eq!(padded.count_ones(), expected.count_ones() + 6);
    }
}

#[test]
fn strikes_are_the_on_slots_that_are_silent() {
    for profile in [Profile::PULSE_1024, uneven_pulses(), Profile::IPV4] {
        let mut frame = noise(profile, 1);
        add(&mut frame, profile, 7, Complex32::new(30.0, 0.0), 0.0);
        let mut config = Config::new(profile);
        config.listener = Some(42);
        let (mut decoder, mut silent) = (Decoder::new(config).unwrap(), bitvec![1; frame.len()]);
        decoder.silent_slots(&frame, &mut silent).unwrap();
        let strikes = |address| (on_slots(profile, address) & &silent).count_ones() as u32;
        assert_eq!((strikes(7), strikes(42)), (0, 0));
        assert!(silent.count_ones() > frame.len() * 8 / 10, "{profile:?}");
        if profile != Profile::IPV4 {
            let mut counted = vec![0; profile.max_address() as usize + 1];
            decoder.count_strikes(&frame, &mut counted).unwrap();
            assert!((0..200).map(strikes).eq(counted.into_iter().take(200)));
        }
    }
}

#[test]
fn wrong_lengths_addresses_and_families_are_refused() {
    let (chirps, frame) = (Profile::CHIRP_1024, [Complex32::ZERO; 1024]);
    let (mut right, mut short) = (bitarr![0; 1024], bitvec![0; 1023]);
    assert!(matches!(chirps.on_slots(1 << 20, &mut right), Err(Error::Address { .. })));
    assert!(matches!(chirps.on_slots(1, &mut short), Err(Error::Length { .. })));
    let refusal = Decoder::new(Profile::PULSE_1024).unwrap().silent_slots(&frame, &mut short);
    assert!(matches!(refusal, Err(Error::Length { .. })));
    let refusal = Decoder::new(chirps).unwrap().silent_slots(&frame, &mut right);
    assert!(refusal.unwrap_err().to_string().contains("pulse"));
}
