//! The error rates that the decoder is held to when senders move, or their transmitters have flaws.

use crate::row::{Row, cycles, row};

fn cheap(profile: &'static str) -> Row {
    row(profile, "standard", 10.0, 18.0).cheap()
}

fn fading(profile: &'static str, hertz: f64) -> Row {
    cheap(profile).with(&format!("fading at {hertz} Hz"), |t| {
        t.channel.radios.doppler = cycles(hertz, &t.channel);
    })
}

fn settling(profile: &'static str) -> Row {
    let row = cheap(profile).with("a settling carrier", |t| {
        t.channel.radios.settling_offset = cycles(1000.0, &t.channel);
    });
    row.within(0.08)
}

fn modulator_and_amplifier(profile: &'static str) -> [Row; 3] {
    let rows = [
        cheap(profile).with("a slow amplifier", |t| t.channel.radios.amplifier_rise = 0.25),
        cheap(profile)
            .with("a transmit image", |t| t.channel.radios.transmit_image_db = Some(30.0)),
        cheap(profile)
            .with("a transmit carrier", |t| t.channel.radios.transmit_carrier_db = Some(25.0)),
    ];
    rows.map(|row| row.within(0.005))
}

pub fn rows() -> Vec<Row> {
    let mut rows = vec![
        fading("chirp-1024", 85.0).within(0.01),
        fading("chirp-1024", 222.0).within(0.1),
        settling("chirp-1024"),
    ];
    rows.extend(modulator_and_amplifier("chirp-1024"));
    // Four times the slots, so the same fades per frame come at a quarter of the speed.
    rows.extend([fading("chirp-4096", 21.0).within(0.01), fading("chirp-4096", 55.0).within(0.1)]);
    // Its matrix is read from slots half a frame apart, which a fade makes unlike.
    rows.extend([fading("mac48", 10.0).within(0.01), fading("mac48", 21.0).within(0.1)]);
    for profile in ["chirp-4096", "mac48"] {
        rows.push(settling(profile));
        rows.extend(modulator_and_amplifier(profile));
    }
    rows
}
