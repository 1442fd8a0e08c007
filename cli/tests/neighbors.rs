//! Known addresses and the neighbor table.

mod common;

use std::collections::BTreeSet;

use common::*;
use serde_json::Value;

/// The misses and false alarms in `output`, and the neighbors in `truth`.
fn errors(output: &str, truth: &str) -> (usize, usize) {
    let (found, truth) = (addresses(output), addresses(truth));
    assert_eq!(found.len(), truth.len());
    let errors = found.iter().zip(&truth).map(|(a, b)| a.symmetric_difference(b).count());
    (errors.sum(), truth.iter().map(BTreeSet::len).sum())
}

fn texts(list: &Value, field: Option<&str>) -> BTreeSet<String> {
    let text = |item: &Value| field.map_or(item, |field| &item[field]).as_str().unwrap().into();
    list.as_array().unwrap().iter().map(text).collect()
}

#[test]
fn a_list_from_a_spreadsheet_finds_neighbors_that_are_too_faint_without() {
    let folder = Folder::new();
    let rows = (1..=200).map(|node| format!("{:#x};K\u{FC}che {node}\r\n", node * 5003));
    let list = rows.fold(String::from("\u{FEFF}address;name\r\n"), |list, row| list + &row);
    folder.write("fleet.csv", list.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder.ok("simulate --known fleet.csv --snr 3 --single-listener --frames 1 -o a.sigmf --record-frames 30");
    let decode = |flags| folder.run(&format!("decode a.sigmf --json {flags}")).stdout;
    let (listed, truth) = (decode("--known fleet.csv --threads 1"), folder.read("a.truth.jsonl"));
    assert_eq!(listed, decode("--known fleet.csv --threads 3"));
    let ((with, present), (without, _)) = (errors(&listed, &truth), errors(&decode(""), &truth));
    assert!(with <= present / 50 && without > present / 20, "{with} {without} {present}");

    folder.write("a.cf32", sample());
    folder.assert_decodes_as_the_sample("a.cf32 --known fleet.csv");
    folder.write("slip.txt", "# fleet\n12\n1z\n");
    folder.complains("decode a.sigmf --known slip.txt", 1, &["slip.txt", "line 3"]);
    folder.complains("decode a.sigmf --known none.txt", 1, &["none.txt"]);
    folder.complains("demo --preset pulse-1024 --known fleet.csv", 2, &["--known applies only"]);
}

#[test]
fn a_header_that_could_be_an_entry_is_not_passed_over_in_silence() {
    let folder = Folder::new();
    folder.write("a.cf32", sample());
    for list in ["node 7\n8\n9", "node 7,roof\n8,cellar", "roof,id=7\ncellar,8", "Fleet 2024\n8"] {
        folder.write("fleet.txt", list);
        folder.assert_warns_and_decodes_as_the_sample("a.cf32 --known fleet.txt", &["line 1"]);
    }
    for list in ["IPv4\n8", "Fleet 2024\nname,address\nroof,8", "address,antenna 2\n8,west"] {
        folder.write("fleet.txt", list);
        folder.assert_decodes_as_the_sample("a.cf32 --known fleet.txt");
    }
}

#[test]
fn a_random_fleet_and_tracking_each_lower_the_simulated_error_rate() {
    let rate = |flags| {
        let row = Folder::new().ok(&format!("sweep --snr 3 --per-point 600 --json {flags}"));
        json_lines(&row)[0]["error_rate"].as_f64().unwrap()
    };
    assert!(rate("") > 0.05 && rate("--fleet 1000") < 0.02 && rate("--track") < 0.02);
}

#[test]
fn the_table_follows_who_comes_and_goes_on_any_number_of_threads() {
    let folder = Folder::new();
    for setting in ["--radios cheap --snr 24 --gap 20", "--preset pulse-1024 --snr 40"] {
        let stream = "--neighbors 4 --turnover 0.15 --frames 1 --record-frames 12 --force";
        folder.ok(&format!("simulate {setting} {stream} -o a.sigmf"));
        let decode = "decode a.sigmf --track --max-missed 2";
        let output = folder.ok(&format!("{decode} --json --threads 1"));
        assert_eq!(output, folder.ok(&format!("{decode} --json --threads 4")));
        let truth = folder.read("a.truth.jsonl");
        assert_eq!(addresses(&output), addresses(&truth));
        let (mut last_frame, mut members) = (BTreeSet::new(), BTreeSet::new());
        for (line, sent) in json_lines(&output).iter().zip(json_lines(&truth)) {
            let present = texts(&sent["neighbors"], Some("address"));
            let table = &present | &last_frame;
            assert_eq!(texts(&line["table"], Some("address")), table);
            assert_eq!(texts(&line["joined"], None), &table - &members);
            assert_eq!(texts(&line["left"], None), &members - &table);
            assert!(line["start"] == sent["start"] && line["table"][0]["age"].is_u64());
            (last_frame, members) = (present, table);
        }
        let text = folder.ok(decode);
        assert!(
            ["\njoined: ", "\nleft: ", "age (frames)"].iter().all(|words| text.contains(words))
        );
    }
    folder.complains("decode a.sigmf --max-missed 2", 2, &["--track"]);
    folder.complains("decode a.sigmf --track --max-missed 0", 2, &["--max-missed must be"]);
}

#[test]
fn the_demo_shows_nodes_joining_and_leaving() {
    let demo = Folder::new().ok("demo --track");
    assert!(demo.contains(" +=") && demo.contains("=..<") && demo.contains("0 false"), "{demo}");
}
