//! The comparison with FFHT, VOLK and a plain loop. `make bench` builds them and runs this.
//!
//! Arguments: the folder with `libpeers.so`, the folder with our release build, and optionally the
//! sections to run. It prints the tables of docs/performance.md, and draws `speed.svg`.

mod chart;
mod foreign;
mod frames;
mod kernels;
mod timing;

use std::error::Error;
use std::path::Path;

use rodd::{Backend, ChirpParams, Config, Decoder, Detector, Effort, Profile, PulseParams, Scheme};

use foreign::Foreign;
use frames::Workload;
use timing::{Race, seconds};

const CHIRPS: [(&str, f64, f64); 3] =
    [("chirp-1024", 10.0, 13.0), ("chirp-4096", 30.0, 11.0), ("mac48", 10.0, 13.0)];

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [peers, build, sections @ ..] = &arguments[..] else {
        return Err("run `make bench`".into());
    };
    let (peers, build) = (Path::new(peers), Path::new(build));
    let foreign = &Foreign::load(&peers.join("libpeers.so"), &build.join("librodd.so"))?;
    let wanted = |section: &str| sections.is_empty() || sections.iter().any(|name| name == section);

    let cpu = cpu_name();
    println!("{cpu}, back end {}", Backend::detect().name());
    if wanted("peers") {
        chart::draw(&peers.join("speed.svg"), &cpu, &against_peers(foreign))?;
    }
    if wanted("frames") {
        frame_times(foreign);
    }
    if wanted("program") {
        program_times(foreign, &build.join("rodd"));
    }
    if wanted("growth") {
        growth(foreign);
    }
    Ok(())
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

fn heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

fn time(seconds: f64) -> String {
    match seconds {
        ..1e-6 => format!("{:.0} ns", seconds * 1e9),
        ..1e-5 => format!("{:.2} us", seconds * 1e6),
        ..1e-3 => format!("{:.1} us", seconds * 1e6),
        _ => format!("{:.2} ms", seconds * 1e3),
    }
}

fn preset(name: &str) -> Config {
    Config::new(Profile::preset(name).unwrap())
}

fn strikes_among(addresses: u32) -> Config {
    let params = PulseParams::new(1024, 2431, addresses).unwrap();
    let mut config = Config::new(Profile::new(Scheme::Pulse(params)));
    config.pulse.tolerance = 2;
    config
}

/// Returns the chart's bars.
fn against_peers(foreign: &Foreign) -> Vec<(String, f64)> {
    heading(&["work", "peer", "peer's time", "rodd's time", "speedup"]);
    let row = |work: String, peer: &str, Race { ours, peer: theirs, speedup }| {
        println!("| {work} | {peer} | {} | {} | {speedup:.2} |", time(theirs), time(ours));
        (format!("{work} ({peer})"), speedup)
    };
    let mut bars = Vec::new();
    for bits in [8, 10, 12, 16] {
        bars.push(row(
            format!("FWHT of 2^{bits}"),
            "FFHT",
            kernels::transform(foreign, bits, false),
        ));
    }
    for profile in [Profile::CHIRP_1024, Profile::CHIRP_4096] {
        let work = format!("fused search, {} slots", profile.slots());
        bars.push(row(work, "VOLK + FFHT", kernels::fused_search(foreign, profile)));
    }
    for power in [4, 6] {
        let race = Workload::new(strikes_among(10u32.pow(power)), 10.0, 26.0).race_strikes(foreign);
        bars.push(row(format!("strikes, 10^{power} addresses"), "plain loop", race));
    }
    for bits in [8, 10, 12, 16] {
        row(
            format!("portable FWHT of 2^{bits}"),
            "FFHT's SSE",
            kernels::transform(foreign, bits, true),
        );
    }
    bars
}

const FRAME_COLUMNS: [&str; 6] = ["decoder", "c", "SNR (dB)", "time", "units", "error rate"];

fn frame_row(foreign: &Foreign, name: &str, config: Config, neighbors: f64, snr_db: f64) {
    let mut workload = Workload::new(config, neighbors, snr_db);
    let ((seconds, units), percent) = (workload.time(foreign), 100.0 * workload.error_rate());
    println!(
        "| {name} | {neighbors} | {snr_db} | {} | {units:.0} | {percent:.2}% |",
        time(seconds)
    );
}

fn frame_times(foreign: &Foreign) {
    heading(&FRAME_COLUMNS);
    for (name, neighbors, snr_db) in CHIRPS {
        frame_row(foreign, name, preset(name), neighbors, snr_db);
    }
    let variant = |name: &str, label: &str, snr_db, change: &dyn Fn(&mut Config)| {
        let mut config = preset(name);
        change(&mut config);
        frame_row(foreign, &format!("{name}, {label}"), config, 10.0, snr_db);
    };
    variant("chirp-1024", "portable", 13.0, &|config| config.backend = Backend::PORTABLE);
    variant("chirp-1024", "deep", 6.0, &|config| config.chirp.effort = Effort::Deep);
    variant("pulse-1024", "strikes", 26.0, &|_| {});
    variant("pulse-1024", "strikes, portable", 26.0, &|config| config.backend = Backend::PORTABLE);
    variant("pulse-1024", "strikes, no matrix", 26.0, &|config| config.pulse.matrix_free = true);
    variant("pulse-1024", "energy", 20.0, &|config| config.pulse.detector = Detector::Energy);
    variant("pulse-1024", "coherent", 13.5, &|config| config.pulse.detector = Detector::Coherent);
    variant("ipv4", "strikes", 28.0, &|_| {});
}

fn program_times(foreign: &Foreign, program: &Path) {
    heading(&["rodd decode --json", "time on one thread", "units", "speedup on two"]);
    for (name, neighbors, snr_db) in CHIRPS.into_iter().chain([("pulse-1024", 10.0, 26.0)]) {
        let workload = Workload::new(preset(name), neighbors, snr_db);
        let (seconds, units, speedup) =
            workload.time_program(foreign, program, &format!("--preset {name}"));
        println!("| {name} | {} | {units:.0} | {speedup:.2} |", time(seconds));
    }
}

fn growth(foreign: &Foreign) {
    heading(&FRAME_COLUMNS);
    for (n1, n2) in [(8, 12), (12, 12), (12, 23), (12, 36), (12, 42)] {
        let profile = Profile::new(Scheme::Chirp(ChirpParams::new(12, n1, n2, 4).unwrap()));
        frame_row(
            foreign,
            &format!("4096 slots, {} bits", n1 + n2),
            Config::new(profile),
            10.0,
            13.0,
        );
    }
    for neighbors in [5.0, 10.0, 20.0, 50.0] {
        frame_row(foreign, "chirp-4096", preset("chirp-4096"), neighbors, 11.0);
    }

    heading(&["addresses", "time", "set-up", "bits per slot and address", "error rate"]);
    for power in 3..=6 {
        let config = strikes_among(10u32.pow(power));
        let setup = seconds(|| _ = Decoder::new(config).unwrap());
        let bits = 8.0 * rodd::Codebook::memory_size(config).unwrap() as f64
            / 1024.0
            / 10f64.powi(power as i32);
        let mut workload = Workload::new(config, 10.0, 26.0);
        let (frame, percent) = (time(workload.time(foreign).0), 100.0 * workload.error_rate());
        println!("| 10^{power} | {frame} | {} | {bits:.2} | {percent:.2}% |", time(setup));
    }

    heading(&["input", "time over that at scale 1"]);
    for (name, snr_db) in [("chirp-1024", 13.0), ("pulse-1024", 26.0)] {
        let mut workload = Workload::new(preset(name), 10.0, snr_db);
        let normal = workload.time(foreign).1;
        for (label, factor) in [("partly denormal", 1e-37), ("all denormal", 1e-5)] {
            workload.scale(factor);
            println!("| {name}, {label} | {:.2} |", workload.time(foreign).1 / normal);
        }
    }
}
