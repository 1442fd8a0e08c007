//! Known addresses, and the neighbor table.

mod common;

use std::collections::BTreeSet;

use common::*;
use rodd::sim::{Channel, Piece, Stream, StreamConfig, Tally};
use rodd::{Complex32, Config, Error, Profile, Receiver, ReceiverConfig, TableEntry};

const PROFILE: Profile = Profile::CHIRP_1024;

fn fleet() -> Vec<u64> {
    (0..1000).map(|index| 977 * index + 5).collect()
}

fn knowing(mut config: ReceiverConfig, fleet: &[u64]) -> Result<Receiver<'static>, Error> {
    config.max_known = fleet.len();
    let mut receiver = Receiver::new(config)?;
    receiver.set_known(fleet).map(|()| receiver)
}

fn tracking(config: impl Into<ReceiverConfig>) -> Receiver<'static> {
    let mut config = config.into();
    config.track = true;
    Receiver::new(config).unwrap()
}

fn frame_of(profile: Profile, seed: u64, senders: &[(u64, f32)]) -> Vec<Complex32> {
    let mut frame = noise(profile, seed);
    for &(address, amplitude) in senders {
        add(&mut frame, profile, address, Complex32::from_polar(amplitude, seed as f32), 0.0);
    }
    frame
}

#[test]
fn listed_addresses_are_found_when_faint_or_crowded() {
    for (profile, neighbors, snr_db) in
        [(PROFILE, 10.0, 4.5), (Profile::MAC48, 10.0, -2.0), (PROFILE, 80.0, 13.0)]
    {
        let channel = Channel::new(profile, neighbors, snr_db).with_fleet(fleet());
        let tally = channel.measure_receiver(|| knowing(profile.into(), &fleet()), 1, 800).unwrap();
        assert!(tally.misses + tally.false_alarms <= 3, "{profile:?} {neighbors}: {tally:?}");
    }
}

#[test]
fn a_list_does_no_harm_to_strangers_or_to_wide_searches() {
    let strangers = Channel::new(PROFILE, 10.0, 9.0);
    let cheap = Channel::new(PROFILE, 10.0, 15.0).with_cheap_radios().with_fleet(fleet());
    for channel in [strangers, cheap] {
        let config = channel.receiver_config(Config::new(PROFILE));
        let without = channel.measure_receiver(|| Receiver::new(config), 1, 500).unwrap();
        let with = channel.measure_receiver(|| knowing(config, &fleet()), 1, 500).unwrap();
        assert!(with.misses <= without.misses && with.false_alarms <= 1, "{with:?} {without:?}");
    }
}

#[test]
fn a_refused_list_leaves_the_last_one_in_force() {
    let mut receiver = knowing(PROFILE.into(), &[9, 7, 9]).unwrap();
    assert!(matches!(receiver.set_known(&[1 << 20]), Err(Error::Address { .. })));
    assert!(receiver.set_known(&[1, 2, 3, 4]).unwrap_err().to_string().contains("max_known"));
    let frame = frame_of(PROFILE, 1, &[(7, 0.21), (8, 0.21)]);
    let found = receiver.push(&mut &frame[..]).unwrap().unwrap();
    assert_eq!(addresses(found.neighbors), BTreeSet::from([7]));
    assert!(knowing(Profile::PULSE_1024.into(), &[1]).unwrap_err().to_string().contains("pulse"));
}

#[test]
fn the_table_tells_who_joined_and_who_left() {
    for profile in [PROFILE, Profile::PULSE_1024, Profile::IPV4] {
        let mut receiver = tracking(listening(profile));
        let (a, b) = ((7, 10.0), (8, 20.0));
        // Who sends, who joins, who leaves, and the table.
        let story = [
            (&[a][..], &[7u64][..], &[0u64; 0][..], &[7u64][..]),
            (&[a, b], &[8], &[], &[8, 7]),
            (&[b], &[], &[], &[8, 7]),
            (&[a, b], &[], &[], &[8, 7]),
            (&[a], &[], &[], &[8, 7]),
            (&[a], &[], &[], &[8, 7]),
            (&[a], &[], &[8], &[7]),
        ];
        for (seed, (senders, joined, left, table)) in (0..).zip(story) {
            let samples = frame_of(profile, seed, senders);
            let frame = receiver.push(&mut &samples[..]).unwrap().unwrap();
            assert_eq!(addresses(frame.neighbors), senders.iter().map(|sender| sender.0).collect());
            assert_eq!((frame.joined, frame.left), (joined, left), "{profile:?} {seed}");
            assert!(frame.table.iter().map(TableEntry::address).eq(table.iter().copied()));
        }
        let [entry] = receiver.table() else { panic!("{:?}", receiver.table()) };
        assert!(
            (entry.age(), entry.missed()) == (6, 0) && (entry.snr_db() - 20.0).abs() < 1.0,
            "{entry:?}"
        );
        receiver.reset();
        assert!(receiver.table().is_empty());
    }
}

#[test]
fn a_live_neighbor_takes_the_stalest_place_in_a_full_table() {
    let mut config = ReceiverConfig::new(listening(PROFILE));
    (config.decoder.max_neighbors, config.max_missed) = (2, 1000);
    let mut receiver = tracking(config);
    // Who sends, who joins and who leaves. The last is faint, and joins at its second hearing.
    let story = [
        (&[(1, 20.0), (2, 10.0)][..], &[1u64, 2][..], &[0u64; 0][..]),
        (&[(3, 9.0), (4, 5.0)], &[3, 4], &[]),
        (&[(5, 10.0)], &[5], &[2]),
        (&[(6, 20.0), (1, 20.0)], &[6], &[4]),
        (&[(7, 0.4)], &[], &[3]),
        (&[(7, 0.4)], &[7], &[]),
    ];
    for (seed, (senders, joined, left)) in [3, 4, 5, 6, 1, 2].into_iter().zip(story) {
        let samples = frame_of(PROFILE, seed, senders);
        let frame = receiver.push(&mut &samples[..]).unwrap().unwrap();
        assert_eq!((frame.joined, frame.left), (joined, left), "{seed}");
    }
    let members: BTreeSet<_> = receiver.table().iter().map(TableEntry::address).collect();
    assert_eq!(members, BTreeSet::from([1, 5, 6, 7]));
}

#[test]
fn a_faint_address_joins_only_at_its_second_hearing() {
    let mut receiver = tracking(listening(PROFILE));
    for (seed, joined) in [(1, &[][..]), (2, &[7]), (3, &[])] {
        let samples = frame_of(PROFILE, seed, &[(7, 0.4), (8, 0.0)]);
        let frame = receiver.push(&mut &samples[..]).unwrap().unwrap();
        assert_eq!((frame.neighbors.len(), frame.joined), (1, joined), "{seed}");
    }
}

#[test]
fn noise_makes_nobody_join() {
    let mut receiver = tracking(listening(PROFILE));
    let mut heard = 0;
    for samples in (0..10_000).map(|seed| noise(PROFILE, seed)) {
        let frame = receiver.push(&mut &samples[..]).unwrap().unwrap();
        assert!(frame.joined.is_empty());
        heard += frame.neighbors.len();
    }
    assert!((1..100).contains(&heard), "{heard}");
}

/// The errors and the work after the first 20 frames of a steady neighborhood.
fn follow(channel: &Channel, track: bool, frames: usize) -> (Tally, u32) {
    let mut steady = StreamConfig::default();
    steady.turnover = 0.01;
    let stream = Stream::new(channel, &steady, 2).unwrap();
    let mut config = channel.receiver_config(Config::new(PROFILE));
    (config.track, config.decoder.listener) = (track, stream.listener());
    let (mut receiver, mut tally, mut work) = (Receiver::new(config).unwrap(), Tally::default(), 0);
    for (index, piece) in stream.take(frames).enumerate() {
        let frame = receiver.push(&mut &piece.trial.frame[..]).unwrap().unwrap();
        if index >= 20 {
            tally += Tally::of_reception(&piece.trial, &frame);
            work += frame.report.work;
        }
    }
    (tally, work)
}

#[test]
fn tracking_keeps_faint_neighbors() {
    let channel = Channel::new(PROFILE, 10.0, 3.0);
    let [with, without] =
        [true, false].map(|track| follow(&channel, track, 1000).0.error_rate().value);
    assert!(with < 0.01 && without > 0.05, "{with} {without}");
}

#[test]
fn neighbors_that_have_left_are_not_heard_again() {
    let channel = Channel::new(PROFILE, 10.0, 18.0).with_cheap_radios();
    let stream = Stream::new(&channel, &StreamConfig::default(), 4).unwrap();
    let mut config = channel.receiver_config(Config::new(PROFILE));
    config.decoder.listener = stream.listener();
    let mut receiver = tracking(config);
    let tally = |piece: Piece| {
        Tally::of_reception(
            &piece.trial,
            &receiver.push(&mut &piece.trial.frame[..]).unwrap().unwrap(),
        )
    };
    let tally: Tally = stream.take(40).map(tally).sum();
    assert!(tally.misses + tally.false_alarms <= 1, "{tally:?}");
}

#[test]
fn tracking_halves_the_work_on_cheap_radios() {
    let channel = Channel::new(PROFILE, 10.0, 15.0).with_cheap_radios();
    let [with, without] = [true, false].map(|track| follow(&channel, track, 60));
    assert!(with.0.error_rate().value < 0.01 && 2 * with.1 < without.1, "{with:?} {without:?}");
}
