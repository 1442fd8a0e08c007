//! Each operation on every back end, against the same on one number at a time.

use core::array::from_fn;

use super::{Row, SHORTS, Shorts, shortwise};
use crate::Backend;
use crate::air::Key;
use crate::kernel::simd::Lanes;

/// Every pair of edge values in every lane, and then any values.
fn pairs() -> impl Iterator<Item = [Row; 2]> {
    const EDGES: [i16; 8] = [i16::MIN, -i16::MAX, -256, -1, 0, 1, 255, i16::MAX];
    let edges = |turn: usize| [1, 8].map(|step| from_fn(|lane| EDGES[(turn + lane) / step % 8]));
    let mut stream = Key::from_seed(1).stream(0);
    (0..64).map(edges).chain((0..64).map(move |_| from_fn(|_| from_fn(|_| stream.draw() as i16))))
}

#[test]
fn sums_saturate_and_squares_keep_their_high_halves() {
    for [a, b] in pairs() {
        let expected: [Row; 3] = [
            from_fn(|lane| a[lane].saturating_add(b[lane])),
            from_fn(|lane| a[lane].saturating_sub(b[lane])),
            a.map(|a| (i32::from(a).pow(2) >> 16) as i16),
        ];
        for backend in Backend::available() {
            let mut rows = [[0; SHORTS]; 3];
            shortwise!(backend, |simd| for simd in simd.short_strips() {
                let (a, b) = (simd.load_row(&a), simd.load_row(&b));
                simd.store_row(simd.plus(a, b), &mut rows[0]);
                simd.store_row(simd.minus(a, b), &mut rows[1]);
                simd.store_row(simd.square(a), &mut rows[2]);
            });
            assert_eq!(rows, expected, "{backend:?}, {a:?}, {b:?}");
        }
    }
}

#[test]
fn butterflies_that_fit_are_exact_and_the_higher_is_kept() {
    for [a, b] in pairs().map(|pair| pair.map(|row| row.map(|number| number / 3))) {
        let expected: [Row; 3] = [
            from_fn(|lane| a[lane] + b[lane]),
            from_fn(|lane| a[lane] - b[lane]),
            from_fn(|lane| a[lane].max(b[lane])),
        ];
        for backend in Backend::available() {
            let mut rows = [[0; SHORTS]; 3];
            shortwise!(backend, |simd| for simd in simd.short_strips() {
                let (a, b) = (simd.load_row(&a), simd.load_row(&b));
                let (sum, difference) = simd.butterfly(a, b);
                simd.store_row(sum, &mut rows[0]);
                simd.store_row(difference, &mut rows[1]);
                simd.store_row(simd.higher(a, b), &mut rows[2]);
            });
            assert_eq!(rows, expected, "{backend:?}, {a:?}, {b:?}");
        }
    }
}

#[test]
fn above_has_two_bits_for_each_lane() {
    for [a, b] in pairs() {
        let expected: u32 =
            (0..SHORTS).map(|lane| (3 * u32::from(a[lane] > b[lane])) << (2 * lane)).sum();
        for backend in Backend::available() {
            let bits = shortwise!(backend, |simd| simd.above(&a, &b));
            assert_eq!(bits, expected, "{backend:?}, {a:?}, {b:?}");
        }
    }
}

#[test]
fn interleave_rounds_to_the_nearest() {
    // Powers of two, so that a fused product rounds as a plain one does.
    let scales = [0.25, -0.5];
    for [numbers, _] in pairs() {
        let floats: [Lanes; 2] = from_fn(|view| from_fn(|lane| numbers[2 * lane + view].into()));
        let expected: Row =
            from_fn(|lane| libm::rintf(f32::from(numbers[lane]) * scales[lane % 2]) as i16);
        for backend in Backend::available() {
            let mut row = [0; SHORTS];
            shortwise!(backend, |simd| for simd in simd.short_strips() {
                simd.store_row(simd.interleave(floats.each_ref(), scales), &mut row);
            });
            assert_eq!(row, expected, "{backend:?}, {floats:?}");
        }
    }
}
