//! What changes a sender's complex gain during a frame: its carrier, and fading.

use core::f64::consts::TAU;
use std::vec;
use std::vec::Vec;

use num_complex::Complex64;
use rand::RngExt;

use super::air::Random;
use super::tuner::narrow;
use crate::Complex32;

/// The scattered rays that make up a fade.
const RAYS: usize = 16;

/// Turns each sample `step` radians further than the last, leaving the place `middle` as it is.
pub(super) fn rotate(samples: &mut [Complex32], step: f64, middle: f64) {
    // One phasor per block times one per place in it: vectorizes, and rounding does not build up.
    const BLOCK: usize = 32;
    let phasors = |start: f64, step: f64| {
        let step = Complex64::cis(step);
        core::iter::successors(Some(Complex64::cis(start)), move |phasor| Some(phasor * step))
            .map(narrow)
    };
    let within: Vec<_> = phasors(0.0, step).take(BLOCK).collect();
    let starts = phasors(-step * middle, step * BLOCK as f64);
    for (block, start) in samples.chunks_mut(BLOCK).zip(starts) {
        for (sample, turn) in block.iter_mut().zip(&within) {
            *sample *= start * turn;
        }
    }
}

/// Turns `samples` as a carrier does that is `step` radians per sample off at the place `start`,
/// and settles with a time constant of `time` samples. The place `middle` stays as it is.
pub(super) fn settle(samples: &mut [Complex32], step: f64, time: f64, [start, middle]: [f64; 2]) {
    let phase = |place: f64| -step * time * (-(place - start).max(0.0) / time).exp_m1();
    let at_middle = phase(middle);
    for (place, sample) in samples.iter_mut().enumerate() {
        *sample *= Complex32::cis(((phase(place as f64) - at_middle) % TAU) as f32);
    }
}

/// Multiplies `samples` by a sum of rays from random directions, whose mean power over them is 1.
/// A ray from ahead turns `step` radians per sample. The direct ray has `rician_k` times the power
/// of all the scattered ones.
pub(super) fn fade(samples: &mut [Complex32], step: f64, rician_k: f64, random: &mut Random) {
    let mut fade = vec![Complex32::ZERO; samples.len()];
    let mut ray = fade.clone();
    for power in [1.0; RAYS].into_iter().chain([rician_k * RAYS as f64]) {
        let [direction, phase] = [(); 2].map(|()| TAU * random.random::<f64>());
        ray.fill(narrow(Complex64::from_polar(power.sqrt(), phase)));
        rotate(&mut ray, step * direction.cos(), 0.0);
        fade.iter_mut().zip(&ray).for_each(|(sum, ray)| *sum += ray);
    }
    let energy: f64 = fade.iter().map(|gain| f64::from(gain.norm_sqr())).sum();
    let scale = (fade.len() as f64 / energy).sqrt() as f32;
    samples.iter_mut().zip(&fade).for_each(|(sample, gain)| *sample *= gain * scale);
}
