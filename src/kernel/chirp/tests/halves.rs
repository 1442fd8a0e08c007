use super::*;
use crate::kernel::chirp as kernel;

#[test]
fn row_powers_are_the_spectrum_of_the_products() {
    for (slots, distance) in [(16, 1), (64, 1), (64, 4), (512, 2), (512, 32)] {
        let signal = noise(1, slots);
        let products = products(&signal, distance * LANES);
        let expected = spectrum(&products);
        for backend in Backend::available() {
            let (blocks, mut room) = (to_blocks(&signal), std::vec![f32::NAN; slots]);
            let case = (backend, slots, distance);
            let actual = kernel::row_spectrum(backend, &blocks, distance, &mut room);
            assert_close(actual, &parts(&expected), case);
            let (actual, mean) = kernel::row_powers(backend, &blocks, distance, &mut room);
            assert_close(actual, &powers(&expected), case);
            assert_close(&[mean], &[energy(&expected) / expected.len() as f32], case);
        }
    }
}

#[test]
fn halves_are_compared_and_folded_under_a_walsh_function() {
    let factor = cis(0.3);
    for (slots, row) in [(16, 0), (16, 5), (128, 46), (1024, 411)] {
        let signal = noise(2, slots);
        let (low, high) = signal.split_at(slots / 2);
        let high: Vec<_> = high.iter().enumerate().map(|(slot, z)| z * walsh(row, slot)).collect();
        let folded: Vec<_> = low.iter().zip(&high).map(|(low, high)| low + factor * high).collect();
        for backend in Backend::available() {
            let mut blocks = to_blocks(&signal);
            let sum = kernel::compare_halves(backend, &blocks, row);
            assert_close(&[sum], &[inner_product(low, &high)], (backend, slots));
            let actual = kernel::fold_halves(backend, &mut blocks, row, factor);
            assert_close(&to_samples(actual), &folded, (backend, slots));
        }
    }
}

#[test]
fn scatter_adds_each_power_at_both_its_places() {
    let mut scores = [0.5; 4];
    kernel::scatter(&[10.0, 20.0, 30.0], &[[3, 0], [1, 3], [2, 7]], &mut scores);
    assert_eq!(scores, [10.5, 20.5, 30.5, 60.5]);
}

#[test]
fn above_lists_the_higher_scores_in_order() {
    for count in [0, 8, 64, 72, 1000] {
        let scores: Vec<_> = noise(3, count).iter().map(|z| z.re).collect();
        for bar in [-2.0, 0.98, 2.0].into_iter().chain(scores.first().copied()) {
            let expected: Vec<_> = (0..count).filter(|&place| scores[place] > bar).collect();
            for backend in Backend::available() {
                let actual: Vec<_> = kernel::above(backend, &scores, bar).collect();
                assert_eq!(actual, expected, "{backend:?}, {count} scores above {bar}");
            }
        }
    }
}
