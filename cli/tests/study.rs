//! The commands that simulate.

mod common;

use common::*;

#[test]
fn the_demo_finds_everyone_and_the_bench_reports_its_figures() {
    let folder = Folder::new();
    let demo = folder.ok("demo");
    assert!(
        demo.contains("Found 10 of 10, with 0 false alarms") && demo.contains("4.10 ms on air"),
        "{demo}"
    );
    let figures = &json_lines(&folder.ok("bench --seconds 0.01 --json --backend portable"))[0];
    assert!(figures["backend"] == "portable" && figures["memory_bytes"].as_u64() > Some(10_000));
    assert!(figures["p99_seconds"].as_f64() >= figures["median_seconds"].as_f64());
}

#[test]
fn every_commands_help_has_an_example() {
    for command in
        ["demo", "encode", "decode", "bench", "simulate", "sweep", "tune", "compare", "reproduce"]
    {
        assert!(
            Folder::new().ok(&format!("{command} --help")).contains(&format!("\n  rodd {command}")),
            "{command}"
        );
    }
}

#[test]
fn a_simulation_follows_its_seed_and_not_its_threads() {
    let run = |flags: &str| Folder::new().ok(&format!("simulate --snr 5 --json {flags}"));
    let row = &json_lines(&run("--threads 1"))[0];
    assert!(row["frames"] == 100 && row["misses"].as_u64() > Some(0));
    assert_eq!(run("--threads 1"), run("--threads 3"));
    assert_ne!(run("--run-seed 1"), run("--run-seed 2"));
    assert_eq!(json_lines(&run("--single-listener --frames 30"))[0]["frames"], 30);
}

#[test]
fn the_map_and_the_recording_agree_with_the_simulation() {
    let folder = Folder::new();
    let row = &json_lines(&folder.ok("simulate --snr 5 --json --svg map.svg"))[0];
    assert!(folder.read("map.svg").contains(&format!("missed: {}\n", row["misses"])));
    let report = folder.ok("simulate --preset mac48 --max-offset 0.2 --listeners 1 -o heard.sigmf-meta --record-frames 4");
    assert!(report.contains("Recorded 4 frames"), "{report}");
    let truth = addresses(&folder.read("heard.truth.jsonl"));
    assert!(truth.len() == 4 && truth.iter().all(|frame| !frame.is_empty()));
    assert_eq!(addresses(&folder.ok("decode heard.sigmf-meta --json")), truth);
}

#[test]
fn the_cost_of_interference_is_shown_beside_a_run_without() {
    let rows = json_lines(
        &Folder::new().ok("simulate --preset pulse-1024 --listeners 20 --interference --json"),
    );
    assert!(rows[0]["error_rate"].as_f64() > rows[1]["error_rate_high"].as_f64());
}

#[test]
fn a_sweep_has_a_row_per_point_and_a_bound_where_there_are_no_errors() {
    let folder = Folder::new();
    let table = folder.ok("sweep --snr -1:15:8 --per-point 500 --csv rates.csv --svg rates.svg");
    assert!(table.lines().last().unwrap().contains("below 0."), "{table}");
    assert_eq!(folder.read("rates.csv").lines().count(), 4);
    let svg = folder.read("rates.svg");
    for words in ["upper bound", "%  misses", "%  false alarms", "\n100%\n", "standard effort"] {
        assert!(svg.contains(words), "{words}");
    }
    assert!(!svg.contains("--"));
    let rows =
        json_lines(&folder.ok("sweep --neighbors 5,20 --max-neighbors 12 --per-point 500 --json"));
    assert!(
        rows[1]["c"] == 20.0
            && rows[1]["miss_rate_low"].as_f64() > rows[0]["miss_rate_high"].as_f64()
    );
    folder.complains("sweep --snr 1,2 --neighbors 1,2", 2, &["only one"]);
    folder.complains("sweep --snr 0:100:0.001", 2, &["limit"]);
    folder.complains("sweep --csv rates.csv", 1, &["--force"]);
}

#[test]
fn tuned_flags_work_and_beat_the_papers_parameters() {
    let folder = Folder::new();
    for (preset, setting) in
        [("pulse-1024", "--neighbors 10 --snr 26"), ("pulse-2048", "--neighbors 30 --snr 28")]
    {
        let tuned = &json_lines(
            &folder.ok(&format!("tune --preset {preset} {setting} --check 40000 --json")),
        )[0];
        let paper =
            format!("sweep --preset {preset} {setting} --tolerance 2 --per-point 40000 --json");
        assert!(
            tuned["error_rate"].as_f64()
                <= json_lines(&folder.ok(&paper))[0]["error_rate"].as_f64()
        );
        let [encode, decode] =
            ["encode", "decode"].map(|field| &tuned[field].as_str().unwrap()[5..]);
        folder.ok(&format!("{encode} --address 77 --force -o a.cf32"));
        assert_eq!(
            addresses(&folder.ok(&format!("{decode} a.cf32 --json"))),
            [["77".into()].into()]
        );
    }
}

#[test]
fn tuning_finds_the_shortest_chirp_profile_or_says_that_there_is_none() {
    let folder = Folder::new();
    let question = "tune --address-bits 16 --neighbors 4 --max-offset 40 --target 2% --json";
    let tuned = &json_lines(&folder.ok(&format!("{question} --snr 12")))[0];
    assert!(tuned["meets_target"] == true && tuned["error_rate"].as_f64() <= Some(0.02));
    let [encode, decode] = ["encode", "decode"].map(|field| &tuned[field].as_str().unwrap()[5..]);
    assert!(decode.contains("--max-offset"), "{decode}");
    folder.ok(&format!("{encode} --address 65535 -o a.cf32"));
    let found = addresses(&folder.ok(&format!("{decode} a.cf32 --json")));
    assert_eq!(found, [["65535".into()].into()]);
    let slots = tuned["slots"].as_u64().unwrap();
    let shorter = format!("{question} --snr 12 --max-slots {}", slots / 2);
    let best = folder.complains(&shorter, 1, &["no profile", "--max-slots"]);
    assert_eq!(json_lines(&best)[0]["meets_target"], false);
    let fainter = json_lines(&folder.ok(&format!("{question} --snr 3")));
    assert!(fainter[0]["slots"].as_u64() > Some(slots));
    folder.complains("tune --preset pulse-1024 --target 0.01", 2, &["--target applies only"]);
}

#[test]
fn random_access_needs_194_frames_for_10_neighbors() {
    let rows = json_lines(&Folder::new().ok("compare --neighbors 10 --json"));
    let column = |name| rows.iter().map(|row| row[name].to_string()).collect::<Vec<_>>();
    assert_eq!(column("frames"), ["194", "1", "194", "1", "194"]);
    assert_eq!(column("symbols"), ["1358", "1024", "1940", "1024", "null"]);
    assert!((rows[4]["airtime_seconds"].as_f64().unwrap() - 0.165).abs() < 1e-3);
}

#[test]
fn reproduce_replaces_nothing_unasked() {
    let folder = Folder::new();
    folder.write("table-chirp.csv", "precious");
    folder.complains("reproduce --quick -o .", 1, &["table-chirp.csv", "--force"]);
    assert_eq!(folder.names().len(), 1);
}

#[test]
fn the_demo_counts_an_overheard_node_as_no_error() {
    let demo = Folder::new().ok("demo --interference --preset chirp-4096 --neighbors 10 --snr 20");
    assert!(demo.contains("  overheard\n") && demo.contains("with 0 false alarms"), "{demo}");
    assert!(!demo.contains("INVENTED"));
}
