//! Error rates measured through the stream receiver.

use rodd::sim::{Channel, Network, Radios, Stream, StreamConfig, Tally};
use rodd::{Config, Effort, Error, Profile, Receiver};

/// Senders that are up to two symbols early or late, at 4 samples per symbol.
fn loose_timing() -> Channel {
    let mut channel = Channel::new(Profile::CHIRP_1024, 3.0, 20.0);
    (channel.radios.samples_per_symbol, channel.radios.max_delay) = (4, 2.0);
    channel.radios.near_far_db = Some(10.0);
    channel
}

#[test]
fn the_receivers_ranges_follow_the_channel_where_it_can_search() {
    let ranges = |profile, change: fn(&mut Channel, &mut Config)| {
        let mut channel = Channel::new(profile, 10.0, 15.0).with_cheap_radios();
        let mut decoder = Config::new(profile);
        change(&mut channel, &mut decoder);
        let config = channel.receiver_config(decoder);
        assert_eq!(config.timing.samples_per_symbol, channel.radios.samples_per_symbol);
        Receiver::memory_size(config).unwrap();
        (config.decoder.max_offset, config.max_delay)
    };
    let chirp = |change| ranges(Profile::CHIRP_1024, change);
    assert_eq!(ranges(Profile::MAC48, |_, _| ()), (800.0, 2.5));
    assert_eq!(ranges(Profile::PULSE_1024, |_, _| ()), (0.0, 0.0));
    assert_eq!(chirp(|_, decoder| decoder.max_offset = 50.0), (50.0, 2.5));
    assert_eq!(chirp(|_, decoder| decoder.chirp.effort = Effort::Paper), (0.0, 0.0));
    assert_eq!(chirp(|channel, _| channel.max_offset = 1e3), (512.0, 2.5));
    assert_eq!(chirp(|channel, _| channel.radios.samples_per_symbol = 1), (200.0, 0.0));
    assert_eq!(
        chirp(|channel, _| (channel.radios.echoes, channel.radios.max_delay) = (false, 0.0)),
        (200.0, 0.5)
    );
    assert_eq!(
        chirp(|channel, _| (channel.radios, channel.max_offset) = (Radios::IDEAL, 0.5)),
        (0.0, 0.0)
    );
    assert_eq!(chirp(|channel, _| channel.radios.doppler = 0.3), (200.0, 2.5));
    assert_eq!(
        chirp(|channel, _| (channel.radios.doppler, channel.max_offset) = (0.3, 0.0)),
        (1.0, 2.5)
    );
    assert_eq!(
        chirp(|channel, _| (channel.radios.settling_offset, channel.max_offset) = (4.0, 0.0)),
        (1.0, 2.5)
    );
}

#[test]
fn a_receiver_counts_what_a_decoder_counts_wherever_its_frames_start() {
    let channel = Channel::new(Profile::CHIRP_1024, 10.0, 5.0);
    let mut config = channel.receiver_config(channel.profile);
    (config.timing.start, config.timing.period) = (77, Some(5000));
    let tally = channel.measure(&config.decoder, 1, 1000).unwrap();
    assert!(tally.misses > 0);
    assert_eq!(channel.measure_receiver(|| Receiver::new(config), 1, 1000), Ok(tally));
}

#[test]
fn measuring_searches_the_radios_delays_on_any_number_of_threads() {
    let channel = loose_timing();
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| channel.measure(&Config::new(channel.profile), 7, 150).unwrap())
    };
    let tally = on(1);
    assert!(tally.neighbors >= 150 && tally.error_rate().value < 0.05, "{tally:?}");
    assert_eq!(on(3), tally);
    let mut config = channel.receiver_config(channel.profile);
    config.max_delay = 0.0;
    let unsearched = channel.measure_receiver(|| Receiver::new(config), 7, 150).unwrap();
    assert!(unsearched.miss_rate().value > 0.4, "{unsearched:?}");
}

#[test]
fn networks_and_streams_are_measured_too() {
    let channel = loose_timing();
    let mut config = channel.receiver_config(channel.profile);
    let network = Network::new(&channel, 30, 1).unwrap();
    let trial = |node| network.trial(node as usize, 0);
    let of_network = Tally::measure_receiver(|| Receiver::new(config), 0..30, trial).unwrap();

    let stream = Stream::new(&channel, &StreamConfig::default(), 1).unwrap();
    config.decoder.listener = stream.listener();
    let mut receiver = Receiver::new(config).unwrap();
    let tallies = stream.take(30).map(|piece| {
        let reception = receiver.push(&mut &piece.trial.frame[..]).unwrap().unwrap();
        assert_eq!(reception.start, piece.start);
        Tally::of_reception(&piece.trial, &reception)
    });
    for tally in [of_network, tallies.sum()] {
        assert!(tally.neighbors > 50 && tally.error_rate().value < 0.05, "{tally:?}");
    }
}

#[test]
fn a_receiver_that_does_not_suit_the_channel_is_refused() {
    let channel = loose_timing();
    let blamed = |profile| match channel.measure_receiver(|| Receiver::new(profile), 1, 10) {
        Err(Error::Parameter { name, .. }) => name,
        other => panic!("{other:?}"),
    };
    assert_eq!(blamed(Profile::MAC48), "the decoder's profile");
    assert_eq!(blamed(channel.profile), "the receiver's samples per symbol");
    let tally =
        Tally::measure_receiver(|| Receiver::new(channel.profile), 0..1, |i| channel.trial(1, i));
    assert!(matches!(tally, Err(Error::Length { expected: 1024, actual: 4096, .. })));
}
