//! Each flaw of the simulated radios, measured from the samples.

use std::f64::consts::{PI, TAU};

use rodd::sim::{Channel, Design, Network, Radios, Trial};
use rodd::{Complex, Complex32, Error, Profile};

type Complex64 = Complex<f64>;

const SLOTS: usize = 1024;
const CHEAP: Radios = Radios::CHEAP;

/// A silent listener that hears only noise, at 4 samples per symbol until `change`.
fn empty(change: impl Fn(&mut Radios)) -> Channel {
    let mut channel = Channel::new(Profile::CHIRP_1024, 0.0, 0.0);
    (channel.half_duplex, channel.radios.samples_per_symbol) = (false, 4);
    change(&mut channel.radios);
    channel
}

fn trials(channel: Channel) -> impl Iterator<Item = Trial> {
    (0..).map(move |index| channel.trial(1, index).unwrap())
}

/// Frames with one sender, so strong that the noise is no matter.
fn lone_senders(change: impl Fn(&mut Radios)) -> impl Iterator<Item = Trial> {
    let mut channel = empty(change);
    (channel.neighbors, channel.snr_db, channel.max_offset) = (1.0, 120.0, 200.0);
    trials(channel).filter(|trial| trial.senders.len() == 1)
}

fn widen(sample: &Complex32) -> Complex64 {
    Complex64::new(sample.re.into(), sample.im.into())
}

/// The frame without its first sender's gain and carrier.
fn baseband(trial: &Trial) -> Vec<Complex64> {
    let (sender, length) = (trial.senders[0], trial.frame.len() as f64);
    let phase =
        |time| TAU * f64::from(sender.carrier_offset) * (time + 0.5 - length / 2.0) / length;
    let carrier = |time: u32| widen(&sender.gain) * Complex64::cis(phase(f64::from(time)));
    trial.frame.iter().zip(0..).map(|(sample, time)| widen(sample) / carrier(time)).collect()
}

/// The signature of `address`, with each symbol held for `samples`.
fn held(address: u64, samples: usize) -> Vec<Complex64> {
    let mut symbols = [Complex32::ZERO; SLOTS];
    Profile::CHIRP_1024.encode(address, &mut symbols).unwrap();
    symbols.iter().flat_map(|symbol| vec![widen(symbol); samples]).collect()
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<_> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

fn power(samples: impl IntoIterator<Item = Complex64>) -> f64 {
    mean(samples.into_iter().map(|sample| sample.norm_sqr()))
}

fn db(power: f64) -> f64 {
    10.0 * power.log10()
}

/// The mean of `samples` turned back by `frequency` cycles per sample.
fn component(samples: &[Complex64], frequency: f64) -> Complex64 {
    let turned =
        samples.iter().zip(0..).map(|(s, i)| s * Complex64::cis(-TAU * frequency * f64::from(i)));
    turned.sum::<Complex64>() / samples.len() as f64
}

/// The mean of `samples` times the conjugate of `sent`, for the samples of `sent` that are on.
fn correlation(samples: &[Complex64], sent: &[Complex64]) -> Complex64 {
    let sum: Complex64 = samples.iter().zip(sent).map(|(sample, sent)| sample * sent.conj()).sum();
    sum / sent.iter().map(Complex64::norm_sqr).sum::<f64>()
}

/// What `change` adds to each frame of noise.
fn added(
    samples_per_symbol: u32,
    change: impl Fn(&mut Radios),
) -> impl Iterator<Item = Vec<Complex64>> {
    let without = empty(|radios| radios.samples_per_symbol = samples_per_symbol);
    let mut with = without.clone();
    change(&mut with.radios);
    let difference = |(a, b): (Trial, Trial)| {
        a.frame.iter().zip(&b.frame).map(|(a, b)| widen(&(a - b))).collect()
    };
    trials(with).zip(trials(without)).map(difference)
}

#[track_caller]
fn assert_within(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

/// Checks the ends and the mean size of values that should be uniform within `limit` of 0.
#[track_caller]
fn assert_uniform(values: impl Iterator<Item = f64>, limit: f64) {
    let mut values: Vec<_> = values.map(|value| value / limit).collect();
    values.sort_by(f64::total_cmp);
    assert_within(values[0], -0.93, 0.08);
    assert_within(values[values.len() - 1], 0.93, 0.08);
    assert_within(mean(values.iter().map(|value| value.abs())), 0.5, 0.1);
}

#[test]
fn noise_is_white_with_power_1_in_a_slots_average() {
    let channel = empty(|radios| radios.filter = true);
    let noise: Vec<_> = trials(channel).take(20).flat_map(|t| t.frame).map(|s| widen(&s)).collect();
    assert_within(power(noise.chunks(4).map(|slot| component(slot, 0.0))), 1.0, 0.03);
    assert_within(power(noise.chunks(4).map(|slot| component(slot, 0.5))), 1.0, 0.03);
}

#[test]
fn a_sample_is_the_mean_of_the_held_and_delayed_symbols_on_their_carrier() {
    for max_delay in [0.0, 2.0, 64.0] {
        for trial in lone_senders(|radios| radios.max_delay = max_delay).take(10) {
            let sent = held(trial.senders[0].address, 4);
            let sent_at =
                |time: f64| if time < 0.0 { None } else { sent.get(time as usize).copied() };
            let error = baseband(&trial).into_iter().zip(0..).map(|(sample, index)| {
                let time = f64::from(index) - 4.0 * f64::from(trial.senders[0].delay);
                let [first, second] = [time, time + 1.0].map(|t| sent_at(t).unwrap_or_default());
                sample - first - (second - first) * (time - time.floor())
            });
            assert!(db(power(error)) < -65.0);
        }
    }
}

#[test]
fn ramped_senders_send_less_at_the_edges_of_their_slots() {
    let trial =
        lone_senders(|radios| (radios.samples_per_symbol, radios.ramp) = (6, 2)).next().unwrap();
    let edges = [0.146_447, 0.853_553, 1.0, 1.0, 0.853_553, 0.146_447].into_iter().cycle();
    let sent = held(trial.senders[0].address, 6).into_iter().zip(edges).map(|(s, edge)| s * edge);
    assert!(db(power(baseband(&trial).iter().zip(sent).map(|(got, sent)| got - sent))) < -80.0);
}

#[test]
fn cheap_radios_keep_the_neighbors_and_cap_their_powers() {
    let reference = Channel::new(Profile::CHIRP_1024, 10.0, 15.0);
    let senders = |channel| trials(channel).take(400).flat_map(|t| t.senders).collect::<Vec<_>>();
    let (cheap, ideal) = (senders(reference.clone().with_cheap_radios()), senders(reference));
    let cap = 15.0 + db(0.05) + 40.0;
    let snr = |gain: Complex32| db(gain.norm_sqr().into());
    for (cheap, ideal) in cheap.iter().zip(&ideal) {
        assert_eq!((cheap.address, ideal.delay), (ideal.address, 0.0));
        assert_within(snr(cheap.gain), snr(ideal.gain).min(cap), 1e-4);
    }
    assert!(ideal.iter().any(|sender| snr(sender.gain) > cap));
    assert_uniform(cheap.iter().map(|sender| sender.delay.into()), 2.0);
    assert_uniform(cheap.iter().map(|sender| sender.carrier_offset.into()), 200.0);
    assert_eq!(Channel::new(Profile::MAC48, 10.0, 16.0).with_cheap_radios().max_offset, 800.0);
}

#[test]
fn echoes_come_6_and_12_db_down_within_half_a_symbol() {
    let (mut lags, mut powers) = (Vec::new(), Vec::new());
    for trial in
        lone_senders(|radios| (radios.samples_per_symbol, radios.echoes) = (64, true)).take(100)
    {
        // The first symbol's leading edge steps up once per path.
        let (samples, sent) = (baseband(&trial), held(trial.senders[0].address, 1));
        let slot = sent.iter().position(|symbol| symbol.norm() > 0.0).unwrap();
        let edge: Vec<_> = samples[64 * slot..][..64].iter().map(|s| s / sent[slot]).collect();
        powers.push(
            mean(samples.iter().map(|s| s.norm_sqr()).collect::<Vec<_>>())
                / mean(sent.iter().map(|s| s.norm_sqr()).collect::<Vec<_>>()),
        );
        assert!((edge[33] - edge[63]).norm() < 1e-3);
        let steps: Vec<_> = (1..34).filter(|&i| (edge[i] - edge[i - 1]).norm() > 1e-3).collect();
        // Each echo's step is spread over two samples, unless it meets another.
        if let [first @ 2..34, _, second, _] = steps[..] {
            let size = |i: usize| db(((edge[i + 1] - edge[i - 1]) / edge[0]).norm_sqr());
            assert_within(size(first).max(size(second)), -6.0, 0.05);
            assert_within(size(first).min(size(second)), -12.0, 0.05);
            lags.extend([first, second].map(|step| step as f64 / 64.0 - 0.25));
        }
    }
    assert_uniform(lags.into_iter(), 0.25);
    powers.into_iter().for_each(|power| assert_within(power, 1.0, 0.1));
}

#[test]
fn the_filter_is_flat_over_80_percent_of_the_band_and_then_a_raised_cosine() {
    let change = |radios: &mut Radios| (radios.samples_per_symbol, radios.filter) = (1, true);
    let trial = lone_senders(change).next().unwrap();
    let (samples, sent) = (baseband(&trial), held(trial.senders[0].address, 1));
    // A window keeps the frame's ends, where tails are cut off, out of the spectra.
    let window = |samples: &[Complex64]| -> Vec<_> {
        let weight = |i| (PI * f64::from(i) / SLOTS as f64).sin().powi(2);
        samples.iter().zip(0..).map(|(sample, i)| sample * weight(i)).collect()
    };
    let (samples, sent) = (window(&samples), window(&sent));
    for (frequency, gain) in
        [(0.0, 1.0), (-0.39, 1.0), (0.425, 0.854), (-0.45, 0.5), (0.475, 0.146), (0.5, 0.0)]
    {
        let near = |samples| {
            (-4..=4).map(|i| component(samples, frequency + f64::from(i) / 2e3)).collect::<Vec<_>>()
        };
        assert!((correlation(&near(&samples), &near(&sent)) - gain).norm() < 0.03, "{frequency}");
    }
}

#[test]
fn sample_clocks_are_off_by_up_to_40_ppm() {
    let ppm = |trial: Trial| {
        // A late symbol is missing from its slot's first sample, and an early one from its last.
        let (samples, sent) = (baseband(&trial), held(trial.senders[0].address, 4));
        let slot = (1..SLOTS).find(|slot| sent[4 * slot] != sent[4 * slot - 1]).unwrap();
        let (before, after) = (4 * slot - 1, 4 * slot);
        let late = (samples[before] + samples[after] - sent[before] - sent[after])
            / (sent[before] - sent[after]);
        1e6 * late.re / (after as f64 - 2048.0)
    };
    assert_uniform(
        lone_senders(|radios| radios.clock_ppm = CHEAP.clock_ppm).take(100).map(ppm),
        40.0,
    );
}

#[test]
fn phase_noise_is_a_random_walk_of_10_degrees_in_a_frame() {
    let change = |radios: &mut Radios| {
        (radios.samples_per_symbol, radios.phase_noise_degrees) = (1, CHEAP.phase_noise_degrees);
    };
    let walk = |trial: Trial| -> Vec<_> {
        let pairs = baseband(&trial).into_iter().zip(held(trial.senders[0].address, 1));
        pairs
            .filter(|(_, sent)| sent.norm() > 0.0)
            .map(|(got, sent)| (got / sent).arg().to_degrees())
            .collect()
    };
    let walks: Vec<_> = lone_senders(change).take(400).map(walk).collect();
    let rms =
        |parts: usize| mean(walks.iter().map(|w| (w[(w.len() - 1) / parts] - w[0]).powi(2))).sqrt();
    assert_within(rms(1), 10.0, 1.0);
    assert_within(rms(4), 5.0, 0.5);
}

#[test]
fn the_image_is_30_db_down() {
    let with = lone_senders(|radios| radios.image_rejection_db = CHEAP.image_rejection_db);
    for (with, without) in with.zip(lone_senders(|_| ())).take(3) {
        let pairs = with.frame.iter().zip(&without.frame);
        let ratios: Vec<_> =
            pairs.map(|(with, without)| widen(&((with - without) / without.conj()))).collect();
        assert_within(db(component(&ratios, 0.0).norm_sqr()), -30.0, 0.01);
    }
}

#[test]
fn dc_and_the_tone_are_20_db_up() {
    for samples in [1, 4] {
        let dc = added(samples, |radios| radios.dc_db = CHEAP.dc_db).next().unwrap();
        assert_within(db(component(&dc, 0.0).norm_sqr()), 20.0, 0.01);
        let cycles_per_symbol = |tone: Vec<Complex64>| {
            let frequency = (tone[1000] / tone[999]).arg() / TAU;
            assert_within(db(component(&tone, frequency).norm_sqr()), 20.0, 0.01);
            frequency * f64::from(samples)
        };
        assert_uniform(
            added(samples, |radios| radios.tone_db = CHEAP.tone_db)
                .take(100)
                .map(cycles_per_symbol),
            0.4,
        );
    }
}

#[test]
fn a_burst_is_gaussian_symbols_over_a_tenth_of_the_frame() {
    for samples in [1, 4] {
        let (mut middles, mut symbols) = (Vec::new(), Vec::new());
        for burst in added(samples, |radios| radios.burst_db = Some(30.0)).take(100) {
            let slots: Vec<_> =
                burst.chunks(samples as usize).map(|slot| component(slot, 0.0)).collect();
            let first = slots.iter().position(|slot| slot.norm() > 0.0).unwrap();
            assert_eq!(slots.iter().rposition(|slot| slot.norm() > 0.0), Some(first + 101));
            middles.push(first as f64 + 51.0 - 512.0);
            symbols.extend_from_slice(&slots[first..first + 102]);
        }
        assert_uniform(middles.into_iter(), 461.0);
        assert_within(
            mean(symbols.iter().map(|symbol| (symbol.norm_sqr() / 1e3).powi(2))),
            2.0,
            0.15,
        );
        assert_within(db(power(symbols)), 30.0, 0.15);
    }
}

#[test]
fn on_slots_hold_the_listeners_own_signal_or_nothing() {
    let mut channel = empty(|radios| radios.filter = true);
    channel.half_duplex = true;
    let blank = channel.trial(1, 0).unwrap();
    channel.radios.own_signal_db = CHEAP.own_signal_db;
    let (leaky, own) = (channel.trial(1, 0).unwrap(), held(blank.listener.unwrap(), 4));
    for ((blank, leaky), own) in blank.frame.iter().zip(&leaky.frame).zip(&own) {
        assert_eq!(*blank, if own.norm() > 0.0 { Complex32::ZERO } else { *leaky });
    }
    assert_within(
        power(leaky.frame.iter().zip(&own).map(|(got, own)| widen(got) - 1e3 * own)),
        4.0,
        0.3,
    );
}

#[test]
fn the_converter_has_12_bits_with_the_noise_at_two_steps() {
    let change = |radios: &mut Radios| radios.converter_bits = CHEAP.converter_bits;
    let steps = |trial: Trial| -> Vec<_> {
        trial
            .frame
            .iter()
            .flat_map(|s| [s.re, s.im])
            .map(|part| f64::from(part) * 2f64.sqrt())
            .collect()
    };
    let noise = steps(empty(change).trial(1, 0).unwrap());
    assert!(noise.iter().all(|step| (step - step.round()).abs() < 1e-4));
    assert_within(mean(noise.iter().map(|step| step * step)).sqrt(), 2.02, 0.05);
    let loud = steps(lone_senders(change).next().unwrap());
    assert_within(loud.iter().copied().fold(0.0, f64::min), -2048.0, 1e-3);
    assert_within(loud.iter().copied().fold(0.0, f64::max), 2047.0, 1e-3);
}

#[test]
fn each_node_of_a_network_has_its_own_timing_and_carrier() {
    let channel = Channel::new(Profile::PULSE_1024, 10.0, 26.0).with_cheap_radios();
    let network = Network::new(&channel, 30, 5).unwrap();
    let heard = |node, frame| network.trial(node, frame).unwrap();
    let trials: Vec<_> = (0..30).map(|node| heard(node, 0)).collect();
    let link = |to: &Trial, from: &Trial| {
        to.senders.iter().find(|s| Some(s.address) == from.listener).copied()
    };
    let mut delays = Vec::new();
    for (a, b) in trials.iter().flat_map(|a| trials.iter().map(move |b| (a, b))) {
        let there = link(a, b).map(|sender| (sender.delay, sender.carrier_offset));
        assert_eq!(there, link(b, a).map(|sender| (-sender.delay, -sender.carrier_offset)));
        delays.extend(there.map(|(delay, _)| delay));
    }
    assert!(
        delays.iter().all(|delay| delay.abs() <= 2.0) && delays.iter().any(|&delay| delay > 1.5)
    );
    assert_eq!(heard(0, 1).frame.len(), 4 * SLOTS);
}

#[test]
fn bad_radios_are_named() {
    let blamed = |change: fn(&mut Radios)| match empty(change).trial(1, 0) {
        Err(Error::Parameter { name, .. }) => name,
        other => panic!("{other:?}"),
    };
    assert_eq!(blamed(|radios| radios.samples_per_symbol = 0), "samples_per_symbol");
    assert_eq!(blamed(|radios| radios.ramp = 5), "ramp");
    assert_eq!(blamed(|radios| radios.max_delay = -1.0), "max_delay");
    assert_eq!(blamed(|radios| radios.tone_db = Some(f64::NAN)), "tone_db");
    assert_eq!(blamed(|radios| radios.converter_bits = Some(0)), "converter_bits");
    let cheap = Channel::new(Profile::PULSE_1024, 10.0, 26.0).with_cheap_radios();
    assert!(matches!(Design::tune(&cheap, None), Err(Error::Parameter { name: "the radios", .. })));
}
