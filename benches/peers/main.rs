//! The comparison with peers and with the first release. `make bench` builds them and runs this.
//!
//! Arguments: the folder that scripts/build-peers.sh filled, the folder with our release build, and
//! optionally the sections to run. It prints the tables of docs/performance.md, and draws `speed.svg`.

mod chart;
mod foreign;
mod frames;
mod program;
mod races;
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
    /// This build, and then the first release if it could be built.
    releases: Vec<Release>,
    chart: PathBuf,
}

type Section = (&'static str, fn(&Bench));

const SECTIONS: [Section; 8] = [
    ("peers", against_peers),
    ("frames", frames::decoders),
    ("radios", streams::radios),
    ("known", streams::known_addresses),
    ("tracking", streams::tracking),
    ("finding", streams::finding_frames),
    ("program", program::run),
    ("growth", frames::growth),
];

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [peers, build, wanted @ ..] = &arguments[..] else {
        return Err("run `make bench`".into());
    };
    let names = SECTIONS.map(|section| section.0);
    if let Some(name) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("{name} is not among the sections: {}", names.join(", ")).into());
    }

    println!("{}, back end {}", cpu_name(), Backend::detect().name());
    let (peers, mut releases) = (Path::new(peers), vec![Release::load("rodd", Path::new(build))?]);
    let first = peers.join("first-release/target/release");
    if first.exists() {
        releases.push(Release::load("0.1.0", &first)?);
    } else {
        println!("The first release was not built, so its columns are empty.");
    }
    let foreign = Foreign::load(&peers.join("libpeers.so"))?;
    let bench = Bench { foreign, releases, chart: peers.join("speed.svg") };
    for (name, run) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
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
