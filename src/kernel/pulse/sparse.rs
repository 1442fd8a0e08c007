//! Scores every address against a frame, from lists of their pulses.
//!
//! Lists are all `width` entries long. An entry is `slot << 8 | phase`.

use wide::f32x4;

/// Lists are a multiple of this long, so that four sums run side by side.
pub(crate) const LIST_STEP: usize = 4;

/// Each list's sum of `weights`.
pub(crate) fn sum_weights(lists: &[u32], width: usize, weights: &[f32], scores: &mut [f32]) {
    for (list, score) in lists.chunks_exact(width).zip(scores) {
        let mut sums = [0.0; LIST_STEP];
        for entries in list.as_chunks::<LIST_STEP>().0 {
            for (sum, entry) in sums.iter_mut().zip(entries) {
                *sum += weights[(entry >> 8) as usize];
            }
        }
        *score = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
}

/// The squared magnitude of each list's inner product with a signal.
///
/// A sample is `[re, im, im, -re]` and a phasor `[cos, sin, cos, sin]`, so that one vector
/// multiplication gives all four terms of their product.
pub(crate) fn match_phases(
    lists: &[u32],
    width: usize,
    samples: &[[f32; 4]],
    phasors: &[[f32; 4]; 256],
    scores: &mut [f32],
) {
    for (list, score) in lists.chunks_exact(width).zip(scores) {
        let mut sums = [f32x4::ZERO; LIST_STEP];
        for entries in list.as_chunks::<LIST_STEP>().0 {
            for (sum, &entry) in sums.iter_mut().zip(entries) {
                let phasor = f32x4::from_array(phasors[entry as usize % 256]);
                *sum += f32x4::from_array(samples[(entry >> 8) as usize]) * phasor;
            }
        }
        let [a, b, c, d] = ((sums[0] + sums[1]) + (sums[2] + sums[3])).to_array();
        *score = (a + b) * (a + b) + (c + d) * (c + d);
    }
}
