//! Waveforms under a gain that changes over the frame, against a signal whose blocks have weights.

use bytemuck::{Pod, Zeroable};

use super::{Block, BlockMask, Wave};
use crate::kernel::simd::Lanes;
use crate::kernel::strip::{Arithmetic, Strip, lanewise};
use crate::{Backend, Complex32};

/// Where each lane's middle lies in its block.
const PLACES: Lanes = [0.0625, 0.1875, 0.3125, 0.4375, 0.5625, 0.6875, 0.8125, 0.9375];

/// The knots of a gain that is 1 throughout.
pub(crate) const STEADY: [Complex32; 2] = [Complex32::ONE; 2];

/// A complex gain that runs in a straight line from each knot to the next.
#[derive(Clone, Copy)]
pub(crate) struct Envelope<'k> {
    pub knots: &'k [Complex32],
    /// The blocks between two knots.
    pub span: usize,
}

/// How a run of blocks is listened to. A signal is zero where it is not heard.
#[derive(Clone, Copy)]
pub(crate) struct Gate<'g> {
    /// A bit per sample, from `first` blocks before the run.
    pub heard: &'g [u64],
    pub first: usize,
    pub weights: &'g [f32],
}

/// A waveform's inner product with some blocks of a signal, and its weighted energy there.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Overlap {
    pub sum: Complex32,
    pub energy: f32,
}

/// An envelope's gain within one block.
#[derive(Clone, Copy)]
struct Ramp<V> {
    /// At the knot before, and what each block adds.
    first: Wave<V>,
    step: Wave<V>,
    /// The blocks since that knot.
    place: V,
}

impl<V: Arithmetic> Ramp<V> {
    #[inline(always)]
    fn gain<S: Strip<Vector = V>>(self, simd: S) -> Wave<V> {
        self.first.plus_scaled(self.step, self.place + simd.load(&PLACES))
    }
}

impl Envelope<'_> {
    /// Calls `visitor` with the index of each of so many `blocks`, and the gain there.
    #[inline(always)]
    fn visit<S: Strip>(
        self,
        simd: S,
        blocks: usize,
        mut visitor: impl FnMut(usize, Ramp<S::Vector>),
    ) {
        let per_block = 1.0 / self.span as f32;
        for (interval, ends) in self.knots.windows(2).enumerate() {
            let step = Wave::splat(simd, (ends[1] - ends[0]) * per_block);
            let (first, mut place) = (Wave::splat(simd, ends[0]), simd.splat(0.0));
            for index in interval * self.span..blocks.min((interval + 1) * self.span) {
                visitor(index, Ramp { first, step, place });
                place = place + simd.splat(1.0);
            }
        }
    }

    /// Takes `factor` times `waveform`, under the envelope and through `gate`, out of `signal`. Returns their overlap
    /// before that, of whose sum only the real part is measured.
    pub fn subtract(
        self,
        backend: Backend,
        (factor, waveform): (f32, &[Block]),
        gate: Gate<'_>,
        signal: &mut [Block],
    ) -> Overlap {
        lanewise!(backend, |simd| {
            let (Gate { heard, first, weights }, mut totals) =
                (gate, [Wave::splat(simd, Complex32::ZERO); 2]);
            let blocks = waveform.len().min(weights.len()).min(signal.len());
            if self.knots == STEADY && (first | blocks) % 4 == 0 {
                // Four blocks share their part of the mask.
                let groups = waveform.as_chunks::<4>().0.iter().zip(signal.as_chunks_mut::<4>().0);
                for (index, ((shapes, group), weights)) in
                    groups.zip(weights.as_chunks::<4>().0).enumerate()
                {
                    for place in 0..4 {
                        let heard = BlockMask::new(heard, (first / 4 + index) * 4 + place);
                        let weight = simd.splat(weights[place] * factor);
                        for simd in heard.strips(simd) {
                            let part = Wave::load(simd, &shapes[place]);
                            take_out(
                                simd,
                                part,
                                weight.and(heard.lanes(simd)),
                                &mut group[place],
                                &mut totals,
                            );
                        }
                    }
                }
            } else {
                self.visit(
                    simd,
                    blocks,
                    #[inline(always)]
                    |index, ramp| {
                        let (shape, block) = (&waveform[index], &mut signal[index]);
                        let (heard, weight) = (
                            BlockMask::new(heard, first + index),
                            simd.splat(weights[index] * factor),
                        );
                        for simd in heard.strips(simd) {
                            let part = Wave::load(simd, shape).times(ramp.gain(simd));
                            take_out(simd, part, weight.and(heard.lanes(simd)), block, &mut totals);
                        }
                    },
                );
            }
            let [sum, energy] = [totals[0].re + totals[0].im, totals[1].re + totals[1].im];
            Overlap { sum: (sum.sum() * factor).into(), energy: energy.sum() * factor }
        })
    }

    /// Writes `signal` times the envelope's conjugate.
    pub fn match_signal(self, backend: Backend, signal: &[Block], matched: &mut [Block]) {
        lanewise!(backend, |simd| self.visit(
            simd,
            signal.len().min(matched.len()),
            #[inline(always)]
            |index, ramp| {
                let (block, matched) = (&signal[index], &mut matched[index]);
                for simd in simd.strips() {
                    ramp.gain(simd).conj_times(Wave::load(simd, block)).store(simd, matched);
                }
            },
        ));
    }
}

/// Takes `part` out of `block` by its `weight`, and adds their overlap and its energy to the `totals`, part by part.
#[inline(always)]
fn take_out<S: Strip>(
    simd: S,
    part: Wave<S::Vector>,
    weight: S::Vector,
    block: &mut Block,
    totals: &mut [Wave<S::Vector>; 2],
) {
    let (weighted, old) = (part.scaled(weight), Wave::load(simd, block));
    for (total, other) in [(0, old), (1, weighted)] {
        let Wave { re, im } = totals[total];
        totals[total] =
            Wave { re: part.re.mul_add(other.re, re), im: part.im.mul_add(other.im, im) };
    }
    old.minus(weighted).store(simd, block);
}

/// Adds to each of `overlaps` that of `waveform` with the next `length` blocks of `signal`.
pub(crate) fn add_overlaps(
    backend: Backend,
    (waveform, gate, signal): (&[Block], Gate<'_>, &[Block]),
    length: usize,
    overlaps: &mut [Overlap],
) {
    lanewise!(backend, |simd| {
        let mut blocks = waveform.iter().zip(signal).zip(gate.weights).zip(gate.first..);
        for overlap in overlaps {
            let (mut sum, mut energy) = (Wave::splat(simd, Complex32::ZERO), simd.splat(0.0));
            for (((shape, block), &weight), index) in blocks.by_ref().take(length) {
                let heard = BlockMask::new(gate.heard, index);
                for simd in heard.strips(simd) {
                    let shape = Wave::load(simd, shape);
                    let weight = simd.splat(weight).and(heard.lanes(simd));
                    sum = sum.plus(shape.conj_times(Wave::load(simd, block)));
                    energy = shape.dot(shape).mul_add(weight, energy);
                }
            }
            overlap.sum += sum.sum();
            overlap.energy += energy.sum();
        }
    });
}

/// The energy of a `signal` that carries `weights`, with those counted once.
pub(crate) fn weighted_energy(backend: Backend, signal: &[Block], weights: &[f32]) -> f32 {
    lanewise!(backend, |simd| {
        let mut sum = simd.splat(0.0);
        for (block, &weight) in signal.iter().zip(weights) {
            let inverse = simd.splat(inverse(weight));
            for simd in simd.strips() {
                sum = sum + Wave::load(simd, block).power() * inverse;
            }
        }
        sum.sum()
    })
}

/// The same for the real part of the products of each slot's `second` half: with its `first` half, and
/// with that of the next slot. The latter is estimated from the pairs that share a block.
pub(crate) fn neighboring_products(
    backend: Backend,
    first: &[Block],
    second: &[Block],
    weights: &[f32],
) -> [f32; 2] {
    const INNER: Lanes = [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0];
    let later = first.as_flattened().as_flattened()[1..].as_chunks().0.as_chunks().0;
    lanewise!(backend, |simd| {
        let [mut within, mut across] = [simd.splat(0.0); 2];
        for (((first, later), second), &weight) in first.iter().zip(later).zip(second).zip(weights)
        {
            let inverse = simd.splat(inverse(weight));
            for simd in simd.strips() {
                let second = Wave::load(simd, second).scaled(inverse);
                within = within + second.dot(Wave::load(simd, first));
                across = across + second.dot(Wave::load(simd, later)) * simd.load(&INNER);
            }
        }
        [within.sum(), across.sum() * 8.0 / 7.0]
    })
}

#[inline(always)]
fn inverse(weight: f32) -> f32 {
    if weight == 1.0 || weight == 0.0 { weight } else { 1.0 / weight }
}

/// Adds each block's energy to its element of `energies`.
pub(crate) fn add_block_energies(backend: Backend, signal: &[Block], energies: &mut [f32]) {
    lanewise!(backend, |simd| {
        for (block, energy) in signal.iter().zip(energies) {
            for simd in simd.strips() {
                *energy += Wave::load(simd, block).power().sum();
            }
        }
    });
}

/// Multiplies each block by its factor.
pub(crate) fn scale_blocks(signal: &mut [Block], factors: &[f32]) {
    for (block, &factor) in signal.iter_mut().zip(factors).filter(|(_, factor)| **factor != 1.0) {
        block.as_flattened_mut().iter_mut().for_each(|part| *part *= factor);
    }
}
