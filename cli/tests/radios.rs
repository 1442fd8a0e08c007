//! Searching offsets and delays, what a transmitter needs, and simulated radios.

mod common;

use std::fs;

use common::*;
use serde_json::Value;

/// A folder with the recording of cheap radios as `a.cs16`, its flags, and its frames' senders.
fn cheap_radios() -> (Folder, String, Vec<Value>) {
    let folder = Folder::new();
    fs::copy(samples().join("cheap-radios.cs16"), folder.path("a.cs16")).unwrap();
    let truth = fs::read(samples().join("cheap-radios.json")).unwrap();
    let truth: Value = serde_json::from_slice(&truth).unwrap();
    (folder, truth["flags"].as_str().unwrap().into(), truth["frames"].as_array().unwrap().clone())
}

#[test]
fn the_recording_of_cheap_radios_decodes_exactly_on_any_number_of_threads() {
    let (folder, flags, frames) = cheap_radios();
    let output = folder.ok(&format!("decode a.cs16 {flags} --json --threads 1"));
    assert_eq!(output, folder.ok(&format!("decode a.cs16 {flags} --json --threads 3")));
    assert_eq!(json_lines(&output).len(), frames.len());
    for (line, senders) in json_lines(&output).iter().zip(frames) {
        let neighbors = line["neighbors"].as_array().unwrap();
        assert_eq!(neighbors.len(), senders.as_object().unwrap().len());
        for found in neighbors {
            let sender = &senders[found["address"].as_str().unwrap()];
            // Echoes pull the delay later than the first path's.
            for (field, tolerance) in [("carrier_offset", 0.2), ("delay", 0.5)] {
                let error = found[field].as_f64().unwrap() - sender[field].as_f64().unwrap();
                assert!(error.abs() < tolerance, "{found} {sender}");
            }
        }
    }
    let in_hertz = flags.replace("--max-offset 200", "--max-offset-hz 48828.125");
    let text = folder.ok(&format!("decode a.cs16 {in_hertz} --sample-rate 1e6"));
    assert!(text.contains("frame 0: 7 neighbors") && text.contains("delay (symbols)"), "{text}");
    let hint =
        folder.run(&format!("decode a.cs16 {}", flags.split("--max").next().unwrap())).stdout;
    assert!(hint.contains("--max-offset-hz") && hint.contains("--max-delay"), "{hint}");
}

#[test]
fn a_range_that_cannot_be_searched_is_refused_with_the_reason() {
    let folder = cheap_radios().0;
    for (flags, reason) in [
        ("pulse-1024 --max-offset 5", "--max-offset applies only to chirp"),
        ("chirp-1024 --m0 0 --max-offset 5", "--max-offset needs --m0"),
        ("chirp-1024 --effort paper --max-offset 5", "--effort paper"),
        ("chirp-1024 --no-offset-tracking --max-offset 5", "--no-offset-tracking"),
        ("chirp-1024 --max-offset 257", "256 cycles"),
        ("chirp-1024 --max-offset 513 --samples-per-symbol 2", "half the symbol rate: 512"),
        ("chirp-1024 --max-delay any", "--samples-per-symbol"),
        ("chirp-1024 --max-delay 1e300 --samples-per-symbol 4", "256 symbols"),
        ("chirp-1024 --max-delay any --samples-per-symbol 4 --start auto", "any delay"),
        ("chirp-1024 --max-offset -1", "from 0"),
        ("chirp-1024 --max-offset-hz 100", "--sample-rate"),
        ("chirp-1024 --max-offset-hz 3e5 --sample-rate 1e6", "quarter of the symbol rate"),
        ("chirp-1024 --max-delay 1", "--samples-per-symbol"),
        ("chirp-1024 --max-delay 1 --samples-per-symbol 4 --guard 3", "after --guard"),
        ("chirp-1024 --max-delay 300 --samples-per-symbol 4", "256 symbols"),
        ("chirp-1024 --max-delay 1 --samples-per-symbol 65536", "decimate"),
    ] {
        folder.complains(&format!("decode a.cs16 --preset {flags}"), 2, &[reason]);
    }
    folder.complains("demo --preset pulse-1024 --search-offset 3", 2, &["--search-offset applies"]);
    folder.complains("demo --tone 500", 2, &["--tone must be"]);
    folder.complains("demo --doppler 1e9", 2, &["--doppler must be"]);
    folder.complains("demo --rician-k 3", 2, &["--doppler"]);
    folder.complains("demo --own-delay --own-signal off", 2, &["--own-delay must be 0"]);
    folder.complains("demo --next-channel --samples-per-symbol 2", 2, &["half the sample rate"]);
    folder.complains("demo --dropout 5000", 2, &["--dropout must be", "length of a frame"]);
}

#[test]
fn a_ramped_waveform_decodes_and_is_on_where_the_schedule_says() {
    let folder = Folder::new();
    let encode = "encode --preset chirp-1024 --address 77 --ramp 2";
    folder.ok(&format!("{encode} --samples-per-symbol 8 -o a.sigmf-meta --schedule a.bin"));
    assert_eq!(addresses(&folder.ok("decode a.sigmf-meta --json")), [["77".into()].into()]);
    let [data, mask] = ["a.sigmf-data", "a.bin"].map(|name| fs::read(folder.path(name)).unwrap());
    let parts: Vec<_> = data.as_chunks().0.iter().map(|&part| f32::from_le_bytes(part)).collect();
    assert_eq!((parts.len(), mask.len()), (2 * 8 * 1024, 128));
    for (slot, symbol) in parts.chunks(16).enumerate() {
        let [edge, top] = [0, 8].map(|part| symbol[part].hypot(symbol[part + 1]));
        let on = f32::from(mask[slot / 8] >> (slot % 8) & 1);
        assert!((top - on).abs() < 1e-6 && (edge - 0.146 * on).abs() < 1e-3, "slot {slot}");
    }
    folder.complains(&format!("{encode} -o b.cf32"), 2, &["--samples-per-symbol"]);
    folder.complains(
        "encode --preset mac48 --address 1 -o b.cf32 --schedule a.bin",
        1,
        &["--force"],
    );
    assert_eq!(folder.names().len(), 3);
}

#[test]
fn the_decoders_ranges_follow_the_channels_unless_given() {
    let folder = Folder::new();
    let demo = folder.ok("demo --radios cheap --snr 18");
    assert!(demo.contains("Found 10 of 10, with 0 false") && demo.contains("delay (s"), "{demo}");
    let row = |flags: &str| {
        json_lines(&folder.ok(&format!("sweep --per-point 60 --json {flags}"))).remove(0)
    };
    assert_eq!(row("--snr 15 --max-offset 50")["misses"], 0);
    assert!(row("--snr 15 --max-offset 50 --search-offset 10")["miss_rate"].as_f64() > Some(0.5));
    let in_range = row("--neighbors 2 --snr 15 --max-offset 50 --search-offset 25 --only-in-range");
    assert!(in_range["miss_rate"].as_f64() < Some(0.4), "{in_range}");
    assert!(row("--snr 18 --max-delay 8 --search-delay 1")["miss_rate"].as_f64() > Some(0.5));
    for unsearchable in ["--preset pulse-1024 --snr 28", "--m0 0 --snr 13"] {
        assert_eq!(row(&format!("{unsearchable} --max-offset 0.02"))["misses"], 0);
    }
    folder.complains("demo --preset pulse-1024 --radios cheap", 0, &["on time", "pulse profile"]);
}

#[test]
fn offsets_reach_half_the_symbol_rate_with_two_samples_per_symbol() {
    let folder = Folder::new();
    let channel = "--neighbors 6 --snr 25 --max-offset 500 --samples-per-symbol 2";
    let simulate = format!("simulate {channel} --single-listener --frames 1 --record-frames 2");
    folder.ok(&format!("{simulate} -o a.sigmf-meta"));
    let truth = folder.read("a.truth.jsonl");
    let is_far = |sender: &Value| sender["carrier_offset"].as_f64().unwrap().abs() > 300.0;
    assert!(
        json_lines(&truth).iter().any(|l| l["neighbors"].as_array().unwrap().iter().any(is_far))
    );
    assert_eq!(addresses(&folder.ok("decode a.sigmf-meta --json")), addresses(&truth));
    let tuned = folder.ok(&format!("tune {channel} --target 0.2 --check 12"));
    assert!(tuned.contains("--samples-per-symbol 2 --max-offset"), "{tuned}");
    folder.complains("tune --address-bits 20 --max-offset 500", 2, &["--samples-per-symbol"]);
    folder.complains("demo --neighbors 1 --max-offset 300", 0, &["out of range", "twice as much"]);
}

#[test]
fn senders_that_share_no_clock_are_counted_once_a_period() {
    let folder = Folder::new();
    let simulate =
        "simulate --max-delay any --search-delay 2 --gap 1024 --turnover 0 --neighbors 5";
    let row = &json_lines(&folder.ok(&format!("{simulate} --frames 6 --json -o a.cf32")))[0];
    let truth = addresses(&folder.read("a.truth.jsonl"));
    assert!(!truth[1].is_empty() && truth[2..].iter().all(|period| *period == truth[1]));
    assert_eq!(row["neighbors"], 6 * truth[1].len());
    // So short a search finds nobody.
    assert_eq!(row["misses"], row["neighbors"]);
    folder.complains("demo --max-delay any --search-delay 2 --gap 5:9", 2, &["share a clock"]);
}

#[test]
fn each_flaw_can_be_set_alone_and_is_named_in_the_results() {
    let folder = Folder::new();
    for (flags, named) in [
        ("--tone --burst --dc -3", "dc -3 tone 20 burst 30"),
        ("--echoes --phase-noise 5 --near-far", "echoes phase-noise 5 near-far 40"),
        ("--radios cheap --tone off --filter off", "radios cheap filter off tone off"),
        ("--radios cheap --samples-per-symbol 2", "radios cheap samples-per-symbol 2"),
        ("--own-delay -3 --dc-blocker", "own-signal 60 own-delay -3 dc-blocker 160"),
        (
            "--dropout 100 --next-channel",
            "dropout 100 next-channel 30 next-channel-frequency 375000",
        ),
        (
            "--keyed-carrier --keyed-carrier-frequency -2e4",
            "keyed-carrier 30 keyed-carrier-frequency -20000 keying-time 400",
        ),
        ("--doppler --rician-k 3 --transmit-image", "doppler 85 rician-k 3 transmit-image 30"),
        ("--speed 100 --carrier-frequency 915e6", "doppler 84.7808742"),
        ("--amplifier-rise --transmit-carrier 20", "amplifier-rise 1 transmit-carrier 20"),
        (
            "--settling-offset --symbol-time 3",
            "symbol-time 3 settling-offset 1000 settling-time 1000",
        ),
    ] {
        let figures = folder.ok(&format!("bench --seconds 0.001 --json {flags}"));
        let shown = json_lines(&figures)[0]["flags"].as_str().unwrap().replace("--", "");
        assert_eq!(shown, format!("preset chirp-1024 {named} neighbors 10 snr 13"));
    }
}

#[test]
fn a_flaw_out_of_range_is_refused_in_the_unit_of_its_flag() {
    for (flags, refusal) in [
        ("--doppler 1e6", "--doppler must be from 0 to 244140.6"),
        ("--speed 1e9 --carrier-frequency 915e6", "--speed must be from 0 to 287966.6"),
        ("--settling-offset 1e9 --symbol-time 1", "to 976562.5 Hz"),
        (
            "--settling-offset --settling-time 1e9",
            "--settling-time must be from 0.004 to 4000000 us",
        ),
        ("--amplifier-rise 1e9", "from 0 to 4000 us"),
        ("--keyed-carrier --keying-time 1", "from 4 to 4000000 us"),
    ] {
        Folder::new().complains(&format!("demo {flags}"), 2, &[refusal]);
    }
}

#[test]
fn a_simulated_recording_notes_only_the_ranges_that_it_needs() {
    let folder = Folder::new();
    let simulate = "simulate --snr 18 --listeners 1 --record-frames 2 --force -o a.sigmf-meta";
    folder.ok(simulate);
    assert!(!folder.read("a.sigmf-meta").contains("rodd:max"));
    folder.ok(&format!("{simulate} --radios cheap --svg map.svg"));
    assert!(folder.read("map.svg").contains("cheap radios"));
    let truth = addresses(&folder.read("a.truth.jsonl"));
    assert_eq!(addresses(&folder.ok("decode a.sigmf-meta --json")), truth);
    folder.complains("decode a.sigmf-meta --effort paper", 0, &["ignored rodd:max_offset"]);
}

/// The neighbors that are missed in a recording of one flaw, which has no others.
fn misses(name: &str, truth: &Value, effort: &str) -> usize {
    let (folder, flags) = (Folder::new(), truth["flags"].as_str().unwrap());
    fs::copy(samples().join("../flaws").join(name), folder.path("a.cs16")).unwrap();
    let outcome = folder.run(&format!("decode a.cs16 {flags} --effort {effort}"));
    assert_eq!(outcome.status, 0, "{name}: {}", outcome.stderr);
    let lines = json_lines(&outcome.stdout);
    let frames = truth["neighbors"].as_array().unwrap();
    assert_eq!(lines.len(), frames.len(), "{name}");
    let missed = lines.iter().zip(frames).map(|(line, senders)| {
        let (found, senders) = (line["neighbors"].as_array().unwrap(), senders.as_array().unwrap());
        for neighbor in found {
            let address: u64 = neighbor["address"].as_str().unwrap().parse().unwrap();
            assert!(senders.contains(&address.into()), "{name}: {neighbor}");
        }
        senders.len() - found.len()
    });
    missed.sum()
}

#[test]
fn hard_frames_of_each_flaw_decode_whole() {
    let truths = fs::read(samples().join("../flaws/expected.json")).unwrap();
    for (name, truth) in serde_json::from_slice::<Value>(&truths).unwrap().as_object().unwrap() {
        // Its frames hold up to 16 neighbors, which fade out within them.
        if name.starts_with("fading-222") {
            assert!(misses(name, truth, "standard") <= 5, "{name}");
            assert_eq!(misses(name, truth, "deep"), 0, "{name}");
        } else {
            assert_eq!(misses(name, truth, "standard"), 0, "{name}");
        }
    }
}
