//! Frames built by hand, and the decoders to try them on.

#![allow(dead_code, reason = "each test program uses a part")]

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use rodd::sim::Channel;
use rodd::{Complex32, Config, Decoder, Detector, Effort, Neighbor, Profile, Scheme};

pub const LISTENER: u64 = 42;

pub fn listening(profile: Profile) -> Config {
    let mut config = Config::new(profile);
    config.listener = Some(LISTENER);
    config
}

/// Every preset with every decoder but the paper's, listening as [`LISTENER`].
pub fn every_decoder() -> Vec<Config> {
    let mut configs = Vec::new();
    for &(_, profile) in Profile::PRESETS {
        let [plain, mut deep, mut energy, mut coherent] = [listening(profile); 4];
        deep.chirp.effort = Effort::Deep;
        energy.pulse.detector = Detector::Energy;
        coherent.pulse.detector = Detector::Coherent;
        match profile.scheme() {
            Scheme::Chirp(_) => configs.extend([plain, deep]),
            _ => configs.extend([plain, energy, coherent]),
        }
    }
    configs
}

pub fn silence(profile: Profile) -> Vec<Complex32> {
    vec![Complex32::ZERO; profile.slots()]
}

/// Noise of power 1.
pub fn noise(profile: Profile, seed: u64) -> Vec<Complex32> {
    let mut channel = Channel::new(profile, 0.0, 0.0);
    channel.half_duplex = false;
    channel.trial(seed, 0).unwrap().frame
}

pub fn signature(profile: Profile, address: u64) -> Vec<Complex32> {
    let mut signature = silence(profile);
    profile.encode(address, &mut signature).unwrap();
    signature
}

/// Adds a sender whose carrier turns `cycles` times in the frame.
pub fn add(frame: &mut [Complex32], profile: Profile, address: u64, gain: Complex32, cycles: f64) {
    for (slot, (sample, symbol)) in frame.iter_mut().zip(signature(profile, address)).enumerate() {
        let (sin, cos) =
            (TAU * cycles * ((slot as f64 + 0.5) / profile.slots() as f64 - 0.5)).sin_cos();
        *sample += gain * symbol * Complex32::new(cos as f32, sin as f32);
    }
}

/// Adds one sender for each amplitude, each with another phase, and returns their addresses.
pub fn add_senders(
    frame: &mut [Complex32],
    profile: Profile,
    first: u64,
    amplitudes: &[f32],
) -> BTreeSet<u64> {
    let send = |(address, &amplitude): (u64, &f32)| {
        add(frame, profile, address, Complex32::from_polar(amplitude, address as f32), 0.0);
        address
    };
    (first..).zip(amplitudes).map(send).collect()
}

pub fn addresses(neighbors: &[Neighbor]) -> BTreeSet<u64> {
    neighbors.iter().map(Neighbor::address).collect()
}

pub fn found(decoder: &mut Decoder<'_>, frame: &[Complex32]) -> BTreeSet<u64> {
    addresses(decoder.decode(frame).unwrap().neighbors)
}
