//! Adds up what one listener receives.

use core::f64::consts::TAU;
use std::vec;
use std::vec::Vec;

use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Sender;
use crate::air::Key;
use crate::{Complex32, Error, Profile};

pub(super) type Random = Xoshiro256PlusPlus;

/// The generator for item `index` of the run `seed`.
pub(super) fn random(seed: u64, index: u64) -> Random {
    // Keyed twice, so that it is not the stream of the signature with the same seed and number.
    Random::seed_from_u64(Key::from_seed(Key::from_seed(seed).0).0 ^ index)
}

/// The frame in which `senders` reach `listener` through Gaussian noise.
pub(super) fn receive<'s>(
    profile: &Profile,
    listener: Option<u64>,
    senders: impl IntoIterator<Item = &'s Sender>,
    noise_power: f64,
    random: &mut Random,
) -> Result<Vec<Complex32>, Error> {
    let deviation = (noise_power / 2.0).sqrt();
    let mut noise = || (deviation * random.sample::<f64, _>(StandardNormal)) as f32;
    let mut frame: Vec<_> =
        (0..profile.slots()).map(|_| Complex32::new(noise(), noise())).collect();
    let mut signature = vec![Complex32::ZERO; frame.len()];
    for sender in senders {
        profile.encode(sender.address, &mut signature)?;
        if sender.carrier_offset != 0.0 {
            rotate(&mut signature, sender.carrier_offset.into());
        }
        for (sample, symbol) in frame.iter_mut().zip(&signature) {
            *sample += sender.gain * symbol;
        }
    }
    if let Some(address) = listener {
        profile.encode(address, &mut signature)?;
        for (sample, own) in frame.iter_mut().zip(&signature) {
            *sample = if own.norm_sqr() > 0.0 { Complex32::ZERO } else { *sample };
        }
    }
    Ok(frame)
}

/// Turns `symbols` through `cycles` cycles, leaving the middle of the frame as it is.
fn rotate(symbols: &mut [Complex32], cycles: f64) {
    // One phasor per block times one per place in it: vectorizes, and rounding does not build up.
    const BLOCK: usize = 32;
    let step = TAU * cycles / symbols.len() as f64;
    let phasors = |start: f64, step: f64| {
        let step = Complex64::cis(step);
        core::iter::successors(Some(Complex64::cis(start)), move |phasor| Some(phasor * step))
            .map(|phasor| Complex32::new(phasor.re as f32, phasor.im as f32))
    };
    let within: Vec<_> = phasors(0.0, step).take(BLOCK).collect();
    let starts = phasors(-step * (symbols.len() - 1) as f64 / 2.0, step * BLOCK as f64);
    for (block, start) in symbols.chunks_mut(BLOCK).zip(starts) {
        for (symbol, turn) in block.iter_mut().zip(&within) {
            *symbol *= start * turn;
        }
    }
}
