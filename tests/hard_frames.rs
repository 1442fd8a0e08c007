//! Simulated frames that each stand for a kind that is hard to decode.

use std::f32::consts::PI;

use rodd::sim::{Channel, Stream, StreamConfig, Tally};
use rodd::{Complex32, Config, Decoder, Effort, Profile, Receiver};

const PROFILE: Profile = Profile::CHIRP_1024;

/// The misses and false alarms in one frame of `channel`.
fn errors(channel: &Channel, config: Config, seed: u64, index: u64) -> u64 {
    let (trial, mut config) =
        (channel.trial(seed, index).unwrap(), channel.receiver_config(config));
    config.decoder.listener = trial.listener;
    let mut receiver = Receiver::new(config).unwrap();
    let tally =
        Tally::of_reception(&trial, &receiver.push(&mut &trial.frame[..]).unwrap().unwrap());
    tally.misses + tally.false_alarms
}

#[test]
fn a_tone_is_found_where_the_own_signal_leaves_a_quarter_of_the_first_halves() {
    let mut channel = Channel::new(PROFILE, 10.0, 15.0).with_cheap_radios();
    channel.radios.own_delay = 0.25;
    assert_eq!(errors(&channel, Config::new(PROFILE), 1, 14), 0);
}

#[test]
fn the_narrow_search_goes_deeper_where_carriers_are_off() {
    let mut channel = Channel::new(PROFILE, 10.0, 13.0);
    channel.max_offset = 0.5;
    let mut decoder = Decoder::new(Config::new(PROFILE)).unwrap();
    for trial in [258, 903, 4892].map(|index| channel.trial(1, index).unwrap()) {
        decoder.set_listener(trial.listener).unwrap();
        assert_eq!(decoder.decode(&trial.frame[..]).unwrap().neighbors.len(), trial.senders.len());
    }
}

#[test]
fn a_crowd_that_stalls_comes_out_with_its_fainter_members() {
    let mut config = Config::new(PROFILE);
    (config.chirp.effort, config.max_neighbors) = (Effort::Deep, 400);
    for index in [8, 221] {
        assert_eq!(errors(&Channel::new(PROFILE, 70.0, 13.0), config, 1, index), 0, "{index}");
    }
}

#[test]
fn a_strong_sender_does_not_hide_the_next_channel() {
    let mut channel = Channel::new(PROFILE, 10.0, 18.0).with_cheap_radios();
    let radios = &mut channel.radios;
    (radios.dc_db, radios.tone_db, radios.image_rejection_db) = (None, None, None);
    (radios.converter_bits, radios.next_channel_db, channel.half_duplex) =
        (None, Some(30.0), false);
    for index in [195, 260, 644, 662] {
        assert_eq!(errors(&channel, Config::new(PROFILE), 1, index), 0, "{index}");
    }
}

#[test]
fn noise_behind_a_narrow_filter_is_not_searched_as_a_crowd_is() {
    let mut channel = Channel::new(PROFILE, 10.0, 15.0).with_cheap_radios();
    channel.half_duplex = false;
    // It passes three quarters of the symbol rate to each side.
    let low_pass = |lag: i32| {
        let angle = PI * (lag as f32 + 1e-6);
        (0.375 * angle).sin() / angle * (0.54 + 0.46 * (angle / 20.0).cos())
    };
    let mut receiver = Receiver::new(channel.receiver_config(Config::new(PROFILE))).unwrap();
    let mut work = [0; 2];
    for trial in (0..12).map(|index| channel.trial(1, index).unwrap()) {
        let sample = |index: i32| trial.frame.get(index as usize).copied().unwrap_or_default();
        let filtered: Vec<Complex32> = (0..trial.frame.len() as i32)
            .map(|index| (-20..=20).map(|lag| sample(index - lag) * low_pass(lag)).sum())
            .collect();
        for (work, mut frame) in work.iter_mut().zip([&trial.frame[..], &filtered]) {
            let reception = receiver.push(&mut frame).unwrap().unwrap();
            assert_eq!(Tally::of_reception(&trial, &reception).misses, 0);
            *work += reception.report.work;
        }
    }
    assert!(work[1] < 2 * work[0], "{work:?}");
}

#[test]
fn neighbors_in_step_are_heard_at_any_time_where_the_period_is_no_whole_number_of_symbols() {
    let (channel, gap) = (Channel::new(PROFILE, 3.0, 18.0).with_cheap_radios(), 13_271);
    let mut periods = StreamConfig::default();
    (periods.gap, periods.turnover) = (gap..=gap, 0.1);
    let pieces: Vec<_> = Stream::new(&channel, &periods, 1).unwrap().take(28).collect();
    let mut config = channel.receiver_config(Config::new(PROFILE));
    (config.max_delay, config.decoder.listener) = (f32::INFINITY, pieces[0].trial.listener);
    (config.timing.start, config.timing.period) = (pieces[0].start, Some(gap + 4096));

    let (mut receiver, mut trials, mut tally) =
        (Receiver::new(config).unwrap(), pieces.iter(), Tally::default());
    for mut samples in pieces.iter().flat_map(|piece| [&piece.gap[..], &piece.trial.frame]) {
        while let Some(reception) = receiver.push(&mut samples).unwrap() {
            tally += Tally::of_reception(&trials.next().unwrap().trial, &reception);
        }
    }
    assert!(tally.neighbors > 100 && tally.misses <= 1 && tally.false_alarms == 0, "{tally:?}");
}
