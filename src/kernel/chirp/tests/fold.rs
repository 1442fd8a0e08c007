use super::*;
use crate::kernel::chirp as kernel;

#[test]
fn folding_takes_a_chirp_s_steps_out_of_the_segments() {
    for (seed, (bits, steps)) in (0..24).zip([(3, 1), (4, 4), (7, 3)].into_iter().cycle()) {
        let (columns, signal) = (1 << bits, noise(seed, 1 << (bits + steps)));
        let step = |(bit, word): (u32, u64)| ((word % (1 << bit)) as u16, (word >> 62) as u32);
        let steps: Vec<_> = (bits..).zip(words(100 + seed, steps as usize)).map(step).collect();
        let (mut aligned, mut folded) = (signal.clone(), std::vec![Complex32::ZERO; columns]);
        for (slot, sample) in aligned.iter_mut().enumerate() {
            for (_, &(row, turns)) in (bits..).zip(&steps).filter(|(bit, _)| slot >> bit & 1 == 1) {
                *sample *= Complex32::I.powu(turns).conj() * walsh(row.into(), slot);
            }
            folded[slot % columns] += *sample;
        }
        let folding = kernel::Folding::new(bits, steps.into_iter());
        for backend in Backend::available() {
            let (mut sum, mut terms) = (stale_blocks(columns), stale_blocks(signal.len()));
            folding.apply(backend, &to_blocks(&signal), &mut sum);
            assert_close(&to_samples(&sum), &folded, (backend, seed));
            folding.align(backend, &to_blocks(&signal), &mut terms);
            assert_close(&to_samples(&terms), &aligned, (backend, seed));
        }
    }
}

#[test]
fn half_spectrum_is_that_of_the_halves_products() {
    for half in [1, 2, 4, 8, 64, 512] {
        let signal = noise(1, 2 * half);
        let expected = parts(&spectrum(&products(&signal, half)));
        let blocks = to_blocks(&stretch(&signal, 0, signal.len().max(LANES)));
        for backend in Backend::available() {
            let mut room = std::vec![f32::NAN; 2 * half.max(LANES)];
            let actual = kernel::half_spectrum(backend, &blocks, half, &mut room);
            assert_close(actual, &expected, (backend, half));
        }
    }
}

#[test]
fn dechirp_gives_the_powers_without_the_chirp() {
    for slots in [8, 32, 256] {
        let ((chirp, symbols), signal) = (chirp(2, slots), noise(4, slots));
        let plain: Vec<_> = symbols.iter().zip(&signal).map(|(s, z)| s.conj() * z).collect();
        let expected = powers(&spectrum(&plain));
        for backend in Backend::available() {
            let (mut symbols, mut room) = (stale_blocks(slots), std::vec![f32::NAN; 2 * slots]);
            kernel::dechirp(backend, &to_blocks(&signal), &chirp, &mut symbols, &mut room);
            assert_close(&room[..slots], &expected, (backend, slots));
        }
    }
}
