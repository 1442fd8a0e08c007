//! Scores eight matrices at once on every carrier, from the spectra of all pairs of a frame's segments.

use super::fold::product_spectrum;
use super::{Block, Folding, Wave};
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::strip::{Arithmetic, Strip, lanewise};
use crate::phasor::cis;
use crate::{Backend, Complex32};

/// More segments would take the memory of too many pairs.
pub(crate) const PAIRED_SEGMENTS: usize = 8;
const SEGMENTS: usize = PAIRED_SEGMENTS;

/// For each sign pattern of the segments, the sum of the pairs that are equally far apart.
pub(crate) type Lags = [[Block; SEGMENTS]; SEGMENTS / 2];

/// The phasors of one cycle.
static SIXTEENTHS: [Complex32; 16] = {
    let (mut phasors, mut index) = ([Complex32::ONE; 16], 1);
    while index < phasors.len() {
        let phasor = cis(core::f64::consts::TAU * index as f64 / 16.0);
        phasors[index] = Complex32::new(phasor.re as f32, phasor.im as f32);
        index += 1;
    }
    phasors
};

/// Those that are `shift` apart in the bits of their numbers, as the earlier one and the later.
#[inline(always)]
fn pairs(shift: usize) -> impl Iterator<Item = (usize, usize)> {
    let top = 1 << shift.ilog2();
    (0..SEGMENTS / 2)
        .map(move |pair| pair + (pair & !(top - 1)))
        .map(move |earlier| (earlier, earlier ^ shift))
}

/// Writes the spectrum of each pair's products. They take seven floats for each sample.
pub(crate) fn pair_spectra(backend: Backend, signal: &[Block], spectra: &mut [f32]) {
    let length = signal.len() / SEGMENTS;
    let segment = |index: usize| &signal[index * length..][..length];
    for ((earlier, later), spectrum) in
        (1..SEGMENTS).flat_map(pairs).zip(spectra.chunks_exact_mut(2 * LANES * length))
    {
        product_spectrum(backend, segment(earlier), segment(later), spectrum);
    }
}

/// The highest of the [`segment_scores`](super::segment_scores) of eight matrices. They fold as the `first` does,
/// but for each one's `differences` in the segments' Walsh functions.
pub(crate) fn best_pair_scores(
    backend: Backend,
    spectra: &[f32],
    (first, differences): (&Folding, &[[u16; LANES]; SEGMENTS]),
    room: &mut Lags,
) -> Lanes {
    let columns = spectra.len() / (SEGMENTS * (SEGMENTS - 1));
    assert!(columns.is_power_of_two());
    *room = Lags::default();
    let mut best = [0.0; LANES];
    lanewise!(backend, |simd| {
        let mut spectra = spectra.chunks_exact(2 * columns);
        for (shift, differences) in differences.iter().enumerate().skip(1) {
            let mut bins = [0; LANES];
            for (bin, difference) in bins.iter_mut().zip(differences) {
                *bin = usize::from(first.rows[shift] ^ difference) & (columns - 1);
            }
            for ((earlier, later), spectrum) in pairs(shift).zip(&mut spectra) {
                let ((re, im), mut peaks) = (spectrum.split_at(columns), Block::default());
                for (lane, &bin) in bins.iter().enumerate() {
                    (peaks[0][lane], peaks[1][lane]) = (re[bin], im[bin]);
                }
                let turns = usize::from(4 + first.turns[earlier] - first.turns[later]);
                let (turn, sum) = (
                    Wave::splat(simd, SIXTEENTHS[4 * turns % 16]),
                    &mut room[shift / 2][(later - earlier) % SEGMENTS],
                );
                for simd in simd.strips() {
                    Wave::load(simd, sum)
                        .plus_product(Wave::load(simd, &peaks), turn)
                        .store(simd, sum);
                }
            }
        }
        // A transform turns the sums of each shift into those under each sign pattern.
        for both in [[0, 1], [2, 3], [0, 2], [1, 3]] {
            let Ok([low, high]) = room.get_disjoint_mut(both) else { continue };
            for (low, high) in low.iter_mut().zip(high).skip(1) {
                for simd in simd.strips() {
                    let (a, b) = (Wave::load(simd, low), Wave::load(simd, high));
                    a.plus(b).store(simd, low);
                    a.minus(b).store(simd, high);
                }
            }
        }
        for simd in simd.strips() {
            let mut highest = simd.splat(0.0);
            for lags in &*room {
                // Half a cycle for each segment more negates the odd lags.
                for offset in 0..SEGMENTS {
                    let mut sums = [simd.splat(0.0); 2];
                    for lag in 1..SEGMENTS {
                        let (turn, total) = (
                            Wave::splat(simd, SIXTEENTHS[offset * lag % 16]),
                            Wave::load(simd, &lags[lag]),
                        );
                        sums[lag % 2] =
                            total.im.mul_add(turn.im, total.re.mul_add(turn.re, sums[lag % 2]));
                    }
                    highest = (sums[0] + simd.abs(sums[1])).max(highest);
                }
            }
            simd.store(highest, &mut best);
        }
    });
    best
}
