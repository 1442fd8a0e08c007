//! The stages of the Walsh-Hadamard transform, grouped into few passes over memory.

use core::hint::black_box;

use super::backend::apart;
use super::simd::{Half, LANES, Lanes, Simd, Vector};
use super::strip::{Arithmetic, Strip};

/// The most vectors that are transformed together while they sit in the first-level cache.
const BLOCK: usize = 512;

/// With fewer vectors, the split column costs more than the accesses that cross cache lines.
const LEAST_SKEWED: usize = 128;

#[inline(always)]
fn next_radix(length: usize, stride: usize) -> usize {
    let rows = length >> stride.trailing_zeros();
    if rows == 16 { 4 } else { rows.min(8) }
}

#[derive(Clone, Copy)]
pub(crate) struct Butterflies<S: Strip> {
    simd: S,
    /// Hidden from the optimizer, which would turn a multiply-add by it back into a subtraction.
    one: S::Vector,
}

impl<S: Simd> Butterflies<S> {
    /// The whole transform of a power of two of elements, `WIDTH` (1 or 2) floats each.
    #[inline(always)]
    pub fn transform<const WIDTH: usize>(self, data: &mut [Lanes]) {
        if S::Narrow::WIDTH == 1 {
            return Butterflies::new(self.simd.narrow()).transform_by_lanes::<WIDTH>(data);
        }
        if data.len() < 8 {
            self.first_pass::<WIDTH, 1>(data);
            return self.across_rows(data, 1);
        }
        if S::IS_ONE_ACCESS
            && data.len() >= LEAST_SKEWED
            && data.as_ptr().addr() % size_of::<Lanes>() == size_of::<Half>()
        {
            self.in_blocks::<WIDTH, true>(data);
        } else {
            self.in_blocks::<WIDTH, false>(data);
        }
    }

    /// `SKEWED` data start half a vector past a multiple of a vector's size, as `malloc`'s often do.
    #[inline(always)]
    fn in_blocks<const WIDTH: usize, const SKEWED: bool>(self, data: &mut [Lanes]) {
        for block in data.chunks_mut(BLOCK) {
            self.first_pass::<WIDTH, 8>(block);
            // Constant strides spare the loops their address arithmetic.
            match block.len() {
                8 => {}
                16 => self.later_pass::<2, SKEWED>(block, 8),
                32 => self.later_pass::<4, SKEWED>(block, 8),
                128 if S::REGISTERS >= 16 => self.later_pass::<16, SKEWED>(block, 8),
                length => {
                    self.later_pass::<8, SKEWED>(block, 8);
                    match length {
                        128 => self.later_pass::<2, SKEWED>(block, 64),
                        256 => self.later_pass::<4, SKEWED>(block, 64),
                        BLOCK => self.later_pass::<8, SKEWED>(block, 64),
                        _ => {}
                    }
                }
            }
        }
        let mut stride = BLOCK;
        while stride < data.len() {
            let radix = next_radix(data.len(), stride);
            match radix {
                8 => self.later_pass::<8, SKEWED>(data, stride),
                4 => self.later_pass::<4, SKEWED>(data, stride),
                _ => self.later_pass::<2, SKEWED>(data, stride),
            }
            stride *= radix;
        }
    }

    /// [`pass`](Self::pass), with no access that crosses a cache line. Lanes do not meet in it, so
    /// skewed rows can be cut into aligned columns, and one more that has both their ends.
    #[inline(always)]
    fn later_pass<const RADIX: usize, const SKEWED: bool>(self, data: &mut [Lanes], stride: usize) {
        if !SKEWED {
            return self.pass::<RADIX>(data, stride);
        }
        let mut rest = data;
        while let Some((table, next)) = rest.split_at_mut_checked(RADIX * stride) {
            let halves = table.as_flattened_mut().as_chunks_mut::<{ LANES / 2 }>().0;
            let ends = |row: usize| (2 * row * stride, 2 * (row + 1) * stride - 1);
            let mut vectors = [self.one; RADIX];
            for (row, vector) in vectors.iter_mut().enumerate() {
                *vector = self.simd.load_halves(&halves[ends(row).0], &halves[ends(row).1]);
            }
            for (row, vector) in self.between(vectors).iter().enumerate() {
                [halves[ends(row).0], halves[ends(row).1]] = vector.halves();
            }
            self.columns::<RADIX>(
                halves[1..].as_flattened_mut().as_chunks_mut().0,
                stride,
                stride - 1,
            );
            rest = next;
        }
    }

    /// The stages within each run of `RADIX` vectors.
    #[inline(always)]
    fn first_pass<const WIDTH: usize, const RADIX: usize>(self, data: &mut [Lanes]) {
        for run in data.as_chunks_mut::<RADIX>().0 {
            let mut vectors = [self.one; RADIX];
            for (vector, lanes) in vectors.iter_mut().zip(&*run) {
                *vector = self.within::<WIDTH>(lanes);
            }
            for (lanes, vector) in run.iter_mut().zip(self.between(vectors)) {
                *lanes = vector.to_array();
            }
        }
    }

    /// Loads one vector and runs the stages between its lanes.
    #[inline(always)]
    fn within<const WIDTH: usize>(self, lanes: &Lanes) -> S::Vector {
        let simd = self.simd;
        // Two loads take the place of a shuffle across the halves, the slowest kind.
        let halves = lanes.as_chunks::<{ LANES / 2 }>().0;
        let (low, high) = (simd.load_twice(&halves[0]), simd.load_twice(&halves[1]));
        let by_4 = high.mul_add(simd.load(&[1.0, 1.0, 1.0, 1.0, -1.0, -1.0, -1.0, -1.0]), low);
        let by_2 = by_4.mul_add(simd.load_twice(&[1.0, 1.0, -1.0, -1.0]), by_4.swap_2());
        if WIDTH == 2 {
            return by_2;
        }
        by_2.mul_add(simd.load_twice(&[1.0, -1.0, 1.0, -1.0]), by_2.swap_1())
    }
}

impl<S: Strip> Butterflies<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { simd, one: simd.splat(if S::SPARE_MULTIPLIERS { black_box(1.0) } else { 1.0 }) }
    }

    /// [`transform`](Self::transform) for strips of one lane.
    #[inline(always)]
    fn transform_by_lanes<const WIDTH: usize>(self, data: &mut [Lanes]) {
        for lanes in &mut *data {
            let mut floats = [self.one; LANES];
            self.simd.unrolled(
                #[inline(always)]
                |simd| floats[simd.first_lane()] = simd.load(lanes),
            );
            if WIDTH == 1 {
                self.stage::<LANES, 1>(&mut floats);
            }
            self.stage::<LANES, 2>(&mut floats);
            self.stage::<LANES, 4>(&mut floats);
            self.simd.unrolled(
                #[inline(always)]
                |simd| simd.store(floats[simd.first_lane()], lanes),
            );
        }
        self.across_blocks(data);
    }

    /// Every stage between blocks. Not inlined, so that real and complex transforms share the flash.
    #[inline(never)]
    fn across_blocks(self, data: &mut [Lanes]) {
        apart!({
            // Adjacent rows are reached from one pointer, which leaves registers for sixteen.
            self.pass::<16>(data, 1);
            self.across_rows(data, if data.len() < 16 { 1 } else { 16 });
        });
    }

    /// The stages that pair vectors `stride` or more apart.
    #[inline(always)]
    fn across_rows(self, data: &mut [Lanes], mut stride: usize) {
        while stride < data.len() {
            let radix = next_radix(data.len(), stride);
            match radix {
                8 => self.pass::<8>(data, stride),
                4 => self.pass::<4>(data, stride),
                _ => self.pass::<2>(data, stride),
            }
            stride *= radix;
        }
    }

    /// The stages between `RADIX` rows of `stride` vectors each.
    #[inline(always)]
    fn pass<const RADIX: usize>(self, data: &mut [Lanes], stride: usize) {
        let mut rest = data;
        while let Some((table, next)) = rest.split_at_mut_checked(RADIX * stride) {
            self.columns::<RADIX>(table, stride, stride);
            rest = next;
        }
    }

    /// The same in one table, and only in its first `columns`.
    #[inline(always)]
    fn columns<const RADIX: usize>(self, table: &mut [Lanes], stride: usize, columns: usize) {
        assert!((RADIX - 1) * stride + columns <= table.len());
        for column in 0..columns {
            for simd in self.simd.strips() {
                let mut vectors = [self.one; RADIX];
                for (row, vector) in vectors.iter_mut().enumerate() {
                    // SAFETY: the assertion above.
                    *vector = simd.load(unsafe { table.get_unchecked(row * stride + column) });
                }
                for (row, &vector) in self.between(vectors).iter().enumerate() {
                    // SAFETY: as above.
                    simd.store(vector, unsafe { table.get_unchecked_mut(row * stride + column) });
                }
            }
        }
    }

    /// The stages between `RADIX` vectors, up to 16.
    #[inline(always)]
    pub fn between<const RADIX: usize>(
        self,
        mut vectors: [S::Vector; RADIX],
    ) -> [S::Vector; RADIX] {
        self.stage::<RADIX, 1>(&mut vectors);
        self.stage::<RADIX, 2>(&mut vectors);
        self.stage::<RADIX, 4>(&mut vectors);
        self.stage::<RADIX, 8>(&mut vectors);
        vectors
    }

    #[inline(always)]
    fn stage<const RADIX: usize, const DISTANCE: usize>(self, vectors: &mut [S::Vector; RADIX]) {
        for pair in 0..if DISTANCE < RADIX { RADIX / 2 } else { 0 } {
            let low = 2 * pair - pair % DISTANCE;
            let (a, b) = (vectors[low], vectors[low + DISTANCE]);
            vectors[low] = a + b;
            vectors[low + DISTANCE] =
                if S::SPARE_MULTIPLIERS { b.neg_mul_add(self.one, a) } else { a - b };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::reference::{Reference, textbook};

    /// The public transform takes this path only where there is no vector unit.
    #[test]
    fn strips_of_one_lane_give_the_textbook_transform() {
        for length in (3..=12).map(|bits| 1 << bits) {
            let input: [f32; 1 << 12] = core::array::from_fn(|index| (index * index % 23) as f32);
            let [mut real, mut complex, mut expected_real, mut expected_complex] = [input; 4];
            Butterflies::new(Reference).transform::<1>(real[..length].as_chunks_mut().0);
            Butterflies::new(Reference).transform::<2>(complex[..length].as_chunks_mut().0);
            textbook::fwht(&mut expected_real[..length], 1);
            textbook::fwht(&mut expected_complex[..length], 2);
            assert!(real == expected_real && complex == expected_complex, "{length} floats");
        }
    }
}
