//! Adds up what reaches one listener's antenna.

use core::f64::consts::TAU;
use std::vec;
use std::vec::Vec;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::envelope::{fade, rotate, settle};
use super::paths::Sampler;
use super::radios::amplitude;
use super::{Radios, Sender};
use crate::air::Key;
use crate::{Complex32, Error, Profile};

/// The share of a frame that a burst covers.
const BURST_SHARE: f64 = 0.1;

pub(super) type Random = Xoshiro256PlusPlus;

/// The generator for item `index` of the run `seed`.
pub(super) fn random(seed: u64, index: u64) -> Random {
    // Keyed twice, so that it is not the stream of the signature with the same seed and number.
    Random::seed_from_u64(Key::from_seed(Key::from_seed(seed).0).0 ^ index)
}

/// A second generator that leaves `random` as it is, so that flaws change no other draw.
pub(super) fn aside(random: &Random) -> Random {
    Random::seed_from_u64(random.clone().random())
}

/// A circularly symmetric Gaussian sample.
pub(super) fn gaussian(power: f64, random: &mut Random) -> Complex32 {
    let deviation = (power / 2.0).sqrt();
    let mut part = || (deviation * random.sample::<f64, _>(StandardNormal)) as f32;
    Complex32::new(part(), part())
}

/// Adds the signals of one frame to a stretch of samples.
pub(super) struct Air {
    profile: Profile,
    radios: Radios,
    sampler: Sampler,
    symbols: Vec<Complex32>,
    waveform: Vec<Complex32>,
    /// A generator of their own, so that fades change no other draw.
    fades: Random,
}

impl Air {
    pub fn new(profile: Profile, radios: Radios, flaws: &Random) -> Result<Self, Error> {
        let symbols = vec![Complex32::ZERO; profile.slots()];
        let (sampler, fades) = (Sampler::new(&radios)?, aside(flaws));
        Ok(Self { profile, radios, sampler, symbols, waveform: Vec::new(), fades })
    }

    /// The samples in a frame.
    pub fn frame_length(&self) -> usize {
        self.symbols.len() * self.sampler.shape.len()
    }

    /// The samples that one symbol is spread over.
    pub fn pulse_length(&self) -> usize {
        self.sampler.pulse_length()
    }

    /// Adds `sender` to `samples`, in which the listener's frame begins at `start`. What falls
    /// outside them is lost.
    pub fn add_sender(
        &mut self,
        sender: &Sender,
        samples: &mut [Complex32],
        start: usize,
        random: &mut Random,
    ) -> Result<(), Error> {
        self.profile.encode(sender.address, &mut self.symbols)?;
        let (radios, hardware) = (&self.radios, Hardware::of(sender.address));
        hardware.modulate(&mut self.symbols, radios);
        if radios.phase_noise_degrees > 0.0 {
            add_phase_noise(&mut self.symbols, radios.phase_noise_degrees.to_radians(), random);
        }
        let length = self.frame_length() as f64;
        let (first, waveform) = if self.sampler.is_transparent(sender) {
            (0, &mut self.symbols)
        } else {
            (self.sampler.sample(sender, &self.symbols, &mut self.waveform), &mut self.waveform)
        };
        let (step, middle) = (|cycles| TAU * cycles / length, (length - 1.0) / 2.0 - first as f64);
        if sender.carrier_offset != 0.0 {
            rotate(waveform, step(f64::from(sender.carrier_offset)), middle);
        }
        if radios.settling_offset > 0.0 {
            let per_symbol = f64::from(radios.samples_per_symbol);
            let switched_on = f64::from(sender.delay) * per_symbol - first as f64;
            let step = step(hardware.settling_side * radios.settling_offset);
            settle(waveform, step, radios.settling_time * per_symbol, [switched_on, middle]);
        }
        if radios.doppler > 0.0 {
            fade(waveform, step(radios.doppler), radios.rician_k, &mut self.fades);
        }
        add_at(samples, start as isize + first, waveform, sender.gain);
        Ok(())
    }

    /// Adds the radios' burst, if they have one.
    pub fn add_burst(&self, frame: &mut [Complex32], random: &mut Random) {
        let Some(level) = self.radios.burst_db else { return };
        let (slots, power) = (self.symbols.len(), amplitude(level).powi(2));
        let length = ((BURST_SHARE * slots as f64).round() as usize).max(1);
        let first = random.random_range(0..=slots - length);
        for slot in frame.chunks_mut(self.sampler.shape.len()).skip(first).take(length) {
            let symbol = gaussian(power, random);
            slot.iter_mut().for_each(|sample| *sample += symbol);
        }
    }

    /// Adds what leaks from the listener's transmitter, if anything does, to `samples` in which its
    /// frame begins at `start`.
    pub fn add_own_signal(
        &mut self,
        listener: u64,
        samples: &mut [Complex32],
        start: usize,
    ) -> Result<(), Error> {
        let Some(level) = self.radios.own_signal_db else { return Ok(()) };
        self.profile.encode(listener, &mut self.symbols)?;
        let (shape, gain) = (&self.sampler.shape, amplitude(level) as f32);
        let slot = |symbol: Complex32| shape.iter().map(move |height| symbol * gain * height);
        self.waveform.clear();
        self.waveform.extend(self.symbols.iter().copied().flat_map(slot));
        // What is late by part of a sample is shared between two.
        let late = self.radios.own_delay * shape.len() as f64;
        let (first, part) = (start as isize + late.floor() as isize, (late - late.floor()) as f32);
        add_at(samples, first, &self.waveform, (1.0 - part).into());
        if part > 0.0 {
            add_at(samples, first + 1, &self.waveform, part.into());
        }
        Ok(())
    }

    /// Zeroes the listener's on slots, unless its own signal is there.
    pub fn blank(&mut self, listener: u64, frame: &mut [Complex32]) -> Result<(), Error> {
        if self.radios.own_signal_db.is_none() {
            self.profile.encode(listener, &mut self.symbols)?;
            for (slot, own) in frame.chunks_mut(self.sampler.shape.len()).zip(&self.symbols) {
                let on = own.norm_sqr() > 0.0;
                slot.iter_mut()
                    .for_each(|sample| *sample = if on { Complex32::ZERO } else { *sample });
            }
        }
        Ok(())
    }
}

/// Adds `waveform` to `samples` from the place `first` on. What falls outside them is lost.
fn add_at(samples: &mut [Complex32], first: isize, waveform: &[Complex32], gain: Complex32) {
    let samples = samples.get_mut(first.max(0) as usize..).unwrap_or_default();
    let waveform = waveform.get((-first).max(0) as usize..).unwrap_or_default();
    samples.iter_mut().zip(waveform).for_each(|(sample, part)| *sample += gain * part);
}

/// How one transmitter's flaws differ from another's.
struct Hardware {
    image_phase: f32,
    carrier_phase: f32,
    /// 1 if its carrier settles from above, and -1 if from below.
    settling_side: f64,
}

impl Hardware {
    /// It follows from the address, so that a sender keeps it from frame to frame.
    fn of(address: u64) -> Self {
        let mut random = random(0, address);
        let [image_phase, carrier_phase] = [(); 2].map(|()| (TAU * random.random::<f64>()) as f32);
        Self { image_phase, carrier_phase, settling_side: if random.random() { 1.0 } else { -1.0 } }
    }

    /// Adds the modulator's image and carrier to the on slots.
    fn modulate(&self, symbols: &mut [Complex32], radios: &Radios) {
        if radios.transmit_image_db.or(radios.transmit_carrier_db).is_none() {
            return;
        }
        let leak = |down_db: Option<f64>, phase| {
            Complex32::from_polar(down_db.map_or(0.0, |down| amplitude(-down) as f32), phase)
        };
        let image = leak(radios.transmit_image_db, self.image_phase);
        let carrier = leak(radios.transmit_carrier_db, self.carrier_phase);
        for symbol in symbols.iter_mut().filter(|symbol| **symbol != Complex32::ZERO) {
            *symbol += image * symbol.conj() + carrier;
        }
    }
}

/// Turns `symbols` by a random walk that is 0 in the middle, and spans `radians` RMS end to end.
fn add_phase_noise(symbols: &mut [Complex32], radians: f64, random: &mut Random) {
    let step = (radians / (symbols.len() as f64).sqrt()) as f32;
    let mut walk = |symbols: &mut dyn Iterator<Item = &mut Complex32>| {
        let (mut phase, mut steps) = (0.0, 0.0f32);
        for symbol in symbols {
            steps += 1.0;
            // The steps of the off slots are taken all at once.
            if *symbol != Complex32::ZERO {
                phase += step * steps.sqrt() * random.sample::<f32, _>(StandardNormal);
                (*symbol, steps) = (*symbol * Complex32::cis(phase), 0.0);
            }
        }
    };
    let (early, late) = symbols.split_at_mut(symbols.len() / 2);
    walk(&mut early.iter_mut().rev());
    walk(&mut late.iter_mut());
}
