//! Networks that synchronize themselves: a short run of `make cold-starts`, and the simulator's own promises.

#[path = "../examples/cold_starts/targets.rs"]
mod targets;

use rodd::sim::{ColdStart, Shape};

#[test]
fn every_network_settles_in_time() {
    for row in targets::targets() {
        let runs = match (row.network.waveforms, row.network.nodes) {
            (true, 2) | (false, 201..) => 3,
            (true, _) => 1,
            (false, _) => 15,
        };
        let measured = row.measure(runs).unwrap();
        assert!(row.is_met_by(measured), "{}: {measured:?}", row.name);
    }
}

#[test]
fn a_settled_network_is_precise_and_seldom_scans() {
    let [precise, scanning] = targets::steady_state(2).unwrap();
    assert!(precise >= 0.99 && scanning <= 0.1, "{precise}, {scanning}");
}

#[test]
fn by_frames_neighbors_are_known_with_no_schedule() {
    assert_eq!(targets::known_by_frames(6, 1), Ok(1.0));
}

#[test]
fn a_network_comes_to_its_anchor_and_stays_there() {
    let mut network = ColdStart::new(Shape::Field, 100);
    network.anchor = true;
    for seed in 0..5 {
        let mut moments = network.moments(seed).unwrap();
        let first = moments.find_map(|moment| moment.frames[0]).unwrap();
        let last = moments.nth(360).unwrap();
        assert!(last.in_step_after.is_some() && last.in_step == last.links);
        let (phase, carrier_hz) = last.frames[0].unwrap();
        assert!((phase - first.0).abs() < 1e-9 && carrier_hz == first.1);
    }
}

#[test]
fn groups_keep_apart_until_they_meet() {
    let mut moments = ColdStart::new(Shape::Groups, 60).moments(1).unwrap();
    let before = moments.find(|moment| moment.period == 0).unwrap();
    assert!(before.known < before.links && before.in_step == before.known, "{before:?}");
}

#[test]
fn a_seed_gives_the_same_run_again() {
    let moments =
        |seed| ColdStart::new(Shape::Ring, 8).moments(seed).unwrap().take(40).collect::<Vec<_>>();
    assert_eq!(moments(3), moments(3));
    assert_ne!(moments(3), moments(4));
}

#[test]
fn sizes_out_of_range_are_refused() {
    for nodes in [0, 1, 2001] {
        let error = ColdStart::new(Shape::Line, nodes).settle(0, |_| {}).unwrap_err();
        assert_eq!(error.to_string(), "nodes must be from 2 to 2000");
    }
}
