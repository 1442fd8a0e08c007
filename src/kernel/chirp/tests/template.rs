use super::*;
use crate::kernel::chirp as kernel;

#[test]
fn a_template_is_correlated_and_subtracted() {
    let gain = Complex32::new(-0.5, 1.25);
    for (segments, columns) in [(1, 8), (4, 16), (8, 128), (16, 32), (2, 512)] {
        let slots = segments * columns;
        let ((chirp, symbols), signal, mask) = (chirp(1, slots), noise(3, slots), words(4, 8));
        let masked: Vec<_> =
            (0..slots).map(|slot| symbols[slot] * gate(&mask, slot % columns)).collect();
        let piece = slots / segments.min(4);
        let quarters: [_; 4] = core::array::from_fn(|quarter| {
            let first = quarter * slots / 4 / piece * piece;
            let share = (slots / 4) as f32 / piece as f32;
            inner_product(&masked[first..][..piece], &signal[first..]) * share
        });
        let rest: Vec<_> =
            signal.iter().zip(&masked).map(|(z, symbol)| z - gain * symbol).collect();
        for backend in Backend::available() {
            let (mut base, mut weights) =
                (stale_blocks(2 * columns), stale_blocks(segments * LANES));
            let (mut template, mut blocks) =
                (kernel::Template::new(backend, &mut base, &mut weights), to_blocks(&signal));
            template.set(&chirp, &mask);
            assert_close(&template.correlate(&blocks), &quarters, (backend, columns));
            template.subtract(gain, &mut blocks);
            assert_close(&to_samples(&blocks), &rest, (backend, columns));
        }
    }
}
