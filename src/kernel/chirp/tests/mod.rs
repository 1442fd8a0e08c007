//! Each kernel on every back end, against its definition as a plain loop.

extern crate std;

mod carrier;
mod envelope;
mod filter;
mod fold;
mod halves;
mod scores;
mod sliding;
mod sums;
mod template;

use std::vec::Vec;

use super::{Block, Doubling, Line, parity};
use crate::air::Key;
use crate::kernel::is_set;
use crate::kernel::simd::LANES;
use crate::{Backend, Complex32};

fn words(seed: u64, count: usize) -> Vec<u64> {
    let mut stream = Key::from_seed(seed).stream(0);
    (0..count).map(|_| stream.draw()).collect()
}

/// Samples whose parts are between -1 and 1.
fn noise(seed: u64, count: usize) -> Vec<Complex32> {
    let part = |bits: u64| f32::from(bits as i16) / 32768.0;
    words(seed, count).iter().map(|&word| Complex32::new(part(word), part(word >> 16))).collect()
}

fn to_blocks(samples: &[Complex32]) -> Vec<Block> {
    let groups = samples.as_chunks::<LANES>().0.iter();
    groups.map(|group| [group.map(|z| z.re), group.map(|z| z.im)]).collect()
}

fn to_samples(blocks: &[Block]) -> Vec<Complex32> {
    blocks
        .iter()
        .flat_map(|[re, im]| re.iter().zip(im).map(|(&re, &im)| Complex32::new(re, im)))
        .collect()
}

/// Room whose contents must not matter.
fn stale_blocks(samples: usize) -> Vec<Block> {
    std::vec![[[f32::NAN; LANES]; 2]; samples / LANES]
}

fn cis(cycles: f32) -> Complex32 {
    Complex32::cis(core::f32::consts::TAU * (cycles % 1.0))
}

fn walsh(row: usize, slot: usize) -> f32 {
    if parity(row & slot) == 0 { 1.0 } else { -1.0 }
}

/// The Walsh spectrum of `samples` at one bin.
fn bin(samples: &[Complex32], row: usize) -> Complex32 {
    samples.iter().enumerate().map(|(slot, sample)| sample * walsh(row, slot)).sum()
}

/// 1 where a `mask` that repeats is set, else 0.
fn gate(mask: &[u64], slot: usize) -> f32 {
    u8::from(is_set(mask, slot % (64 * mask.len()))).into()
}

/// A line that holds `signal`, in `room` that held anything.
fn line<'m>(
    backend: Backend,
    signal: &[Complex32],
    margin: usize,
    room: &'m mut Vec<Block>,
) -> Line<'m> {
    *room = stale_blocks(signal.len() + 2 * margin * LANES);
    let mut line = Line::new(backend, room, margin);
    line.write_at(0, &to_blocks(signal));
    line
}

/// The samples from slot `first` on, with zeros outside the signal.
fn stretch(signal: &[Complex32], first: i32, slots: usize) -> Vec<Complex32> {
    let sample = |slot: usize| signal.get(slot.wrapping_add_signed(first as isize));
    (0..slots).map(|slot| sample(slot).copied().unwrap_or_default()).collect()
}

/// The products of the samples whose slots differ only in the bit `shift`.
fn products(signal: &[Complex32], shift: usize) -> Vec<Complex32> {
    let lower = (0..signal.len()).filter(|slot| slot & shift == 0);
    lower.map(|slot| signal[slot].conj() * signal[slot + shift]).collect()
}

fn spectrum(samples: &[Complex32]) -> Vec<Complex32> {
    (0..samples.len()).map(|row| bin(samples, row)).collect()
}

/// The real parts, then the imaginary ones.
fn parts(samples: &[Complex32]) -> Vec<f32> {
    samples.iter().map(|z| z.re).chain(samples.iter().map(|z| z.im)).collect()
}

fn powers(samples: &[Complex32]) -> Vec<f32> {
    samples.iter().map(Complex32::norm_sqr).collect()
}

fn energy(samples: &[Complex32]) -> f32 {
    powers(samples).iter().sum()
}

fn inner_product(a: &[Complex32], b: &[Complex32]) -> Complex32 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

/// A chirp with any phases, and its first `slots` symbols.
fn chirp(seed: u64, slots: usize) -> (Doubling, Vec<Complex32>) {
    let (phases, rows) = (noise(seed, 16), words(seed + 1, 16));
    let chirp = Doubling {
        first: cis(phases[0].im),
        factors: core::array::from_fn(|bit| cis(phases[bit].re)),
        rows: core::array::from_fn(|bit| (rows[bit] % (1 << bit)) as u16),
    };
    let mut symbols = std::vec![chirp.first];
    for slot in 1..slots {
        let bit = slot.ilog2() as usize;
        let lower = slot - (1 << bit);
        symbols.push(symbols[lower] * chirp.factors[bit] * walsh(chirp.rows[bit].into(), lower));
    }
    (chirp, symbols)
}

/// Equal but for rounding, which grows with the largest value.
#[track_caller]
fn assert_close<T: Copy + Into<Complex32>>(
    actual: &[T],
    expected: &[T],
    case: impl core::fmt::Debug,
) {
    assert_eq!(actual.len(), expected.len(), "{case:?}");
    let largest = expected.iter().fold(1.0, |largest, &value| value.into().norm().max(largest));
    for (index, (&actual, &expected)) in actual.iter().zip(expected).enumerate() {
        let (actual, expected): (Complex32, Complex32) = (actual.into(), expected.into());
        assert!(
            (actual - expected).norm() <= 5e-5 * largest,
            "{case:?}: {actual} at {index}, not {expected}"
        );
    }
}
