//! Scores every matrix of a one-piece code at once, from the autocorrelations between segments.

use super::{Block, MAX_SEGMENTS, Wave, registers};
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
    /// There are 4, 8 or 16.
    pub segment_places: &'t [u16],
}

/// The real plus the imaginary part of the autocorrelation `shift` segments apart, reordered and
/// then transformed. `sums` is overwritten.
pub(crate) fn shift_spectrum(
    backend: Backend,
    signal: &[Block],
    shift: usize,
    scatter: &Scatter<'_>,
    sums: &mut [f32],
    spectrum: &mut [f32],
) {
    spectrum.fill(0.0);
    let sums = sums.as_chunks_mut().0;
    vectorized!(backend, |simd| summed_products(
        simd,
        signal,
        shift,
        scatter.segment_places.len(),
        sums
    ));
    match scatter.segment_places.len() {
        4 => scatter.apply::<4>(sums.as_chunks().0, spectrum),
        8 => scatter.apply::<8>(sums.as_chunks().0, spectrum),
        _ => scatter.apply::<16>(sums.as_chunks().0, spectrum),
    }
    fwht(backend, spectrum);
}

/// `sums` gets the first vector of every segment, then the second, and so on.
#[inline(always)]
fn summed_products<S: Simd>(
    simd: S,
    signal: &[Block],
    shift: usize,
    segments: usize,
    sums: &mut [Lanes],
) {
    let length = signal.len() / segments;
    // Partners' products are conjugates, so each pair is multiplied once.
    for (first, second) in (0..segments).map(|first| (first, first ^ shift)) {
        if first > second || second >= segments {
            continue;
        }
        let inputs = signal[first * length..][..length].iter().zip(&signal[second * length..]);
        for ((a, b), sums) in inputs.zip(sums.chunks_exact_mut(segments)) {
            let Wave { re, im } = Wave::load(simd, a).conj_times(Wave::load(simd, b));
            (sums[first], sums[second]) = ((re + im).to_array(), (re - im).to_array());
        }
    }
}

impl Scatter<'_> {
    #[inline(never)]
    fn apply<const SEGMENTS: usize>(&self, from: &[[Lanes; SEGMENTS]], to: &mut [f32]) {
        assert!(to.len().is_power_of_two());
        let last = to.len() - 1;
        let steps = [1, 2, 4, 8].map(|bit| usize::from(self.segment_places[bit % SEGMENTS]) & last);
        for (&column, &place) in self.columns.iter().zip(self.column_places) {
            let (vectors, lane) = (&from[usize::from(column) / LANES], usize::from(column) % LANES);
            let mut place = usize::from(place) & last;
            // In Gray-code order, each next segment's place is one XOR away.
            for count in 0..SEGMENTS {
                // SAFETY: `place` is an XOR of numbers masked to the bits of an index into `to`.
                *unsafe { to.get_unchecked_mut(place) } = vectors[count ^ (count >> 1)][lane];
                place ^= steps[count.trailing_ones() as usize % 4];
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
        _ if registers(simd) < 8 => best_in_memory(simd, table, stride, columns, signs),
        4 => best_of::<_, 2>(simd, table, stride, columns, signs),
        8 => best_of::<_, 4>(simd, table, stride, columns, signs),
        _ => best_of::<_, 8>(simd, table, stride, columns, signs),
    });
}

/// With few registers, unrolling would only cost flash and stack.
#[inline(always)]
fn best_in_memory<S: Simd>(
    simd: S,
    table: &mut [Lanes],
    stride: usize,
    columns: usize,
    signs: &[Lanes],
) {
    let values = &mut [Lanes::default(); MAX_SEGMENTS][..table.len() / stride];
    for (column, signs) in (0..columns).zip(signs.chunks_exact(values.len()).cycle()) {
        values[0] = Lanes::default();
        for row in 1..values.len() {
            values[row] =
                (simd.load(&table[row * stride + column]) * simd.load(&signs[row])).to_array();
        }
        Butterflies::new(simd).across_rows(values, 1);
        let best = values.iter().fold(simd.splat(0.0), |best, lanes| best.max(simd.load(lanes)));
        table[column] = best.to_array();
    }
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
