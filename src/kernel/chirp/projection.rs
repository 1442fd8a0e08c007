//! Least squares against a waveform that is written out in full.

use super::{Block, Wave};
use crate::kernel::strip::{Arithmetic, Strip, lanewise};
use crate::{Backend, Complex32};

/// Adds `gain` times `waveform` to `signal`.
pub(crate) fn add_scaled(
    backend: Backend,
    gain: Complex32,
    waveform: &[Block],
    signal: &mut [Block],
) {
    lanewise!(backend, |simd| {
        let gain = Wave::splat(simd, gain);
        for (shape, block) in waveform.iter().zip(signal) {
            for simd in simd.strips() {
                Wave::load(simd, block)
                    .plus_product(Wave::load(simd, shape), gain)
                    .store(simd, block);
            }
        }
    });
}

/// Conjugates `input`. Returns the inner product of the conjugate of `input - residual` with
/// `residual`, and the energy of that difference.
pub(crate) fn mirror(
    backend: Backend,
    input: &mut [Block],
    residual: &[Block],
) -> (Complex32, f32) {
    lanewise!(backend, |simd| {
        let (mut sum, mut energy) = (Wave::splat(simd, Complex32::ZERO), simd.splat(0.0));
        for (block, rest) in input.iter_mut().zip(residual) {
            for simd in simd.strips() {
                let (Wave { re, im }, rest) = (Wave::load(simd, block), Wave::load(simd, rest));
                let explained = Wave { re: re - rest.re, im: im - rest.im };
                (sum, energy) = (sum.plus(explained.times(rest)), energy + explained.power());
                simd.store(im.xor(simd.splat(-0.0)), &mut block[1]);
            }
        }
        (sum.sum(), energy.sum())
    })
}
