//! The simulator against the paper's formulas.

use std::f64::consts::PI;

use rodd::sim::{Channel, Design, Network, RandomAccess, Sender, Tally, Trial};
use rodd::{Complex32, Config, Error, Profile, PulseParams, Scheme};

const ETA: f64 = 0.05;

/// Short frames, for tests that need only the gains.
fn short_frames(neighbors: f64, snr_db: f64) -> Channel {
    let params = PulseParams::new(16, 8192, 1 << 20).unwrap();
    Channel::new(Profile::new(Scheme::Pulse(params)), neighbors, snr_db)
}

fn channel_trials(channel: &Channel, count: u64) -> Vec<Trial> {
    (0..count).map(|index| channel.trial(1, index).unwrap()).collect()
}

fn network_trials(channel: &Channel, networks: u64) -> Vec<Trial> {
    let networks = (0..networks).map(|seed| Network::new(channel, 100, seed).unwrap());
    networks.flat_map(|network| (0..100).map(move |node| network.trial(node, 0).unwrap())).collect()
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<_> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual / expected - 1.0).abs() < tolerance, "{actual} is not near {expected}");
}

#[test]
fn a_seed_gives_the_frames_that_it_gave_in_0_1_0() {
    let mut channel = Channel::new(Profile::CHIRP_1024, 10.0, 13.0);
    (channel.max_offset, channel.half_duplex) = (0.5, false);
    let network = Network::new(&channel, 3, 1).unwrap();
    for (trial, address, sample) in [
        (channel.trial(1, 0).unwrap(), 192_372, Complex32::new(0.572_416, 1.838_519)),
        (network.trial(0, 0).unwrap(), 237_883, Complex32::new(10.275_245, 3.752_309)),
    ] {
        assert_eq!(trial.senders[0].address, address);
        assert!((trial.frame[1000] - sample).norm() < 1e-4);
    }
}

#[test]
fn gains_follow_the_papers_density() {
    for alpha in [3.0, 4.0] {
        let mut channel = short_frames(10.0, 0.0);
        channel.path_loss_exponent = alpha;
        for trials in [channel_trials(&channel, 4000), network_trials(&channel, 40)] {
            let senders = trials.iter().flat_map(|trial| &trial.senders);
            let tail =
                |sender: &Sender| (ETA / f64::from(sender.gain.norm_sqr())).powf(2.0 / alpha);
            let mut tails: Vec<_> = senders.clone().map(tail).collect();
            tails.sort_by(f64::total_cmp);
            // Kolmogorov and Smirnov's distance from the uniform distribution.
            let gaps = tails.iter().zip(0..).map(|(t, i)| t - f64::from(i) / tails.len() as f64);
            assert!(gaps.fold(0.0, |worst, gap| gap.abs().max(worst)) < 0.012);
            let direction: Complex32 = senders.map(|sender| sender.gain / sender.gain.norm()).sum();
            assert!(direction.norm() < 0.02 * tails.len() as f32);
        }
    }
}

#[test]
fn neighbors_follow_the_papers_formula_for_c() {
    for (alpha, gamma_of_two_over_alpha, c) in [(3.0, 1.354_118, 10.0), (4.0, PI.sqrt(), 30.0)] {
        let mut channel = short_frames(c, 0.0);
        channel.path_loss_exponent = alpha;
        let density = mean((0..100).map(|seed| {
            let network = Network::new(&channel, 100, seed).unwrap();
            let last = network.nodes().last().unwrap();
            (network.nodes().len() - 1) as f64 / (PI * (last.x.powi(2) + last.y.powi(2)))
        }));
        let formula = 2.0 / alpha * PI * density * ETA.powf(-2.0 / alpha) * gamma_of_two_over_alpha;
        assert_near(formula, c, 0.02);
        for trials in [channel_trials(&channel, 4000), network_trials(&channel, 100)] {
            assert_near(mean(trials.iter().map(|trial| trial.senders.len() as f64)), formula, 0.03);
        }
    }
}

#[test]
fn a_fleet_gives_every_address_and_each_of_its_own_equally_often() {
    let fleet: Vec<u64> = (0..20).map(|index| 7919 * index).collect();
    let channel = short_frames(5.0, 0.0).with_fleet(fleet.iter().rev().chain(&fleet[..5]).copied());
    let mut uses = [0.0; 20];
    for trial in channel_trials(&channel, 4000) {
        let mut addresses: Vec<_> = trial.senders.iter().map(|sender| sender.address).collect();
        addresses.extend(trial.listener);
        addresses.sort_unstable();
        assert!(addresses.is_sorted_by(|a, b| a < b));
        addresses.iter().for_each(|address| uses[fleet.binary_search(address).unwrap()] += 1.0);
    }
    uses.into_iter().for_each(|count| assert_near(count, 4000.0 * 6.0 / 20.0, 0.1));
    let with = |fleet: &[u64]| short_frames(50.0, 0.0).with_fleet(fleet.to_vec()).trial(1, 0);
    assert_eq!(with(&[3, 3, 9]).unwrap().senders.len(), 1);
    assert!(matches!(with(&[]), Err(Error::Parameter { name: "the fleet", .. })));
    assert!(matches!(with(&[1 << 20, 1]), Err(Error::Address { .. })));
}

#[test]
fn links_are_reciprocal_and_fade_from_frame_to_frame() {
    let mut channel = short_frames(10.0, 10.0);
    channel.max_offset = 0.5;
    let network = Network::new(&channel, 30, 5).unwrap();
    let trials: Vec<_> = (0..30).map(|node| network.trial(node, 3).unwrap()).collect();
    let link = |to: &Trial, from: &Trial| {
        to.senders.iter().find(|sender| Some(sender.address) == from.listener).copied()
    };
    let mut links = 0;
    for (a, b) in trials.iter().flat_map(|a| trials.iter().map(move |b| (a, b))) {
        let there = link(a, b).map(|sender| (sender.gain, sender.carrier_offset));
        assert_eq!(there, link(b, a).map(|sender| (sender.gain, -sender.carrier_offset)));
        assert!(there.is_none_or(|(_, offset)| offset != 0.0 && offset.abs() <= 0.5));
        links += usize::from(there.is_some());
    }
    assert!(links > 100);
    assert_ne!(network.trial(0, 4).unwrap().senders, trials[0].senders);
}

/// The mean power, in the slots heard, of what is left once `senders` are taken out.
fn residual_power(profile: Profile, trial: &Trial) -> f64 {
    let slots = profile.slots();
    let (mut residual, mut signature) = (trial.frame.clone(), vec![Complex32::ZERO; slots]);
    for sender in &trial.senders {
        profile.encode(sender.address, &mut signature).unwrap();
        for (slot, (sample, symbol)) in residual.iter_mut().zip(&signature).enumerate() {
            let time = (slot as f32 - (slots - 1) as f32 / 2.0) / slots as f32;
            let turn = Complex32::cis(std::f32::consts::TAU * sender.carrier_offset * time);
            *sample -= sender.gain * turn * symbol;
        }
    }
    profile.encode(trial.listener.unwrap(), &mut signature).unwrap();
    let heard = |slot: &usize| signature[*slot] == Complex32::ZERO;
    assert!((0..slots).all(|slot| heard(&slot) != (trial.frame[slot] == Complex32::ZERO)));
    mean((0..slots).filter(heard).map(|slot| residual[slot].norm_sqr().into()))
}

#[test]
fn a_frame_is_its_senders_plus_unit_noise() {
    let mut channel = Channel::new(Profile::CHIRP_1024, 10.0, 30.0);
    channel.max_offset = 2.0;
    for trials in [channel_trials(&channel, 50), network_trials(&channel, 1)] {
        assert_near(mean(trials.iter().map(|t| residual_power(channel.profile, t))), 1.0, 0.02);
    }
}

#[test]
fn interference_has_the_power_of_the_whole_plane() {
    let mut channel = Channel::new(Profile::CHIRP_1024, 3.0, 20.0);
    channel.interference = true;
    // At alpha = 3 the non-neighbors add up to 2c times the weakest neighbor, half of the time.
    let expected = 1.0 + 2.0 * 3.0 * (100.0 * ETA) / 2.0;
    for trials in [channel_trials(&channel, 200), network_trials(&channel, 4)] {
        let power = mean(trials.iter().map(|trial| residual_power(channel.profile, trial)));
        assert_near(power, expected, 0.06);
    }
}

#[test]
fn results_are_the_same_on_any_number_of_threads() {
    let channel = Channel::new(Profile::PULSE_1024, 10.0, 22.0);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| channel.measure(&Config::new(channel.profile), 7, 3000).unwrap())
    };
    let tally = on(1);
    assert!((3000..3100).contains(&tally.neighbors) && tally.misses > 0);
    assert_eq!(on(3), tally);
}

#[test]
fn an_empty_channel_is_measured_in_frames() {
    let channel = Channel::new(Profile::PULSE_1024, 0.0, 26.0);
    let tally = channel.measure(&Config::new(channel.profile), 1, 20).unwrap();
    assert_eq!((tally.frames, tally.neighbors), (20, 0));
}

#[test]
fn intervals_match_poisson_and_widen_when_errors_cluster() {
    let rate = |bad_frames, misses| {
        let frame = |index| Tally::of_counts(10, if index < bad_frames { misses } else { 0 }, 0);
        (0..10_000).map(frame).sum::<Tally>().error_rate()
    };
    let (none, single, clustered) = (rate(0, 0), rate(20, 1), rate(2, 10));
    assert_eq!((none.value, none.low), (0.0, 0.0));
    assert_near(none.high, 3.689e-5, 0.01);
    assert_near(single.low, 12.217e-5, 0.01);
    assert_near(single.high, 30.888e-5, 0.01);
    assert_eq!(clustered.value, single.value);
    assert!(clustered.low < single.low / 2.0 && clustered.high > 2.0 * single.high);
}

#[test]
fn random_access_needs_hundreds_of_frames_in_formula_and_simulation() {
    for (neighbors, frames) in [(10.0, 194), (30.0, 536)] {
        let plan = RandomAccess::plan(neighbors, 10_000, 0.002).unwrap();
        assert_eq!(plan.frames(), frames);
        let simulated = plan.simulate(1, 200_000);
        assert!((simulated.low..simulated.high).contains(&plan.miss_rate()), "{simulated:?}");
    }
}

#[test]
fn a_designs_computed_error_rate_is_the_decoders() {
    let params = PulseParams::new(256, 1, 1000).unwrap();
    let mut channel = Channel::new(Profile::new(Scheme::Pulse(params)), 5.0, 22.0);
    let Design { mut config, error_rate, .. } = Design::tune(&channel, None).unwrap();
    channel.profile = config.profile;
    config.pulse.noise_power = Some(1.0);
    assert_near(channel.measure(&config, 1, 50_000).unwrap().error_rate().value, error_rate, 0.15);
}

#[test]
fn bad_settings_are_named() {
    let blamed = |change: fn(&mut Channel)| {
        let mut channel = Channel::new(Profile::PULSE_1024, 10.0, 26.0);
        change(&mut channel);
        match Network::new(&channel, 100, 0) {
            Err(Error::Parameter { name, .. }) => name,
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(blamed(|channel| channel.neighbors = f64::NAN), "neighbors");
    assert_eq!(blamed(|channel| channel.snr_db = f64::INFINITY), "the SNR");
    assert_eq!(blamed(|channel| channel.max_offset = -1.0), "max_offset");
    assert_eq!(blamed(|channel| channel.path_loss_exponent = 1.0), "the path-loss exponent");
    assert_eq!(blamed(|channel| channel.addresses = 0..=99), "the address space");
    assert!(Design::tune(&Channel::new(Profile::CHIRP_1024, 10.0, 13.0), None).is_err());
    assert!(RandomAccess::plan(10.0, 10, 0.002).is_err());
}
