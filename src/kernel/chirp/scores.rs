//! Scores every matrix of a one-piece code at once, from the autocorrelations between segments.

use super::{Block, Wave};
use crate::Backend;
use crate::kernel::backend::vectorized;
use crate::kernel::butterflies::Butterflies;
use crate::kernel::fwht;
use crate::kernel::simd::{LANES, Lanes, Simd, Vector};

/// A linear reordering of the slots: slot `(segment, column)` goes to the XOR of their places.
pub(crate) struct Scatter<'t> {
    /// The columns that are heard.
    pub columns: &'t [u16],
    pub column_places: &'t [u16],
    /// A multiple of four.
    pub segment_places: &'t [u16],
}

/// The real plus the imaginary part of the autocorrelation `shift` blocks apart, reordered and
/// then transformed. `sums` is overwritten.
pub(crate) fn shift_spectrum(
    backend: Backend,
    signal: &[Block],
    shift: usize,
    scatter: &Scatter<'_>,
    sums: &mut [f32],
    spectrum: &mut [f32],
) {
    vectorized!(backend, |simd| {
        summed_products(simd, signal, shift, sums.as_chunks_mut().0);
        spectrum.fill(0.0);
        scatter.apply(sums, spectrum);
    });
    fwht(backend, spectrum);
}

#[inline(always)]
fn summed_products<S: Simd>(simd: S, signal: &[Block], shift: usize, sums: &mut [Lanes]) {
    // Partners' products are conjugates, so each pair of runs is multiplied once.
    let run = 1 << shift.trailing_zeros();
    for start in (0..signal.len()).step_by(run).filter(|start| start ^ shift > *start) {
        let partner = start ^ shift;
        let (before, after) = sums.split_at_mut(partner);
        let inputs = signal[start..][..run].iter().zip(&signal[partner..]);
        for ((a, b), (first, second)) in inputs.zip(before[start..].iter_mut().zip(after)) {
            let Wave { re, im } = Wave::load(simd, a).conj_times(Wave::load(simd, b));
            (*first, *second) = ((re + im).to_array(), (re - im).to_array());
        }
    }
}

impl Scatter<'_> {
    #[inline(always)]
    fn apply(&self, from: &[f32], to: &mut [f32]) {
        let length = from.len() / self.segment_places.len();
        assert!(length.is_power_of_two() && to.len().is_power_of_two());
        let (last_column, last_place) = (length - 1, to.len() - 1);
        let fours =
            self.segment_places.as_chunks::<4>().0.iter().zip(from.chunks_exact(4 * length));
        for (places, segments) in fours {
            let places = places.map(|place| usize::from(place) & last_place);
            for (&column, &place) in self.columns.iter().zip(self.column_places) {
                let (column, place) =
                    (usize::from(column) & last_column, usize::from(place) & last_place);
                for (segment, segment_place) in places.into_iter().enumerate() {
                    // SAFETY: `segments` has four times `length` elements, and `column` is below
                    // `length`. Both places are masked to the bits of an index into `to`.
                    unsafe {
                        *to.get_unchecked_mut(place ^ segment_place) =
                            *segments.get_unchecked(segment * length + column);
                    }
                }
            }
        }
    }
}

/// For each column of a table of 4, 8 or 16 rows, the largest value of its transform, with row 0
/// taken as zero. That row receives the results.
///
/// Rows are `stride` floats apart. Each is first multiplied by its part of `signs`, which repeats
/// along the row and has a vector per row for each vector of columns.
pub(crate) fn best_scores(
    backend: Backend,
    table: &mut [f32],
    stride: usize,
    columns: usize,
    signs: &[Lanes],
) {
    let (rows, stride, columns) = (table.len() / stride, stride / LANES, columns.div_ceil(LANES));
    let table = table.as_chunks_mut().0;
    vectorized!(backend, |simd| match rows {
        4 => best_of::<_, 2>(simd, table, stride, columns, signs),
        8 => best_of::<_, 4>(simd, table, stride, columns, signs),
        _ => best_of::<_, 8>(simd, table, stride, columns, signs),
    });
}

#[inline(always)]
fn best_of<S: Simd, const HALF: usize>(
    simd: S,
    table: &mut [Lanes],
    stride: usize,
    columns: usize,
    signs: &[Lanes],
) {
    assert!(columns <= stride && table.len() == 2 * HALF * stride);
    let (butterflies, zero) = (Butterflies::new(simd), simd.splat(0.0));
    let signs = signs.as_chunks::<HALF>().0.as_chunks::<2>().0;
    for (column, signs) in (0..columns).zip(signs.iter().cycle()) {
        let mut halves = [[zero; HALF]; 2];
        for row in 1..2 * HALF {
            // SAFETY: the assertion above.
            let values = simd.load(unsafe { table.get_unchecked(row * stride + column) });
            halves[row / HALF][row % HALF] = values * simd.load(&signs[row / HALF][row % HALF]);
        }
        let mut best = zero;
        // The larger output of the last stage is the first input plus the second's magnitude.
        for (a, b) in butterflies.between(halves[0]).into_iter().zip(butterflies.between(halves[1]))
        {
            best = best.max(a + simd.abs(b));
        }
        table[column] = best.to_array();
    }
}
