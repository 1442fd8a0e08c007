//! A quick stand-in for the scores of all shifts.

use crate::Backend;
use crate::kernel::simd::LANES;
use crate::kernel::strip::{Strip, lanewise};

/// For each column of a table, the sum of the magnitudes in rows 1, 2, 4 and so on. Row 0 receives them.
/// Rows are `stride` floats apart, which is whole vectors.
pub(crate) fn summed_magnitudes(
    backend: Backend,
    table: &mut [f32],
    stride: usize,
    columns: usize,
) {
    let (stride, columns) = (stride / LANES, columns.div_ceil(LANES));
    let (sums, rest) = table.as_chunks_mut().0.split_at_mut(stride);
    let (sums, row) = (&mut sums[..columns], |row: usize| &rest[(row - 1) * stride..]);
    lanewise!(backend, |simd| {
        for ((sum, first), second) in sums.iter_mut().zip(row(1)).zip(row(2)) {
            simd.unrolled(
                #[inline(always)]
                |simd| simd.store(simd.abs(simd.load(first)) + simd.abs(simd.load(second)), sum),
            );
        }
        for number in [4, 8].into_iter().filter(|number| number * stride <= rest.len()) {
            for (sum, value) in sums.iter_mut().zip(row(number)) {
                simd.unrolled(
                    #[inline(always)]
                    |simd| simd.store(simd.load(sum) + simd.abs(simd.load(value)), sum),
                );
            }
        }
    });
}
