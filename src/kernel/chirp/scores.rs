//! Scores every matrix of a one-piece code at once, from the autocorrelations between segments.

use core::hint::black_box;

use super::{Block, Wave};
use crate::Backend;
use crate::kernel::backend::apart;
use crate::kernel::butterflies::Butterflies;
use crate::kernel::fwht;
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::strip::{Arithmetic, Strip, lanewise};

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
    clear(backend, spectrum);
    let sums = sums.as_chunks_mut().0;
    lanewise!(backend, |simd| summed_products(
        simd,
        signal,
        shift,
        scatter.segment_places.len(),
        sums
    ));
    let sums = &*sums;
    apart!(match scatter.segment_places.len() {
        4 => scatter.apply::<4>(sums.as_chunks().0, spectrum),
        8 => scatter.apply::<8>(sums.as_chunks().0, spectrum),
        _ => scatter.apply::<16>(sums.as_chunks().0, spectrum),
    });
    fwht(backend, spectrum);
}

/// Firmware's `memset` takes four instructions a word, so the zero is hidden from the optimizer.
fn clear(backend: Backend, floats: &mut [f32]) {
    let (vectors, rest) = floats.as_chunks_mut();
    lanewise!(backend, |_simd| vectors.fill([black_box(0.0); LANES]));
    rest.fill(0.0);
}

/// `sums` gets the first vector of every segment, then the second, and so on.
#[inline(always)]
fn summed_products<S: Strip>(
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
            simd.unrolled(
                #[inline(always)]
                |simd| {
                    let Wave { re, im } = Wave::load(simd, a).conj_times(Wave::load(simd, b));
                    simd.store(re + im, &mut sums[first]);
                    simd.store(re - im, &mut sums[second]);
                },
            );
        }
    }
}

impl Scatter<'_> {
    #[inline(always)]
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
    lanewise!(backend, |simd| match rows {
        4 => best_of::<_, 2>(simd, table, stride, columns, signs),
        8 => best_of::<_, 4>(simd, table, stride, columns, signs),
        _ => best_of::<_, 8>(simd, table, stride, columns, signs),
    });
}

#[inline(always)]
fn best_of<S: Strip, const HALF: usize>(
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
        for simd in simd.strips() {
            let (mut low, mut high) = ([zero; HALF], [zero; HALF]);
            for row in 0..HALF {
                // SAFETY: the assertion above.
                let (a, b) = unsafe {
                    (
                        table.get_unchecked(row * stride + column),
                        table.get_unchecked((row + HALF) * stride + column),
                    )
                };
                low[row] = simd.load(a) * simd.load(&signs[0][row]);
                high[row] = simd.load(b) * simd.load(&signs[1][row]);
            }
            low[0] = zero;
            let (low, high) = (butterflies.between(low), butterflies.between(high));
            // The larger output of the last stage is the first input plus the second's magnitude.
            let mut best = low[0] + simd.abs(high[0]);
            for row in 1..HALF {
                best = best.max(low[row] + simd.abs(high[row]));
            }
            // SAFETY: as above.
            simd.store(best, unsafe { table.get_unchecked_mut(column) });
        }
    }
}
