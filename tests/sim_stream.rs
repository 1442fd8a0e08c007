//! Simulated streams against the truth that comes with them.

use std::f64::consts::TAU;

use rodd::sim::{Channel, Piece, Radios, Sender, Stream, StreamConfig};
use rodd::{ChirpParams, Complex32, Error, Profile, Scheme};

/// A silent listener, and frames of 64 slots at 4 samples each.
fn short_frames(neighbors: f64, snr_db: f64) -> Channel {
    let profile = Profile::new(Scheme::Chirp(ChirpParams::new(6, 6, 11, 2).unwrap()));
    let mut channel = Channel::new(profile, neighbors, snr_db);
    (channel.half_duplex, channel.radios.samples_per_symbol) = (false, 4);
    channel
}

fn stream(channel: &Channel, change: impl Fn(&mut StreamConfig)) -> Result<Stream, Error> {
    let mut config = StreamConfig::default();
    change(&mut config);
    Stream::new(channel, &config, 1)
}

fn pieces(channel: &Channel, count: usize, change: impl Fn(&mut StreamConfig)) -> Vec<Piece> {
    stream(channel, change).unwrap().take(count).collect()
}

/// All the samples. Checks that each frame is where its piece says.
fn join(pieces: &[Piece]) -> Vec<Complex32> {
    let mut samples = Vec::new();
    for piece in pieces {
        samples.extend(&piece.gap);
        assert_eq!(piece.start, samples.len() as u64);
        samples.extend(&piece.trial.frame);
    }
    samples
}

fn power(samples: &[Complex32]) -> f32 {
    samples.iter().map(Complex32::norm_sqr).sum::<f32>() / samples.len() as f32
}

/// Takes the held symbols of `sender`, in a frame of [`short_frames`] at `start`, out of `samples`.
fn subtract(profile: Profile, start: u64, sender: &Sender, drift: f64, samples: &mut [Complex32]) {
    let mut symbols = [Complex32::ZERO; 64];
    profile.encode(sender.address, &mut symbols).unwrap();
    let middle = start as f64 + 128.0;
    for (slot, symbol) in (0..).zip(symbols) {
        let centre =
            middle + 4.0 * (f64::from(sender.delay) + (f64::from(slot) - 31.5) * (1.0 + drift));
        let first = (centre - 2.0) as usize;
        for (index, sample) in samples.iter_mut().enumerate().skip(first).take(5) {
            let time = index as f64 + 0.5;
            let overlap = (2.5 - (time - centre).abs()).clamp(0.0, 1.0);
            let phase = TAU * f64::from(sender.carrier_offset) * (time - middle) / 256.0;
            *sample -= sender.gain * symbol * Complex32::from_polar(overlap as f32, phase as f32);
        }
    }
}

#[test]
fn a_stream_is_the_sum_of_its_senders_with_all_their_tails() {
    for (gap, max_delay, drift_ppm) in
        [(0..=0, 2.0, 0.0), (0..=0, 2.0, -1e3), (3..=40, 8.0, 700.0), (0..=9, 150.0, 0.0)]
    {
        let mut channel = short_frames(3.0, 120.0);
        (channel.max_offset, channel.radios.max_delay) = (10.0, max_delay);
        channel.radios.near_far_db = Some(0.0);
        let pieces = pieces(&channel, 40, |config| {
            (config.gap, config.drift_ppm) = (gap.clone(), drift_ppm)
        });
        let mut samples = join(&pieces[..35]);
        let before = power(&samples);
        for piece in &pieces {
            for sender in &piece.trial.senders {
                subtract(channel.profile, piece.start, sender, 1e-6 * drift_ppm, &mut samples);
            }
        }
        assert!(power(&samples) < 1e-6 * before, "{gap:?} {drift_ppm}");
    }
}

#[test]
fn gaps_fill_their_range() {
    let pieces = pieces(&short_frames(0.0, 0.0), 200, |config| config.gap = 10..=19);
    let gaps: std::collections::BTreeSet<_> = pieces.iter().map(|piece| piece.gap.len()).collect();
    assert!(gaps.into_iter().eq(10..=19));
    assert!(pieces.iter().all(|piece| piece.trial.frame.len() == 256));
}

#[test]
fn starts_and_delays_follow_the_drift() {
    for (gap, drift_ppm) in [(0, 0.0), (44, 0.0), (44, 40.0), (0, -300.0)] {
        let change =
            |config: &mut StreamConfig| (config.gap, config.drift_ppm) = (gap..=gap, drift_ppm);
        for (piece, index) in pieces(&short_frames(2.0, 0.0), 500, change).iter().zip(0..) {
            let exact = (gap + index * (256 + gap)) as f64 * (1.0 + 1e-6 * drift_ppm);
            let fraction = (exact - piece.start as f64) as f32;
            assert!(fraction.abs() <= 0.5);
            assert!(piece.trial.senders.iter().all(|s| (4.0 * s.delay - fraction).abs() < 1e-4));
        }
    }
}

#[test]
fn noise_dc_and_the_tone_run_on_through_the_gaps() {
    let heard = |dc_db, tone_db| {
        let mut channel = short_frames(0.0, 0.0);
        (channel.radios.dc_db, channel.radios.tone_db) = (dc_db, tone_db);
        join(&pieces(&channel, 30, |config| config.gap = 0..=500))
    };
    let noise = heard(None, None);
    assert!((power(&noise) - 4.0).abs() < 0.15);
    for samples in [heard(Some(20.0), None), heard(None, Some(20.0))] {
        let spur: Vec<_> =
            samples.iter().zip(&noise).map(|(sample, noise)| sample - noise).collect();
        assert!((power(&spur) - 100.0).abs() < 0.1);
        assert!(spur.windows(2).all(|pair| (pair[1] / pair[0] - spur[1] / spur[0]).norm() < 1e-4));
    }
}

#[test]
fn one_listener_transmits_in_every_frame() {
    let mut channel = short_frames(5.0, 10.0).with_fleet(100..108);
    channel.half_duplex = true;
    for (own_signal_db, level) in [(None, 0.0), (Some(60.0), 1e3)] {
        channel.radios.own_signal_db = own_signal_db;
        let stream = stream(&channel, |config| config.gap = 0..=9).unwrap();
        let (listener, mut symbols) = (stream.listener().unwrap(), [Complex32::ZERO; 64]);
        channel.profile.encode(listener, &mut symbols).unwrap();
        for Piece { trial, .. } in stream.take(20) {
            assert_eq!(trial.listener, Some(listener));
            assert!(
                trial
                    .senders
                    .iter()
                    .all(|s| s.address != listener && (100..108).contains(&s.address))
            );
            let mut on =
                trial.frame.chunks(4).zip(symbols).filter(|(_, symbol)| symbol.norm() > 0.0);
            assert!(on.all(|(slot, symbol)| (slot[0] - symbol * level).norm() <= 0.2 * level));
        }
    }
}

#[test]
fn neighbors_that_stay_change_only_their_phases() {
    let mut channel = short_frames(10.0, 10.0).with_cheap_radios();
    channel.radios.filter = false;
    for turnover in [0.0, 0.1, 1.0] {
        let pieces = pieces(&channel, 1000, |config| config.turnover = turnover);
        let (mut present, mut stayed, mut turns) = (0.0, 0.0, Complex32::ZERO);
        for pair in pieces.windows(2) {
            for old in &pair[0].trial.senders {
                present += 1.0;
                let same = |new: &&Sender| {
                    (new.address, new.delay, new.carrier_offset)
                        == (old.address, old.delay, old.carrier_offset)
                };
                if let Some(new) = pair[1].trial.senders.iter().find(same) {
                    assert!(((new.gain / old.gain).norm() - 1.0).abs() < 1e-5);
                    (stayed, turns) = (stayed + 1.0, turns + new.gain / old.gain);
                }
            }
        }
        assert!((1.0 - stayed / present - turnover).abs() < 0.01, "{turnover}");
        assert!(f64::from(turns.norm()) <= 0.04 * stayed);
        assert!(turnover == 0.0 || (present / 999.0 - 10.0).abs() < 1.0, "{turnover}");
    }
}

#[test]
fn a_seed_gives_one_stream_and_the_same_neighbors_on_any_radios() {
    let mut channel = short_frames(5.0, 10.0);
    let heard = |channel: &Channel| {
        pieces(channel, 20, |config| (config.gap, config.turnover) = (0..=99, 0.3))
    };
    let truth = |piece: &Piece| {
        (piece.start, piece.trial.senders.iter().map(|s| s.address).collect::<Vec<_>>())
    };
    let ideal = heard(&channel);
    assert_eq!(heard(&channel), ideal);
    channel.radios = Radios::CHEAP;
    assert!(heard(&channel).iter().map(truth).eq(ideal.iter().map(truth)));
}

#[test]
fn memory_stays_flat() {
    let channel = short_frames(5.0, 10.0).with_cheap_radios();
    let mut stream =
        stream(&channel, |config| (config.gap, config.turnover) = (0..=500, 0.1)).unwrap();
    stream.nth(100);
    let growth = allocation_counter::measure(|| drop(stream.nth(2000))).bytes_current;
    assert!(growth < 16_384, "{growth}");
}

#[test]
fn bad_settings_are_named() {
    let blamed = |change: fn(&mut StreamConfig)| match stream(&short_frames(1.0, 0.0), change) {
        Err(Error::Parameter { name, .. }) => name,
        other => panic!("{other:?}"),
    };
    assert_eq!(blamed(|config| config.gap = 0..=u64::MAX), "gap");
    assert_eq!(blamed(|config| config.gap = std::ops::RangeInclusive::new(2, 1)), "gap");
    assert_eq!(blamed(|config| config.drift_ppm = f64::NAN), "drift_ppm");
    assert_eq!(blamed(|config| config.turnover = 1.5), "turnover");
}
