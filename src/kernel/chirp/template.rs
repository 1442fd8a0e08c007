//! A signature as the fit sees it: correlated with a signal, or taken out of it.
//!
//! Each segment of a signature is the first one times a weight and a Walsh function, so only the
//! first is ever written out.

use super::{Block, Wave, lanes_of, parity, walsh};
use crate::kernel::backend::vectorized;
use crate::kernel::simd::{LANES, Lanes, Simd, Vector};
use crate::{Backend, Complex32};

const LANE_BITS: usize = LANES.ilog2() as usize;
const MAX_SEGMENTS: usize = 16;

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
    #[inline(always)]
    pub(super) fn write<S: Simd>(&self, simd: S, symbols: &mut [Block]) {
        let mut wave = Wave::splat(simd, self.first);
        for (bit, upper) in LANES_WITH_BIT.iter().enumerate() {
            let upper = simd.load(upper);
            let signs = walsh(simd, usize::from(self.rows[bit]) % (1 << bit), 0);
            let step = Wave::splat(simd, self.factors[bit]).scaled(signs * upper);
            wave = wave.times(Wave { re: step.re + (simd.splat(1.0) - upper), im: step.im });
        }
        symbols[0] = wave.block();
        self.extend(simd, symbols, 0);
    }

    /// Fills `symbols` from its first block. Its blocks stand `2^spacing` blocks apart in the frame.
    #[inline(always)]
    fn extend<S: Simd>(&self, simd: S, symbols: &mut [Block], spacing: usize) {
        for level in 0..symbols.len().ilog2() as usize {
            let bit = LANE_BITS + spacing + level;
            let (row, factor) = (usize::from(self.rows[bit]), Wave::splat(simd, self.factors[bit]));
            let (done, next) = symbols.split_at_mut(1 << level);
            for (index, (old, new)) in done.iter().zip(next).enumerate() {
                let step = factor.scaled(walsh(simd, row, index << spacing));
                *new = Wave::load(simd, old).times(step).block();
            }
        }
    }
}

pub(crate) struct Template<'m> {
    backend: Backend,
    /// The first segment's blocks, each as it is and negated.
    base: &'m mut [[Block; 2]],
    /// Each segment's factor, lane by lane.
    weights: &'m mut [Block],
    /// Each segment's Walsh function over its blocks.
    rows: [u16; MAX_SEGMENTS],
}

impl<'m> Template<'m> {
    /// `base` has an element per block of a segment, and `weights` one per segment.
    pub fn new(backend: Backend, base: &'m mut [[Block; 2]], weights: &'m mut [Block]) -> Self {
        Self { backend, base, weights, rows: [0; MAX_SEGMENTS] }
    }

    /// Becomes `chirp` in the columns of `mask`, and zero in the rest.
    pub fn set(&mut self, chirp: &Doubling, mask: &[u64]) {
        let Self { backend, base, weights, rows } = self;
        let (columns, spacing) = (base.len(), base.len().ilog2() as usize);
        for segment in 1..weights.len() {
            let row = chirp.rows[LANE_BITS + spacing + segment.trailing_zeros() as usize];
            rows[segment] = rows[segment & (segment - 1)] ^ (row >> LANE_BITS);
        }
        vectorized!(backend, |simd| {
            chirp.write(simd, &mut base.as_flattened_mut()[..columns]);
            // Backward, so that no block is overwritten before it is spread out.
            for index in (0..columns).rev() {
                let symbols = Wave::load(simd, &base.as_flattened()[index]);
                let heard = symbols.masked(lanes_of(simd, mask, index));
                base[index] = [heard.block(), heard.scaled(simd.splat(-1.0)).block()];
            }
            weights[0] = Wave::splat(simd, Complex32::ONE).block();
            chirp.extend(simd, weights, spacing);
        });
    }

    /// The inner product with `signal`, and the same with each segment weighted by its distance from
    /// the middle of the frame, in frames.
    pub fn correlate(&self, signal: &[Block]) -> (Complex32, Complex32) {
        let Self { backend, base, weights, rows } = self;
        let step = 1.0 / weights.len() as f32;
        vectorized!(backend, |simd| {
            let zero = Wave::splat(simd, Complex32::ZERO);
            let (mut sum, mut moment, mut time) = (zero, zero, (step - 1.0) / 2.0);
            let segments = signal.chunks_exact(base.len()).zip(&**weights).zip(rows);
            for ((segment, weight), &row) in segments {
                let mut inner = zero;
                for (index, (samples, symbols)) in segment.iter().zip(&**base).enumerate() {
                    let symbols = Wave::load(simd, &symbols[parity(usize::from(row) & index)]);
                    inner = inner.plus(symbols.conj_times(Wave::load(simd, samples)));
                }
                let part = Wave::load(simd, weight).conj_times(inner);
                (sum, moment) = (sum.plus(part), moment.plus(part.scaled(simd.splat(time))));
                time += step;
            }
            (sum.sum(), moment.sum())
        })
    }

    /// Takes `gain` times the template out of `signal`.
    pub fn subtract(&self, gain: Complex32, signal: &mut [Block]) {
        let Self { backend, base, weights, rows } = self;
        vectorized!(backend, |simd| {
            let segments = signal.chunks_exact_mut(base.len()).zip(&**weights).zip(rows);
            for ((segment, weight), &row) in segments {
                let Wave { re, im } = Wave::load(simd, weight).times(Wave::splat(simd, gain));
                for (index, (samples, symbols)) in segment.iter_mut().zip(&**base).enumerate() {
                    let symbols = Wave::load(simd, &symbols[parity(usize::from(row) & index)]);
                    let old = Wave::load(simd, samples);
                    *samples = Wave {
                        re: symbols.im.mul_add(im, symbols.re.neg_mul_add(re, old.re)),
                        im: symbols.im.neg_mul_add(re, symbols.re.neg_mul_add(im, old.im)),
                    }
                    .block();
                }
            }
        });
    }
}

/// The sum of a signal's samples, and its energy.
pub(crate) fn totals(backend: Backend, signal: &[Block]) -> (Complex32, f32) {
    vectorized!(backend, |simd| {
        let zero = Wave::splat(simd, Complex32::ZERO);
        let (mut sum, mut squares) = (zero, zero);
        for block in signal {
            let wave = Wave::load(simd, block);
            sum = sum.plus(wave);
            squares = squares.plus(Wave { re: wave.re * wave.re, im: wave.im * wave.im });
        }
        (sum.sum(), (squares.re + squares.im).sum())
    })
}
