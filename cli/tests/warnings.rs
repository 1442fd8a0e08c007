//! What `decode` says when it can tell that something is wrong.

mod common;

use std::fs;

use common::*;

/// Records frames of a few strong neighbors as `a.cf32`. Returns its samples, and its flags.
fn record(folder: &Folder, flags: &str) -> (Vec<[u8; 8]>, String) {
    let channel = "--neighbors 4 --snr 25 --single-listener --frames 1";
    let printed = folder.ok(&format!("simulate {channel} {flags} -o a.cf32"));
    let flags = printed.split("rodd decode a.cf32 ").nth(1).unwrap().lines().next().unwrap();
    (fs::read(folder.path("a.cf32")).unwrap().as_chunks().0.to_vec(), flags.into())
}

#[test]
fn an_own_signal_that_moves_is_told_of_once_on_any_number_of_threads() {
    let folder = Folder::new();
    let (mut samples, flags) = record(&folder, "--own-signal --samples-per-symbol 2");
    samples.drain(2 * 2048..2 * 2048 + 34);
    folder.write("b.cf32", samples.concat());
    for more in ["--threads 1", "--threads 3", "--max-delay 20"] {
        let outcome = folder.run(&format!("decode b.cf32 {flags} --json {more}"));
        let warning = "frame 2: the own signal has moved 17.0 symbols (34 samples) earlier";
        assert!(outcome.stderr.contains(warning), "{more}: {}", outcome.stderr);
        assert_eq!(outcome.stderr.matches("the own signal has").count(), 1);
        let lines = json_lines(&outcome.stdout);
        assert!(lines[1]["own_delay"] == 0.0 && lines[3]["own_delay"] == -17.0, "{}", lines[3]);
    }
    let text = folder.run(&format!("decode b.cf32 {flags} --max-delay 20")).stdout;
    assert!(text.contains("own delay -17.00 symbols"), "{text}");
}

#[test]
fn a_wrong_sample_rate_is_named_once_with_a_known_start_and_without() {
    for stream in ["--own-signal", "--gap 1500 --start auto"] {
        let folder = Folder::new();
        let (samples, flags) = record(&folder, &format!("{stream} --record-frames 4"));
        let faster = (0..samples.len() * 1024 / 1000).map(|index| samples[index * 1000 / 1024]);
        folder.write("b.cf32", faster.collect::<Vec<_>>().concat());
        let outcome = folder.run(&format!("decode b.cf32 {flags} --json"));
        assert_eq!(outcome.stderr.matches("1.024 MS/s").count(), 1, "{}", outcome.stderr);
    }
}

#[test]
fn a_signal_with_nobody_in_it_is_told_of_before_the_stream_ends() {
    let folder = Folder::new();
    let (samples, flags) = record(&folder, "--own-signal --record-frames 1");
    let other_network = "simulate --seed 5 --snr 25 --single-listener --frames 1 -o other.cf32";
    folder.ok(other_network);
    let other = fs::read(folder.path("other.cf32")).unwrap();
    folder.write("b.cf32", [samples.concat(), other].concat());
    let words = ["frame 8: there is a signal, but nobody", "--seed", "own signal is gone"];
    folder.complains(&format!("decode b.cf32 {flags} --json"), 0, &words);
}

#[test]
fn a_long_run_that_finds_nobody_names_the_causes_on_its_way() {
    let folder = Folder::new();
    folder.write("a.cf32", vec![0; 260 * FRAME_BYTES]);
    let stderr = folder.run(&format!("decode a.cf32 {FLAGS} --json")).stderr;
    assert!(stderr.contains("frame 250: found nobody so far"), "{stderr}");
    assert_eq!(stderr.matches("DC blocker").count(), 1);
}

#[test]
fn a_sender_out_of_range_is_told_of_once() {
    let folder = Folder::new();
    folder.ok("encode --preset chirp-1024 --address 7 --samples-per-symbol 2 -o a.cf32");
    let frame = fs::read(folder.path("a.cf32")).unwrap();
    folder.write("b.cf32", [vec![0; 8 * 2 * 6], frame.repeat(3)].concat());
    let decode = "decode b.cf32 --preset chirp-1024 --samples-per-symbol 2 --json --max-delay";
    let outcome = folder.run(&format!("{decode} 2"));
    assert_eq!(outcome.stderr.matches("just beyond").count(), 1, "{}", outcome.stderr);
    assert!(json_lines(&outcome.stdout).iter().all(|line| line["out_of_range"] == true));
    let wider = folder.run(&format!("{decode} 8")).stdout;
    assert!(json_lines(&wider).iter().all(|line| line["out_of_range"] == false));
    assert_eq!(addresses(&wider), vec![["7".to_owned()].into(); 3]);
}
