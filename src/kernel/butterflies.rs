//! The stages of the Walsh-Hadamard transform, grouped into few passes over memory.

use core::hint::black_box;

use super::simd::{LANES, Lanes, Simd, Vector};
use super::strip::{Arithmetic, Strip};

/// The most vectors that are transformed together while they sit in the first-level cache.
const BLOCK: usize = 512;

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
        if S::REGISTERS < 8 || data.len() < 8 {
            self.first_pass::<WIDTH, 1>(data);
            return match S::Narrow::WIDTH {
                1 => Butterflies::new(self.simd.narrow()).across_blocks(data),
                _ => self.across_rows(data, 1),
            };
        }
        for block in data.chunks_mut(BLOCK) {
            self.first_pass::<WIDTH, 8>(block);
            // Constant strides spare the loops their address arithmetic.
            match block.len() {
                8 => {}
                16 => self.pass::<2>(block, 8),
                32 => self.pass::<4>(block, 8),
                128 if S::REGISTERS >= 16 => self.pass::<16>(block, 8),
                length => {
                    self.pass::<8>(block, 8);
                    match length {
                        128 => self.pass::<2>(block, 64),
                        256 => self.pass::<4>(block, 64),
                        BLOCK => self.pass::<8>(block, 64),
                        _ => {}
                    }
                }
            }
        }
        self.across_rows(data, BLOCK);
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

    /// Every stage between blocks. Not inlined, so that real and complex transforms share the flash.
    #[inline(never)]
    fn across_blocks(self, data: &mut [Lanes]) {
        // Adjacent rows are reached from one pointer, which leaves registers for sixteen.
        self.pass::<16>(data, 1);
        self.across_rows(data, if data.len() < 16 { 1 } else { 16 });
    }

    /// The stages that pair vectors `stride` or more apart.
    #[inline(always)]
    fn across_rows(self, data: &mut [Lanes], mut stride: usize) {
        while stride < data.len() {
            let rows = data.len() >> stride.trailing_zeros();
            let radix = if rows == 16 { 4 } else { rows.min(8) }.min(S::REGISTERS);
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
            for column in 0..stride {
                for simd in self.simd.strips() {
                    let mut vectors = [self.one; RADIX];
                    for (row, vector) in vectors.iter_mut().enumerate() {
                        // SAFETY: `table` has `RADIX` rows of `stride` columns.
                        *vector = simd.load(unsafe { table.get_unchecked(row * stride + column) });
                    }
                    for (row, &vector) in self.between(vectors).iter().enumerate() {
                        // SAFETY: as above.
                        simd.store(vector, unsafe {
                            table.get_unchecked_mut(row * stride + column)
                        });
                    }
                }
            }
            rest = next;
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
