//! Measures the occupied bandwidth of docs/radio.md: `cargo run --release --example bandwidth`

use std::f32::consts::TAU;

use rodd::{Complex32, Error, Profile, SymbolShape};

const SAMPLES_PER_SYMBOL: u32 = 32;
const WINDOW: usize = 1024;

/// The power spectrum of a few signatures, from zero frequency up, by Welch's method.
fn spectrum(shape: SymbolShape) -> Result<Vec<f64>, Error> {
    let profile = Profile::CHIRP_1024;
    let turns: Vec<_> =
        (0..WINDOW).map(|step| Complex32::cis(TAU * step as f32 / WINDOW as f32)).collect();
    let mut samples = vec![Complex32::ZERO; profile.slots() * SAMPLES_PER_SYMBOL as usize];
    let mut powers = vec![0.0; WINDOW / 2 + 1];
    for address in 0..8 {
        profile.waveform(address, shape, &mut samples)?;
        for piece in samples.windows(WINDOW).step_by(WINDOW / 2) {
            let hann: Vec<_> =
                piece.iter().zip(&turns).map(|(sample, turn)| sample * (1.0 - turn.re)).collect();
            for bin in 0..WINDOW {
                let terms = hann
                    .iter()
                    .enumerate()
                    .map(|(time, sample)| sample * turns[time * bin % WINDOW]);
                powers[bin.min(WINDOW - bin)] += f64::from(terms.sum::<Complex32>().norm_sqr());
            }
        }
    }
    Ok(powers)
}

/// The width that holds `share` of the power, in symbol rates.
fn width(powers: &[f64], share: f64) -> f64 {
    let (least, mut sum) = (share * powers.iter().sum::<f64>(), 0.0);
    let bins = powers.iter().take_while(|&&power| {
        sum += power;
        sum < least
    });
    (2 * bins.count() + 1) as f64 * f64::from(SAMPLES_PER_SYMBOL) / WINDOW as f64
}

fn main() -> Result<(), Error> {
    println!("| each edge, in symbols | 90% of the power | 99% | 99.9% | power at the same peak |");
    println!("|---|---|---|---|---|");
    for (name, ramp) in [("none", 0), ("1/8", 4), ("1/4", 8), ("1/2", 16)] {
        let shape = SymbolShape::new(SAMPLES_PER_SYMBOL, ramp)?;
        let powers = spectrum(shape)?;
        let [most, nearly_all, all] = [0.9, 0.99, 0.999].map(|share| width(&powers, share));
        let power = shape.amplitudes().map(|amplitude| amplitude * amplitude).sum::<f32>();
        let db = 10.0 * (power / SAMPLES_PER_SYMBOL as f32).log10();
        println!("| {name} | {most:.1} | {nearly_all:.1} | {all:.1} | {db:.1} dB |");
    }
    Ok(())
}
