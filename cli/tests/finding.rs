//! `--start auto`, and simulated streams with gaps and drift.

mod common;

use std::fs;

use common::*;
use serde_json::json;

const AUTO: &str = "--preset chirp-1024 --start auto --json";

/// Records four frames as the SigMF pair `a`, and returns their truth.
fn record(folder: &Folder, flags: &str) -> String {
    let frames = "--neighbors 6 --snr 20 --frames 1 --record-frames 4";
    folder.ok(&format!("simulate {frames} {flags} --force -o a.sigmf-meta"));
    folder.read("a.truth.jsonl")
}

fn starts(lines: &str) -> Vec<i64> {
    json_lines(lines).iter().map(|line| line["start"].as_i64().unwrap()).collect()
}

#[test]
fn streams_with_gaps_or_drift_decode_with_no_flags() {
    let folder = Folder::new();
    for stream in ["--gap 256:2048", "--gap 50 --drift-ppm 100", "--gap 10 --start auto --track"] {
        let truth = record(&folder, &format!("--radios cheap {stream}"));
        let output = folder.ok("decode a.sigmf-meta --json");
        assert_eq!(addresses(&output), addresses(&truth), "{stream}");
        let is_near = |(found, sent): (i64, i64)| found.abs_diff(sent) <= 12;
        assert!(starts(&output).into_iter().zip(starts(&truth)).all(is_near), "{output}");
    }
    assert!(folder.ok("decode a.sigmf-meta").starts_with("frame 0 at sample "));
    let row = &json_lines(&folder.ok("sweep --gap 300:900 --snr 16 --per-point 200 --json"))[0];
    assert!(row["frames"] == 20 && row["error_rate"] == 0.0, "{row}");
}

#[test]
fn it_is_suggested_when_nobody_is_found_and_prints_nothing_for_noise() {
    let folder = Folder::new();
    folder.ok("simulate --neighbors 0 --silent --single-listener --frames 1 -o noise.cf32");
    assert_eq!(folder.ok(&format!("decode noise.cf32 {AUTO}")), "");
    folder.complains("decode noise.cf32 --preset chirp-1024", 0, &["nobody", "--start auto"]);
    assert!(!folder.run("decode noise.cf32 --preset pulse-1024").stderr.contains("auto"));
    folder.write("empty.cf32", []);
    folder.complains(&format!("decode empty.cf32 {AUTO}"), 1, &["empty"]);
}

#[test]
fn a_frame_that_ends_the_file_is_found_and_starts_count_the_files_samples() {
    let folder = Folder::new();
    let truth = record(&folder, "--gap 600:900");
    let sent = starts(&truth);
    let data = fs::read(folder.path("a.sigmf-data")).unwrap();
    folder.write("a.sigmf-data", &data[..8 * sent[3] as usize + FRAME_BYTES]);
    let mut metadata: serde_json::Value = folder.read("a.sigmf-meta").parse().unwrap();
    let jump = sent[1] + 500;
    metadata["captures"] = json!([
        { "core:sample_start": 0, "core:global_index": 0 },
        { "core:sample_start": jump, "core:global_index": jump + 100_000 },
    ]);
    folder.write("a.sigmf-meta", metadata.to_string());
    let output = folder.complains("decode a.sigmf-meta --json", 0, &["jumps by 100000"]);
    assert_eq!(starts(&output), [sent[0], sent[2], sent[3]]);
    assert_eq!(addresses(&output)[2], addresses(&truth)[3]);
}

#[test]
fn it_is_refused_to_a_radio_that_transmits_and_to_pulses() {
    let folder = Folder::new();
    record(&folder, "--single-listener");
    folder.complains(&format!("decode a.sigmf-meta {AUTO}"), 2, &["rodd:listener", "transmits"]);
    folder.write("a.cf32", sample());
    folder.complains(&format!("decode a.cf32 {AUTO} --self 42"), 2, &["auto", "--self"]);
    folder.complains("decode a.cf32 --preset pulse-1024 --start auto", 2, &["only to chirp"]);
    folder.complains("simulate --preset pulse-1024 --gap 1:9", 2, &["--gap", "only to chirp"]);
}

#[test]
fn the_last_neighbor_leaves_the_table_in_silence() {
    let folder = Folder::new();
    folder.ok("encode --preset chirp-1024 --address 7 -o one.cf32");
    let frame = fs::read(folder.path("one.cf32")).unwrap();
    folder.write("a.cf32", [frame.repeat(2), vec![0; 30 * FRAME_BYTES]].concat());
    let lines = json_lines(&folder.ok(&format!("decode a.cf32 {AUTO} --track")));
    let last = lines.last().unwrap();
    assert_eq!((lines.len(), &last["left"], &last["table"]), (3, &json!(["7"]), &json!([])));
    let text = folder.ok("decode a.cf32 --preset chirp-1024 --start auto --track");
    assert!(text.contains(": silence\nleft: 7"), "{text}");
}
