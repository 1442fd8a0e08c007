//! Short versions of the error-rate table, and the promises about false alarms.

#[path = "../examples/error_rates/crowds.rs"]
mod crowds;
#[allow(dead_code, reason = "a short run is not timed")]
#[path = "../examples/error_rates/measure.rs"]
mod measure;
#[path = "../examples/error_rates/radios.rs"]
mod radios;
#[path = "../examples/error_rates/ranges.rs"]
mod ranges;
#[path = "../examples/error_rates/receivers.rs"]
mod receivers;
#[allow(dead_code, reason = "a short run has looser limits")]
#[path = "../examples/error_rates/row.rs"]
mod row;
#[path = "../examples/error_rates/senders.rs"]
mod senders;
#[path = "../examples/error_rates/streams.rs"]
mod streams;
#[path = "../examples/error_rates/targets.rs"]
mod targets;

use rodd::sim::Channel;
use rodd::{Config, Detector, Effort, Profile};

use targets::{Target, targets};

#[test]
fn every_target_holds_in_a_short_run() {
    for Target { profile, decoder, condition, channel, config, limit } in
        targets().into_iter().chain(radios::targets())
    {
        let neighbors = if channel.radios.samples_per_symbol > 1 { 1500 } else { 4000 };
        let rate = channel.measure(&config, 11, neighbors).unwrap().error_rate();
        // So short a run can pass the limit by chance, but not by this much.
        assert!(
            rate.low <= limit && rate.value <= 2.0 * limit,
            "{profile} {decoder} {condition}: {rate:?}"
        );
    }
}

#[test]
fn every_stream_target_holds_in_a_short_run() {
    for row in streams::rows() {
        let rate = measure::measure(&row, 11, 4000).unwrap().tally.error_rate();
        let limit = row.target.limit;
        assert!(rate.low <= limit && rate.value <= 3.0 * limit, "{row}: {rate:?}");
    }
}

/// Errors come in bunches, so a short run is held to the low end of its interval.
fn assert_plausible(mut rows: Vec<row::Row>, neighbors: u64) {
    rows.retain(|row| row.target.profile == "chirp-1024" && !row.to_string().contains("600000"));
    for row in rows {
        let tally = measure::measure(&row, 11, neighbors).unwrap().tally;
        let (errors, ghosts) = (tally.error_rate(), tally.false_alarm_rate());
        assert!(
            errors.low <= row.target.limit && ghosts.low <= row.false_limit(),
            "{row}: {tally:?}"
        );
    }
}

#[test]
fn crowds_are_decoded() {
    assert_plausible(crowds::rows(), 500);
}

#[test]
fn motion_and_flawed_transmitters_hide_nobody() {
    assert_plausible(senders::rows(), 1000);
}

#[test]
fn ranges_and_limits_cost_little() {
    assert_plausible(ranges::rows(), 1000);
}

#[test]
fn flawed_streams_and_senders_with_no_clock_are_decoded() {
    assert_plausible(receivers::rows(), 500);
}

#[test]
fn the_papers_algorithm_finds_most_neighbors_and_the_standard_one_more() {
    let channel = Channel::new(Profile::CHIRP_1024, 10.0, 13.0);
    let mut config = Config::new(channel.profile);
    let standard = channel.measure(&config, 1, 2000).unwrap().error_rate();
    config.chirp.effort = Effort::Paper;
    let paper = channel.measure(&config, 1, 2000).unwrap().error_rate();
    assert!(paper.value < 0.25 && standard.high < paper.low, "{paper:?} {standard:?}");
}

#[test]
fn pure_noise_gives_at_most_one_false_neighbor_in_100_frames() {
    let mut configs: Vec<_> =
        Profile::PRESETS.iter().map(|&(_, profile)| Config::new(profile)).collect();
    let [mut deep, mut energy, mut coherent] = [0, 3, 3].map(|preset| configs[preset]);
    deep.chirp.effort = Effort::Deep;
    energy.pulse.detector = Detector::Energy;
    coherent.pulse.detector = Detector::Coherent;
    configs.extend([deep, energy, coherent]);
    for config in configs {
        let tally = Channel::new(config.profile, 0.0, 0.0).measure(&config, 2, 1000).unwrap();
        assert!(tally.false_alarms <= 10 && tally.unexplained <= 10, "{config:?}: {tally:?}");
    }
}

#[test]
fn an_overloaded_frame_has_few_ghosts_and_is_not_called_explained() {
    for (effort, neighbors) in [(Effort::Standard, 30_000), (Effort::Deep, 6000)] {
        let mut config = Config::new(Profile::CHIRP_1024);
        config.chirp.effort = effort;
        let tally =
            Channel::new(config.profile, 150.0, 13.0).measure(&config, 3, neighbors).unwrap();
        assert!(tally.false_alarm_rate().value < 0.002, "{tally:?}");
        assert_eq!(tally.unexplained, tally.frames, "{effort:?}");
    }
    let config = Config::new(Profile::PULSE_1024);
    let tally = Channel::new(config.profile, 60.0, 26.0).measure(&config, 3, 6000).unwrap();
    assert_eq!(tally.unexplained, tally.frames);
}

#[test]
fn an_easy_frame_is_called_explained() {
    for (profile, snr_db) in
        [(Profile::CHIRP_1024, 13.0), (Profile::MAC48, 13.0), (Profile::PULSE_1024, 26.0)]
    {
        let tally =
            Channel::new(profile, 10.0, snr_db).measure(&Config::new(profile), 4, 5000).unwrap();
        assert!(tally.unexplained <= tally.frames / 50, "{profile:?}: {tally:?}");
    }
}
