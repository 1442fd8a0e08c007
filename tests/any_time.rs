//! The receiver where senders share no clock with it.

mod common;

use std::f32::consts::TAU;

use common::*;
use rodd::{Complex32, Profile, Receiver, ReceiverConfig, Reception};

const PROFILE: Profile = Profile::CHIRP_1024;
/// In samples, at two per symbol.
const FRAME: usize = 2048;

fn config(period: usize) -> ReceiverConfig {
    let mut config = ReceiverConfig::new(PROFILE);
    (config.timing.samples_per_symbol, config.timing.period) = (2, Some(period as u64));
    (config.max_delay, config.decoder.max_offset) = (f32::INFINITY, 200.0);
    config
}

/// Noise of so many frames, and for each sender its address, first sample and amplitude.
fn stream(frames: usize, senders: &[(u64, usize, f32)]) -> Vec<Complex32> {
    let mut samples: Vec<_> =
        (0..2 * frames as u64).flat_map(|seed| noise(PROFILE, seed)).collect();
    for &(address, start, amplitude) in senders {
        let cycles = (address % 300) as f32 - 150.0;
        let held = signature(PROFILE, address).into_iter().flat_map(|symbol| [symbol; 2]);
        for (time, (sample, symbol)) in samples[start..].iter_mut().zip(held).enumerate() {
            *sample += symbol
                * Complex32::from_polar(amplitude, TAU * cycles * time as f32 / FRAME as f32);
        }
    }
    samples
}

#[derive(Debug, PartialEq)]
struct Heard {
    start: u64,
    /// Each address, and the sample at which it began.
    senders: Vec<(u64, i64)>,
    left: Vec<u64>,
}

impl From<Reception<'_>> for Heard {
    fn from(Reception { start, neighbors, left, .. }: Reception<'_>) -> Self {
        let began = |delay: f32| start as i64 + (2.0 * delay).round() as i64;
        let mut senders: Vec<_> =
            neighbors.iter().map(|one| (one.address(), began(one.delay().unwrap()))).collect();
        senders.sort_unstable();
        Self { start, senders, left: left.to_vec() }
    }
}

fn push(receiver: &mut Receiver<'_>, mut samples: &[Complex32]) -> Vec<Heard> {
    std::iter::from_fn(|| receiver.push(&mut samples).unwrap().map(Heard::from)).collect()
}

fn finish(receiver: &mut Receiver<'_>, samples: &[Complex32], block: usize) -> Vec<Heard> {
    let mut heard: Vec<_> = samples.chunks(block).flat_map(|block| push(receiver, block)).collect();
    heard.extend(std::iter::from_fn(|| receiver.flush().unwrap().map(Heard::from)));
    heard
}

fn listen(config: ReceiverConfig, samples: &[Complex32]) -> Vec<Heard> {
    finish(&mut Receiver::new(config).unwrap(), samples, samples.len())
}

fn everyone(heard: Vec<Heard>) -> Vec<(u64, i64)> {
    heard.into_iter().flat_map(|heard| heard.senders).collect()
}

#[test]
fn a_sender_is_in_the_result_whose_start_is_nearest_to_its_own() {
    let senders =
        [(11, 0, 2.0), (12, 4090, 2.0), (13, 4103, 2.0), (14, 9001, 3.0), (15, 15_000, 2.0)];
    let heard = listen(config(4 * FRAME), &stream(12, &senders));
    let results: Vec<_> = heard.iter().map(|heard| (heard.start, &heard.senders[..])).collect();
    let expected: [(u64, &[_]); 3] =
        [(0, &[(11, 0), (12, 4090)]), (8192, &[(13, 4103), (14, 9001)]), (16_384, &[(15, 15_000)])];
    assert_eq!(results, expected);
}

#[test]
fn every_start_is_heard_once_on_either_side_of_a_windows_edge() {
    for start in (2 * FRAME - 5..2 * FRAME + 6).chain([2 * FRAME + 777]) {
        let heard = listen(config(FRAME), &stream(6, &[(start as u64, start, 2.0)]));
        assert_eq!(everyone(heard), [(start as u64, start as i64)]);
    }
}

#[test]
fn a_faint_chirp_that_resembles_itself_segments_later_is_heard_at_its_own_start() {
    for address in [943_767, 186_631, 611_819, 610_417, 1_021_206, 297_981, 437_761, 802_573] {
        for start in [2 * FRAME + 140, 2 * FRAME + 410] {
            let heard = listen(config(FRAME), &stream(6, &[(address, start, 0.9)]));
            assert_eq!(everyone(heard), [(address, start as i64)]);
        }
    }
}

#[test]
fn a_strong_sender_that_starts_later_hides_no_weak_one() {
    for later in [3, 500, 1301, 1990] {
        let heard = listen(config(FRAME), &stream(7, &[(21, 3900, 1.5), (22, 3900 + later, 60.0)]));
        assert_eq!(everyone(heard), [(21, 3900), (22, 3900 + later as i64)]);
    }
}

#[test]
fn blocks_memory_and_a_reset_change_no_result() {
    let samples = stream(6, &[(31, 700, 2.0), (32, 1500, 9.0), (31, 5000, 2.0), (33, 10_240, 2.0)]);
    let whole = listen(config(3000), &samples);
    let mut memory = vec![0xa5; Receiver::memory_size(config(3000)).unwrap()];
    let mut receiver = Receiver::new_in(config(3000), &mut memory).unwrap();
    for block in [1, 333, FRAME] {
        assert_eq!(finish(&mut receiver, &samples, block), whole, "{block}");
        receiver.reset();
    }
    assert_eq!(everyone(whole), [(31, 700), (32, 1500), (31, 5000), (33, 10_240)]);
}

#[test]
fn a_result_is_held_back_for_at_most_three_frames_past_the_middle_of_its_period() {
    for period in [FRAME, 5000, 4 * FRAME] {
        let (samples, mut receiver) = (stream(12, &[]), Receiver::new(config(period)).unwrap());
        let mut results = 0;
        for (index, block) in samples.chunks(8).enumerate() {
            for Heard { start, .. } in push(&mut receiver, block) {
                let held = 8 * (index + 1) - start as usize - period / 2;
                assert!((2 * FRAME..=3 * FRAME + 8).contains(&held), "{period}: {held}");
                results += 1;
            }
        }
        assert!(results >= 2);
    }
}

#[test]
fn an_overrun_of_any_length_costs_only_the_frames_that_it_covers() {
    let samples = stream(5, &[(41, 100, 3.0), (42, 7000, 3.0)]);
    for lost in [0, 1, 5000, 1 << 40] {
        let mut receiver = Receiver::new(config(FRAME)).unwrap();
        let mut heard = push(&mut receiver, &samples[..4000]);
        receiver.skip(lost);
        heard.extend(finish(&mut receiver, &samples[4000..], 1000));
        assert_eq!(everyone(heard), [(41, 100), (42, 7000 + lost as i64)]);
    }
}

#[test]
fn a_nan_is_an_error_once_and_costs_no_other_sender() {
    let mut samples = stream(8, &[(51, 100, 3.0), (52, 9000, 3.0)]);
    samples[5000].re = f32::NAN;
    let (mut receiver, mut rest) = (Receiver::new(config(FRAME)).unwrap(), &samples[..]);
    let results: Vec<_> =
        std::iter::from_fn(|| receiver.push(&mut rest).map(|one| one.map(Heard::from)).transpose())
            .collect();
    assert_eq!(results.iter().filter(|result| result.is_err()).count(), 1);
    assert_eq!(everyone(results.into_iter().flatten().collect()), [(51, 100), (52, 9000)]);
}

#[test]
fn the_listener_hears_between_its_own_slots_and_the_table_follows() {
    let own = (0..8).map(|period| (LISTENER, period * 2 * FRAME, 1000.0));
    let neighbor = (0..3).map(|period| (61, period * 2 * FRAME + 333, 2.0));
    let mut config = config(2 * FRAME);
    (config.decoder.listener, config.track) = (Some(LISTENER), true);
    let heard = listen(config, &stream(16, &Vec::from_iter(own.chain(neighbor))));
    let left: Vec<_> = heard.iter().map(|heard| &heard.left[..]).collect();
    assert_eq!(left, [&[][..], &[], &[], &[], &[], &[61], &[], &[]]);
    assert_eq!(everyone(heard), [(61, 333), (61, 4429), (61, 8525)]);
}

#[test]
fn a_member_that_is_heard_right_after_a_long_overrun_has_not_left() {
    let (samples, mut config) = (stream(5, &[(81, 100, 3.0)]), config(4 * FRAME));
    config.track = true;
    let mut receiver = Receiver::new(config).unwrap();
    let mut heard = push(&mut receiver, &samples[..2 * FRAME]);
    receiver.skip(38 * FRAME as u64);
    heard.extend(finish(&mut receiver, &samples, 1000));
    assert!(heard.iter().all(|heard| heard.left.is_empty()), "{heard:?}");
    assert_eq!((everyone(heard).len(), receiver.table().len()), (2, 1));
}

#[test]
fn a_list_finds_senders_that_are_too_faint_for_strangers() {
    let senders =
        Vec::from_iter((0..12).map(|index| (700 + index as u64, 1000 + 2500 * index, 0.27)));
    let (samples, mut config) = (stream(18, &senders), config(FRAME));
    config.max_known = 12;
    let mut receiver = Receiver::new(config).unwrap();
    receiver.set_known(&Vec::from_iter(700..712)).unwrap();
    let [listed, strangers] =
        [finish(&mut receiver, &samples, FRAME), listen(config, &samples)].map(everyone);
    assert!(listed.iter().all(|(address, _)| (700..712).contains(address)));
    assert!(listed.len() > strangers.len(), "{listed:?} {strangers:?}");
}

#[test]
fn packets_of_pulses_give_nobody() {
    let mut samples = stream(40, &[]);
    for (packet, stretch) in samples.chunks_mut(700).enumerate() {
        let (gain, turns) = (3.0 + (packet * 37 % 50) as f32, (packet % 7) as f32 / 90.0 - 0.03);
        for (time, sample) in stretch.iter_mut().take(60 + packet * 53 % 200).enumerate() {
            let is_on = (time * time / 3 + packet) % 5 < 3;
            *sample += Complex32::from_polar(gain * f32::from(is_on), TAU * turns * time as f32);
        }
    }
    assert_eq!(everyone(listen(config(FRAME), &samples)), []);
    let mut in_step = config(FRAME);
    in_step.max_delay = 2.5;
    assert_eq!(everyone(listen(in_step, &samples)), []);
}

#[test]
fn noise_gives_nobody_and_one_limit_covers_each_window() {
    assert_eq!(everyone(listen(config(FRAME), &stream(60, &[]))), []);
    let (samples, mut config) = (stream(6, &[(71, 3000, 5.0)]), config(FRAME));
    config.decoder.work_limit = Some(50);
    let (mut receiver, mut rest) = (Receiver::new(config).unwrap(), &samples[..]);
    let report = receiver.push(&mut rest).unwrap().unwrap().report;
    assert!(report.work_limit_reached && report.work <= 3 * 50, "{report:?}");
}
