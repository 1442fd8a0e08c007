use super::*;
use crate::kernel::chirp::{self as kernel, Envelope, Gate, Overlap};

const SLOTS: usize = 256;
const BLOCKS: usize = SLOTS / LANES;
const SPANS: [usize; 3] = [1, 4, BLOCKS];

/// A weight per block. The kernels take short cuts for 0 and 1.
fn weights() -> Vec<f32> {
    words(1, BLOCKS).iter().map(|word| (word % 5) as f32 / 4.0).collect()
}

/// The gain in the middle of each slot.
fn gains(Envelope { knots, span }: Envelope<'_>) -> Vec<Complex32> {
    let gain = |slot: usize| {
        let place = (slot as f32 + 0.5) / (span * LANES) as f32;
        knots[place as usize] * (1.0 - place.fract()) + knots[place as usize + 1] * place.fract()
    };
    (0..SLOTS).map(gain).collect()
}

fn gated(samples: &[Complex32], Gate { heard, first, weights }: Gate<'_>) -> Vec<Complex32> {
    let weight = |slot: usize| weights[slot / LANES] * gate(heard, first * LANES + slot);
    samples.iter().enumerate().map(|(slot, sample)| sample * weight(slot)).collect()
}

/// `signal` with each block's weight taken out, and nothing where that is zero.
fn unweighted(signal: &[Complex32], weights: &[f32]) -> Vec<Complex32> {
    let sample = |slot: usize| match weights[slot / LANES] {
        0.0 => Complex32::ZERO,
        weight => signal[slot] / weight,
    };
    (0..signal.len()).map(sample).collect()
}

#[test]
fn a_waveform_is_subtracted_under_an_envelope_and_through_a_gate() {
    let (waveform, signal, heard, weights) =
        (noise(2, SLOTS), noise(3, SLOTS), words(4, 6), weights());
    for (span, (first, factor)) in SPANS.into_iter().zip([(0, 1.0), (3, -0.5), (13, 0.25)]) {
        let knots = noise(5, BLOCKS / span + 1);
        let (envelope, gate) =
            (Envelope { knots: &knots, span }, Gate { heard: &heard, first, weights: &weights });
        let (signal, part): (_, Vec<_>) = (
            gated(&signal, gate),
            gains(envelope).iter().zip(&waveform).map(|(g, w)| factor * g * w).collect(),
        );
        let weighted = gated(&part, gate);
        let rest: Vec<_> = signal.iter().zip(&weighted).map(|(z, part)| z - part).collect();
        let expected = [&signal, &weighted].map(|other| inner_product(&part, other).re);
        for backend in Backend::available() {
            let mut blocks = to_blocks(&signal);
            let overlap =
                envelope.subtract(backend, (factor, &to_blocks(&waveform)), gate, &mut blocks);
            assert_close(&to_samples(&blocks), &rest, (backend, span));
            assert_close(&[overlap.sum.re, overlap.energy], &expected, (backend, span));
        }
    }
}

#[test]
fn a_steady_waveform_is_subtracted_from_any_first_block() {
    let (waveform, heard, weights) = (noise(2, SLOTS), words(4, 6), weights());
    for (backend, first) in Backend::available().flat_map(|backend| [(backend, 3), (backend, 8)]) {
        let gate = Gate { heard: &heard, first, weights: &weights };
        let (signal, weighted) = (gated(&noise(3, SLOTS), gate), gated(&waveform, gate));
        let rest: Vec<_> = signal.iter().zip(&weighted).map(|(z, part)| z + 2.0 * part).collect();
        let (mut blocks, envelope) =
            (to_blocks(&signal), Envelope { knots: &kernel::STEADY, span: BLOCKS });
        let overlap = envelope.subtract(backend, (-2.0, &to_blocks(&waveform)), gate, &mut blocks);
        let expected = [
            -2.0 * inner_product(&waveform, &signal).re,
            4.0 * inner_product(&waveform, &weighted).re,
        ];
        assert_close(&to_samples(&blocks), &rest, (backend, first));
        assert_close(&[overlap.sum.re, overlap.energy], &expected, (backend, first));
    }
}

#[test]
fn a_signal_is_matched_to_an_envelope() {
    let signal = noise(6, SLOTS);
    for span in SPANS {
        let knots = noise(7, BLOCKS / span + 1);
        let envelope = Envelope { knots: &knots, span };
        let expected: Vec<_> =
            gains(envelope).iter().zip(&signal).map(|(g, z)| g.conj() * z).collect();
        for backend in Backend::available() {
            let mut matched = stale_blocks(SLOTS);
            envelope.match_signal(backend, &to_blocks(&signal), &mut matched);
            assert_close(&to_samples(&matched), &expected, (backend, span));
        }
    }
}

#[test]
fn overlaps_are_added_piece_by_piece() {
    let (waveform, signal, heard, weights) =
        (noise(8, SLOTS), noise(9, SLOTS), words(10, 6), weights());
    let before = Overlap { sum: Complex32::new(1.0, -2.0), energy: 3.0 };
    for (length, first) in SPANS.into_iter().zip([0, 3, 13]) {
        let gate = Gate { heard: &heard, first, weights: &weights };
        let signal = gated(&signal, gate);
        let by_piece = |other: &[Complex32]| -> Vec<_> {
            let pieces = waveform.chunks(length * LANES).zip(other.chunks(length * LANES));
            pieces.map(|(a, b)| inner_product(a, b)).collect()
        };
        for backend in Backend::available() {
            let mut overlaps = std::vec![before; BLOCKS / length];
            let inputs = (&to_blocks(&waveform)[..], gate, &to_blocks(&signal)[..]);
            kernel::add_overlaps(backend, inputs, length, &mut overlaps);
            let (sums, energies): (Vec<_>, Vec<Complex32>) = overlaps
                .iter()
                .map(|after| {
                    (after.sum - before.sum, Complex32::from(after.energy - before.energy))
                })
                .unzip();
            assert_close(&sums, &by_piece(&signal), (backend, length));
            assert_close(&energies, &by_piece(&gated(&waveform, gate)), (backend, length));
        }
    }
}

#[test]
fn weighted_energy_counts_each_weight_once() {
    let (signal, weights) = (noise(11, SLOTS), weights());
    let expected = inner_product(&unweighted(&signal, &weights), &signal).re;
    for backend in Backend::available() {
        let actual = kernel::weighted_energy(backend, &to_blocks(&signal), &weights);
        assert_close(&[actual], &[expected], backend);
    }
}

#[test]
fn half_slots_are_multiplied_with_both_neighbors() {
    let (first, second, weights) = (noise(12, SLOTS), noise(13, SLOTS), weights());
    // The last block has no later one to be read with.
    let plain = unweighted(&second[..SLOTS - LANES], &weights);
    let inner = (0..plain.len()).filter(|slot| (slot + 1) % LANES != 0);
    let across: f32 = inner.map(|slot| (plain[slot].conj() * first[slot + 1]).re).sum();
    let expected = [inner_product(&plain, &first).re, across * 8.0 / 7.0];
    for backend in Backend::available() {
        let actual = kernel::neighboring_products(
            backend,
            &to_blocks(&first),
            &to_blocks(&second),
            &weights,
        );
        assert_close(&actual, &expected, backend);
    }
}

#[test]
fn block_energies_are_added() {
    let signal = noise(14, SLOTS);
    let expected: Vec<_> =
        signal.chunks(LANES).zip(weights()).map(|(block, old)| old + energy(block)).collect();
    for backend in Backend::available() {
        let mut energies = weights();
        kernel::add_block_energies(backend, &to_blocks(&signal), &mut energies);
        assert_close(&energies, &expected, backend);
    }
}

#[test]
fn blocks_are_scaled() {
    let (signal, factors) = (noise(15, SLOTS), weights());
    let expected: Vec<_> = (0..SLOTS).map(|slot| signal[slot] * factors[slot / LANES]).collect();
    let mut blocks = to_blocks(&signal);
    kernel::scale_blocks(&mut blocks, &factors);
    assert_eq!(to_samples(&blocks), expected);
}
