use core::array::from_fn;

use super::*;
use crate::kernel::chirp::{self as kernel, Powers, STARTS};

const MARGIN: usize = 2;
const STALE: Powers = [12345; STARTS];

fn sliding_powers(
    backend: Backend,
    views: &[Vec<Complex32>; 2],
    first: i32,
    distance: usize,
) -> Vec<Powers> {
    let (slots, mut even, mut odd) = (views[0].len(), Vec::new(), Vec::new());
    let lines =
        [line(backend, &views[0], MARGIN, &mut even), line(backend, &views[1], MARGIN, &mut odd)];
    let (mut room, mut powers) =
        (std::vec![[STALE; 4]; slots / LANES / 2], std::vec![STALE; slots / 2]);
    kernel::Slide::new(distance).begin(backend, (lines.each_ref(), first), &mut room);
    kernel::write_powers(backend, &room, &mut powers);
    powers
}

fn rows(seed: u64, count: usize) -> Vec<Powers> {
    let numbers: Vec<_> = words(seed, count * STARTS).iter().map(|&word| word as i16).collect();
    numbers.as_chunks().0.to_vec()
}

#[test]
fn sliding_powers_are_those_of_one_transform_per_start() {
    for (slots, distance, first) in
        [(128, 1, 0), (128, 8, -3), (256, 4, 5), (512, 2, -8), (1024, 16, 1)]
    {
        // Each view has its own scale.
        let views = [noise(1, slots), noise(2, slots).iter().map(|z| z * 300.0).collect()];
        let at_start = |start: usize| {
            let frame = stretch(&views[start % 2], first + start as i32 / 2, slots);
            powers(&spectrum(&products(&frame, distance * LANES)))
        };
        let expected: [_; STARTS] = from_fn(at_start);
        for backend in Backend::available() {
            let actual = sliding_powers(backend, &views, first, distance);
            for (start, expected) in expected.iter().enumerate() {
                let case = (backend, slots, distance, start);
                // Dropping the low halves of the two squares costs one on average.
                let actual: Vec<_> = actual.iter().map(|row| f32::from(row[start]) + 1.0).collect();
                let total: f32 = actual.iter().sum();
                let mean = total / actual.len() as f32;
                assert!(
                    (mean / kernel::mean_power(slots / LANES) - 1.0).abs() < 0.25,
                    "{case:?}: a mean of {mean}"
                );
                let scale = total / expected.iter().sum::<f32>();
                for (&actual, expected) in
                    actual.iter().zip(expected.iter().map(|power| power * scale))
                {
                    let tolerance = 1.5 + 0.02 * expected;
                    assert!(
                        (actual - expected).abs() < tolerance,
                        "{case:?}: {actual}, not {expected}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_lone_chirp_has_one_peak_and_no_overflow() {
    let (slots, distance) = (4096, 256);
    let (chirp, symbols) = chirp(3, slots);
    let peak = usize::from(chirp.rows[slots.ilog2() as usize - 1]);
    for backend in Backend::available() {
        let powers = sliding_powers(backend, &[symbols.clone(), symbols.clone()], 0, distance);
        for (bin, row) in powers.iter().enumerate() {
            assert!(row.iter().all(|&power| power >= 0), "{backend:?}, {bin}: {row:?}");
            assert_eq!(
                f32::from(row[0]) > kernel::mean_power(slots / LANES) * slots as f32 / 4.0,
                bin == peak,
                "{backend:?}, {bin}: {row:?}"
            );
        }
    }
}

#[test]
fn silence_has_no_power() {
    for backend in Backend::available() {
        let powers = sliding_powers(backend, &from_fn(|_| std::vec![Complex32::ZERO; 128]), 0, 2);
        assert_eq!(powers, [[0; STARTS]; 64], "{backend:?}");
    }
}

#[test]
fn a_slide_follows_a_change_of_level() {
    let (slots, distance) = (256, 4);
    for (backend, gain) in
        Backend::available().flat_map(|backend| [0.001, 1.02, 1000.0].map(|gain| (backend, gain)))
    {
        let (mut slide, mut room) = (kernel::Slide::new(distance), [[STALE; 4]; 16]);
        let mut powers = [STALE; 128];
        for gain in [1.0, gain] {
            let (view, mut blocks) =
                (noise(1, slots).iter().map(|z| z * gain).collect::<Vec<_>>(), Vec::new());
            let line = line(backend, &view, MARGIN, &mut blocks);
            slide.begin(backend, ([&line; 2], 0), &mut room);
            kernel::write_powers(backend, &room, &mut powers);
            let mean = powers.iter().map(|row| f32::from(row[0])).sum::<f32>() / 128.0;
            assert!(
                (mean / kernel::mean_power(slots / LANES) - 1.0).abs() < 0.3,
                "{backend:?}, {gain}: {mean}"
            );
        }
    }
}

#[test]
fn scattered_powers_replace_the_scores_and_then_add_up() {
    let begun: [kernel::Products; 1] = [rows(4, 4).try_into().unwrap()]
        .map(|rows: [Powers; 4]| rows.map(|row| row.map(|part| part / 8)));
    let places: [[[u16; 2]; LANES]; 2] =
        [3, 5].map(|step| from_fn(|bin| [bin, bin + 8].map(|place| (place * step) as u16)));
    for backend in Backend::available() {
        let (mut powers, mut scores, mut expected) =
            ([STALE; LANES], [STALE; 16], [[0i16; STARTS]; 16]);
        kernel::write_powers(backend, &begun, &mut powers);
        for (row, places) in places.iter().enumerate() {
            for (power, place) in
                powers.iter().zip(places).flat_map(|(power, both)| both.map(|place| (power, place)))
            {
                let sum = &mut expected[usize::from(place) % 16];
                *sum = from_fn(|lane| sum[lane].saturating_add(power[lane]));
            }
            kernel::scatter_powers(backend, &begun, (places, row == 0), &mut scores);
            assert_eq!(scores, expected, "{backend:?}, row {row}");
        }
    }
}

#[test]
fn first_above_names_the_row_and_its_starts() {
    let scores = rows(5, 40);
    for bars in [[i16::MIN; STARTS], [32000; STARTS], [i16::MAX; STARTS], scores[0]] {
        let lanes = |row: &Powers| -> u32 {
            (0..STARTS).filter(|&lane| row[lane] > bars[lane]).map(|lane| 3 << (2 * lane)).sum()
        };
        let expected = scores.iter().map(lanes).enumerate().find(|&(_, lanes)| lanes != 0);
        for backend in Backend::available() {
            assert_eq!(kernel::first_above(backend, &scores, &bars), expected, "{backend:?}");
        }
    }
}
