//! Signatures against an independent implementation and against the paper.

use rodd::{ChirpParams, Complex32, Profile, PulseParams, Scheme};
use serde_json::Value;

/// One character per slot: `.` for off, else the exponent of j.
fn spell(symbols: &[Complex32]) -> String {
    let letter = |symbol: &Complex32| match (symbol.re, symbol.im) {
        (0.0, 0.0) => '.',
        (1.0, 0.0) => '0',
        (0.0, 1.0) => '1',
        (-1.0, 0.0) => '2',
        (0.0, -1.0) => '3',
        _ => '?',
    };
    symbols.iter().map(letter).collect()
}

fn codeword(m: u32, b: u64, c: u64) -> String {
    let mut symbols = vec![Complex32::ZERO; 1 << m];
    ChirpParams::new(m, m, m, 1).unwrap().codeword(b, c, &mut symbols).unwrap();
    spell(&symbols)
}

#[test]
fn every_vector_matches() {
    let rows: Vec<Value> = serde_json::from_str(include_str!("data/vectors.json")).unwrap();
    assert_eq!(rows.len(), 24);
    for row in &rows {
        let number = |name: &str| row[name].as_u64().unwrap() as u32;
        let decimal = |name: &str| row[name].as_str().unwrap().parse::<u64>().unwrap();
        let scheme = if row["symbols"].is_string() {
            Scheme::Chirp(
                ChirpParams::new(number("m"), number("n1"), number("n2"), number("m0")).unwrap(),
            )
        } else {
            Scheme::Pulse(
                PulseParams::new(number("slots"), number("density"), number("addresses")).unwrap(),
            )
        };
        if let Some(preset) = Profile::preset(row["name"].as_str().unwrap()) {
            assert_eq!(preset.scheme(), scheme);
        }
        let profile = Profile::new(scheme).with_seed(decimal("seed"));
        let mut signature = vec![Complex32::ONE; profile.slots()];
        profile.encode(decimal("address"), &mut signature).unwrap();
        if let Some(symbols) = row["symbols"].as_str() {
            assert_eq!(spell(&signature), symbols, "{}", row["name"]);
            continue;
        }
        let mut expected = vec![Complex32::ZERO; profile.slots()];
        for (slot, phase) in
            serde_json::from_value::<Vec<(usize, f32)>>(row["pulses"].clone()).unwrap()
        {
            expected[slot] = Complex32::cis(std::f32::consts::TAU * phase / 256.0);
        }
        assert!(
            signature.iter().zip(&expected).all(|(ours, theirs)| (ours - theirs).norm() < 1e-6),
            "{}",
            row["name"]
        );
    }
}

/// The paper misprints the four columns for c = 3.
#[test]
fn the_papers_table_matches() {
    let columns = [
        ["0000", "0202", "0022", "0220"],
        ["0103", "0301", "0121", "0323"],
        ["0112", "0310", "0130", "0332"],
    ];
    for (c, by_b) in (0..).zip(columns) {
        for (b, column) in (0..).zip(by_b) {
            assert_eq!(codeword(2, b, c), column, "b = {b}, c = {c}");
        }
    }
}

#[test]
fn the_papers_worked_example_matches() {
    for (b, c, printed) in [
        (0b11000, 0b00010, ".1..0...23.00....3..2...01.02..."),
        (0b10110, 0b01010, "01.3..0.0.2..12323.3..0.0.0..101"),
    ] {
        let erased: String = codeword(5, b, c)
            .chars()
            .zip(printed.chars())
            .map(|(ours, theirs)| if theirs == '.' { '.' } else { ours })
            .collect();
        assert_eq!(erased, printed);
    }
}
