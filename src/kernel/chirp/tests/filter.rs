use super::*;
use crate::Backend;
use crate::kernel::chirp as kernel;
use crate::kernel::chirp::Line;
use crate::kernel::simd::Lanes;

const SLOTS: usize = 256;
const MARGIN: usize = 2;
/// As far as the margins reach, and some in between.
const LAGS: [i32; 6] = [-16, -3, 0, 1, 8, 16];

type Parts = [Lanes; 2 * (SLOTS / LANES + 2 * MARGIN)];

fn line<'m>(backend: Backend, signal: &[Complex32], parts: &'m mut Option<Parts>) -> Line<'m> {
    let mut line = Line::new(backend, parts.insert([[0.0; LANES]; _]), MARGIN);
    line.copy(&to_blocks(signal));
    line
}

fn delayed(signal: &[Complex32], lag: i32) -> Vec<Complex32> {
    let sample = |slot: usize| signal.get(slot.wrapping_add_signed(-lag as isize));
    (0..SLOTS).map(|slot| sample(slot).copied().unwrap_or_default()).collect()
}

fn contents(line: &Line<'_>) -> Vec<Complex32> {
    let mut blocks = stale_blocks(SLOTS);
    Line::write_sum([(line, 0); 2], 0.0, &mut blocks);
    to_samples(&blocks)
}

#[test]
fn lines_are_added_at_any_lags() {
    let (a, b) = (noise(1, SLOTS), noise(2, SLOTS));
    for (lag, other_lag) in LAGS.into_iter().zip(LAGS.into_iter().rev()) {
        let terms = delayed(&a, lag).into_iter().zip(delayed(&b, other_lag));
        let expected: Vec<_> = terms.map(|(a, b)| a - b).collect();
        for backend in Backend::available() {
            let (mut parts, mut other_parts, mut sum) = (None, None, stale_blocks(SLOTS));
            let (a, b) = (line(backend, &a, &mut parts), line(backend, &b, &mut other_parts));
            Line::write_sum([(&a, lag), (&b, other_lag)], -1.0, &mut sum);
            assert_close(&to_samples(&sum), &expected, (backend, lag));
        }
    }
}

#[test]
fn a_line_is_weighed_block_by_block() {
    let (signal, weight) = (noise(3, SLOTS), |time: f32| 1.0 + 3.0 * time);
    let expected: Vec<_> =
        (0..SLOTS).map(|slot| signal[slot] * weight(time(slot, SLOTS, SLOTS / LANES))).collect();
    for backend in Backend::available() {
        let mut parts = None;
        let mut line = line(backend, &signal, &mut parts);
        line.weigh(weight);
        assert_close(&contents(&line), &expected, backend);
    }
}

#[test]
fn a_line_becomes_a_template() {
    let ((chirp, symbols), mask) = (chirp(4, SLOTS), words(6, 1));
    let expected: Vec<_> = (0..SLOTS).map(|slot| symbols[slot] * gate(&mask, slot)).collect();
    for backend in Backend::available() {
        let (mut base, mut weights, mut parts) =
            (stale_blocks(2 * 64), stale_blocks(4 * LANES), None);
        let mut template = kernel::Template::new(backend, &mut base, &mut weights);
        template.set(&chirp, &mask);
        let mut line = line(backend, &noise(7, SLOTS), &mut parts);
        line.write(&template);
        assert_close(&contents(&line), &expected, backend);
    }
}

#[test]
fn a_line_is_correlated_at_any_lag() {
    let (symbols, signal) = (noise(8, SLOTS), noise(9, SLOTS));
    for (lag, pieces) in LAGS.into_iter().zip([1, 2, 8].into_iter().cycle()) {
        let timed: Vec<_> =
            (0..SLOTS).map(|slot| signal[slot] * time(slot, SLOTS, pieces)).collect();
        let expected =
            [&signal, &timed].map(|signal| inner_product(&delayed(&symbols, lag), signal));
        for backend in Backend::available() {
            let actual =
                line(backend, &symbols, &mut None).correlate(lag, &to_blocks(&signal), pieces);
            assert_close(&<[_; 2]>::from(actual), &expected, (backend, lag, pieces));
        }
    }
}

#[test]
fn a_line_is_filtered_in_the_heard_columns() {
    let signal = noise(10, SLOTS);
    for (first_lag, taps, heard) in [(0, 1, 1), (-2, 5, 2), (-16, 33, 4)] {
        let (taps, heard) = (noise(11, taps), words(12, heard));
        let mut expected = [Complex32::ZERO; SLOTS];
        for (lag, tap) in (first_lag..).zip(&taps) {
            for (slot, sample) in delayed(&signal, lag).iter().enumerate() {
                expected[slot] += tap * sample * gate(&heard, slot);
            }
        }
        for backend in Backend::available() {
            let mut output = stale_blocks(SLOTS);
            line(backend, &signal, &mut None).filter(first_lag, &taps, &heard, &mut output);
            assert_close(&to_samples(&output), &expected, (backend, first_lag));
        }
    }
}
