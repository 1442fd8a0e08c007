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
        let mut run = network.start(seed).unwrap();
        let mut first = None;
        assert!(run.settle(|moment| first = first.or(moment.frames[0])).in_step_after.is_some());
        let last = (0..300).map(|_| run.advance()).last().unwrap();
        assert_eq!(last.in_step, last.links);
        let (first, anchor) = (first.unwrap(), last.frames[0].unwrap());
        assert!((anchor.phase - first.phase).abs() < 1e-9 && anchor.carrier_hz == first.carrier_hz);
    }
}

#[test]
fn groups_keep_apart_until_they_meet() {
    let mut before = None;
    let mut run = ColdStart::new(Shape::Groups, 60).start(1).unwrap();
    run.settle(|moment| before = (moment.period == 0).then(|| moment.clone()).or(before.take()));
    let before = before.unwrap();
    assert!(before.known < before.links && before.in_step == before.known, "{before:?}");
}

#[test]
fn a_seed_gives_the_same_run_again() {
    let moments = |seed| {
        let mut run = ColdStart::new(Shape::Ring, 8).start(seed).unwrap();
        (0..40).map(|_| run.advance()).collect::<Vec<_>>()
    };
    assert_eq!(moments(3), moments(3));
    assert_ne!(moments(3), moments(4));
}

#[test]
fn sizes_out_of_range_are_refused() {
    for nodes in [0, 1, 2001] {
        let error = ColdStart::new(Shape::Line, nodes).start(0).unwrap_err();
        assert_eq!(error.to_string(), "nodes must be from 2 to 2000");
    }
}
