//! Energies and projections.

use super::*;
use crate::kernel::chirp as kernel;

#[test]
fn totals_are_the_sum_and_the_energy() {
    for slots in [0, 8, 24, 40, 1024] {
        let signal = noise(1, slots);
        for backend in Backend::available() {
            let blocks = to_blocks(&signal);
            let (sum, total) = (kernel::total(backend, &blocks), kernel::energy(backend, &blocks));
            assert_close(&[sum], &[signal.iter().sum()], (backend, slots));
            assert_close(&[total], &[energy(&signal)], (backend, slots));
        }
    }
}

#[test]
fn column_energies_are_squared_and_summed() {
    for (segments, columns) in [(1, 8), (4, 16), (16, 128)] {
        let signal = noise(2, segments * columns);
        let column = |first: usize| {
            signal[first..].iter().step_by(columns).map(Complex32::norm_sqr).sum::<f32>()
        };
        let expected = (0..columns).map(|first| column(first).powi(2)).sum();
        for backend in Backend::available() {
            let actual = kernel::squared_column_energies(backend, &to_blocks(&signal), segments);
            assert_close(&[actual], &[expected], (backend, segments));
        }
    }
}

#[test]
fn a_waveform_is_scaled_and_added() {
    let gain = Complex32::new(0.75, -2.0);
    for slots in [8, 24, 512] {
        let (waveform, signal) = (noise(4, slots), noise(5, slots));
        let added: Vec<_> = waveform.iter().zip(&signal).map(|(w, s)| s + gain * w).collect();
        for backend in Backend::available() {
            let (shape, mut blocks) = (to_blocks(&waveform), to_blocks(&signal));
            kernel::add_scaled(backend, gain, &shape, &mut blocks);
            assert_close(&to_samples(&blocks), &added, (backend, slots));
        }
    }
}

#[test]
fn mirror_conjugates_and_projects_what_was_explained() {
    for slots in [8, 24, 512] {
        let (input, residual) = (noise(6, slots), noise(7, slots));
        let image: Vec<_> = input.iter().zip(&residual).map(|(x, r)| (x - r).conj()).collect();
        for backend in Backend::available() {
            let mut blocks = to_blocks(&input);
            let (sum, total) = kernel::mirror(backend, &mut blocks, &to_blocks(&residual));
            assert_close(&[sum], &[inner_product(&image, &residual)], (backend, slots));
            assert_close(&[total], &[energy(&image)], (backend, slots));
            assert!(to_samples(&blocks).into_iter().eq(input.iter().map(Complex32::conj)));
        }
    }
}
