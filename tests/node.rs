//! One node among senders that follow a script. tests/cold_start.rs has nodes among each other.

use std::f64::consts::TAU;
use std::ops::Range;

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rodd::{
    Complex, Complex32, Duplex, Node, NodeConfig, NodeState, Plan, Profile, Role, SymbolShape,
};

const PROFILE: Profile = Profile::CHIRP_1024;
const FRAME: u64 = 4096;
const PERIOD: u64 = 6 * FRAME;
const OWN: u64 = 42;

/// A neighbor that never adapts.
#[derive(Clone)]
struct Beacon {
    address: u64,
    start: u64,
    hertz: f64,
    periods: Range<u64>,
}

const fn beacon(address: u64, start: u64, hertz: f64) -> Beacon {
    Beacon { address, start, hertz, periods: 0..u64::MAX }
}

fn config() -> NodeConfig {
    let mut config = NodeConfig::new(PROFILE, 915e6);
    config.decoder.listener = Some(OWN);
    config.timing.period = Some(PERIOD);
    config
}

/// What came of one plan.
#[derive(Debug, PartialEq)]
struct Period {
    plan: Plan,
    heard: Vec<u64>,
    table: Vec<u64>,
    left: Vec<u64>,
}

struct Bench {
    node: Node<'static>,
    beacons: Vec<Beacon>,
    /// `None` if the bursts do not leave, or do not leak.
    latency: Option<i64>,
    /// The leakage's gain, and those of its echoes a sample apart.
    leakage: &'static [f32],
    block: usize,
    now: u64,
}

impl Bench {
    fn new(config: NodeConfig, beacons: &[Beacon]) -> Self {
        Self {
            node: Node::new(config).unwrap(),
            beacons: beacons.into(),
            latency: Some(62),
            leakage: &[100.0],
            block: 5000,
            now: 0,
        }
    }

    /// The air during `span`, which is the same however it is cut.
    fn air(&self, span: Range<u64>) -> Vec<Complex32> {
        let noise = |time| {
            let bits = SplitMix64::seed_from_u64(time).next_u64();
            let part = |bits: u64| {
                (0..4).map(|byte| f32::from((bits >> (8 * byte)) as u8) - 127.5).sum::<f32>()
            };
            Complex32::new(part(bits), part(bits >> 32)) / 400.0
        };
        let mut samples: Vec<_> = span.clone().map(noise).collect();
        let mut frame = vec![Complex32::ZERO; FRAME as usize];
        let mut add = |frame: &[Complex32], start: u64, gain: f32, hertz: f64| {
            for (time, sent) in (start..).zip(frame).filter(|(time, _)| span.contains(time)) {
                let phase = (TAU * hertz * 1e-6 * (time - start) as f64) as f32;
                samples[(time - span.start) as usize] += sent * Complex32::from_polar(gain, phase);
            }
        };
        for Beacon { address, start, hertz, periods } in &self.beacons {
            PROFILE.waveform(*address, SymbolShape::new(4, 0).unwrap(), &mut frame).unwrap();
            let near = (span.start / PERIOD).saturating_sub(1)..=span.end / PERIOD;
            for period in near.filter(|period| periods.contains(period)) {
                add(&frame, period * PERIOD + start, 1.0, *hertz);
            }
        }
        if let Some((time, latency)) = self.node.plan().send_at.zip(self.latency) {
            self.node.waveform(&mut frame).unwrap();
            for (start, &gain) in (time.saturating_add_signed(latency)..).zip(self.leakage) {
                add(&frame, start, gain, 0.0);
            }
        }
        samples
    }

    /// Runs one period, in which the receiver sleeps whenever it may.
    fn period(&mut self) -> Period {
        let plan = self.node.plan();
        let from = self.now.max(plan.listen_from).min(plan.listen_until);
        let samples = self.air(from..plan.listen_until);
        self.now = plan.listen_until;
        for (time, block) in (from..).step_by(self.block).zip(samples.chunks(self.block)) {
            if let Some(result) = self.node.push(time, block).unwrap() {
                assert_eq!(
                    (result.start, time + block.len() as u64),
                    (plan.frame_start, plan.listen_until)
                );
                let mut table: Vec<_> = result.table.iter().map(|entry| entry.address()).collect();
                table.sort_unstable();
                let heard = result.neighbors.iter().map(|neighbor| neighbor.address()).collect();
                return Period { plan, heard, table, left: result.left.into() };
            }
        }
        panic!("no result at the end of {plan:?}");
    }

    fn run(&mut self, periods: usize) -> Vec<Period> {
        (0..periods).map(|_| self.period()).collect()
    }

    #[track_caller]
    fn assert_in_step_with(&self, beacon: &Beacon) {
        let plan = self.node.plan();
        let is_near = (plan.frame_start % PERIOD).abs_diff(beacon.start) <= 3;
        assert!(
            plan.state == NodeState::InStep
                && is_near
                && (plan.carrier_hz - beacon.hertz).abs() < 61.0,
            "{plan:?}"
        );
    }
}

#[test]
fn it_knows_a_neighbor_at_once_and_then_joins_it_and_sleeps() {
    let neighbor = beacon(7, 9000, -12_000.0);
    let mut bench = Bench::new(config(), std::slice::from_ref(&neighbor));
    let periods = bench.run(46);
    assert!(periods.iter().all(|period| period.table == [7]));
    bench.assert_in_step_with(&neighbor);
    let awake: u64 =
        periods[6..].iter().map(|period| period.plan.listen_until - period.plan.listen_from).sum();
    let scans = periods[6..].iter().filter(|period| period.plan.scans).count() as u64;
    assert!(
        (2..=4).contains(&scans) && awake < 40 * FRAME + scans * (PERIOD + FRAME),
        "{scans}, {awake}"
    );
}

#[test]
fn consecutive_scans_hear_a_sender_wherever_it_starts() {
    let mut config = config();
    config.decoder.listener = None;
    config.duplex = Duplex::Frames;
    for start in (0..PERIOD).step_by(FRAME as usize / 2).chain([1, PERIOD - 1]) {
        let periods = Bench::new(config, &[beacon(7, start, 5000.0)]).run(3);
        assert!(periods.iter().all(|period| period.heard == [7]), "{start}: {periods:?}");
    }
}

#[test]
fn a_sender_whose_last_frame_reaches_into_a_scan_is_heard_in_it() {
    let mut config = config();
    config.role = Role::Anchor;
    for start in [1800, 2100, 3200, 4040] {
        let periods = Bench::new(config, &[beacon(7, start, 5000.0)]).run(5);
        assert!(periods.iter().all(|period| period.heard == [7]), "{start}: {periods:?}");
    }
}

#[test]
fn the_latency_is_measured_unless_it_is_told() {
    for latency in [-40, 0, 62, 900] {
        let mut bench = Bench { latency: Some(latency), ..Bench::new(config(), &[]) };
        bench.run(5);
        let plan = bench.node.plan();
        assert_eq!(plan.latency, Some(latency as i32));
        assert_eq!(plan.send_at, plan.frame_start.checked_add_signed(-latency));
    }
    let mut told = config();
    told.latency = Some(500);
    for (config, expected) in [(config(), None), (told, Some(500))] {
        let mut bench = Bench { latency: None, ..Bench::new(config, &[beacon(7, 9000, 0.0)]) };
        bench.run(8);
        assert_eq!(bench.node.plan().latency, expected);
    }
}

#[test]
fn a_neighbor_on_another_schedule_stays_between_scans_until_it_is_gone() {
    let leader = beacon(7, 9000, 9000.0);
    let stubborn = Beacon { periods: 0..30, ..beacon(8, 1000, -9000.0) };
    let mut config = config();
    config.max_missed = 2;
    let mut bench = Bench::new(config, &[leader.clone(), stubborn]);
    let periods = bench.run(64);
    assert!(periods[..40].iter().all(|period| period.table == [7, 8]));
    let departures: Vec<_> = periods.iter().filter(|period| !period.left.is_empty()).collect();
    assert!(matches!(departures[..], [period] if period.left == [8] && period.plan.scans));
    bench.assert_in_step_with(&leader);
}

#[test]
fn lost_samples_and_lost_bursts_cost_only_their_own_periods() {
    let neighbor = beacon(7, 9000, 3000.0);
    let mut bench = Bench::new(config(), std::slice::from_ref(&neighbor));
    bench.run(8);
    bench.latency = None;
    bench.now += 5 * PERIOD + 123;
    let result = bench.node.push(bench.now, &[Complex32::new(f32::NAN, 0.0)]).unwrap().unwrap();
    assert!(result.neighbors.is_empty() && result.table.len() == 1);
    assert!(bench.node.plan().send_at.unwrap() > bench.now);
    bench.now += 1;
    assert!(
        bench.run(20).iter().all(|period| period.heard == [7] && period.plan.latency == Some(62))
    );
    bench.assert_in_step_with(&neighbor);
}

#[test]
fn a_frame_that_is_cut_short_is_neither_believed_nor_missed() {
    let mut config = config();
    (config.role, config.max_missed) = (Role::Anchor, 2);
    let mut bench = Bench::new(config, &[beacon(7, 9000, 3000.0)]);
    assert_eq!(bench.period().table, [7]);
    for kept in [0, 300, 1000, 2000] {
        let plan = bench.node.plan();
        let start = plan.frame_start - PERIOD + 9000;
        let before = bench.air(bench.now..start + kept);
        assert!(plan.scans && bench.node.push(bench.now, &before).unwrap().is_none());
        bench.now = start + FRAME;
        let period = bench.period();
        assert!(period.heard.is_empty() && period.table == [7], "{kept}: {period:?}");
    }
}

#[test]
fn leakage_that_rings_is_cancelled_on_the_carrier_that_the_node_has_tuned_to() {
    for hertz in [0.0, 25_000.0] {
        let neighbor = beacon(7, 9000, hertz);
        let leakage = &[-4.0, 15.0, -44.0, 160.0, 160.0, -44.0, 15.0, -4.0];
        let mut bench = Bench { leakage, ..Bench::new(config(), std::slice::from_ref(&neighbor)) };
        assert!(bench.run(12).iter().all(|period| period.heard == [7]), "{hertz}");
        assert!(bench.node.table()[0].snr_db() > 8.0, "{hertz}: {:?}", bench.node.table());
    }
}

#[test]
fn results_do_not_depend_on_the_blocks() {
    let run = |block| Bench { block, ..Bench::new(config(), &[beacon(7, 9000, 3000.0)]) }.run(8);
    assert_eq!(run(77), run(1 << 20));
}

#[test]
fn an_anchor_hears_a_higher_carrier_and_does_not_move() {
    let mut config = config();
    config.role = Role::Anchor;
    config.timing.start = 5000;
    let periods = Bench::new(config, &[beacon(7, 9000, 30_000.0)]).run(8);
    for (index, Period { plan, table, .. }) in (2..).zip(periods) {
        assert_eq!(
            (plan.frame_start, plan.carrier_hz.round(), table),
            (index * PERIOD, 22.0 * 915.0, vec![7])
        );
    }
}

#[test]
fn by_frames_it_sends_at_random_times_and_is_deaf_to_itself() {
    let mut config = config();
    config.duplex = Duplex::Frames;
    let periods = Bench::new(config, &[beacon(7, 9000, 3000.0)]).run(24);
    let phases =
        periods.iter().map(|period| period.plan.listen_until - period.plan.send_at.unwrap());
    let (latest, earliest) = (phases.clone().min().unwrap(), phases.max().unwrap());
    assert!(latest >= FRAME + 250 && earliest <= PERIOD * 9 / 10 && earliest - latest > PERIOD / 3);
    for period in &periods[3..] {
        assert!(period.table == [7] && period.plan.carrier_hz == 0.0, "{period:?}");
    }
}

#[test]
fn it_runs_in_the_callers_memory_and_allocates_nothing() {
    let size = Node::memory_size(config()).unwrap();
    let mut memory = vec![0xAA; size + 1];
    assert!(Node::new_in(config(), &mut memory[2..]).is_err());
    let air = Bench::new(config(), &[beacon(7, 9000, 0.0)]).air(0..10 * PERIOD);
    let air: Vec<_> =
        air.iter().map(|x| Complex::new((100.0 * x.re) as i16, (100.0 * x.im) as i16)).collect();
    let allocations = allocation_counter::measure(|| {
        let mut node = Node::new_in(config(), &mut memory[1..]).unwrap();
        while node.push_i16(0, &air).unwrap().is_some() {}
        assert_eq!((node.plan().state, node.table()[0].address()), (NodeState::InStep, 7));
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn bad_configs_and_times_are_refused_by_name() {
    type Edit = fn(&mut NodeConfig);
    let edits: [(Edit, &str); 8] = [
        (|config| config.decoder.profile = Profile::PULSE_1024, "profile"),
        (|config| config.timing.samples_per_symbol = 1, "samples_per_symbol"),
        (|config| config.timing.period = Some(2 * FRAME), "period"),
        (|config| config.notice = Some(u64::MAX), "period"),
        (|config| config.frequency = f64::NAN, "frequency"),
        (|config| config.latency = Some(i32::MIN), "latency"),
        (|config| (config.role, config.duplex) = (Role::Follower, Duplex::Frames), "role"),
        (|config| (config.role, config.frequency) = (Role::Anchor, 5.8e9), "role"),
    ];
    for (edit, name) in edits {
        let mut config = config();
        edit(&mut config);
        assert!(Node::new(config).unwrap_err().to_string().contains(name), "{name}");
    }
    let mut node = Node::new(config()).unwrap();
    node.push(1000, &[]).unwrap();
    assert!(node.push(0, &[Complex32::ONE]).is_err() && node.push(u64::MAX, &[]).is_err());
}
