//! The front end against the definition of its timing.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rodd::frontend::{Frontend, Timing};
use rodd::{ChirpParams, Complex, Complex32, Error, Profile, Scheme};

const SLOTS: usize = 4;

fn frontend(per_symbol: u32, guard: u32, start: u64, period: u64) -> Result<Frontend, Error> {
    let mut timing = Timing::default();
    (timing.samples_per_symbol, timing.guard) = (per_symbol, guard);
    (timing.start, timing.period) = (start, Some(period));
    Frontend::new(Profile::new(Scheme::Chirp(ChirpParams::new(2, 2, 2, 1)?)), timing)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    /// On a ramp, a slot's value tells which samples were averaged.
    #[test]
    fn frames_keep_their_places_through_any_blocks_and_losses(
        guard in 0..3u32, kept in 1..5u32, start in 0..50u64, idle in 0..9u64,
        block in 1..70usize, lost_from in 0..200i16, lost in 0..70i16,
    ) {
        let per_symbol = u64::from(guard + kept);
        let length = SLOTS as u64 * per_symbol;
        let mut frontend = frontend(guard + kept, guard, start, length + idle)?;
        let (mut frame, mut found) = ([Complex32::ZERO; SLOTS], Vec::new());
        for run in [0..lost_from, lost_from + lost..400] {
            let ramp: Vec<_> = run.map(|index| Complex::new(index, -index)).collect();
            for mut samples in ramp.chunks(block) {
                while frontend.fill_i16(&mut samples, &mut frame)? {
                    found.extend(frame);
                }
            }
            frontend.skip(lost as u64);
        }

        let gap = lost_from as u64..(lost_from + lost) as u64;
        let expected: Vec<_> = (start..=400 - length)
            .step_by((length + idle) as usize)
            .filter(|&first| !(first..first + length).any(|index| gap.contains(&index)))
            .flat_map(|first| (first..first + length).step_by(per_symbol as usize))
            .map(|symbol| (symbol + u64::from(guard)) as f32 + (kept - 1) as f32 / 2.0)
            .collect();
        prop_assert_eq!(found.len(), expected.len());
        for (slot, mean) in found.iter().zip(expected) {
            prop_assert!((slot - Complex32::new(mean, -mean)).norm() < 1e-3);
        }
    }
}

#[test]
fn the_guard_hides_nan_and_large_samples_do_not_overflow() {
    let samples = [f32::NAN, 3e38, 3e38].map(Complex32::from).repeat(SLOTS);
    let mut frame = [Complex32::ZERO; SLOTS];
    assert_eq!(frontend(3, 1, 0, 12).unwrap().fill(&mut &samples[..], &mut frame), Ok(true));
    assert_eq!(frame, [Complex32::from(3e38); SLOTS]);
}

#[test]
fn the_largest_counts_do_not_overflow() {
    let mut frontend = frontend(1, 0, 0, u64::MAX).unwrap();
    let mut frame = [Complex32::ZERO; SLOTS];
    assert_eq!(frontend.fill(&mut &[Complex32::ONE; 3][..], &mut frame), Ok(false));
    assert_eq!(frontend.pending(), 3);
    frontend.skip(u64::MAX);
    frontend.skip(u64::MAX - 3);
    assert_eq!(frontend.fill(&mut &[Complex32::ONE; SLOTS][..], &mut frame), Ok(true));
}

#[test]
fn bad_timing_and_a_wrong_frame_are_refused() {
    for (result, blamed) in [
        (frontend(0, 0, 0, 4), "samples_per_symbol"),
        (frontend(65_537, 0, 0, u64::MAX), "samples_per_symbol"),
        (frontend(2, 2, 0, 8), "guard"),
        (frontend(2, 0, 0, 7), "period"),
    ] {
        assert!(matches!(result, Err(Error::Parameter { name, .. }) if name == blamed));
    }
    let wrong = frontend(1, 0, 0, 4).unwrap().fill(&mut &[][..], &mut []);
    assert!(matches!(wrong, Err(Error::Length { expected: SLOTS, actual: 0, .. })));
}
