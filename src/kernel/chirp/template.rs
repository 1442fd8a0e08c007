//! A signature as the fit sees it: correlated with a signal, or taken out of it.
//!
//! Each segment of a signature is the first one times a weight and a Walsh function, so only the
//! first is ever written out.

use core::hint::select_unpredictable;

use super::{Block, BlockMask, MAX_SEGMENTS, Wave, parity, walsh};
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::strip::{Strip, lanewise};
use crate::{Backend, Complex32};

const LANE_BITS: usize = LANES.ilog2() as usize;

/// 1 in the lanes whose index has bit 0, 1 or 2 set.
const LANES_WITH_BIT: [Lanes; LANE_BITS] = [
    [0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0],
    [0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 1.0],
    [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0],
];

/// A chirp as a recipe: symbol `a + 2^k` is symbol `a` times `factors[k]`, negated if
/// `rows[k] & a` has odd parity.
pub(crate) struct Doubling {
    pub first: Complex32,
    pub factors: [Complex32; 16],
    pub rows: [u16; 16],
}

impl Doubling {
    /// Writes the first symbols, a power of two of blocks.
    pub fn write(&self, backend: Backend, symbols: &mut [Block]) {
        lanewise!(backend, |simd| {
            for simd in simd.strips() {
                let mut wave = Wave::splat(simd, self.first);
                for (bit, upper) in LANES_WITH_BIT.iter().enumerate() {
                    let upper = simd.load(upper);
                    let signs = simd.load(walsh(usize::from(self.rows[bit]) % (1 << bit), 0));
                    let step = Wave::splat(simd, self.factors[bit]).scaled(signs * upper);
                    wave =
                        wave.times(Wave { re: step.re + (simd.splat(1.0) - upper), im: step.im });
                }
                wave.store(simd, &mut symbols[0]);
            }
            self.extend(simd, symbols, 0);
        });
    }

    /// Fills `symbols` from its first block. Its blocks stand `2^spacing` blocks apart in the frame.
    #[inline(always)]
    fn extend<S: Strip>(&self, simd: S, symbols: &mut [Block], spacing: usize) {
        for level in 0..symbols.len().ilog2() as usize {
            let bit = LANE_BITS + spacing + level;
            let (row, factor) = (usize::from(self.rows[bit]), Wave::splat(simd, self.factors[bit]));
            let (done, next) = symbols.split_at_mut(1 << level);
            for (index, (old, new)) in done.iter().zip(next).enumerate() {
                let signs = walsh(row, index << spacing);
                for simd in simd.strips() {
                    let step = factor.scaled(simd.load(signs));
                    Wave::load(simd, old).times(step).store(simd, new);
                }
            }
        }
    }
}

pub(crate) struct Template<'m> {
    backend: Backend,
    /// The first segment's blocks, and then the same negated.
    base: &'m mut [Block],
    /// Each segment's factor, lane by lane.
    weights: &'m mut [Block],
    /// Each segment's Walsh function over its blocks.
    rows: [u16; MAX_SEGMENTS],
}

impl<'m> Template<'m> {
    /// `base` has room for two segments, and `weights` has a block per segment.
    pub fn new(backend: Backend, base: &'m mut [Block], weights: &'m mut [Block]) -> Self {
        Self { backend, base, weights, rows: [0; MAX_SEGMENTS] }
    }

    /// Becomes `chirp` in the columns of `mask`, and zero in the rest.
    pub fn set(&mut self, chirp: &Doubling, mask: &[u64]) {
        let Self { backend, base, weights, rows } = self;
        let (base, negated) = base.split_at_mut(base.len() / 2);
        let spacing = base.len().ilog2() as usize;
        for segment in 1..weights.len() {
            let row = chirp.rows[LANE_BITS + spacing + segment.trailing_zeros() as usize];
            rows[segment] = rows[segment & (segment - 1)] ^ (row >> LANE_BITS);
        }
        // Masking in place would compile to masked stores, which are slow on AMD.
        chirp.write(*backend, negated);
        lanewise!(backend, |simd| {
            for (index, (block, negated)) in base.iter_mut().zip(negated).enumerate() {
                let on = BlockMask::new(mask, index);
                for simd in simd.strips() {
                    let heard = Wave::load(simd, negated).masked(on.lanes(simd));
                    heard.store(simd, block);
                    heard.scaled(simd.splat(-1.0)).store(simd, negated);
                }
            }
            weights[0] = [[1.0; LANES], [0.0; LANES]];
            chirp.extend(simd, weights, spacing);
        });
    }

    /// The inner product with each quarter of `signal`. A longer segment is shared among its quarters.
    pub fn correlate(&self, signal: &[Block]) -> [Complex32; 4] {
        lanewise!(self.backend, |simd| in_groups!(
            simd,
            self.base.len() / 2,
            self.correlate_in(signal)
        ))
    }

    /// Takes `gain` times the template out of `signal`.
    pub fn subtract(&self, gain: Complex32, signal: &mut [Block]) {
        lanewise!(self.backend, |simd| in_groups!(
            simd,
            self.base.len() / 2,
            self.subtract_in(gain, signal)
        ));
    }

    /// Writes the real and the imaginary parts of every segment.
    pub(super) fn write_parts(&self, re: &mut [Lanes], im: &mut [Lanes]) {
        let length = self.base.len() / 2;
        lanewise!(self.backend, |simd| {
            let segments = re.chunks_exact_mut(length).zip(im.chunks_exact_mut(length));
            for ((re, im), (weight, row)) in segments.zip(self.weights.iter().zip(self.rows)) {
                for ((re, im), [symbols]) in re.iter_mut().zip(im).zip(self.groups::<1>(row)) {
                    simd.unrolled(
                        #[inline(always)]
                        |simd| {
                            Wave::load(simd, symbols)
                                .times(Wave::load(simd, weight))
                                .store_parts(simd, re, im);
                        },
                    );
                }
            }
        });
    }

    /// A segment's groups of blocks, each with the sign that `row` gives its first block.
    #[inline(always)]
    fn groups<const GROUP: usize>(&self, row: u16) -> impl Iterator<Item = &[Block; GROUP]> {
        let (base, negated) = self.base.split_at(self.base.len() / 2);
        let both = base.as_chunks().0.iter().zip(negated.as_chunks().0).enumerate();
        both.map(move |(index, (base, negated))| {
            select_unpredictable(parity((usize::from(row) / GROUP) & index) == 0, base, negated)
        })
    }

    #[inline(always)]
    fn correlate_in<S: Strip, const GROUP: usize>(
        &self,
        simd: S,
        signal: &[Block],
    ) -> [Complex32; 4] {
        let (zero, count) = (Wave::splat(simd, Complex32::ZERO), self.weights.len());
        let (mut sum, mut quarters) = (zero, [Complex32::ZERO; 4]);
        let segments = signal.chunks_exact(self.base.len() / 2).zip(&*self.weights).zip(self.rows);
        for (done, ((segment, weight), row)) in (1..).zip(segments) {
            let mut sums = [[zero; LANES]; GROUP];
            for (samples, symbols) in
                segment.as_chunks::<GROUP>().0.iter().zip(self.groups::<GROUP>(row))
            {
                for ((sums, samples), symbols) in sums.iter_mut().zip(samples).zip(symbols) {
                    simd.unrolled(
                        #[inline(always)]
                        |simd| {
                            let sum = &mut sums[simd.first_lane()];
                            *sum = sum.plus_conj_product(
                                Wave::load(simd, symbols),
                                Wave::load(simd, samples),
                            );
                        },
                    );
                }
            }
            simd.unrolled(
                #[inline(always)]
                |simd| {
                    let mut inner = sums[0][simd.first_lane()];
                    for (place, sums) in sums.iter().enumerate().skip(1) {
                        inner = inner.plus_scaled(
                            sums[simd.first_lane()],
                            sign(simd, usize::from(row) & place),
                        );
                    }
                    sum = sum.plus_conj_product(Wave::load(simd, weight), inner);
                },
            );
            if (4 * done) & (count - 1) == 0 {
                let (end, shared) = ((4 * done) >> count.ilog2(), (4 >> count.ilog2()).max(1));
                quarters[end - shared..end].fill(sum.sum() / shared as f32);
                sum = zero;
            }
        }
        quarters
    }

    #[inline(always)]
    fn subtract_in<S: Strip, const GROUP: usize>(
        &self,
        simd: S,
        gain: Complex32,
        signal: &mut [Block],
    ) {
        let gain = Wave::splat(simd, -gain);
        let segments =
            signal.chunks_exact_mut(self.base.len() / 2).zip(&*self.weights).zip(self.rows);
        for ((segment, weight), row) in segments {
            let mut factors = [[gain; LANES]; GROUP];
            simd.unrolled(
                #[inline(always)]
                |simd| {
                    let factor = Wave::load(simd, weight).times(gain);
                    factors[0][simd.first_lane()] = factor;
                    for (place, factors) in factors.iter_mut().enumerate().skip(1) {
                        factors[simd.first_lane()] =
                            factor.scaled(sign(simd, usize::from(row) & place));
                    }
                },
            );
            for (samples, symbols) in
                segment.as_chunks_mut::<GROUP>().0.iter_mut().zip(self.groups::<GROUP>(row))
            {
                for ((samples, symbols), factors) in samples.iter_mut().zip(symbols).zip(&factors) {
                    simd.unrolled(
                        #[inline(always)]
                        |simd| {
                            Wave::load(simd, samples)
                                .plus_product(Wave::load(simd, symbols), factors[simd.first_lane()])
                                .store(simd, samples);
                        },
                    );
                }
            }
        }
    }
}

/// -1 to the power of the number of ones in `bits`.
#[inline(always)]
fn sign<S: Strip>(simd: S, bits: usize) -> S::Vector {
    simd.load(walsh(bits * LANES, usize::MAX))
}
