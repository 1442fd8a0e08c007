use super::*;

const PERIOD: f64 = 25_000.0;

fn setting() -> Setting {
    Setting::new(Some(1), 1024, PERIOD, [250e3, 2.4e9], 20.0)
}

const fn heard(address: u64, delay: f64, offset: f64) -> Heard {
    Heard { address, delay, offset }
}

/// Steps through one period, and returns how far the schedule has moved.
fn hear(rules: &mut Rules, frames: &[Heard]) -> f64 {
    rules.step(frames.iter().copied(), 0.0) - rules.period()
}

/// A node that has heard nobody for long enough to keep a schedule of its own.
fn alone(setting: Setting) -> Rules {
    let mut rules = Rules::new(setting);
    for _ in 0..2 * LISTENING_PERIODS {
        hear(&mut rules, &[]);
    }
    assert!(rules.state() == NodeState::Alone && !rules.scans());
    rules
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected}");
}

#[test]
fn a_new_node_probes_once_and_then_listens_before_it_sends() {
    let mut rules = Rules::new(setting());
    let sends = [(); 5].map(|()| {
        let sends = rules.sends();
        assert!(rules.scans());
        hear(&mut rules, &[]);
        sends
    });
    assert_eq!(sends, [true, false, false, true, true]);
}

#[test]
fn a_newcomer_joins_a_group_even_if_its_own_carrier_is_higher() {
    let mut rules = Rules::new(setting());
    let shift = hear(&mut rules, &[heard(2, -7000.0, -30.0), heard(3, -7000.0, -30.0)]);
    assert_near(shift, -7000.0, 1e-6);
    assert_eq!((rules.state(), rules.tune()), (NodeState::Joining, -30.0));
    hear(&mut rules, &[heard(2, 0.1, 0.0)]);
    assert_eq!(rules.state(), NodeState::InStep);
}

#[test]
fn a_higher_carrier_wins_once_it_is_heard_twice() {
    let mut rules = alone(setting());
    assert_near(hear(&mut rules, &[heard(2, 900.0, 8.0)]), 0.0, 1e-6);
    assert!(rules.scans());
    assert_near(hear(&mut rules, &[heard(2, 899.8, 8.0)]), 899.8, 1e-6);
    assert_near(rules.tune(), 8.0, 0.02);
    assert_near(rules.period(), PERIOD * (1.0 - 1e-6 * rules.tune()) + LAG, 1e-6);
}

#[test]
fn a_carrier_that_is_handed_on_sinks_faster_than_one_that_stays() {
    let on_carrier = |tune| Rules { tune, ..alone(setting()) };
    let (mut stays, mut jumps) = (on_carrier(30.0), on_carrier(29.0));
    hear(&mut stays, &[]);
    hear(&mut jumps, &[2, 3].map(|address| heard(address, 3.0, 1.0)));
    assert!(29.9 < jumps.tune() && jumps.tune() < stays.tune(), "{}", jumps.tune());
}

#[test]
fn a_tie_takes_the_earlier_time_and_keeps_the_higher_carrier() {
    let mut rules = alone(setting());
    assert_near(
        hear(&mut rules, &[2, 3].map(|address| heard(address, -900.0, -0.3))),
        -900.0,
        1e-6,
    );
    assert_near(rules.tune(), 0.0, 0.02);
}

#[test]
fn lower_carriers_later_ties_and_false_addresses_move_nothing() {
    let mut rules = alone(setting());
    for period in 0..50 {
        let false_address = heard(100 + period, -100.0 * period as f64, 5.0 + period as f64);
        let frames = [heard(2, -900.0, -8.0), heard(3, 900.0, 0.1), false_address];
        assert_near(hear(&mut rules, &frames), 0.0, 1e-6);
    }
    assert_eq!((rules.state(), rules.tune()), (NodeState::Alone, 0.0));
}

#[test]
fn a_frame_is_carried_forward_by_its_senders_own_period() {
    let frames = [2, 3].map(|address| heard(address, -20_000.0, 40.0));
    assert_near(hear(&mut alone(setting()), &frames), 4999.0, 1e-6);
}

#[test]
fn a_jump_too_soon_for_the_radio_waits_a_period() {
    let mut rules = alone(setting());
    let frames = [2, 3].map(|address| heard(address, -12_000.0, 1.0));
    let next = rules.step(frames.into_iter(), 14_000.0);
    assert_near(next, 2.0 * rules.period() - 12_000.0, 1e-6);
}

#[test]
fn every_third_tie_raises_the_carrier_unless_the_network_has_anchors() {
    let frames = [heard(2, -900.0, 0.0), heard(3, -900.0, 0.0), heard(4, 0.0, 0.0)];
    let tunes = |role| {
        let mut rules = alone(Setting { role, ..setting() });
        [(); 3].map(|()| {
            hear(&mut rules, &frames);
            rules.tune()
        })
    };
    let [first, second, third] = tunes(Role::Equal);
    assert!(first.max(second) <= 0.0 && (0.75..=2.4).contains(&third), "{third}");
    assert!(tunes(Role::Follower).iter().all(|&tune| tune <= 0.0));
}

#[test]
fn a_clear_win_starts_the_count_of_ties_anew() {
    let mut rules = alone(setting());
    for offset in [0.0, 0.0, 5.0, 0.0, 0.0] {
        hear(&mut rules, &[heard(2, -900.0, offset), heard(3, -900.0, offset), heard(4, 0.0, 0.0)]);
    }
    assert_near(rules.tune(), 5.0, 0.1);
}

#[test]
fn tracking_follows_the_earliest_peer_and_a_drifting_carrier() {
    let mut rules = alone(setting());
    assert_near(hear(&mut rules, &[heard(2, -1.0, 0.0), heard(3, 2.0, 0.0)]), -1.0, 1e-6);
    let mut carrier = 0.0;
    for _ in 0..200 {
        carrier += 0.01;
        let offset = carrier - rules.tune();
        hear(&mut rules, &[heard(2, 0.0, offset)]);
    }
    assert_near(rules.tune(), carrier + 0.01, 0.005);
}

#[test]
fn no_neighbor_leads_the_carrier_past_its_bound() {
    let mut rules = alone(setting());
    for _ in 0..20 {
        hear(&mut rules, &[heard(2, 500.0, 30.0), heard(3, 500.0, 30.0)]);
    }
    assert!((49.9..=50.0).contains(&rules.tune()), "{}", rules.tune());
}

#[test]
fn a_peer_that_is_missed_twice_is_looked_for_twice() {
    let mut rules = alone(setting());
    let [stays, goes] = [2, 3].map(|address| heard(address, 0.0, 0.0));
    let scans = [&[stays, goes][..], &[stays], &[stays], &[stays], &[stays]].map(|frames| {
        hear(&mut rules, frames);
        rules.scans()
    });
    assert_eq!(scans, [false, false, true, true, false]);
}

#[test]
fn an_anchor_never_moves_and_its_followers_keep_its_period() {
    let mut anchor = Rules::new(Setting { role: Role::Anchor, ..setting() });
    let frames = [heard(2, 900.0, 9.0), heard(3, 900.0, 9.0), heard(4, -2.0, 0.3)];
    for _ in 0..10 {
        assert_eq!(anchor.step(frames.into_iter(), 0.0), PERIOD);
    }
    assert_eq!((anchor.state(), anchor.tune()), (NodeState::InStep, 22.0));

    let mut follower = Rules::new(Setting { role: Role::Follower, ..setting() });
    hear(&mut follower, &[2, 3].map(|address| heard(address, 900.0, 22.0)));
    assert_near(follower.period(), PERIOD + LAG, 1e-6);
}

#[test]
fn a_node_that_does_not_send_scans_whenever_it_has_no_peer() {
    let mut rules = Rules::new(Setting { address: None, ..setting() });
    for _ in 0..100 {
        hear(&mut rules, &[]);
        assert!(rules.scans() && !rules.sends());
    }
    hear(&mut rules, &[heard(2, 900.0, -9.0), heard(3, 900.0, -9.0)]);
    for _ in 0..3 {
        hear(&mut rules, &[heard(2, 0.0, 0.0)]);
    }
    assert!(rules.state() == NodeState::InStep && !rules.scans() && !rules.sends());
    for _ in 0..3 {
        hear(&mut rules, &[]);
    }
    assert!(rules.state() == NodeState::Listening && rules.scans());
}
