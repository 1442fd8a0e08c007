//! `rodd radio`. The ignored tests need the virtual radios that scripts/test-radio.sh builds.

mod common;

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};
use std::thread;

use common::{Folder, Outcome, json_lines};
use serde_json::Value;

const AIR: &str = "--preset chirp-1024 --frequency 915e6";
const HERTZ_PER_PPM: f64 = 915.0;

fn radio(device: &str, flags: &str) -> String {
    format!("radio --device driver=roddvirtual,air=air,{device} {AIR} {flags}")
}

/// Runs radios side by side for so many `seconds`, each given as its device's arguments and its flags.
/// Returns their periods.
fn on_the_air<const N: usize>(seconds: f64, radios: [(&str, &str); N]) -> [Vec<Value>; N] {
    let folder = &Folder::new();
    thread::scope(|scope| {
        let start = |index: usize| {
            let (device, flags) = radios[index];
            let command = radio(&format!("radios={N},index={index},{device}"), flags);
            scope.spawn(move || {
                json_lines(&folder.ok(&format!("{command} --duration {seconds} --json")))
            })
        };
        std::array::from_fn(start).map(|radio| radio.join().unwrap())
    })
}

fn last(periods: &[Value]) -> &Value {
    periods.last().unwrap()
}

fn table(period: &Value) -> BTreeSet<u64> {
    let entries = period["table"].as_array().unwrap().iter();
    entries.map(|entry| entry["address"].as_str().unwrap().parse().unwrap()).collect()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
fn assert_in_step_with(period: &Value, neighbors: &[u64]) {
    assert!(period["state"] == "in_step" && table(period).iter().eq(neighbors), "{period}");
    for entry in period["table"].as_array().unwrap() {
        let is_near =
            number(&entry["delay"]).abs() < 1.0 && number(&entry["carrier_offset_hz"]).abs() < 61.0;
        assert!(is_near && entry["missed"] == 0, "{period}");
    }
}

#[test]
#[ignore = "needs the virtual radios"]
fn a_chain_comes_into_step_through_an_overrun_and_a_late_burst() {
    let radios = on_the_air(
        6.0,
        [
            ("ppm=18,latency=62e-6,hears0=55,hears1=15", "--address 10 --tx-gain 9"),
            (
                "ppm=-19,latency=140.4e-6,on=0.13,hears0=15,hears1=55,hears2=25,overrun=3.01",
                "--address 11 --tx-gain 9",
            ),
            (
                "ppm=4,latency=-20e-6,on=0.02,hears1=25,hears2=40,hears3=8,late=30",
                "--address 12 --tx-gain 9",
            ),
            ("ppm=-7,latency=700e-6,on=0.05,hears2=8", "--address 13 --tx-gain 9 --latency 700e-6"),
            ("ppm=20,on=0.4,hears0=20,hears1=10,kind=receiver", ""),
        ],
    );
    let neighbors: [&[u64]; 5] = [&[11], &[10, 12], &[11, 13], &[12], &[10, 11]];
    for (periods, neighbors) in radios.iter().zip(neighbors) {
        assert_in_step_with(&periods[52], neighbors);
    }
    let field = |name: &str| radios.each_ref().map(|periods| periods[52][name].as_f64());
    assert_eq!(field("latency"), [Some(62.0), Some(140.0), Some(-20.0), Some(700.0), None]);
    assert_eq!(field("overruns"), [0.0, 1.0, 0.0, 0.0, 0.0].map(Some));
    assert_eq!(field("late_bursts"), [0.0, 0.0, 1.0, 0.0, 0.0].map(Some));
    let carriers = field("carrier_hz").into_iter().flatten().zip([18.0, -19.0, 4.0, -7.0, 20.0]);
    let carriers: Vec<_> = carriers.map(|(tuned, ppm)| tuned + ppm * HERTZ_PER_PPM).collect();
    assert!(carriers.iter().all(|carrier| (carrier - carriers[0]).abs() < 100.0), "{carriers:?}");
    assert!(radios[4].iter().all(|period| period["sent"] == false));
}

#[test]
#[ignore = "needs the virtual radios"]
fn two_radios_that_are_switched_on_together_meet() {
    let [first, second] = on_the_air(
        2.0,
        [
            ("ppm=-12,latency=62e-6,hears0=55,hears1=20", "--address 1 --tx-gain 9"),
            ("ppm=13,latency=62e-6,takes=1100,hears0=20,hears1=55", "--address 2 --tx-gain 9"),
        ],
    );
    assert_in_step_with(&first[15], &[2]);
    assert_in_step_with(&second[15], &[1]);
}

#[test]
#[ignore = "needs the virtual radios"]
fn slow_radios_find_each_other_by_frames() {
    let radios = on_the_air(
        1.2,
        [
            ("kind=half,ppm=15,hears1=15,hears2=15", "--address 1 --tx-gain 9 --duplex frames"),
            (
                "kind=untimed,ppm=-15,hears0=15,hears1=50,hears2=15",
                "--address 2 --tx-gain 9 --duplex frames",
            ),
            (
                "latency=62e-6,hears0=15,hears1=15,hears2=55,hears3=15",
                "--address 3 --tx-gain 9 --duplex frames",
            ),
            ("kind=stamped,hears2=15", "--address 4 --tx-gain 9 --duplex frames"),
        ],
    );
    assert_eq!(
        radios.each_ref().map(|periods| table(last(periods))),
        [&[2, 3][..], &[1, 3], &[1, 2, 4], &[3]].map(|known| known.iter().copied().collect())
    );
    assert!(
        radios
            .iter()
            .all(|periods| last(periods)["overruns"] == 0 && last(periods)["late_bursts"] == 0)
    );
}

#[test]
#[ignore = "needs the virtual radios"]
fn it_sends_only_with_both_an_address_and_a_gain() {
    let folder = &Folder::new();
    let quiet = |index, flags| {
        let device = format!("radios=3,index={index},hears0=20,hears1=20,hears2=20");
        folder.run(&radio(&device, &format!("{flags} --duration 0.7")))
    };
    thread::scope(|scope| {
        let flags = ["--address 5", "--tx-gain 9", ""].into_iter().enumerate();
        let radios: Vec<_> =
            flags.map(|(index, flags)| (flags, scope.spawn(move || quiet(index, flags)))).collect();
        for (flags, radio) in radios {
            let Outcome { status, stdout, stderr } = radio.join().unwrap();
            assert!(status == 0 && stdout.contains("0 neighbors"), "{stdout}{stderr}");
            assert_eq!(stderr.contains("only listening"), !flags.is_empty());
        }
    });
}

#[test]
#[ignore = "needs the virtual radios"]
fn a_radio_that_cannot_is_refused_with_what_it_can_do() {
    let sending = "--address 1 --tx-gain 9 --record heard.sigmf";
    for (device, flags, words) in [
        ("kind=half", sending, ["cannot listen while it sends", "--duplex frames"]),
        ("kind=untimed", sending, ["no time stamps", "--duplex frames"]),
        ("kind=receiver", sending, ["cannot send", "leave out --tx-gain"]),
        ("kind=full", "--rx-gain 95", ["--rx-gain 95", "0 to 90"]),
        ("kind=full", "--symbol-rate 1e7", ["--symbol-rate 10000000", "25000 to 5000000"]),
        ("index=9", "", ["cannot open", "bad index"]),
    ] {
        let folder = Folder::new();
        folder.complains(&radio(device, flags), 1, &words);
        assert!(folder.names().into_iter().eq(["air"]));
    }
    let untimed = radio("kind=stamped", "--address 1 --tx-gain 9");
    Folder::new().complains(&untimed, 1, &["cannot time a burst", "--duplex frames"]);
}

#[test]
#[ignore = "needs the virtual radios"]
fn it_warns_of_a_wrong_gain_and_of_no_leakage() {
    for (flags, words) in [
        ("--rx-gain 90 --duration 0.2", "clipping"),
        ("--rx-gain 0 --duration 0.2", "raise --rx-gain"),
        ("--address 1 --tx-gain 9 --duration 1.2", "--latency"),
    ] {
        Folder::new().complains(&radio("kind=full", flags), 0, &[words]);
    }
}

#[test]
#[ignore = "needs the virtual radios"]
fn ctrl_c_stops_the_radio_and_closes_the_recording() {
    let folder = Folder::new();
    let command = radio("hears0=30", "--address 77 --tx-gain 9 --json --record heard.sigmf-meta");
    let mut program = folder.command(&command).stdout(Stdio::piped()).spawn().unwrap();
    let mut output = BufReader::new(program.stdout.take().unwrap());
    assert_eq!(output.by_ref().lines().take(5).count(), 5);
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", program.id())])
            .status()
            .unwrap()
            .success()
    );
    output.read_to_end(&mut Vec::new()).unwrap();
    assert!(program.wait().unwrap().success());
    let heard = common::addresses(&folder.ok("decode heard.sigmf-meta --json"));
    assert!(heard.iter().filter(|period| period.contains("77")).count() >= 3, "{heard:?}");
    let metadata: Value = serde_json::from_str(&folder.read("heard.sigmf-meta")).unwrap();
    assert_eq!(metadata["captures"][0]["core:frequency"], 915e6);
}

#[test]
fn without_soapysdr_the_message_names_the_package() {
    let folder = Folder::new();
    let mut command = folder.command(&radio("", ""));
    let Outcome { status, stderr, .. } =
        Outcome::of(command.env("RODD_SOAPYSDR", folder.path("missing")));
    assert!(status == 1 && stderr.contains("libsoapysdr0.8"), "{stderr}");
}

#[test]
fn bad_flags_are_refused_before_a_radio_is_opened() {
    let folder = Folder::new();
    folder.complains(&format!("radio {AIR}"), 2, &["--device"]);
    folder.complains(&radio("", "--interval 0.005"), 2, &["--interval must be at least 0.00988"]);
    folder.complains(&radio("", "--interval 100"), 2, &["--interval must be at most"]);
    folder.complains(&radio("", "--address 9999999 --tx-gain 1"), 2, &["out of range"]);
    folder.complains(
        "radio --device driver=roddvirtual --preset pulse-1024 --frequency 1e9",
        2,
        &["chirp"],
    );
    folder.write("heard.sigmf", "mine");
    folder.complains(&radio("", "--record heard.sigmf"), 1, &["--force"]);
    assert_eq!(folder.read("heard.sigmf"), "mine");
}
