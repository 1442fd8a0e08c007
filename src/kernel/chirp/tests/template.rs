use super::*;
use crate::Backend;
use crate::kernel::chirp as kernel;

#[test]
fn a_template_is_correlated_and_subtracted() {
    let gain = Complex32::new(-0.5, 1.25);
    for (segments, columns) in [(1, 8), (4, 16), (8, 128), (16, 32), (2, 512)] {
        let slots = segments * columns;
        let ((chirp, symbols), signal, mask) = (chirp(1, slots), noise(3, slots), words(4, 8));
        let masked: Vec<_> =
            (0..slots).map(|slot| symbols[slot] * gate(&mask, slot % columns)).collect();
        let timed: Vec<_> =
            (0..slots).map(|slot| signal[slot] * time(slot, slots, segments)).collect();
        let products = [&signal, &timed].map(|signal| inner_product(&masked, signal));
        let rest: Vec<_> =
            signal.iter().zip(&masked).map(|(z, symbol)| z - gain * symbol).collect();
        for backend in Backend::available() {
            let (mut base, mut weights) =
                (stale_blocks(2 * columns), stale_blocks(segments * LANES));
            let (mut template, mut blocks) =
                (kernel::Template::new(backend, &mut base, &mut weights), to_blocks(&signal));
            template.set(&chirp, &mask);
            assert_close(
                &<[_; 2]>::from(template.correlate(&blocks)),
                &products,
                (backend, columns),
            );
            template.subtract(gain, &mut blocks);
            assert_close(&to_samples(&blocks), &rest, (backend, columns));
        }
    }
}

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
