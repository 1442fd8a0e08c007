//! Other users of the band that send all the time: FSK in the next channel, and a keyed carrier.

use core::f64::consts::TAU;

use num_complex::Complex64;
use rand::RngExt;

use super::Radios;
use super::air::Random;
use super::radios::amplitude;
use super::tuner::narrow;
use crate::Complex32;

/// In symbol rates. With 4 us symbols, the FSK has 50 kbit/s and a deviation of 25 kHz.
const FSK_DEVIATION: f64 = 0.1;
/// In symbols.
const FSK_BIT: f64 = 5.0;

/// A carrier of continuous phase, whose amplitude and frequency follow random bits.
#[derive(Clone, Debug)]
pub(super) struct Foreign {
    /// For each value of a bit, the amplitude and the turn per sample.
    keys: [(f64, Complex64); 2],
    samples_per_bit: f64,
    bit: bool,
    /// The samples until the next bit.
    left: f64,
    carrier: Complex64,
}

impl Foreign {
    /// Those that `radios` have.
    pub fn all(radios: &Radios, random: &mut Random) -> impl Iterator<Item = Self> {
        let per_symbol = f64::from(radios.samples_per_symbol);
        let turn = |frequency: f64| Complex64::cis(TAU * frequency / per_symbol);
        let fsk = radios.next_channel_db.map(|level| {
            let key = |shift| (amplitude(level), turn(radios.next_channel_frequency + shift));
            ([-FSK_DEVIATION, FSK_DEVIATION].map(key), FSK_BIT)
        });
        let keyed = radios.keyed_carrier_db.map(|level| {
            let key = |height| (height, turn(radios.keyed_carrier_frequency));
            ([0.0, amplitude(level)].map(key), radios.keying_time)
        });
        fsk.into_iter().chain(keyed).map(move |(keys, symbols_per_bit)| {
            let samples_per_bit = symbols_per_bit * per_symbol;
            Self {
                keys,
                samples_per_bit,
                bit: random.random(),
                left: samples_per_bit * random.random::<f64>(),
                carrier: Complex64::cis(TAU * random.random::<f64>()),
            }
        })
    }

    /// Adds its next samples.
    pub fn add_to(&mut self, samples: &mut [Complex32], random: &mut Random) {
        for sample in samples {
            if self.left <= 0.0 {
                (self.bit, self.left) = (random.random(), self.left + self.samples_per_bit);
            }
            let (height, turn) = self.keys[usize::from(self.bit)];
            *sample += narrow(self.carrier * height);
            self.carrier *= turn;
            self.left -= 1.0;
        }
    }
}
