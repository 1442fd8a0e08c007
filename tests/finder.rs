//! A receiver that finds the frames in a stream by itself.

use std::collections::BTreeSet;
use std::f32::consts::TAU;
use std::ops::RangeInclusive;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rodd::sim::{Channel, Piece, Stream, StreamConfig};
use rodd::{
    ChirpParams, Complex, Complex32, Error, Neighbor, Profile, Receiver, ReceiverConfig, Reception,
    Scheme,
};

/// The samples in a frame of [`cheap`].
const LENGTH: u64 = 4096;

fn silent(mut channel: Channel) -> Channel {
    channel.half_duplex = false;
    channel
}

fn cheap(neighbors: f64) -> Channel {
    silent(Channel::new(Profile::CHIRP_1024, neighbors, 18.0).with_cheap_radios())
}

fn finding(channel: &Channel) -> ReceiverConfig {
    let mut config = channel.receiver_config(channel.profile);
    config.find_frames = true;
    config
}

fn gaps(gap: RangeInclusive<u64>) -> StreamConfig {
    let mut config = StreamConfig::default();
    config.gap = gap;
    config
}

fn record(channel: &Channel, config: &StreamConfig, frames: usize) -> (Vec<Piece>, Vec<Complex32>) {
    let pieces: Vec<_> = Stream::new(channel, config, 7).unwrap().take(frames).collect();
    let samples = pieces.iter().flat_map(|piece| piece.gap.iter().chain(&piece.trial.frame));
    let samples = samples.copied().collect();
    (pieces, samples)
}

#[derive(Debug, PartialEq)]
struct Heard {
    start: u64,
    neighbors: Vec<Neighbor>,
    changes: usize,
}

impl From<Reception<'_>> for Heard {
    fn from(Reception { start, neighbors, joined, left, .. }: Reception<'_>) -> Self {
        Self { start, neighbors: neighbors.to_vec(), changes: joined.len() + left.len() }
    }
}

fn push(receiver: &mut Receiver<'_>, mut samples: &[Complex32]) -> Vec<Heard> {
    std::iter::from_fn(|| receiver.push(&mut samples).unwrap().map(Heard::from)).collect()
}

fn flush(receiver: &mut Receiver<'_>) -> Vec<Heard> {
    std::iter::from_fn(|| receiver.flush().unwrap().map(Heard::from)).collect()
}

fn finish(receiver: &mut Receiver<'_>, samples: &[Complex32]) -> Vec<Heard> {
    let mut heard = push(receiver, samples);
    heard.extend(flush(receiver));
    heard
}

fn listen(config: ReceiverConfig, samples: &[Complex32]) -> Vec<Heard> {
    finish(&mut Receiver::new(config).unwrap(), samples)
}

/// Each frame is heard once, with all its senders and no others, and each start and delay add up.
#[track_caller]
fn assert_heard<'p>(
    config: &ReceiverConfig,
    heard: &[Heard],
    pieces: impl IntoIterator<Item = &'p Piece>,
) {
    let pieces: Vec<_> =
        pieces.into_iter().filter(|piece| !piece.trial.senders.is_empty()).collect();
    let starts: Vec<_> = heard.iter().map(|heard| heard.start).collect();
    assert_eq!(heard.len(), pieces.len(), "{starts:?}");
    for (heard, Piece { start, trial, .. }) in heard.iter().zip(pieces) {
        let found: BTreeSet<_> = heard.neighbors.iter().map(Neighbor::address).collect();
        assert_eq!(
            found,
            trial.senders.iter().map(|sender| sender.address).collect(),
            "at {start}"
        );
        let late =
            (heard.start as i64 - *start as i64) as f32 / config.timing.samples_per_symbol as f32;
        for neighbor in &heard.neighbors {
            let sender = trial.senders.iter().find(|sender| sender.address == neighbor.address());
            let error = neighbor.delay().map(|delay| late + delay - sender.unwrap().delay);
            assert!(
                error.map_or(late == 0.0, |error| error.abs() < 0.5),
                "at {start}: {late} {error:?}"
            );
        }
    }
}

#[test]
fn every_chirp_preset_is_found_at_any_sample_rate() {
    for profile in [Profile::CHIRP_1024, Profile::CHIRP_4096, Profile::MAC48] {
        let ideal = |samples_per_symbol| {
            let mut channel = silent(Channel::new(profile, 10.0, 18.0));
            channel.radios.samples_per_symbol = samples_per_symbol;
            channel
        };
        for channel in [ideal(1), ideal(2), ideal(5), ideal(1).with_cheap_radios()] {
            let (pieces, samples) = record(&channel, &gaps(0..=9000), 6);
            let config = finding(&channel);
            assert_heard(&config, &listen(config, &samples), &pieces);
        }
    }
}

#[test]
fn short_frames_and_those_without_erasures_are_found() {
    for (m, n2, m0) in [(8, 8, 2), (10, 10, 0), (10, 54, 0)] {
        let profile = Profile::new(Scheme::Chirp(ChirpParams::new(m, m, n2, m0).unwrap()));
        let channel = silent(Channel::new(profile, 3.0, 22.0));
        let (pieces, samples) = record(&channel, &gaps(100..=2000), 30);
        assert_heard(&finding(&channel), &listen(finding(&channel), &samples), &pieces);
    }
}

#[test]
fn a_result_is_that_of_a_receiver_that_is_told_its_start() {
    let (_, samples) = record(&cheap(5.0), &gaps(1000..=5000), 8);
    for heard in listen(finding(&cheap(5.0)), &samples) {
        let mut told = cheap(5.0).receiver_config(Profile::CHIRP_1024);
        told.timing.start = heard.start;
        let told = listen(told, &samples[..(heard.start + LENGTH) as usize]);
        let (found, told) = (heard.neighbors[0], told[0].neighbors[0]);
        assert_eq!(found.address(), told.address());
        assert!(
            (found.delay().unwrap() - told.delay().unwrap()).abs() < 0.15,
            "{found:?} {told:?}"
        );
        assert!(
            (found.gain().unwrap() / told.gain().unwrap() - 1.0).norm() < 0.25,
            "{found:?} {told:?}"
        );
    }
}

#[test]
fn blocks_formats_and_memory_change_no_result() {
    let (_, samples) = record(&cheap(5.0), &gaps(0..=9000), 6);
    let integers: Vec<_> =
        samples.iter().map(|s| Complex::new((4.0 * s.re) as i16, (4.0 * s.im) as i16)).collect();
    let samples: Vec<_> =
        integers.iter().map(|s| Complex32::new(s.re.into(), s.im.into())).collect();
    let config = finding(&cheap(5.0));
    let whole = listen(config, &samples);
    assert_eq!(whole.len(), 6);

    let mut memory = vec![0xff; Receiver::memory_size(config).unwrap() + 1];
    let mut receiver = Receiver::new_in(config, &mut memory[1..]).unwrap();
    for size in [1, 1000, 4097] {
        receiver.reset();
        let mut heard: Vec<_> =
            samples.chunks(size).flat_map(|block| push(&mut receiver, block)).collect();
        heard.extend(flush(&mut receiver));
        assert_eq!(heard, whole, "{size}");
    }
    receiver.reset();
    let (mut rest, mut starts) = (&integers[..], Vec::with_capacity(whole.len()));
    let allocations = allocation_counter::measure(|| {
        starts.extend(std::iter::from_fn(|| Some(receiver.push_i16(&mut rest).unwrap()?.start)));
        starts.extend(std::iter::from_fn(|| Some(receiver.flush().unwrap()?.start)));
    });
    assert_eq!(allocations.count_total, 0);
    assert!(starts.iter().eq(whole.iter().map(|heard| &heard.start)));
}

#[test]
fn a_tone_that_beats_with_dc_hides_no_frame() {
    let mut channel = cheap(1.0);
    channel.radios.tone_db = None;
    let (pieces, samples) = record(&channel, &gaps(1000..=8000), 10);
    for cycles_per_frame in [0.3, 1.0, 2.0, 3.5, 6.0, 10.0, 20.0] {
        let tone = |time| {
            Complex32::from_polar(10.0, TAU * cycles_per_frame * time as f32 / LENGTH as f32)
        };
        let samples: Vec<_> =
            samples.iter().enumerate().map(|(time, sample)| sample + tone(time)).collect();
        assert_heard(&finding(&channel), &listen(finding(&channel), &samples), &pieces);
    }
}

/// The frame of a stream with long gaps that begins at `start`, alone between two gaps.
#[track_caller]
fn assert_found_alone(channel: &Channel, start: u64) {
    let mut stream = Stream::new(channel, &gaps(2 * LENGTH..=4 * LENGTH), 1).unwrap();
    let mut piece = stream.find(|piece| piece.start == start).unwrap();
    piece.start = piece.gap.len() as u64;
    let samples = [&piece.gap[..], &piece.trial.frame, &stream.next().unwrap().gap].concat();
    assert_heard(&finding(channel), &listen(finding(channel), &samples), [&piece]);
}

#[test]
fn a_sender_whose_echoes_make_it_as_white_as_noise_is_found() {
    assert_found_alone(&cheap(10.0), 1_585_896);
}

#[test]
fn a_keyed_carrier_beside_a_tone_hides_no_frame() {
    let mut channel = cheap(10.0);
    channel.radios.keyed_carrier_db = Some(30.0);
    for start in [151_709, 396_613, 698_138] {
        assert_found_alone(&channel, start);
    }
}

#[test]
fn the_scale_is_no_matter() {
    let (pieces, samples) = record(&cheap(5.0), &gaps(1000..=5000), 3);
    for scale in [1e-30, 1e30] {
        let scaled: Vec<_> = samples.iter().map(|sample| sample * scale).collect();
        assert_heard(&finding(&cheap(5.0)), &listen(finding(&cheap(5.0)), &scaled), &pieces);
    }
}

#[test]
fn a_frame_may_touch_both_ends_of_the_stream_but_not_pass_them() {
    for channel in [cheap(10.0), cheap(1.0), silent(Channel::new(Profile::CHIRP_1024, 10.0, 13.0))]
    {
        let mut config = finding(&channel);
        let (pieces, samples) = record(&channel, &gaps(3000..=3000), 8);
        for piece in &pieces {
            let (first, length) = (piece.start as usize, piece.trial.frame.len());
            config.timing.start = piece.start;
            assert_heard(&config, &listen(config, &samples[..first + length]), [piece]);
            assert_eq!(listen(config, &samples[..first + length - length / 16]), []);
            config.timing.start += length as u64 / 16;
            assert_eq!(listen(config, &samples[..samples.len().min(first + 2 * length)]), []);
        }
    }
}

#[test]
fn an_overrun_costs_only_the_frames_that_it_touches() {
    let (pieces, samples) = record(&cheap(10.0), &gaps(40..=3000), 6);
    let config = finding(&cheap(10.0));
    let (end_of_first, inside_third) = (pieces[0].start + LENGTH, pieces[2].start + 100);
    for (from, to, heard_of) in [
        (end_of_first, pieces[3].start, &[0, 3, 4, 5][..]),
        (inside_third, inside_third + 1, &[0, 1, 3, 4, 5]),
        (0, pieces[1].start, &[1, 2, 3, 4, 5]),
    ] {
        let mut receiver = Receiver::new(config).unwrap();
        let mut heard = push(&mut receiver, &samples[..from as usize]);
        receiver.skip(1);
        receiver.skip(to - from - 1);
        heard.extend(finish(&mut receiver, &samples[to as usize..]));
        assert_heard(&config, &heard, heard_of.iter().map(|&index| &pieces[index]));
    }
}

#[test]
fn nan_costs_only_the_frames_that_it_touches() {
    let (pieces, mut samples) = record(&cheap(10.0), &gaps(1000..=3000), 5);
    samples[pieces[1].start as usize + 2002].re = f32::NAN;
    samples[pieces[3].start as usize - 500..][..480].fill(Complex32::new(f32::INFINITY, f32::NAN));
    samples[pieces[4].start as usize - 500].im = f32::MAX;
    samples[pieces[2].start as usize - 300].re = 1e15;
    let config = finding(&cheap(10.0));
    let (mut receiver, mut rest) = (Receiver::new(config).unwrap(), &samples[..]);
    let mut heard = vec![Heard::from(receiver.push(&mut rest).unwrap().unwrap())];
    assert!(matches!(receiver.push(&mut rest), Err(Error::NotFinite { slot: 498..=502, .. })));
    heard.extend(finish(&mut receiver, rest));
    assert_heard(&config, &heard, [0, 2, 3, 4].map(|index| &pieces[index]));
}

#[test]
fn a_period_is_followed_through_drift_and_found_again_after_a_jump() {
    for (gap, drift_ppm, frames) in [(0, 10.0, 60), (200_000, -10.0, 6)] {
        let mut stream = gaps(gap..=gap);
        stream.drift_ppm = drift_ppm;
        let (mut pieces, mut samples) = record(&cheap(10.0), &stream, frames);
        let mut config = finding(&cheap(10.0));
        (config.timing.start, config.timing.period) = (pieces[0].start + 1500, Some(LENGTH + gap));
        // Samples go missing, and nobody says so.
        let broken = pieces.remove(frames / 2).start as usize;
        samples.drain(broken + 1000..broken + 2700);
        pieces[frames / 2..].iter_mut().for_each(|piece| piece.start -= 1700);
        let mut heard = listen(config, &samples);
        // The larger part of the broken frame may be heard.
        heard.retain(|heard| heard.start.abs_diff(broken as u64) > 2000);
        assert_heard(&config, &heard, &pieces[1..]);
    }
}

#[test]
fn a_clock_that_gains_many_symbols_per_period_is_followed() {
    let channel = cheap(10.0);
    let (pieces, samples) = record(&channel, &gaps(40_000..=40_000), 8);
    let mut config = finding(&channel);
    config.timing.period = Some(LENGTH + 40_000 - 60);
    assert_heard(&config, &listen(config, &samples), &pieces);
}

#[test]
fn a_table_is_kept_across_frames_that_are_found() {
    let mut stream = gaps(1000..=20_000);
    stream.turnover = 0.0;
    let (pieces, samples) = record(&cheap(10.0), &stream, 12);
    let addresses: Vec<_> = pieces[0].trial.senders.iter().map(|sender| sender.address).collect();
    let mut config = finding(&cheap(10.0));
    (config.track, config.max_missed, config.max_known) = (true, 1, 3);
    let mut receiver = Receiver::new(config).unwrap();
    receiver.set_known(&addresses[..3]).unwrap();
    let heard = finish(&mut receiver, &samples);
    assert_heard(&config, &heard, &pieces);
    assert_eq!(heard[0].changes, addresses.len());
    assert!(heard[1..].iter().all(|heard| heard.changes == 0));
    assert!(receiver.table().iter().all(|entry| entry.age() == 11));
    // Starts keep their places among the senders, so that delays can be compared.
    let late: Vec<_> = heard
        .iter()
        .zip(&pieces)
        .map(|(heard, piece)| heard.start as i64 - piece.start as i64)
        .collect();
    assert!(late.iter().all(|other| (other - late[0]).abs() <= 1), "{late:?}");
}

#[test]
fn silence_ages_the_table() {
    let (pieces, mut samples) = record(&cheap(3.0), &gaps(100..=100), 3);
    samples.extend(record(&cheap(0.0), &gaps(LENGTH..=LENGTH), 20).1);
    let mut config = finding(&cheap(3.0));
    (config.track, config.report_silence) = (true, true);
    let mut receiver = Receiver::new(config).unwrap();
    let heard = finish(&mut receiver, &samples);
    let last = heard.last().unwrap();
    assert!(heard.len() > pieces.len() && last.neighbors.is_empty() && last.changes > 0);
    assert_eq!(receiver.table(), []);
}

#[test]
fn one_work_limit_covers_a_whole_window() {
    let (_, samples) = record(&cheap(3.0), &gaps(3000..=5000), 3);
    let mut config = finding(&cheap(3.0));
    config.decoder.work_limit = Some(1);
    assert_eq!(listen(config, &samples), []);
}

#[test]
fn expected_addresses_keep_no_lock_alive_in_noise() {
    let channel = silent(Channel::new(Profile::CHIRP_1024, 30.0, 16.0));
    let mut stream = gaps(0..=0);
    stream.turnover = 0.0;
    let (pieces, mut samples) = record(&channel, &stream, 3);
    samples.extend(record(&silent(Channel::new(channel.profile, 0.0, 16.0)), &stream, 100).1);
    let mut config = finding(&channel);
    (config.track, config.timing.period) = (true, Some(1024));
    assert_heard(&config, &listen(config, &samples), &pieces);
}

/// Adds packets of every strength, rate and length. `symbol` gives each one's symbols by their index.
fn add_traffic(samples: &mut [Complex32], symbol: impl Fn(usize, f32) -> Complex32) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    for stretch in samples.chunks_mut(3 * LENGTH as usize) {
        let (gain, turns) =
            (10f32.powf(random.random_range(0.0..2.5)), random.random_range(-0.1..0.1));
        let (width, length) =
            (1 << random.random_range(0..7), random.random_range(0..stretch.len()));
        for (index, held) in stretch[..length].chunks_mut(width).enumerate() {
            let symbol = gain * symbol(index, random.random());
            for (time, sample) in (index * width..).zip(held) {
                *sample += symbol * Complex32::cis(TAU * turns * time as f32);
            }
        }
    }
}

#[test]
fn noise_and_foreign_traffic_give_no_result() {
    let kinds: [fn(usize, f32) -> Complex32; 6] = [
        |_, _| Complex32::ZERO,
        |_, _| Complex32::ONE,
        |_, chance| chance.round().into(),
        |index, _| ((index % 2) as f32).into(),
        |_, chance| f32::from(chance < 0.05).into(),
        |_, chance| Complex32::cis(TAU * (4.0 * chance).floor() / 4.0),
    ];
    for channel in [cheap(0.0), silent(Channel::new(Profile::CHIRP_1024, 0.0, 16.0))] {
        for kind in kinds {
            let (_, mut samples) = record(&channel, &gaps(LENGTH..=LENGTH), 24);
            add_traffic(&mut samples, kind);
            assert_eq!(listen(finding(&channel), &samples), []);
        }
        assert_eq!(listen(finding(&channel), &[Complex32::ZERO; 20_000]), []);
        assert_eq!(listen(finding(&channel), &[Complex32::ONE; 20_000]), []);
    }
}

#[test]
fn the_widest_settings_and_the_longest_overruns_are_borne() {
    let (pieces, samples) = record(&cheap(3.0), &gaps(3000..=5000), 2);
    for (max_delay, period) in [(256.0, LENGTH), (0.1, LENGTH), (2.5, u64::MAX)] {
        let mut config = finding(&cheap(3.0));
        (config.max_delay, config.timing.period) = (max_delay, Some(period));
        let mut receiver = Receiver::new(config).unwrap();
        for _ in 0..2 {
            let heard = finish(&mut receiver, &samples);
            if max_delay > 2.0 {
                assert_heard(&config, &heard, &pieces);
            }
            // Starts wrap around to where they were.
            receiver.skip((samples.len() as u64).wrapping_neg());
        }
    }
}

#[test]
fn what_cannot_be_searched_is_refused_with_the_reason() {
    let refusal = |profile: Profile, listener| {
        let mut config = ReceiverConfig::new(profile);
        (config.find_frames, config.decoder.listener) = (true, listener);
        Receiver::new(config).unwrap_err().to_string()
    };
    let short = Profile::new(Scheme::Chirp(ChirpParams::new(7, 7, 7, 1).unwrap()));
    assert!(refusal(Profile::CHIRP_1024, Some(1)).contains("knows their timing"));
    assert!(refusal(Profile::PULSE_1024, None).contains("only chirps"));
    assert!(refusal(short, None).contains("256 slots"));
    let mut receiver = Receiver::new(finding(&cheap(1.0))).unwrap();
    assert!(receiver.set_listener(Some(1)).is_err() && receiver.set_listener(None).is_ok());
}

#[test]
fn a_receiver_that_knows_the_timing_has_nothing_to_flush() {
    let mut receiver = Receiver::new(Profile::CHIRP_1024).unwrap();
    assert_eq!(finish(&mut receiver, &[Complex32::ZERO; 1000]), []);
    assert_eq!(push(&mut receiver, &[Complex32::ZERO; 24]).len(), 1);
}
