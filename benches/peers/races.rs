//! rodd against its peers. In each race this build runs first, and the last release next if it can.

use std::cell::RefCell;
use std::collections::HashSet;
use std::hint::black_box;

use rodd::kernel::SlidingPeaks;
use rodd::{Backend, Complex32, Profile};

use crate::Bench;
use crate::foreign::{Mask, aligned};
use crate::frames::{LISTENER, Workload, strikes_among};
use crate::table::{self, ratio, time};
use crate::timing::{Finish, Runner, race, runner};

/// One line of the table, and maybe one bar of the chart.
pub struct Race {
    /// The work in plain words, and whether the chart shows it even if it is a win.
    pub plain_name: String,
    pub is_headline: bool,
    pub strongest: Finish,
}

pub fn run(bench: &Bench) -> Vec<Race> {
    let columns =
        ["work", "strongest peer", "its time", "rodd's time", "speedup", "on other peers"];
    table::heading("Against peers", &[&columns[..], &["on the last release"]].concat());
    let mut races = Vec::new();
    let mut add = |work: String, plain_name: String, is_headline, finishes: Vec<Finish>| {
        races.push(Race { plain_name, is_headline, strongest: print(bench, work, &finishes) });
    };
    let transform_of =
        |bits: u32| format!("Walsh-Hadamard transform, {} points", grouped(1 << bits));
    for bits in 8..=16 {
        let finishes = transform(bench, bits, 0, false);
        add(format!("FWHT of 2^{bits}"), transform_of(bits), bits % 4 == 0, finishes);
    }
    for bits in [12, 16] {
        let work = format!("FWHT of 2^{bits}, 16 bytes past a cache line");
        add(work, transform_of(bits) + ", unaligned", false, transform(bench, bits, 4, false));
    }
    for bits in [8, 10, 12, 16] {
        let (work, plain) = (format!("portable FWHT of 2^{bits}"), transform_of(bits));
        add(work, plain + ", older CPUs", false, transform(bench, bits, 0, true));
    }
    for profile in [Profile::CHIRP_1024, Profile::CHIRP_4096] {
        let slots = profile.slots();
        let plain = format!("one search for a chirp, {} slots", grouped(slots));
        add(format!("fused search, {slots} slots"), plain, true, fused_search(bench, profile));
    }
    for profile in [Profile::CHIRP_1024, Profile::CHIRP_4096] {
        let slots = profile.slots();
        let plain = format!("that search at 16 starts, {} slots", grouped(slots));
        let work = format!("sliding transform, 16 starts of {slots} slots");
        add(work, plain, true, sliding_search(bench, profile));
    }
    let plain = "pulse counts alone, 10,000 addresses".into();
    add("`rodd_count_strikes`, 10^4 addresses".into(), plain, true, strike_counts(bench));
    for (power, tolerance) in [(4, 3), (4, 2), (6, 2)] {
        let addresses = 10u32.pow(power);
        let strict = if tolerance == 2 { ", strict" } else { "" };
        let plain = format!("frame of pulses, {} addresses{strict}", grouped(addresses as usize));
        let work = format!("strikes frame, 10^{power} addresses, t = {tolerance}");
        add(work, plain, true, strikes_frame(bench, addresses, tolerance));
    }
    races
}

/// With commas between the thousands.
fn grouped(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// Returns the strongest peer.
fn print(bench: &Bench, work: String, finishes: &[Finish]) -> Finish {
    let is_release = |finish: &Finish| bench.releases.iter().any(|r| r.name == finish.name);
    let (releases, mut peers): (Vec<_>, Vec<_>) = finishes.iter().copied().partition(is_release);
    peers.sort_by(|a, b| a.ratio.total_cmp(&b.ratio));
    // A peer counts with its fastest build.
    let mut names = HashSet::new();
    peers.retain(|peer| names.insert(peer.name));
    let others: Vec<_> =
        peers[1..].iter().map(|p| format!("{:.2} ({})", p.ratio, p.name)).collect();
    table::row(&[
        &work,
        &peers[0].name,
        &time(peers[0].seconds),
        &time(releases[0].seconds),
        &ratio(peers[0].ratio),
        &others.join(", "),
        &ratio(releases.get(1).map(|last| last.ratio)),
    ]);
    peers[0]
}

/// The data starts `offset` floats past a cache line, but FFHT's is always aligned.
fn transform(bench: &Bench, bits: u32, offset: usize, portable: bool) -> Vec<Finish> {
    let input: Vec<_> = (0..1 << bits).map(|index| (index % 7) as f32).collect();
    let mut expected = input.clone();
    Backend::REFERENCE.fwht(&mut expected).unwrap();
    let checked = |name, offset: usize, transform: &dyn Fn(&mut [f32])| {
        let data = &mut aligned::<f32>(offset + input.len())[offset..];
        data.copy_from_slice(&input);
        transform(data);
        assert!(*data == expected, "{name} gives another transform");
        // Zeros stay finite however often they are transformed.
        data.fill(0.0);
        data
    };
    let mut runners = Vec::new();
    for release in &bench.releases {
        release.force_portable(portable);
        let data = checked(release.name, offset, &|data| release.fwht(data));
        runners.push(runner(release.name, || release.fwht(data)));
    }
    let name = match (portable, offset) {
        (true, _) => "FFHT's SSE",
        (_, 0) => "FFHT",
        _ => "FFHT on aligned data",
    };
    let data = checked(name, 0, &|data| bench.foreign.ffht(data, portable));
    runners.push(runner(name, || bench.foreign.ffht(data, portable)));
    for transform in bench.foreign.rabitqlib(bits).filter(|_| !portable) {
        let data = checked("rabitqlib", offset, &transform);
        runners.push(runner("rabitqlib", move || transform(data)));
    }
    let finishes = race(runners);
    bench.releases.iter().for_each(|release| release.force_portable(false));
    finishes
}

fn fused_search(bench: &Bench, profile: Profile) -> Vec<Finish> {
    let (samples, theirs) = (aligned::<Complex32>(profile.slots()), aligned(profile.slots()));
    profile.encode(1234, samples).unwrap();
    let (samples, peak) = (&*samples, bench.foreign.autocorrelation_peak(samples, theirs));
    let releases = bench.releases.iter().map(|release| {
        let scratch = aligned(samples.len());
        runner(release.name, move || {
            assert_eq!(release.autocorrelation_peak(samples, scratch), peak)
        })
    });
    let peer = || _ = black_box(bench.foreign.autocorrelation_peak(samples, theirs));
    race(releases.chain([runner("VOLK + FFHT", peer)]))
}

/// Against one transform per start: the peer's, and our own fused search.
fn sliding_search(bench: &Bench, profile: Profile) -> Vec<Finish> {
    const SENT_AT: usize = 7;
    let (slots, ours) = (profile.slots(), &bench.releases[0]);
    let views = [(); 2].map(|()| aligned::<Complex32>(slots + 8));
    profile.encode(1234, &mut views[SENT_AT % 2][SENT_AT / 2..][..slots]).unwrap();
    let views = views.map(|view| &*view);
    let frame = |start: usize| &views[start % 2][start / 2..][..slots];
    let (theirs, scratch) = (aligned(slots), aligned(slots));
    let peak = bench.foreign.halves_peak(frame(SENT_AT), theirs);
    let mut sliding = SlidingPeaks::new(Backend::detect(), views);
    let mut peer = |start| _ = black_box(bench.foreign.halves_peak(frame(start), theirs));
    let mut fused = |start| _ = black_box(ours.autocorrelation_peak(frame(start), scratch));
    race([
        runner(ours.name, || assert_eq!(sliding.find()[SENT_AT], peak)),
        runner("VOLK + FFHT per start", || (0..16).for_each(&mut peer)),
        runner("our fused search per start", || (0..16).for_each(&mut fused)),
    ])
}

fn on_slots(profile: Profile, address: u64) -> Mask {
    let mut mask = Mask::default();
    profile.schedule(address, bytemuck::bytes_of_mut(&mut mask)).unwrap();
    mask
}

fn columns(profile: Profile) -> &'static [Mask] {
    let columns = aligned(profile.max_address() as usize + 1);
    (0..).zip(&mut *columns).for_each(|(address, column)| *column = on_slots(profile, address));
    columns
}

fn strike_counts(bench: &Bench) -> Vec<Finish> {
    let columns = columns(Profile::PULSE_1024);
    let (silent, expected) = (&columns[0].map(|word| !word), aligned(columns.len()));
    bench.foreign.count_strikes(columns, silent, expected);
    let mut runners = Vec::new();
    for release in &bench.releases {
        let strikes = aligned(columns.len());
        release.count_strikes(columns, silent, strikes);
        assert!(strikes == expected, "{} gives other counts", release.name);
        runners.push(runner(release.name, || release.count_strikes(columns, silent, strikes)));
    }
    runners.push(runner("plain loop", || bench.foreign.count_strikes(columns, silent, expected)));
    race(runners)
}

/// Both peers are told the noise power, and the plain loop is handed the silent slots too.
fn strikes_frame(bench: &Bench, addresses: u32, tolerance: u32) -> Vec<Finish> {
    let mut config = strikes_among(addresses);
    config.pulse.tolerance = tolerance;
    let Workload { config, trials } = &Workload::new(config, 10.0, 26.0);
    let (columns, limits) =
        (columns(config.profile), (config.pulse.threshold, config.pulse.tolerance));
    let heard = &on_slots(config.profile, LISTENER).map(|word| !word);
    let frames = || trials.iter().map(|trial| &trial.frame[..]).cycle();
    let silent_in = |frame| {
        let mut silent = Mask::default();
        Backend::detect().silent_slots(frame, limits.0, &mut silent).unwrap();
        std::array::from_fn(|word| silent[word] & heard[word])
    };
    let masks: Vec<Mask> = frames().take(trials.len()).map(silent_in).collect();
    let filter = &RefCell::new(bench.foreign.bit_sliced(columns));
    let filtering_on = |rows| {
        let survivors = move |frame| filter.borrow_mut().survivors(frame, heard, limits, rows);
        assert_eq!(
            survivors(&trials[0].frame),
            bench.foreign.survivors(columns, &masks[0], limits.1)
        );
        let mut frames = frames();
        runner("bit-sliced filter", move || _ = black_box(survivors(frames.next().unwrap())))
    };

    let mut runners: Vec<Runner> = Vec::new();
    for release in &bench.releases {
        let (mut decoder, mut frames) = (release.decoder(config), frames());
        runners.push(runner(release.name, move || decoder.decode(frames.next().unwrap())));
    }
    // The filter's best depth depends on the CPU.
    runners.extend([192, 256, 288, 320, 384].map(filtering_on));
    let mut masks = masks.iter().cycle();
    let mut plain = move || bench.foreign.survivors(columns, masks.next().unwrap(), limits.1);
    runners.push(runner("plain loop", move || _ = black_box(plain())));
    race(runners)
}
