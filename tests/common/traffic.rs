//! Other systems' traffic, with no rodd frame in it.

use std::f32::consts::TAU;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rodd::Complex32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Lone pulses of one strength at random times.
    Pulses,
    /// The same with strengths spread over 40 dB.
    Impulses,
    /// Pulses at a fixed interval, as from a radar.
    PulseTrain,
    /// A carrier keyed on and off, at any rate and duty cycle.
    OnOffKeying,
    /// Short packets of pulse-position bits from many senders, as from transponders.
    Squitters,
    /// One packet of Gaussian symbols.
    WidebandPacket,
    /// One frequency-keyed packet, which can fill the frame.
    NarrowbandPacket,
    /// One to three carriers.
    Tones,
    /// On-off keying through a converter whose zero is off and whose step is above the noise.
    CoarseKeying,
    /// Noise alone through that converter.
    CoarseNoise,
}

pub const KINDS: [Kind; 10] = [
    Kind::Pulses,
    Kind::Impulses,
    Kind::PulseTrain,
    Kind::OnOffKeying,
    Kind::Squitters,
    Kind::WidebandPacket,
    Kind::NarrowbandPacket,
    Kind::Tones,
    Kind::CoarseKeying,
    Kind::CoarseNoise,
];

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * ((self.0.next_u32() >> 8) as f32 / (1 << 24) as f32)
    }

    /// Uniform in the logarithm.
    fn spread(&mut self, low: f32, high: f32) -> f32 {
        self.between(low.ln(), high.ln()).exp()
    }

    fn chance(&mut self, chance: f32) -> bool {
        self.between(0.0, 1.0) < chance
    }

    fn phasor(&mut self) -> Complex32 {
        Complex32::cis(self.between(0.0, TAU))
    }

    fn gaussian(&mut self) -> Complex32 {
        self.phasor() * (-self.between(1.0, 0.0).ln()).sqrt()
    }

    /// A third of the carriers are tuned to exactly.
    fn carrier(&mut self, amplitude: f32) -> impl Fn(usize) -> Complex32 + use<> {
        let step = if self.chance(0.33) { 0.0 } else { self.between(-3.0, 3.0) };
        let gain = self.phasor() * amplitude;
        move |slot| gain * Complex32::cis(step * slot as f32)
    }
}

/// Noise of power 1, and traffic from 10 to 50 dB above it whose parameters follow from `seed`.
pub fn frame(kind: Kind, slots: usize, seed: u64) -> Vec<Complex32> {
    let dice = &mut Dice(Xoshiro256PlusPlus::seed_from_u64(seed << 8 | kind as u64));
    let mut frame: Vec<_> = (0..slots).map(|_| dice.gaussian()).collect();
    add(kind, &mut frame, dice);
    if let Kind::CoarseKeying | Kind::CoarseNoise = kind {
        let (step, zero) = (dice.between(1.0, 3.0), dice.gaussian());
        for sample in &mut frame {
            let Complex32 { re, im } = *sample / step + zero;
            *sample = Complex32::new(re.round() - 0.5, im.round() - 0.5);
        }
    }
    frame
}

fn add(kind: Kind, frame: &mut [Complex32], dice: &mut Dice) {
    let least = if kind == Kind::CoarseKeying { 12.0 } else { 3.2 };
    let (slots, amplitude) = (frame.len(), dice.spread(least, 320.0));
    let (carrier, duty) = (dice.carrier(amplitude), dice.spread(0.02, 0.8));
    let length = (dice.between(0.05, 1.2).min(1.0) * slots as f32) as usize;
    let start = dice.between(0.0, (slots - length) as f32) as usize;
    match kind {
        Kind::Pulses | Kind::Impulses => {
            let range = if kind == Kind::Pulses { 1.0 } else { 100.0 };
            for sample in frame {
                if dice.chance(duty) {
                    *sample += dice.phasor() * amplitude * dice.spread(1.0, range);
                }
            }
        }
        Kind::PulseTrain => {
            let (period, width) = (dice.spread(4.0, 100.0), dice.between(1.0, 3.0));
            let on = (0..slots).filter(|&slot| (slot + start) as f32 % period < width);
            on.for_each(|slot| frame[slot] += carrier(slot));
        }
        Kind::OnOffKeying | Kind::CoarseKeying => {
            let bits = frame.chunks_mut(dice.spread(1.0, 100.0) as usize).zip(0..);
            let mut slot = 0;
            for (bit, index) in bits {
                // A preamble makes sure of both states.
                let on = index == 0 || (index > 1 && dice.chance(duty));
                for sample in bit {
                    *sample += carrier(slot) * f32::from(on);
                    slot += 1;
                }
            }
        }
        Kind::Squitters => {
            for _ in 0..dice.spread(1.0, 12.0) as usize {
                let strength = amplitude * dice.spread(1.0, 10.0);
                let (carrier, first) =
                    (dice.carrier(strength), dice.between(0.0, slots as f32 - 120.0));
                for bit in 0..60 {
                    let slot = first as usize + 2 * bit + usize::from(dice.chance(0.5));
                    frame[slot] += carrier(slot);
                }
            }
        }
        Kind::WidebandPacket => {
            // One that filled the frame would be noise.
            let packet = &mut frame[start..][..length.min(slots * 9 / 10)];
            packet.iter_mut().for_each(|sample| *sample += dice.gaussian() * amplitude);
        }
        Kind::NarrowbandPacket => {
            let (deviation, mut phase) = (dice.spread(0.1, 1.5), 0.0);
            for bit in frame[start..][..length].chunks_mut(dice.spread(1.0, 30.0) as usize) {
                let step = if dice.chance(0.5) { deviation } else { -deviation };
                for sample in bit {
                    phase += step;
                    *sample += Complex32::from_polar(amplitude, phase);
                }
            }
        }
        Kind::Tones => {
            for _ in 0..dice.between(1.0, 4.0) as usize {
                let (gain, step) = (dice.phasor() * amplitude, dice.between(0.02, TAU - 0.02));
                for (slot, sample) in frame.iter_mut().enumerate() {
                    *sample += gain * Complex32::cis(step * slot as f32);
                }
            }
        }
        Kind::CoarseNoise => {}
    }
}
