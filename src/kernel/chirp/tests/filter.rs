use super::*;
use crate::kernel::chirp as kernel;

const SLOTS: usize = 256;
const MARGIN: usize = 2;
/// As far as the margins reach, and some in between.
const FIRSTS: [i32; 6] = [-16, -3, 0, 1, 8, 16];

fn contents(line: &Line<'_>, first: i32) -> Vec<Complex32> {
    let mut blocks = stale_blocks(SLOTS);
    line.read(first, &mut blocks);
    to_samples(&blocks)
}

#[test]
fn a_line_is_read_from_any_slot() {
    let signal = noise(1, SLOTS);
    for (backend, first) in Backend::available().flat_map(|b| FIRSTS.map(|first| (b, first))) {
        let actual = contents(&line(backend, &signal, MARGIN, &mut Vec::new()), first);
        assert_eq!(actual, stretch(&signal, first, SLOTS), "{backend:?}, {first}");
    }
}

#[test]
fn a_line_takes_blocks_as_far_as_it_reaches() {
    let (old, new, kept) = (noise(1, SLOTS), noise(2, SLOTS), 5 * LANES);
    let expected = [&old[..kept], &new[..SLOTS - kept]].concat();
    for backend in Backend::available() {
        let mut room = Vec::new();
        let mut line = line(backend, &old, MARGIN, &mut room);
        line.write_at(kept / LANES, &to_blocks(&new));
        assert_eq!(contents(&line, 8), stretch(&expected, 8, SLOTS), "{backend:?}");
    }
}

#[test]
fn half_slots_are_summed_in_both_pairings() {
    let (first, second) = (noise(1, SLOTS), noise(2, SLOTS));
    let with_second = |slot: i32| -> Vec<_> {
        stretch(&first, slot, SLOTS).iter().zip(&second).map(|(a, b)| a + b).collect()
    };
    for backend in Backend::available() {
        let [mut even, mut odd] = [(); 2].map(|()| stale_blocks(SLOTS + 2 * MARGIN * LANES));
        let mut lines = [&mut even, &mut odd].map(|room| Line::new(backend, room, MARGIN));
        Line::write_sums(lines.each_mut(), &to_blocks(&first), &to_blocks(&second));
        for (line, slot) in lines.iter().zip(0..) {
            for first in FIRSTS {
                let expected = stretch(&with_second(slot), first, SLOTS);
                assert_eq!(contents(line, first), expected, "{backend:?}, {slot}, {first}");
            }
        }
    }
}

#[test]
fn a_line_is_weighed_block_by_block() {
    let (signal, weight) = (noise(3, SLOTS), |time: f32| 1.0 + 3.0 * time);
    let time = |slot: usize| (slot / LANES * LANES + LANES / 2) as f32 / SLOTS as f32 - 0.5;
    let expected: Vec<_> = (0..SLOTS).map(|slot| signal[slot] * weight(time(slot))).collect();
    for backend in Backend::available() {
        let mut room = Vec::new();
        let mut line = line(backend, &signal, MARGIN, &mut room);
        line.weigh(weight);
        assert_close(&contents(&line, 0), &expected, backend);
    }
}

#[test]
fn a_line_becomes_a_template() {
    let ((chirp, symbols), mask) = (chirp(4, SLOTS), words(6, 1));
    let expected: Vec<_> = (0..SLOTS).map(|slot| symbols[slot] * gate(&mask, slot)).collect();
    for backend in Backend::available() {
        let (mut base, mut weights, mut room) =
            (stale_blocks(2 * 64), stale_blocks(4 * LANES), Vec::new());
        let mut template = kernel::Template::new(backend, &mut base, &mut weights);
        template.set(&chirp, &mask);
        let mut line = line(backend, &noise(7, SLOTS), MARGIN, &mut room);
        line.write(&template);
        assert_close(&contents(&line, 0), &expected, backend);
    }
}

#[test]
fn a_line_is_correlated_by_quarters_from_any_slot() {
    let (symbols, signal) = (noise(8, SLOTS), noise(9, SLOTS));
    for first in FIRSTS {
        let shifted = stretch(&symbols, first, SLOTS);
        let quarters = shifted.chunks(SLOTS / 4).zip(signal.chunks(SLOTS / 4));
        let expected: Vec<_> = quarters.map(|(a, b)| inner_product(a, b)).collect();
        for backend in Backend::available() {
            let actual = line(backend, &symbols, MARGIN, &mut Vec::new())
                .correlate(first, &to_blocks(&signal));
            assert_close(&actual, &expected, (backend, first));
        }
    }
}

#[test]
fn a_line_is_filtered_into_an_output_or_onto_it() {
    let signal = noise(10, SLOTS);
    for (first, taps) in [(0, 1), (2, 5), (16, 33)] {
        let taps = noise(11, taps);
        let mut expected = [Complex32::ZERO; SLOTS];
        for (lag, tap) in (0..).zip(&taps) {
            for (sum, sample) in expected.iter_mut().zip(stretch(&signal, first - lag, SLOTS)) {
                *sum += tap * sample;
            }
        }
        for backend in Backend::available() {
            let (mut room, mut output) = (Vec::new(), stale_blocks(SLOTS));
            let line = line(backend, &signal, MARGIN, &mut room);
            line.filter(first, &taps, true, &mut output);
            assert_close(&to_samples(&output), &expected, (backend, first));
            line.filter(first, &taps, false, &mut output);
            assert_close(&to_samples(&output), &expected.map(|z| 2.0 * z), (backend, first));
        }
    }
}
