//! The sample recordings decode exactly, on every back end.

use std::collections::BTreeMap;

use rodd::frontend::{Frontend, Timing};
use rodd::{Backend, Complex, Complex32, Config, Decoder, Profile};
use serde_json::Value;

const EXPECTED: &str = include_str!("data/samples/expected.json");

fn assert_decodes(name: &str, profile: Profile, listener: u64, frames: &[Complex32]) {
    let expected: Value = serde_json::from_str(EXPECTED).unwrap();
    let expected = expected[name]["frames"].as_array().unwrap();
    assert_eq!(frames.len(), expected.len() * profile.slots());
    for backend in Backend::available() {
        let mut config = Config::new(profile);
        (config.listener, config.backend) = (Some(listener), backend);
        let mut decoder = Decoder::new(config).unwrap();
        for (frame, gains) in frames.chunks(profile.slots()).zip(expected) {
            let address = |text: &str| {
                u64::from_str_radix(
                    &text.replace(':', ""),
                    if text.contains(':') { 16 } else { 10 },
                )
            };
            let gains: BTreeMap<_, _> = gains
                .as_object()
                .unwrap()
                .iter()
                .map(|(text, gain)| (address(text).unwrap(), gain))
                .collect();
            let discovery = decoder.decode(frame).unwrap();
            let found: BTreeMap<_, _> =
                discovery.neighbors.iter().map(|n| (n.address(), n.gain())).collect();
            assert!(
                found.keys().eq(gains.keys()) && discovery.report.explained,
                "{name}, {backend:?}: {discovery:?}"
            );
            for (found, gain) in found.values().zip(gains.values()) {
                let gain = serde_json::from_value::<[f32; 2]>((*gain).clone()).ok();
                let error = found
                    .zip(gain)
                    .map_or(0.0, |(found, [re, im])| (found - Complex32::new(re, im)).norm());
                assert!(error < 0.25, "{name}, {backend:?}: {found:?} for {gain:?}");
            }
        }
    }
}

#[test]
fn the_raw_recordings_decode_exactly() {
    macro_rules! sample {
        ($preset:literal) => {
            ($preset, &include_bytes!(concat!("data/samples/", $preset, ".cf32"))[..])
        };
    }
    for (preset, bytes) in [
        sample!("chirp-1024"),
        sample!("chirp-4096"),
        sample!("mac48"),
        sample!("pulse-1024"),
        sample!("pulse-2048"),
    ] {
        let sample = |[re, im]: &[[u8; 4]; 2]| {
            Complex32::new(f32::from_le_bytes(*re), f32::from_le_bytes(*im))
        };
        let frames: Vec<_> = bytes.as_chunks().0.as_chunks().0.iter().map(sample).collect();
        let listener = if preset == "mac48" { 0x0200_5e10_0001 } else { 42 };
        assert_decodes(
            &format!("{preset}.cf32"),
            Profile::preset(preset).unwrap(),
            listener,
            &frames,
        );
    }
}

#[test]
fn the_oversampled_recording_decodes_exactly_through_the_front_end() {
    let bytes = include_bytes!("data/samples/gnuradio.sigmf-data");
    let sample =
        |[re, im]: &[[u8; 2]; 2]| Complex::new(i16::from_le_bytes(*re), i16::from_le_bytes(*im));
    let stream: Vec<_> = bytes.as_chunks().0.as_chunks().0.iter().map(sample).collect();
    let mut timing = Timing::default();
    (timing.samples_per_symbol, timing.guard, timing.start, timing.period) =
        (8, 2, 1000, Some(10_000));
    let mut frontend = Frontend::new(Profile::CHIRP_1024, timing).unwrap();
    let (mut rest, mut frame, mut frames) = (&stream[..], [Complex32::ZERO; 1024], Vec::new());
    while frontend.fill_i16(&mut rest, &mut frame).unwrap() {
        frames.extend(frame);
    }
    assert_decodes("gnuradio.sigmf-meta", Profile::CHIRP_1024, 42, &frames);
}
