//! The stream receiver, and its search over carrier offsets and delays.

mod common;

use std::collections::BTreeSet;

use common::*;
use rodd::sim::{Channel, Stream, StreamConfig, Tally};
use rodd::{
    Backend, ChirpParams, Complex, Complex32, Config, Decoder, Effort, Error, Neighbor, Profile,
    Receiver, ReceiverConfig, Scheme,
};

const PROFILE: Profile = Profile::CHIRP_1024;

fn cheap(profile: Profile, neighbors: f64, snr_db: f64) -> Channel {
    Channel::new(profile, neighbors, snr_db).with_cheap_radios()
}

fn config_for(channel: &Channel) -> ReceiverConfig {
    channel.receiver_config(Config::new(channel.profile))
}

fn measure(channel: &Channel, config: ReceiverConfig, neighbors: u64) -> Tally {
    channel.measure_receiver(|| Receiver::new(config), 5, neighbors).unwrap()
}

/// Each frame's start and neighbors, for `samples` pushed `block` at a time.
fn receive(
    receiver: &mut Receiver<'_>,
    samples: &[Complex32],
    block: usize,
) -> Vec<(u64, Vec<Neighbor>)> {
    let mut frames = Vec::new();
    for mut block in samples.chunks(block) {
        while let Some(frame) = receiver.push(&mut block).unwrap() {
            frames.push((frame.start, frame.neighbors.to_vec()));
        }
    }
    frames
}

/// Frames back to back on cheap radios, their senders, and a receiver for them.
fn back_to_back(frames: usize) -> (Vec<Complex32>, Vec<BTreeSet<u64>>, ReceiverConfig) {
    let channel = cheap(PROFILE, 6.0, 20.0);
    let stream = Stream::new(&channel, &StreamConfig::default(), 3).unwrap();
    let mut config = config_for(&channel);
    config.decoder.listener = stream.listener();
    let (mut samples, mut truth) = (Vec::new(), Vec::new());
    for piece in stream.take(frames) {
        samples.extend(piece.trial.frame);
        truth.push(piece.trial.senders.iter().map(|sender| sender.address).collect());
    }
    (samples, truth, config)
}

/// A receiver of 4 samples per symbol that listens as [`LISTENER`].
fn wide_receiver(max_delay: f32) -> Receiver<'static> {
    let mut config = ReceiverConfig::new(listening(PROFILE));
    (config.timing.samples_per_symbol, config.decoder.max_offset) = (4, 200.0);
    config.max_delay = max_delay;
    Receiver::new(config).unwrap()
}

/// Adds a sender of held symbols that is `delay` samples late, at 4 samples per symbol.
fn add_late(frame: &mut [Complex32], address: u64, amplitude: f32, cycles: f32, delay: isize) {
    let symbols = signature(PROFILE, address);
    for (index, sample) in frame.iter_mut().enumerate() {
        let turn =
            std::f64::consts::TAU * f64::from(cycles) * ((index as f64 + 0.5) / 4096.0 - 0.5);
        let carrier = Complex32::new(turn.cos() as f32, turn.sin() as f32);
        if let Some(symbol) =
            index.checked_add_signed(-delay).and_then(|sent| symbols.get(sent / 4))
        {
            *sample += amplitude * symbol * carrier;
        }
    }
}

fn oversampled_noise(seed: u64) -> Vec<Complex32> {
    (0..4).flat_map(|part| noise(PROFILE, 4 * seed + part)).map(|sample| 2.0 * sample).collect()
}

#[test]
fn frames_back_to_back_decode_the_same_in_blocks_of_any_size() {
    let (samples, truth, config) = back_to_back(4);
    let mut receiver = Receiver::new(config).unwrap();
    let whole = receive(&mut receiver, &samples, samples.len());
    assert!(whole.iter().map(|frame| frame.0).eq([0, 4096, 8192, 12288]));
    assert!(whole.iter().map(|frame| addresses(&frame.1)).eq(truth));
    for block in [1, 3, 1000, 4097] {
        receiver.reset();
        assert_eq!(receive(&mut receiver, &samples, block), whole, "{block}");
    }
}

#[test]
fn every_back_end_and_16_bit_samples_give_the_same_neighbors() {
    let (samples, truth, mut config) = back_to_back(1);
    let round = |part: f32| (8.0 * part).round() as i16;
    let integers: Vec<_> = samples.iter().map(|s| Complex::new(round(s.re), round(s.im))).collect();
    for backend in Backend::available() {
        config.decoder.backend = backend;
        let mut memory = vec![0xAA; Receiver::memory_size(config).unwrap()];
        let mut receiver = Receiver::new_in(config, &mut memory).unwrap();
        let allocations = allocation_counter::measure(|| {
            let frame = receiver.push_i16(&mut &integers[..]).unwrap().unwrap();
            assert_eq!(frame.neighbors.len(), truth[0].len());
            assert!(frame.neighbors.iter().all(|neighbor| truth[0].contains(&neighbor.address())));
        });
        assert_eq!(allocations.count_total, 0);
    }
}

#[test]
fn an_overrun_or_a_nan_costs_only_the_frame_that_it_touches() {
    let (mut samples, truth, config) = back_to_back(4);
    samples[9000..9100].fill(Complex32::new(f32::NAN, 0.0));
    let mut receiver = Receiver::new(config).unwrap();
    assert_eq!(receive(&mut receiver, &samples[..5000], 512).len(), 1);
    receiver.skip(100);
    let mut rest = &samples[5100..];
    assert!(matches!(receiver.push(&mut rest), Err(Error::NotFinite { slot: 202..227, .. })));
    let last = receive(&mut receiver, rest, 512);
    assert_eq!((last.len(), last[0].0, addresses(&last[0].1)), (1, 12288, truth[3].clone()));
}

#[test]
fn offsets_and_delays_are_right_without_echoes() {
    for samples_per_symbol in [2, 3, 4] {
        let mut channel = cheap(PROFILE, 10.0, 15.0);
        (channel.radios.echoes, channel.radios.samples_per_symbol) = (false, samples_per_symbol);
        let mut receiver = Receiver::new(config_for(&channel)).unwrap();
        let (mut count, mut offsets, mut delays) = (0.0, 0.0, 0.0);
        for trial in (0..20).map(|index| channel.trial(2, index).unwrap()) {
            receiver.set_listener(trial.listener).unwrap();
            for neighbor in receiver.push(&mut &trial.frame[..]).unwrap().unwrap().neighbors {
                let sender =
                    trial.senders.iter().find(|s| s.address == neighbor.address()).unwrap();
                offsets += (neighbor.carrier_offset().unwrap() - sender.carrier_offset).powi(2);
                delays += (neighbor.delay().unwrap() - sender.delay).powi(2);
                count += 1.0;
            }
        }
        let (offset, delay) = ((offsets / count).sqrt(), (delays / count).sqrt());
        assert!(count > 150.0 && offset < 0.05 && delay < 0.1, "{count} {offset} {delay}");
    }
}

#[test]
fn senders_at_the_ends_of_the_widest_ranges_are_found_with_or_without_noise() {
    let senders = [(7, 255.9, -256), (8, -255.9, 256), (9, 0.0, 1), (10, 100.5, -129)];
    for mut frame in [oversampled_noise(1), vec![Complex32::ZERO; 4096]] {
        for (address, cycles, delay) in senders {
            add_late(&mut frame, address, address as f32 / 2.0, cycles, delay);
        }
        let mut config = *wide_receiver(64.0).config();
        config.decoder.max_offset = 256.0;
        let mut receiver = Receiver::new(config).unwrap();
        let found = receiver.push(&mut &frame[..]).unwrap().unwrap();
        assert_eq!(addresses(found.neighbors), BTreeSet::from([7, 8, 9, 10]));
        for (address, cycles, delay) in senders {
            let neighbor = found.neighbors.iter().find(|n| n.address() == address).unwrap();
            assert!((neighbor.carrier_offset().unwrap() - cycles).abs() < 0.05, "{neighbor:?}");
            assert!((neighbor.delay().unwrap() - delay as f32 / 4.0).abs() < 0.1, "{neighbor:?}");
            assert!(
                (neighbor.gain().unwrap() / (address as f32 / 2.0) - 1.0).norm() < 0.2,
                "{neighbor:?}"
            );
        }
    }
}

#[test]
fn a_sender_is_reported_once_however_late_its_echo() {
    for lag in [3, 7, 18, 60] {
        let mut frame = oversampled_noise(2);
        add_late(&mut frame, 7, 20.0, 33.3, 0);
        add_late(&mut frame, 7, 10.0, 33.3, lag);
        add_late(&mut frame, 8, 1.5, -80.0, -3);
        let found = receive(&mut wide_receiver(16.0), &frame, 4096).remove(0).1;
        assert!(found.iter().map(Neighbor::address).eq([7, 8]), "{lag}: {found:?}");
    }
}

#[test]
fn the_listeners_own_signal_may_spill_into_the_slots_that_it_hears() {
    let mut frame = oversampled_noise(3);
    add_late(&mut frame, LISTENER, 300.0, 0.0, 1);
    add_late(&mut frame, 8, 1.5, -80.0, -3);
    let found = receive(&mut wide_receiver(2.5), &frame, 4096).remove(0).1;
    assert!(found.iter().map(Neighbor::address).eq([8]), "{found:?}");
}

#[test]
fn the_listeners_own_signal_is_found_and_listened_around_when_it_is_late() {
    for delay in [-256, -34, 0, 62, 256] {
        let mut frame = oversampled_noise(4);
        add_late(&mut frame, LISTENER, 1000.0, 0.0, delay);
        add_late(&mut frame, 7, 2.0, 31.0, 3);
        let mut receiver = wide_receiver(2.5);
        let heard = receiver.push(&mut &frame[..]).unwrap().unwrap();
        assert_eq!(addresses(heard.neighbors), [7].into(), "{delay}");
        // The erasure pattern repeats after 128 slots, so the two ends look alike.
        let error = (heard.own_delay.unwrap() - delay as f32 / 4.0).abs() % 128.0;
        assert!(error < 0.3, "{delay}: {:?}", heard.own_delay);
    }
}

#[test]
fn a_sender_out_of_range_is_cancelled_and_told_of_but_not_reported() {
    for (cycles, delay, is_out) in
        [(230.0, 0, true), (-480.0, 0, true), (0.0, 22, true), (199.0, 10, false)]
    {
        let mut frame = oversampled_noise(6);
        add_late(&mut frame, 8, 50.0, cycles, delay);
        add_late(&mut frame, 9, 2.0, -70.0, 1);
        let mut receiver = wide_receiver(2.5);
        let heard = receiver.push(&mut &frame[..]).unwrap().unwrap();
        let expected = if is_out { [9].into() } else { [8, 9].into() };
        assert_eq!(
            (addresses(heard.neighbors), heard.report.out_of_range),
            (expected, is_out),
            "{cycles}"
        );
    }
}

#[test]
fn the_guard_hides_the_start_of_each_slot() {
    let mut frame = oversampled_noise(4);
    add_late(&mut frame, 7, 3.0, 150.0, 6);
    frame.iter_mut().step_by(4).for_each(|sample| sample.re = f32::NAN);
    let mut config = *wide_receiver(2.5).config();
    config.timing.guard = 1;
    let found = receive(&mut Receiver::new(config).unwrap(), &frame, 100).remove(0).1;
    assert!(found.len() == 1 && (found[0].delay().unwrap() - 1.5).abs() < 0.1, "{found:?}");
}

/// A signature whose matrix is zero looks much like a few tones.
#[test]
fn signatures_that_resemble_tones_are_found() {
    let has_real_symbols =
        |&address: &u64| signature(PROFILE, address)[..64].iter().all(|symbol| symbol.im == 0.0);
    let repeats = |&address: &u64| {
        let symbols = signature(PROFILE, address);
        let products = (0..512).map(|slot| (symbols[slot] * symbols[slot + 512]).re);
        products.sum::<f32>().abs() > 150.0
    };
    let mut receiver = wide_receiver(2.5);
    let special: Vec<_> = (0..50_000).filter(has_real_symbols).filter(repeats).take(24).collect();
    assert_eq!(special.len(), 24);
    for address in special {
        let mut frame = oversampled_noise(address);
        add_late(
            &mut frame,
            address,
            1.0 + (address % 20) as f32,
            (address % 300) as f32 - 150.3,
            2,
        );
        frame.iter_mut().for_each(|sample| *sample += 10.0);
        let found = receive(&mut receiver, &frame, 4096).remove(0).1;
        assert!(found.iter().map(Neighbor::address).eq([address]), "{address}: {found:?}");
    }
}

#[test]
fn ramped_senders_and_other_codes_decode_too() {
    let mut ramped = cheap(PROFILE, 10.0, 18.0);
    (ramped.radios.samples_per_symbol, ramped.radios.ramp) = (8, 2);
    let codes = [
        (9, 9, 9, 2),
        (9, 3, 12, 3),
        (11, 0, 11, 5),
        (10, 10, 10, 1),
        (12, 12, 50, 6),
        (13, 13, 20, 4),
    ];
    let others = codes.map(|(m, n1, n2, m0)| {
        cheap(Profile::new(Scheme::Chirp(ChirpParams::new(m, n1, n2, m0).unwrap())), 2.0, 25.0)
    });
    for channel in [ramped].into_iter().chain(others) {
        let tally = measure(&channel, config_for(&channel), 60);
        assert!(tally.misses + tally.false_alarms <= 1, "{:?}: {tally:?}", channel.profile);
    }
}

#[test]
fn a_very_clean_channel_invents_nobody() {
    for snr_db in [40.0, 70.0] {
        let mut channel = cheap(PROFILE, 5.0, snr_db);
        channel.radios.converter_bits = None;
        let tally = measure(&channel, config_for(&channel), 100);
        assert_eq!((tally.misses, tally.false_alarms), (0, 0), "{snr_db}");
    }
}

#[test]
fn noise_and_senders_out_of_range_give_no_false_addresses() {
    let empty = cheap(PROFILE, 0.0, 15.0);
    let mut widest = config_for(&empty);
    (widest.decoder.max_offset, widest.max_delay) = (256.0, 64.0);
    assert!(measure(&empty, widest, 100).false_alarms <= 1);

    let mut channel = cheap(PROFILE, 4.0, 15.0);
    let mut config = config_for(&channel);
    (channel.radios.max_delay, config.decoder.max_offset) = (5.0, 120.0);
    let tally = measure(&channel, config, 600);
    assert!(tally.false_alarms <= 1 && tally.unexplained > tally.frames / 2, "{tally:?}");
}

/// A radio's filter may be little wider than the symbols.
#[test]
fn filtered_noise_gives_no_false_addresses_and_hides_nobody() {
    let mut receiver = wide_receiver(2.5);
    for seed in 0..40 {
        let mut frame = oversampled_noise(seed);
        add_late(&mut frame, 7, 1.5, 50.0, -4);
        let filtered: Vec<Complex32> =
            (0..4096).map(|end: usize| frame[end.saturating_sub(3)..=end].iter().sum()).collect();
        let found = receive(&mut receiver, &filtered, 4096).remove(0).1;
        assert!(found.iter().map(Neighbor::address).eq([7]), "{seed}: {found:?}");
    }
}

#[test]
fn with_no_search_senders_on_other_carriers_give_few_false_addresses() {
    for max_offset in [1.0, 3.0] {
        let mut channel = Channel::new(PROFILE, 10.0, 13.0);
        channel.max_offset = max_offset;
        let tally = channel.measure(&Config::new(PROFILE), 1, 10_000).unwrap();
        assert!(tally.false_alarm_rate().value < 0.001, "{tally:?}");
    }
}

#[test]
fn the_work_limit_holds_in_the_wide_search() {
    let (samples, truth, mut config) = back_to_back(1);
    for limit in [1, 30, 200] {
        config.decoder.work_limit = Some(limit);
        let mut receiver = Receiver::new(config).unwrap();
        let frame = receiver.push(&mut &samples[..]).unwrap().unwrap();
        assert!(frame.report.work <= limit && frame.report.work_limit_reached);
        assert!(addresses(frame.neighbors).is_subset(&truth[0]));
    }
}

#[test]
fn the_frame_decoder_searches_offsets_in_one_sample_per_slot() {
    for profile in [PROFILE, Profile::CHIRP_4096, Profile::MAC48] {
        let mut config = listening(profile);
        config.max_offset = profile.slots() as f32 / 4.0;
        let reach = f64::from(config.max_offset);
        for mut frame in [noise(profile, 1), silence(profile)] {
            for (address, share) in [(1, -1.0), (2, 0.0), (3, 0.37), (4, 1.0)] {
                add(
                    &mut frame,
                    profile,
                    address,
                    Complex32::new(0.0, address as f32),
                    share * reach,
                );
            }
            assert_eq!(
                found(&mut Decoder::new(config).unwrap(), &frame),
                BTreeSet::from([1, 2, 3, 4])
            );
        }
    }
}

#[test]
fn a_range_that_cannot_be_searched_is_refused_with_the_reason() {
    let reason = |profile, change: fn(&mut ReceiverConfig)| {
        let mut config = ReceiverConfig::new(profile);
        config.timing.samples_per_symbol = 2;
        change(&mut config);
        Receiver::memory_size(config).unwrap_err().to_string()
    };
    let silent = Profile::new(Scheme::Chirp(ChirpParams::new(10, 10, 10, 0).unwrap()));
    for (reason, cause) in [
        (reason(Profile::PULSE_1024, |c| c.decoder.max_offset = 1.0), "only chirps"),
        (reason(Profile::IPV4, |c| c.max_delay = 1.0), "only chirps"),
        (reason(silent, |c| c.decoder.max_offset = 1.0), "erasure pattern"),
        (reason(PROFILE, |c| c.decoder.max_offset = 512.5), "to half"),
        (
            reason(PROFILE, |c| (c.decoder.max_offset, c.timing.samples_per_symbol) = (256.5, 1)),
            "a quarter of the slots",
        ),
        (reason(PROFILE, |c| c.decoder.max_offset = f32::NAN), "a quarter of the slots"),
        (reason(PROFILE, |c| c.max_delay = -1.0), "a quarter of the slots"),
        (reason(PROFILE, |c| (c.max_delay, c.timing.guard) = (1.0, 1)), "two samples per symbol"),
        (
            reason(PROFILE, |c| (c.max_delay, c.decoder.chirp.effort) = (1.0, Effort::Paper)),
            "paper",
        ),
    ] {
        assert!(reason.contains(cause), "{reason}");
    }
}
