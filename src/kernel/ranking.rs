//! The largest magnitudes of an array in order, found only as they are asked for.

use super::simd::LANES;
use super::strip::{Arithmetic, Strip, lanewise};
use crate::Backend;

/// Element `i` is in group `i % GROUPS`, so that the groups' maxima need no shuffles.
/// Firmware has fewer, to spare its stack.
const GROUPS: usize = if cfg!(target_os = "none") { 16 } else { 64 };

/// Yields `(index, value)` by falling magnitude, and sets each to zero. Zeros are left out.
pub(crate) struct Ranking<'v> {
    backend: Backend,
    values: &'v mut [f32],
    leaders: [f32; GROUPS],
    /// The group whose leader was yielded last, and so is out of date.
    taken: Option<usize>,
}

impl<'v> Ranking<'v> {
    pub fn new(backend: Backend, values: &'v mut [f32]) -> Self {
        let leaders = lanewise!(backend, |simd| leaders(simd, values));
        Self { backend, values, leaders, taken: None }
    }
}

#[inline(always)]
fn leaders<S: Strip>(simd: S, values: &[f32]) -> [f32; GROUPS] {
    let (rows, rest) = values.as_chunks::<GROUPS>();
    let mut leaders = [0.0; GROUPS];
    for simd in simd.strips() {
        let mut largest = [simd.splat(0.0); GROUPS / LANES];
        for row in rows {
            for (largest, lanes) in largest.iter_mut().zip(row.as_chunks().0) {
                *largest = simd.abs(simd.load(lanes)).max(*largest);
            }
        }
        for (lanes, largest) in leaders.as_chunks_mut().0.iter_mut().zip(largest) {
            simd.store(largest, lanes);
        }
    }
    for (leader, value) in leaders.iter_mut().zip(rest) {
        *leader = if value.abs() > *leader { value.abs() } else { *leader };
    }
    leaders
}

#[inline(always)]
fn first_largest<S: Strip>(simd: S, leaders: &[f32; GROUPS]) -> (usize, f32) {
    let (vectors, mut largest, mut places) = (leaders.as_chunks().0, simd.splat(0.0), 0u64);
    for lanes in vectors {
        for simd in simd.strips() {
            largest = simd.load(lanes).max(largest);
        }
    }
    let largest = largest.largest();
    for lanes in vectors.iter().rev() {
        places <<= LANES;
        for simd in simd.strips() {
            let is_largest = simd.load(lanes).at_least(simd.splat(largest));
            places |= u64::from(is_largest.sign_bits() << simd.first_lane());
        }
    }
    (places.trailing_zeros() as usize % GROUPS, largest)
}

impl Iterator for Ranking<'_> {
    type Item = (usize, f32);

    fn next(&mut self) -> Option<(usize, f32)> {
        let members = |group: usize| (group..self.values.len()).step_by(GROUPS);
        if let Some(group) = self.taken.take() {
            // The bits of magnitudes sort as the magnitudes do.
            let bits = members(group).map(|index| self.values[index].abs().to_bits());
            self.leaders[group] = f32::from_bits(bits.fold(0, u32::max));
        }
        let (group, leader) = lanewise!(self.backend, |simd| first_largest(simd, &self.leaders));
        let index =
            members(group).find(|&index| leader > 0.0 && self.values[index].abs() == leader)?;
        self.taken = Some(group);
        Some((index, core::mem::take(&mut self.values[index])))
    }
}
