//! The schedule and the waveform that a transmitter takes from a profile.

use rodd::{ChirpParams, Complex32, Error, Profile, PulseParams, Scheme, SymbolShape};

/// Every preset, and frames whose slots or erasure period do not fill a byte or a word.
fn profiles() -> impl Iterator<Item = Profile> {
    let chirp = |(m, m0)| Scheme::Chirp(ChirpParams::new(m, m, 1, m0).unwrap());
    let pulse = Scheme::Pulse(PulseParams::new(101, 30_000, 50).unwrap());
    let odd = [(2, 0), (2, 1), (4, 2), (7, 2), (9, 0)].map(chirp).into_iter().chain([pulse]);
    let presets = Profile::PRESETS.iter().map(|&(_, profile)| profile);
    presets.chain(odd.map(|scheme| Profile::new(scheme).with_seed(9)))
}

fn signature(profile: Profile, address: u64) -> Vec<Complex32> {
    let mut symbols = vec![Complex32::ZERO; profile.slots()];
    profile.encode(address, &mut symbols).unwrap();
    symbols
}

fn amplitudes(samples_per_symbol: u32, ramp: u32) -> Vec<f32> {
    SymbolShape::new(samples_per_symbol, ramp).unwrap().amplitudes().collect()
}

#[test]
fn the_schedule_marks_the_signatures_on_slots() {
    for profile in profiles() {
        for address in [0, 5, profile.max_address()] {
            let mut mask = vec![0xFF; profile.slots().div_ceil(8)];
            profile.schedule(address, &mut mask).unwrap();
            let mut on: Vec<_> =
                signature(profile, address).iter().map(|s| s.norm() > 0.0).collect();
            on.resize(8 * mask.len(), false);
            let bits = mask.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1 == 1));
            assert!(bits.eq(on), "{profile:?} {address}");
        }
    }
}

#[test]
fn the_waveform_is_each_symbol_times_one_shape() {
    for profile in profiles() {
        for (samples, ramp) in [(1, 0), (1, 1), (4, 0), (4, 1), (5, 5), (8, 3)] {
            let shape = SymbolShape::new(samples, ramp).unwrap();
            let mut waveform = vec![Complex32::ONE; profile.slots() * samples as usize];
            profile.waveform(5, shape, &mut waveform).unwrap();
            let pulse = |symbol: Complex32| shape.amplitudes().map(move |size| symbol * size);
            assert!(signature(profile, 5).into_iter().flat_map(pulse).eq(waveform), "{profile:?}");
        }
    }
}

#[test]
fn edges_are_raised_cosines_symmetric_about_the_slots_middle() {
    assert_eq!(amplitudes(3, 0), [1.0; 3]);
    assert_eq!(amplitudes(2, 2), [1.0; 2]);
    assert_eq!(amplitudes(4, 1), [0.5, 1.0, 1.0, 0.5]);
    assert_eq!(amplitudes(8, 7), amplitudes(8, 4));
    for (sample, size) in (0u8..10).zip(amplitudes(64, 10)) {
        let expected = 0.5 - 0.5 * (std::f32::consts::PI * (f32::from(sample) + 0.5) / 10.0).cos();
        assert!((size - expected).abs() < 1e-6);
    }
    for (samples, ramp) in (1..=12).flat_map(|n| (0..=n).map(move |ramp| (n, ramp))) {
        let (shape, middle) = (amplitudes(samples, ramp), samples as usize / 2);
        assert!(shape.iter().eq(shape.iter().rev()) && shape[..=middle].is_sorted());
        assert!(shape[0] > 0.0 && shape[middle] == 1.0);
    }
}

#[test]
fn edges_cost_the_power_that_the_docs_give() {
    for (samples, ramp, db) in
        [(4, 1, -2.0), (4, 2, -2.9), (8, 1, -0.9), (8, 2, -1.6), (16, 2, -0.7)]
    {
        let energy: f32 = amplitudes(samples, ramp).iter().map(|size| size * size).sum();
        assert!((10.0 * (energy / samples as f32).log10() - db).abs() < 0.05, "{samples} {ramp}");
    }
}

#[test]
fn bad_input_is_refused_and_changes_nothing() {
    for (samples, ramp, blamed) in
        [(0, 0, "samples_per_symbol"), (65_537, 0, "samples_per_symbol"), (4, 5, "ramp")]
    {
        let refused = SymbolShape::new(samples, ramp);
        assert!(matches!(refused, Err(Error::Parameter { name, .. }) if name == blamed));
    }
    let (profile, shape) = (Profile::CHIRP_1024, SymbolShape::new(2, 0).unwrap());
    let (mut mask, mut samples) = ([7; 128], [Complex32::I; 2048]);
    assert!(matches!(profile.schedule(1 << 20, &mut mask), Err(Error::Address { .. })));
    assert!(matches!(
        profile.schedule(1, &mut mask[1..]),
        Err(Error::Length { expected: 128, .. })
    ));
    assert!(matches!(profile.waveform(1 << 20, shape, &mut samples), Err(Error::Address { .. })));
    let short = profile.waveform(1, shape, &mut samples[1..]);
    assert!(matches!(short, Err(Error::Length { expected: 2048, .. })));
    assert_eq!((mask, samples), ([7; 128], [Complex32::I; 2048]));
}
