//! A quick stand-in for the scores of all shifts.

use crate::Backend;
use crate::kernel::backend::vectorized;

/// For each column of a table, the sum of the magnitudes in rows 1, 2, 4 and so on. Row 0 receives them.
/// Rows are `stride` floats apart.
pub(crate) fn summed_magnitudes(
    backend: Backend,
    table: &mut [f32],
    stride: usize,
    columns: usize,
) {
    let (sums, rest) = table.split_at_mut(stride);
    let (sums, row) = (&mut sums[..columns], |row: usize| &rest[(row - 1) * stride..]);
    vectorized!(backend, |_simd| {
        for ((sum, first), second) in sums.iter_mut().zip(row(1)).zip(row(2)) {
            *sum = first.abs() + second.abs();
        }
        for number in [4, 8].into_iter().filter(|number| number * stride <= rest.len()) {
            for (sum, value) in sums.iter_mut().zip(row(number)) {
                *sum += value.abs();
            }
        }
    });
}
