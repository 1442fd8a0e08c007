use super::*;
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
fn pair_scores_are_the_best_segment_scores_of_each_matrix() {
    let (signal, rows) = (to_blocks(&noise(3, 512)), words(4, 3 * LANES));
    // The lanes differ only in the columns' part of the rows.
    let folding = |lane: usize| {
        let row = |bit: usize| (rows[3 * lane + bit] % 64) as u16 | [0, 64, 128][bit];
        kernel::Folding::new(6, (0..3).map(|bit| (row(bit), [1, 2, 3][bit])))
    };
    let differences = core::array::from_fn(|shift| {
        core::array::from_fn(|lane| folding(lane).rows[shift] ^ folding(0).rows[shift])
    });
    let turns: Vec<_> = (0..16).map(|k| cis(k as f32 / 16.0)).collect();
    for backend in Backend::available() {
        let best = |lane| {
            let (mut aligned, mut scores) = (stale_blocks(512), [[f32::NAN; LANES]; 16]);
            folding(lane).align(backend, &signal, &mut aligned);
            kernel::segment_scores(backend, &aligned, &turns, &mut scores);
            scores.as_flattened().iter().copied().fold(0.0, f32::max)
        };
        let (mut spectra, mut room) = ([f32::NAN; 7 * 512], [[[[f32::NAN; LANES]; 2]; 8]; 4]);
        kernel::pair_spectra(backend, &signal, &mut spectra);
        let scores =
            kernel::best_pair_scores(backend, &spectra, (&folding(0), &differences), &mut room);
        assert_close(&scores, &(0..LANES).map(best).collect::<Vec<_>>(), backend);
    }
}

#[test]
fn peak_powers_are_those_of_each_offset_s_own_spectrum() {
    const FIRST: i32 = -5;
    for (bits, vectors) in [(4, 3), (5, 1), (5, 4), (6, 5), (7, 13), (8, 3)] {
        let (count, offsets) = (1 << bits, (vectors * LANES) as i32);
        let columns = noise(2, count);
        let without = |offset: i32| {
            let turn = |column: usize| cis(-offset as f32 * column as f32 / (2 * count) as f32);
            powers(&spectrum(&(0..count).map(|c| columns[c] * turn(c)).collect::<Vec<_>>()))
        };
        let spectra: Vec<_> = (FIRST..FIRST + offsets).map(without).collect();
        for clear_bits in 0..=bits {
            let peak = |powers: &Vec<f32>| {
                powers.iter().step_by(1 << clear_bits).copied().fold(0.0, f32::max)
            };
            let expected: Vec<_> = spectra.iter().map(peak).collect();
            let highest = expected.iter().copied().fold(0.0, f32::max);
            for (backend, bar) in Backend::available().flat_map(|b| [(b, 0.0), (b, 0.8 * highest)])
            {
                let (mut room, mut peaks) = (
                    stale_blocks(kernel::room_for_peaks(count) * LANES),
                    std::vec![[f32::NAN; LANES]; vectors],
                );
                let search = (FIRST, clear_bits, bar);
                kernel::peak_powers(backend, &columns, search, &mut room, &mut peaks);
                for (&peak, &expected) in peaks.as_flattened().iter().zip(&expected) {
                    // Each squaring of a twiddle doubles its error.
                    let (error, tolerance) = (peak - expected, 1e-3 * highest);
                    assert!(
                        error <= tolerance && (-error <= tolerance || expected <= bar),
                        "{backend:?}, {bits} bits, {search:?}: {peak}, not {expected}"
                    );
                }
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
        let term = |slot: usize| symbols[slot].conj() * signal[slot] * walsh(row, slot);
        let expected: [Complex32; 2] = [
            (0..slots).map(|slot| term(slot) * gate(&mask, slot)).sum(),
            (0..slots).map(term).sum(),
        ];
        for backend in Backend::available() {
            let sums =
                kernel::masked_sum(backend, &to_blocks(&signal), &to_blocks(&symbols), row, &mask);
            assert_close(&sums, &expected, (backend, slots));
        }
    }
}

#[test]
fn keep_columns_zeroes_the_rest() {
    for (slots, mask_words) in [(8, 1), (128, 2), (512, 2)] {
        let (signal, mask) = (noise(10, slots), words(11, mask_words));
        let expected: Vec<_> = (0..slots).map(|slot| signal[slot] * gate(&mask, slot)).collect();
        for backend in Backend::available() {
            let mut blocks = to_blocks(&signal);
            kernel::keep_columns(backend, &mask, &mut blocks);
            assert_eq!(to_samples(&blocks), expected, "{backend:?}, {slots}");
        }
    }
}
