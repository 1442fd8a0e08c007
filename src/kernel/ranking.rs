//! The largest magnitudes of an array in order, found only as they are asked for.

use super::backend::vectorized;
use crate::Backend;

/// Element `i` is in group `i % GROUPS`, so that the groups' maxima need no shuffles.
const GROUPS: usize = 64;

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

impl Iterator for Ranking<'_> {
    type Item = (usize, f32);

    fn next(&mut self) -> Option<(usize, f32)> {
        let members = |group: usize| (group..self.values.len()).step_by(GROUPS);
        if let Some(group) = self.taken.take() {
            // The bits of magnitudes sort as the magnitudes do.
            let bits = members(group).map(|index| self.values[index].abs().to_bits());
            self.leaders[group] = f32::from_bits(bits.fold(0, u32::max));
        }
        let leader = self.backend.peak(&self.leaders).filter(|leader| leader.value > 0.0)?;
        let index = members(leader.index).find(|&i| self.values[i].abs() == leader.value)?;
        self.taken = Some(leader.index);
        Some((index, core::mem::take(&mut self.values[index])))
    }
}
