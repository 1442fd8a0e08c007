//! The largest magnitudes of an array in order, found only as they are asked for.

use super::backend::vectorized;
use super::simd::{LANES, Simd, Vector};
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
        let leaders = vectorized!(backend, |_simd| leaders(values));
        Self { backend, values, leaders, taken: None }
    }
}

#[inline(always)]
fn leaders(values: &[f32]) -> [f32; GROUPS] {
    let (rows, rest) = values.as_chunks::<GROUPS>();
    let mut leaders = [0.0; GROUPS];
    for (leader, value) in leaders.iter_mut().zip(rest) {
        *leader = value.abs();
    }
    for row in rows {
        for (leader, value) in leaders.iter_mut().zip(row) {
            *leader = if *leader > value.abs() { *leader } else { value.abs() };
        }
    }
    leaders
}

#[inline(always)]
fn first_largest<S: Simd>(simd: S, leaders: &[f32; GROUPS]) -> (usize, f32) {
    let (vectors, mut largest, mut places) = (leaders.as_chunks().0, simd.splat(0.0), 0);
    for lanes in vectors {
        largest = simd.load(lanes).max(largest);
    }
    let largest = largest.largest();
    for lanes in vectors.iter().rev() {
        places =
            places << LANES | u64::from(simd.load(lanes).at_least(simd.splat(largest)).sign_bits());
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
        let (group, leader) = vectorized!(self.backend, |simd| first_largest(simd, &self.leaders));
        let index =
            members(group).find(|&index| leader > 0.0 && self.values[index].abs() == leader)?;
        self.taken = Some(group);
        Some((index, core::mem::take(&mut self.values[index])))
    }
}
