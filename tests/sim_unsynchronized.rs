//! Simulated senders that share no clock.

use std::collections::BTreeMap;

use rodd::sim::{Channel, Network, Piece, Stream, StreamConfig, Tally};
use rodd::{Complex32, Error, Profile, Receiver};

const PROFILE: Profile = Profile::CHIRP_1024;

/// A silent listener, at two samples per symbol.
fn channel(neighbors: f64, snr_db: f64) -> Channel {
    let mut channel = Channel::new(PROFILE, neighbors, snr_db);
    channel.half_duplex = false;
    (channel.radios.max_delay, channel.radios.samples_per_symbol) = (f64::INFINITY, 2);
    channel.radios.near_far_db = Some(10.0);
    channel
}

fn pieces(channel: &Channel, frames_per_period: u64, turnover: f64, count: usize) -> Vec<Piece> {
    let (mut config, gap) = (StreamConfig::default(), 2048 * (frames_per_period - 1));
    (config.gap, config.turnover) = (gap..=gap, turnover);
    Stream::new(channel, &config, 1).unwrap().take(count).collect()
}

#[test]
fn the_answers_account_for_every_sample() {
    for frames_per_period in [1, 4] {
        let pieces = pieces(&channel(5.0, 100.0), frames_per_period, 0.3, 8);
        let mut rest: Vec<_> =
            pieces.iter().flat_map(|p| [&p.gap[..], &p.trial.frame].concat()).collect();
        let power = |samples: &[Complex32]| samples.iter().map(Complex32::norm_sqr).sum::<f32>();
        // Later periods reach into the last pieces.
        let whole = ..pieces[6].start as usize;
        let before = power(&rest[whole]);
        let mut symbols = [Complex32::ZERO; 1024];
        for Piece { start, trial, .. } in &pieces {
            for sender in trial.senders.iter().chain(&trial.interferers) {
                PROFILE.encode(sender.address, &mut symbols).unwrap();
                let first = *start as f64 + 2.0 * f64::from(sender.delay);
                assert_eq!(first < 0.0, trial.interferers.contains(sender));
                let part = (first - first.floor()) as f32;
                for (place, sample) in (first.floor() as isize..).zip(0..2048) {
                    for (place, share) in [(place, 1.0 - part), (place + 1, part)] {
                        if let Some(rest) = rest.get_mut(place as usize) {
                            *rest -= sender.gain * symbols[sample / 2] * share;
                        }
                    }
                }
            }
        }
        assert!(power(&rest[whole]) < 1e-5 * before, "{frames_per_period} frames");
    }
}

#[test]
fn senders_start_anywhere_in_the_period() {
    let mut eighths = [0; 8];
    for piece in pieces(&channel(20.0, 10.0), 4, 1.0, 40) {
        for sender in piece.trial.senders {
            eighths[((sender.delay + 2048.0) / 512.0).floor() as isize as usize] += 1;
        }
    }
    assert!(eighths.iter().all(|count| (70..130).contains(count)), "{eighths:?}");
}

#[test]
fn a_sender_keeps_its_own_period_as_it_drifts_from_one_result_to_the_next() {
    let mut channel = channel(150.0, 10.0);
    channel.radios.clock_ppm = 1000.0;
    let (pieces, mut starts) = (pieces(&channel, 1, 0.0, 60), BTreeMap::<_, Vec<_>>::new());
    for Piece { start, trial, .. } in &pieces {
        for sender in trial.senders.iter().chain(&trial.interferers) {
            assert!(sender.delay.abs() <= 512.0);
            starts
                .entry(sender.address)
                .or_default()
                .push(*start as f64 / 2.0 + f64::from(sender.delay));
        }
    }
    for starts in starts.values() {
        let period = starts[1] - starts[0];
        assert!((period - 1024.0).abs() <= 1.025, "{period}");
        assert!(starts.windows(2).all(|pair| (pair[1] - pair[0] - period).abs() < 1e-3));
    }
    for frames in [59, 60, 61] {
        assert!(starts.values().any(|starts| starts.len() == frames), "{frames}");
    }
}

#[test]
fn errors_are_counted_period_by_period() {
    let channel = channel(1.0, 30.0);
    let mut config = channel.receiver_config(PROFILE);
    assert_eq!(config.max_delay, f32::INFINITY);
    // A search that reaches only some of them.
    config.max_delay = 100.0;
    let (pieces, mut receiver) = (pieces(&channel, 1, 1.0, 63), Receiver::new(config).unwrap());
    let tally = Tally::measure_stream(&mut receiver, &pieces, 1..61).unwrap();
    let senders = || pieces[1..61].iter().flat_map(|piece| &piece.trial.senders);
    let beyond = senders().filter(|sender| sender.delay.abs() > 101.0).count() as u64;
    assert_eq!((tally.frames, tally.neighbors), (60, senders().count() as u64));
    assert!((beyond..tally.neighbors - 4).contains(&tally.misses), "{beyond}: {tally:?}");
    assert!(Tally::measure_stream(&mut receiver, &pieces, 1..64).is_err());
}

#[test]
fn what_needs_a_shared_clock_is_refused_by_name() {
    let channel = channel(10.0, 10.0);
    let [mut uneven, mut drifting] = [(); 2].map(|()| StreamConfig::default());
    (uneven.gap, drifting.drift_ppm) = (0..=1, 1.0);
    for (error, field) in [
        (channel.trial(1, 0).err(), "max_delay"),
        (Network::new(&channel, 1, 1).err(), "max_delay"),
        (Stream::new(&channel, &uneven, 1).err(), "gap"),
        (Stream::new(&channel, &drifting, 1).err(), "drift_ppm"),
    ] {
        assert!(matches!(error, Some(Error::Parameter { name, .. }) if name == field), "{error:?}");
    }
}
