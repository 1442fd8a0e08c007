use super::*;
use crate::Backend;
use crate::kernel::chirp as kernel;

#[test]
fn segment_scores_are_the_cross_terms_of_the_turned_sum() {
    for (segments, columns) in [(2, 32), (8, 128), (16, 64)] {
        let signal = noise(1, segments * columns);
        let turns: Vec<_> =
            (0..2 * segments).map(|k| cis(k as f32 / (2 * segments) as f32)).collect();
        let score = |offset: usize, row: usize| {
            let term = |segment: usize, column: usize| {
                let turn = turns[offset * segment % turns.len()].conj();
                signal[segment * columns + column] * turn * walsh(row, segment)
            };
            let power =
                |column| (0..segments).map(|s| term(s, column)).sum::<Complex32>().norm_sqr();
            ((0..columns).map(power).sum::<f32>() - inner_product(&signal, &signal).re) / 2.0
        };
        let expected: Vec<_> =
            (0..turns.len() * LANES).map(|i| score(i / LANES, 2 * (i % LANES))).collect();
        for backend in Backend::available() {
            let mut scores = std::vec![[f32::NAN; LANES]; turns.len()];
            kernel::segment_scores(backend, &to_blocks(&signal), &turns, &mut scores);
            assert_close(scores.as_flattened(), &expected, (backend, segments));
        }
    }
}

#[test]
fn peak_powers_are_those_of_each_offset_s_own_spectrum() {
    for (bits, vectors) in [(4, 3), (5, 1), (5, 4), (6, 5), (7, 13), (8, 3)] {
        let (count, offsets) = (1 << bits, vectors * LANES);
        let columns = noise(2, count);
        let turn = |offset: usize, column: usize| {
            cis((5.0 - offset as f32) * column as f32 / (2 * count) as f32)
        };
        let twiddle =
            |i: usize| turn(i / LANES / bits * LANES + i % LANES, 1 << (i / LANES % bits));
        let twiddles = to_blocks(&(0..offsets * bits).map(twiddle).collect::<Vec<_>>());
        let spectrum = |offset: usize| {
            let turned: Vec<_> = (0..count).map(|c| columns[c] * turn(offset, c)).collect();
            (0..count).map(|row| bin(&turned, row).norm_sqr()).collect()
        };
        let spectra: Vec<Vec<f32>> = (0..offsets).map(spectrum).collect();
        for clear_bits in 0..=bits {
            let peak = |powers: &Vec<f32>| {
                powers.iter().step_by(1 << clear_bits).copied().fold(0.0, f32::max)
            };
            let expected: Vec<_> = spectra.iter().map(peak).collect();
            for backend in Backend::available() {
                let (mut room, mut peaks) =
                    (stale_blocks(count * LANES), std::vec![[f32::NAN; LANES]; vectors]);
                kernel::peak_powers(
                    backend, &columns, &twiddles, clear_bits, &mut room, &mut peaks,
                );
                assert_close(peaks.as_flattened(), &expected, (backend, bits, clear_bits));
            }
        }
    }
}

#[test]
fn dechirp_columns_takes_the_chirp_out() {
    for slots in [8, 32, 256] {
        let ((chirp, symbols), signal) = (chirp(3, slots), noise(5, slots));
        let expected: Vec<_> = symbols.iter().zip(&signal).map(|(s, z)| s.conj() * z).collect();
        for backend in Backend::available() {
            let (mut room, mut columns) = (stale_blocks(slots), noise(6, slots));
            kernel::dechirp_columns(backend, &to_blocks(&signal), &chirp, &mut room, &mut columns);
            assert_close(&columns, &expected, (backend, slots));
        }
    }
}

#[test]
fn masked_sum_keeps_to_a_mask_that_repeats() {
    for (slots, mask_words, row) in [(8, 1, 3), (128, 2, 77), (512, 2, 300)] {
        let (signal, symbols, mask) = (noise(7, slots), noise(8, slots), words(9, mask_words));
        let term = |slot: usize| {
            symbols[slot].conj() * signal[slot] * walsh(row, slot) * gate(&mask, slot)
        };
        for backend in Backend::available() {
            let sum =
                kernel::masked_sum(backend, &to_blocks(&signal), &to_blocks(&symbols), row, &mask);
            assert_close(&[sum], &[(0..slots).map(term).sum()], (backend, slots));
        }
    }
}
