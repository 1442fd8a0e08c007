//! The comparison with peers and with the last release. `make bench` builds them and runs this.
//!
//! Arguments: the folder that scripts/build-peers.sh filled, the folder with our release build, and
//! optionally the sections to run. It prints the tables of docs/performance.md, and draws `speed.svg`.

mod chart;
mod foreign;
mod frames;
mod program;
mod races;
mod receivers;
mod release;
mod streams;
mod table;
mod timing;

use std::error::Error;
use std::path::{Path, PathBuf};

use rodd::Backend;

use foreign::Foreign;
use release::Release;

struct Bench {
    foreign: Foreign,
    /// This build, and then the last release if it could be built.
    releases: Vec<Release>,
    chart: PathBuf,
}

type Section = (&'static str, fn(&Bench));

const SECTIONS: [Section; 10] = [
    ("peers", against_peers),
    ("frames", frames::decoders),
    ("radios", receivers::radios),
    ("crowds", receivers::crowds),
    ("known", receivers::known_addresses),
    ("tracking", receivers::tracking),
    ("finding", receivers::finding_frames),
    ("unsynchronized", receivers::unsynchronized),
    ("program", program::run),
    ("growth", frames::growth),
];

/// The sections that `receiver` stands for.
const RECEIVER: [&str; 6] = ["radios", "crowds", "known", "tracking", "finding", "unsynchronized"];

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [peers, build, wanted @ ..] = &arguments[..] else {
        return Err("run `make bench`".into());
    };
    let names = SECTIONS.map(|section| section.0);
    let mut wanted: Vec<_> = wanted.iter().map(String::as_str).collect();
    if wanted.extract_if(.., |name| *name == "receiver").count() > 0 {
        wanted.extend(RECEIVER);
    }
    if let Some(name) = wanted.iter().find(|name| !names.contains(name)) {
        return Err(format!("{name} is not among the sections: {}", names.join(", ")).into());
    }

    println!("{}, back end {}", cpu_name(), Backend::detect().name());
    let (peers, mut releases) = (Path::new(peers), vec![Release::load("rodd", Path::new(build))?]);
    let last = peers.join("last-release/target/release");
    if last.exists() {
        releases.push(Release::load("the last release", &last)?);
    } else {
        println!("The last release was not built, so its columns are empty.");
    }
    let foreign = Foreign::load(&peers.join("libpeers.so"))?;
    let bench = Bench { foreign, releases, chart: peers.join("speed.svg") };
    for (name, run) in SECTIONS {
        if wanted.is_empty() || wanted.contains(&name) {
            run(&bench);
        }
    }
    Ok(())
}

fn against_peers(bench: &Bench) {
    let mut races = races::run(bench);
    races.retain(|race| race.is_headline || race.strongest.ratio < 1.0);
    chart::draw(&bench.chart, &cpu_name(), &races).expect("the chart's folder can be written");
    println!("\nThe chart is {}.", bench.chart.display());
}

fn cpu_name() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name| info.lines().find(|line| line.starts_with(name))?.split(": ").nth(1);
    format!(
        "{} (family {})",
        field("model name").unwrap_or("?"),
        field("cpu family").unwrap_or("?")
    )
}
