//! The error rates that the decoder is held to on radios with flaws.

use rodd::sim::{Channel, Radios};

use crate::targets::{Target, target};

impl Target {
    /// On the changed channel, with search ranges that follow it.
    fn on(self, condition: &str, change: impl FnOnce(Channel) -> Channel) -> Self {
        let channel = change(self.channel);
        let config = channel.receiver_config(self.config).decoder;
        Self { condition: condition.into(), channel, config, ..self }
    }

    fn crystals(self, cycles: f64) -> Self {
        self.on(&format!("offsets within ±{cycles} cycles"), |mut channel| {
            channel.max_offset = cycles;
            channel
        })
    }

    fn cheap(self, samples_per_symbol: u32) -> Self {
        self.on(&format!("cheap radios, {samples_per_symbol} samples per symbol"), |channel| {
            let mut channel = channel.with_cheap_radios();
            channel.radios.samples_per_symbol = samples_per_symbol;
            channel
        })
    }
}

fn one_flaw(name: &str, add: fn(&mut Radios)) -> Target {
    let condition = format!("{name}, 40 dB of near-far");
    target("chirp-1024", "standard", 10.0, 13.0).on(&condition, |mut channel| {
        channel.radios.near_far_db = Radios::CHEAP.near_far_db;
        add(&mut channel.radios);
        channel
    })
}

/// Pulses that spill into the slots beside them, over DC.
fn spill(detector: &'static str, limit: f64) -> Target {
    let condition = "echoes, filter, delays within ±0.25, DC, 40 dB of near-far";
    Target { limit, ..target("pulse-1024", detector, 10.0, 26.0) }.on(condition, |mut channel| {
        let radios = &mut channel.radios;
        (radios.samples_per_symbol, radios.max_delay) = (4, 0.25);
        (radios.near_far_db, radios.dc_db) = (Radios::CHEAP.near_far_db, Some(14.0));
        (radios.echoes, radios.filter) = (true, true);
        channel
    })
}

pub fn targets() -> Vec<Target> {
    const CHEAP: Radios = Radios::CHEAP;
    vec![
        target("chirp-1024", "standard", 10.0, 10.0).crystals(200.0),
        target("chirp-4096", "standard", 30.0, 8.0).crystals(800.0),
        target("mac48", "standard", 10.0, 11.0).crystals(800.0),
        target("chirp-1024", "standard", 10.0, 15.0).cheap(4),
        target("chirp-1024", "standard", 10.0, 15.0).cheap(2),
        target("mac48", "standard", 10.0, 16.0).cheap(4),
        one_flaw("a tone", |radios| radios.tone_db = CHEAP.tone_db),
        one_flaw("a burst", |radios| radios.burst_db = Some(30.0)),
        one_flaw("phase noise", |radios| radios.phase_noise_degrees = CHEAP.phase_noise_degrees),
        one_flaw("the I/Q image", |radios| radios.image_rejection_db = CHEAP.image_rejection_db),
        spill("strikes", 0.06),
        spill("energy", 0.01),
        spill("coherent", 0.01),
    ]
}
