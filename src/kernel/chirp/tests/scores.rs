use super::*;
use crate::kernel::chirp as kernel;

const STRIDE: usize = 80;

fn table(rows: usize) -> Vec<f32> {
    noise(1, rows * STRIDE).iter().map(|z| z.re).collect()
}

#[test]
fn best_scores_are_the_top_of_each_column_s_transform() {
    for (rows, columns) in [(4, 2), (8, 64), (16, 32)] {
        // The signs repeat after two vectors of columns.
        let bits = words(2, 2 * rows);
        let signs: Vec<_> = bits
            .iter()
            .map(|&bits| core::array::from_fn(|lane| walsh(1 << lane, bits as usize)))
            .collect();
        let input = table(rows);
        let score = |column: usize, bin: usize| -> f32 {
            let sign = |row: usize| signs[column / LANES % 2 * rows + row][column % LANES];
            (1..rows).map(|row| input[row * STRIDE + column] * sign(row) * walsh(bin, row)).sum()
        };
        let best = |column| (0..rows).map(|bin| score(column, bin)).fold(f32::MIN, f32::max);
        let expected: Vec<_> = (0..columns).map(best).collect();
        for backend in Backend::available() {
            let mut table = input.clone();
            kernel::best_scores(backend, &mut table, STRIDE, columns, &signs);
            assert_close(&table[..columns], &expected, (backend, rows));
            assert_eq!(table[STRIDE..], input[STRIDE..]);
        }
    }
}

#[test]
fn magnitudes_are_summed_over_the_rows_of_single_bits() {
    for (rows, columns) in [(4, 2), (8, 64), (16, 32)] {
        let input = table(rows);
        let sum = |column: usize| {
            (0..rows.ilog2()).map(|bit| input[(STRIDE << bit) + column].abs()).sum()
        };
        let expected: Vec<f32> = (0..columns).map(sum).collect();
        for backend in Backend::available() {
            let mut table = input.clone();
            kernel::summed_magnitudes(backend, &mut table, STRIDE, columns);
            assert_close(&table[..columns], &expected, (backend, rows));
        }
    }
}
