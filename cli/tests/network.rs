//! `rodd network`

mod common;

use common::{Folder, json_lines};

#[test]
fn by_default_it_tells_the_story_of_one_network() {
    let output = Folder::new().ok("network");
    assert!(output.starts_with("A field of 200 nodes"), "{output}");
    let last_row = output.lines().rfind(|line| line.contains('|')).unwrap();
    assert!(last_row.ends_with("100%     100%") && last_row.contains('#'), "{output}");
    assert!(output.contains("every link is in step after"), "{output}");
}

#[test]
fn json_agrees_with_its_own_periods() {
    let result =
        &json_lines(&Folder::new().ok("network --shape ring --nodes 12 --seed 5 --json"))[0];
    assert_eq!((result["shape"].as_str(), result["nodes"].as_u64()), (Some("ring"), Some(12)));
    let periods = result["first_run"].as_array().unwrap();
    assert!(periods.iter().all(|period| period["links"] == 24));
    let last_astray = periods.iter().rfind(|period| period["in_step"] != 24).unwrap();
    assert_eq!(result["in_step_after"]["median"], last_astray["period"].as_i64().unwrap() + 1);
}

#[test]
fn many_runs_give_the_same_result_on_any_number_of_threads() {
    let run =
        |threads| Folder::new().ok(&format!("network --nodes 30 --runs 12 --threads {threads}"));
    assert_eq!(run(1), run(3));
    assert!(run(1).contains("over 12 networks"));
}

#[test]
fn on_waveforms_only_slots_come_into_step() {
    let run = |flags| {
        json_lines(&Folder::new().ok(&format!("network --nodes 2 --spread 2 --json {flags}")))
            .remove(0)
    };
    let (slots, frames) = (run("--waveforms"), run("--duplex frames"));
    assert!(slots["known_after"]["median"].is_u64() && slots["in_step_after"]["median"].is_u64());
    assert!(
        frames["known_after"]["median"].is_u64() && frames["in_step_after"]["median"].is_null()
    );
}

#[test]
fn the_picture_replaces_no_file_unasked() {
    let folder = Folder::new();
    folder.write("times.svg", "mine");
    folder.complains("network --nodes 9 --svg times.svg", 1, &["--force"]);
    assert_eq!(folder.read("times.svg"), "mine");
    folder.ok("network --nodes 9 --svg times.svg --force");
    assert!(folder.read("times.svg").contains("A field of 9 nodes"));
}

#[test]
fn bad_flags_are_named() {
    let folder = Folder::new();
    folder.complains("network --nodes 1", 2, &["--nodes", "from 2 to 2000"]);
    folder.complains("network --spread 5000", 2, &["--spread"]);
    folder.complains("network --shape star", 2, &["field", "ring"]);
}
