//! What a listener gets beside its neighbors: noise, foreign signals, and its own hardware's flaws.

use core::f64::consts::TAU;
use std::vec::Vec;

use num_complex::Complex64;
use rand::RngExt;

use super::Radios;
use super::air::{Random, aside, gaussian};
use super::foreign::Foreign;
use super::radios::amplitude;
use crate::Complex32;

/// The tone's greatest distance from the carrier, in cycles per symbol.
const TONE_RANGE: f64 = 0.4;
/// The noise's RMS in each real part, in the converter's steps.
const NOISE_STEPS: f64 = 2.0;

/// One listener's receive chain. It runs on from one stretch of samples to the next.
#[derive(Clone, Debug)]
pub(super) struct Tuner {
    /// The noise's power in one sample.
    noise_power: f64,
    /// The tone's next sample, and its turn per sample.
    tone: Option<(Complex64, Complex64)>,
    foreign: Vec<Foreign>,
    image: Option<Complex32>,
    dc: Option<Complex32>,
    /// The share of its output by which the DC blocker's estimate moves, and that estimate.
    dc_blocker: Option<(f64, Complex64)>,
    /// The converter's step, and its levels to each side of zero.
    converter: Option<(f32, f32)>,
    /// The samples lost from each frame.
    dropout: usize,
    /// For foreign signals and dropouts, so that they change no other draw.
    random: Random,
}

impl Tuner {
    /// `noise_power` is that of a slot's average.
    pub fn new(radios: &Radios, noise_power: f64, random: &mut Random) -> Self {
        let per_symbol = f64::from(radios.samples_per_symbol);
        let turn = Complex64::cis(TAU * TONE_RANGE * random.random_range(-1.0..1.0) / per_symbol);
        let phasor = |level_db: Option<f64>| {
            let phase = TAU * random.random::<f64>();
            level_db.map(|level| Complex64::from_polar(amplitude(level), phase))
        };
        let [tone, image, dc] =
            [radios.tone_db, radios.image_rejection_db.map(|down| -down), radios.dc_db].map(phasor);
        let blocking = -(-TAU * radios.dc_blocker / per_symbol).exp_m1();
        let mut random = aside(random);
        let step = ((per_symbol / 2.0).sqrt() / NOISE_STEPS) as f32;
        Self {
            noise_power: noise_power * per_symbol,
            tone: tone.map(|first| (first, turn)),
            foreign: Foreign::all(radios, &mut random).collect(),
            image: image.map(narrow),
            dc: dc.map(narrow),
            // It has been running, and so has found the DC.
            dc_blocker: (blocking > 0.0).then(|| (blocking, dc.unwrap_or_default())),
            converter: radios.converter_bits.map(|bits| (step, (1u32 << (bits - 1)) as f32)),
            dropout: (radios.dropout * per_symbol).round() as usize,
            random,
        }
    }

    /// Samples of noise, without end.
    pub fn noise(&self, random: &mut Random) -> impl Iterator<Item = Complex32> {
        let power = self.noise_power;
        core::iter::repeat_with(move || gaussian(power, random))
    }

    /// Turns the next `samples` at the antenna into what the converter gives.
    pub fn convert(&mut self, samples: &mut [Complex32]) {
        if let Some((tone, turn)) = &mut self.tone {
            for sample in samples.iter_mut() {
                *sample += narrow(*tone);
                *tone *= *turn;
            }
        }
        self.foreign.iter_mut().for_each(|signal| signal.add_to(samples, &mut self.random));
        if let Some(image) = self.image {
            samples.iter_mut().for_each(|sample| *sample += image * sample.conj());
        }
        if let Some(dc) = self.dc {
            samples.iter_mut().for_each(|sample| *sample += dc);
        }
        if let Some((share, estimate)) = &mut self.dc_blocker {
            for sample in samples.iter_mut() {
                let rest = Complex64::new(sample.re.into(), sample.im.into()) - *estimate;
                *estimate += rest * *share;
                *sample = narrow(rest);
            }
        }
        if let Some((step, levels)) = self.converter {
            for part in bytemuck::cast_slice_mut::<_, f32>(samples) {
                *part = step * (*part / step).round().clamp(-levels, levels - 1.0);
            }
        }
    }

    /// Zeroes the part of `frame` that the driver loses.
    pub fn drop_out(&mut self, frame: &mut [Complex32]) {
        if self.dropout > 0 {
            let length = self.dropout.min(frame.len());
            let first = self.random.random_range(0..=(frame.len() - length) as u64) as usize;
            frame[first..first + length].fill(Complex32::ZERO);
        }
    }
}

pub(super) fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}
