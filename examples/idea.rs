//! Draws the README's picture from real signatures: `cargo run --example idea > docs/idea.svg`

use rodd::{Complex32, Error, Profile};

const SLOTS: usize = 48;
const LEFT: usize = 210;
const SLOT_WIDTH: usize = 12;
/// The height of an amplitude of 1, in pixels.
const UNIT: f32 = 20.0;

fn signature(address: u64, gain: f32) -> Result<Vec<Complex32>, Error> {
    let mut symbols = vec![Complex32::ZERO; Profile::CHIRP_1024.slots()];
    Profile::CHIRP_1024.encode(address, &mut symbols)?;
    Ok(symbols[..SLOTS].iter().map(|symbol| symbol * gain).collect())
}

fn bar(slot: usize, base: f32, height: f32, color: &str) {
    let (x, y, width) = (LEFT + slot * SLOT_WIDTH, base - height, SLOT_WIDTH - 1);
    println!(r#"<rect x="{x}" y="{y:.1}" width="{width}" height="{height:.1}" fill="{color}"/>"#);
}

fn text(x: usize, y: f32, anchor: &str, words: &str) {
    println!(r#"<text x="{x}" y="{y}" text-anchor="{anchor}">{words}</text>"#);
}

/// One labelled row of amplitudes.
fn row(label: &str, base: f32, samples: &[Complex32], color: &str) {
    text(LEFT - 12, base - 3.0, "end", label);
    println!(r##"<path d="M{LEFT} {base}h{}" stroke="#999"/>"##, SLOTS * SLOT_WIDTH);
    for (slot, sample) in samples.iter().enumerate().filter(|(_, sample)| sample.norm() > 0.0) {
        bar(slot, base, UNIT * sample.norm(), color);
    }
}

fn main() -> Result<(), Error> {
    println!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="800" height="300" font-family="sans-serif" font-size="14">"#
    );
    println!(r#"<rect width="800" height="300" fill="white"/>"#);
    let mut sum = [Complex32::ZERO; SLOTS];
    let senders =
        [(7, 1.1, "#0072b2", 34.0), (1234, 0.7, "#e69f00", 64.0), (90210, 0.45, "#009e73", 94.0)];
    for (address, gain, color, base) in senders {
        let symbols = signature(address, gain)?;
        row(&format!("radio {address} sends"), base, &symbols, color);
        sum.iter_mut().zip(symbols).for_each(|(sum, symbol)| *sum += symbol);
    }
    row("their sum on the air", 156.0, &sum, "#555");

    let own = signature(5, 0.7)?;
    row("radio 5 sends too", 192.0, &own, "#d55e00");
    for slot in (0..SLOTS).filter(|&slot| own[slot].norm() > 0.0) {
        bar(slot, 252.0, 48.0, "#fbe6d6");
        sum[slot] = Complex32::ZERO;
    }
    row("and hears in its off slots", 252.0, &sum, "#555");
    text(LEFT - 12, 283.0, "end", "from which it decodes");
    text(LEFT, 283.0, "start", "7, 1234 and 90210");
    text(LEFT + SLOTS * SLOT_WIDTH, 283.0, "end", "amplitudes in the first 48 of 1,024 slots");
    println!("</svg>");
    Ok(())
}
