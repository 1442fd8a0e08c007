//! `--max-delay any`: senders that share no clock.

mod common;

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use common::*;
use serde_json::{Value, json};

const CHANNEL: &str = "--max-delay any --samples-per-symbol 2 --neighbors 3 --snr 25";
/// In samples, with the gap of `record`.
const PERIOD: usize = 2 * 4096;

/// Records five periods as the SigMF pair `a`. Returns the flags that are suggested, and the truth.
fn record(folder: &Folder) -> (String, String) {
    let stream = "--gap 3072 --turnover 0 --frames 1 --record-frames 5";
    let printed = folder.ok(&format!("simulate {CHANNEL} {stream} -o a.sigmf-meta"));
    let flags = printed.split("rodd decode a.sigmf-meta ").nth(1).unwrap().lines().next().unwrap();
    let truth = folder.read("a.truth.jsonl");
    assert!(!addresses(&truth)[1].is_empty());
    (flags.into(), truth)
}

#[test]
fn a_recording_decodes_to_its_end_by_its_metadata_or_by_the_suggested_flags() {
    let folder = Folder::new();
    let (flags, truth) = record(&folder);
    let metadata: Value = folder.read("a.sigmf-meta").parse().unwrap();
    assert_eq!(metadata["global"]["rodd:max_delay"], "any");
    assert!(flags.contains("--self") && flags.ends_with("--max-delay any"), "{flags}");
    let output = folder.ok("decode a.sigmf-meta --json --threads 1");
    assert_eq!(addresses(&output)[..5], addresses(&truth));
    for (line, sent) in json_lines(&output).iter().zip(json_lines(&truth)) {
        assert_eq!(line["start"], sent["start"]);
        let delay = |line: &Value| line["neighbors"][0]["delay"].as_f64().unwrap();
        assert!((delay(line) - delay(&sent)).abs() < 0.5, "{line} {sent}");
    }
    fs::copy(folder.path("a.sigmf-data"), folder.path("b.cf32")).unwrap();
    assert_eq!(folder.ok(&format!("decode b.cf32 {flags} --json --threads 3")), output);

    let senders = addresses(&truth).remove(1);
    folder.write("list.txt", Vec::from_iter(senders.clone()).join("\n"));
    let tracked = folder.ok("decode a.sigmf-meta --json --track --known list.txt");
    assert_eq!(addresses(&tracked)[..5], addresses(&truth));
    assert_eq!(json_lines(&tracked)[4]["table"].as_array().unwrap().len(), senders.len());

    folder.write("short.cf32", [0; 800]);
    folder.complains(&format!("decode short.cf32 {flags}"), 1, &["less than one frame"]);
}

#[test]
fn a_live_stream_gets_its_results_while_it_runs() {
    let folder = Folder::new();
    let (flags, truth) = record(&folder);
    let mut command = folder.command(&format!("decode - {flags} --json"));
    let mut program = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut radio = program.stdin.take().unwrap();
    radio.write_all(&fs::read(folder.path("a.sigmf-data")).unwrap()).unwrap();
    let mut lines = BufReader::new(program.stdout.take().unwrap()).lines().map(Result::unwrap);
    let early: Vec<_> = lines.by_ref().take(3).collect();
    assert_eq!(addresses(&early.join("\n")), addresses(&truth)[..3]);
    drop(radio);
    assert!(lines.count() >= 2 && program.wait().unwrap().success());
}

#[test]
fn periods_keep_their_places_across_lost_samples() {
    let folder = Folder::new();
    let truth = record(&folder).1;
    let (mut data, cut, lost) = (fs::read(folder.path("a.sigmf-data")).unwrap(), 2 * PERIOD, 1000);
    data.drain(8 * cut..8 * (cut + lost));
    folder.write("a.sigmf-data", data);
    let mut metadata: Value = folder.read("a.sigmf-meta").parse().unwrap();
    metadata["captures"] = json!([
        { "core:sample_start": 0, "core:global_index": 0 },
        { "core:sample_start": cut, "core:global_index": cut + lost },
    ]);
    folder.write("a.sigmf-meta", metadata.to_string());
    let output = folder.complains("decode a.sigmf-meta --json", 0, &["jumps by 1000"]);
    let start = json_lines(&truth)[4]["start"].as_u64().unwrap() - lost as u64;
    let last = json_lines(&output).iter().position(|line| line["start"] == start).expect(&output);
    assert_eq!(addresses(&output)[last], addresses(&truth)[4]);

    metadata["captures"][1]["core:global_index"] = json!(cut + lost + 50 * PERIOD);
    folder.write("a.sigmf-meta", metadata.to_string());
    let lines = json_lines(&folder.complains("decode a.sigmf-meta --json", 0, &["jumps by"]));
    assert!(lines.iter().all(|line| line["start"].is_u64()), "{lines:?}");
    assert!(lines.iter().any(|line| line["start"] == start), "{lines:?}");
}

#[test]
fn samples_that_are_no_numbers_cost_only_their_slots() {
    let folder = Folder::new();
    let truth = record(&folder).1;
    let mut data = fs::read(folder.path("a.sigmf-data")).unwrap();
    data[8 * 2 * PERIOD..][..8 * 100].fill(0xFF);
    folder.write("a.sigmf-data", data);
    let output = folder.complains("decode a.sigmf-meta --json", 0, &["NaN"]);
    assert_eq!(addresses(&output)[..5], addresses(&truth));
}

#[test]
fn every_simulation_takes_it() {
    let folder = Folder::new();
    let row = |command: &str| json_lines(&folder.ok(&format!("{command} --json"))).remove(0);
    let swept = row(&format!("sweep {CHANNEL} --gap 3072 --per-point 12"));
    assert!(swept["neighbors"].as_u64() > Some(0) && swept["misses"] == 0, "{swept}");
    let in_step = row("sweep --search-delay any --samples-per-symbol 2 --snr 25 --per-point 10");
    assert!(in_step["neighbors"].as_u64() > Some(0) && in_step["misses"] == 0, "{in_step}");
    let timed = row(&format!("bench {CHANNEL} --seconds 0.001"));
    assert!(timed["flags"].as_str().unwrap().contains("--max-delay any"), "{timed}");
    let tuned = row(&format!("tune {CHANNEL} --address-bits 12 --target 0.2 --check 12"));
    assert!(tuned["decode"].as_str().unwrap().ends_with("--max-delay any"), "{tuned}");
    let demo = folder.ok(&format!("demo {CHANNEL} --m 8 --n1 8 --n2 4 --m0 2"));
    assert!(demo.contains("====") && demo.contains("In 64 frames"), "{demo}");
}
