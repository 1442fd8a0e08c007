//! The error rates that the decoders are held to, on the reference channel.

use rodd::sim::Channel;
use rodd::{ChirpParams, Config, Detector, Effort, Profile, Scheme};

pub struct Target {
    pub profile: &'static str,
    pub decoder: &'static str,
    pub condition: String,
    pub channel: Channel,
    pub config: Config,
    pub limit: f64,
}

const SILENT_64_BITS: &str = "m=10, n1=10, n2=54, m0=0";

pub fn target(name: &'static str, decoder: &'static str, neighbors: f64, snr_db: f64) -> Target {
    let silent = || Profile::new(Scheme::Chirp(ChirpParams::new(10, 10, 54, 0).unwrap()));
    let profile = Profile::preset(name).unwrap_or_else(silent);
    let mut config = Config::new(profile);
    match decoder {
        "deep" => config.chirp.effort = Effort::Deep,
        "energy" => config.pulse.detector = Detector::Energy,
        "coherent" => config.pulse.detector = Detector::Coherent,
        _ => {}
    }
    let channel = Channel::new(profile, neighbors, snr_db);
    Target { profile: name, decoder, condition: String::new(), channel, config, limit: 0.002 }
}

impl Target {
    fn within(self, limit: f64) -> Self {
        Self { limit, ..self }
    }

    fn offsets(mut self, cycles: f64) -> Self {
        self.channel.max_offset = cycles;
        Self { condition: format!("offsets within ±{cycles} cycle"), ..self }
    }

    fn block(mut self, first: u64) -> Self {
        self.channel.addresses = first..=first + 255;
        Self { condition: "one block of 256 addresses".into(), ..self }
    }
}

pub fn targets() -> Vec<Target> {
    vec![
        target("chirp-1024", "standard", 10.0, 13.0),
        target("chirp-1024", "standard", 10.0, 7.5),
        target("chirp-1024", "deep", 10.0, 6.0),
        target("chirp-1024", "deep", 30.0, 13.0),
        target("chirp-1024", "standard", 10.0, 9.0).offsets(0.25),
        target("chirp-1024", "standard", 10.0, 13.0).offsets(0.5),
        target("chirp-4096", "standard", 30.0, 11.0),
        target("chirp-4096", "standard", 30.0, 3.0),
        target("chirp-4096", "deep", 30.0, 0.0),
        target("mac48", "standard", 10.0, 13.0),
        target("mac48", "standard", 10.0, 9.0),
        target("mac48", "standard", 10.0, 9.0).block(0x0200_5e10_0000),
        Target {
            condition: "silent listener".into(),
            ..target(SILENT_64_BITS, "standard", 10.0, 10.0)
        },
        target("pulse-1024", "strikes", 10.0, 26.0).within(0.0025),
        target("pulse-1024", "energy", 10.0, 20.0),
        target("pulse-1024", "coherent", 10.0, 13.5),
        target("ipv4", "strikes", 10.0, 28.0).within(0.005),
        target("ipv4", "strikes", 10.0, 28.0).within(0.005).block(0xc0a8_0100),
    ]
}
