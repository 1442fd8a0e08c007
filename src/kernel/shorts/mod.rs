//! The vector abstraction of the kernels that work in 16-bit lanes.

#[cfg(test)]
mod tests;

use super::simd::{LANES, Lanes};

/// The 16-bit numbers in a row. Every back end shares this layout.
pub(crate) const SHORTS: usize = 2 * LANES;
pub(crate) type Row = [i16; SHORTS];

/// The lanes of a row that one vector holds: all of them, or a pair where there is no vector unit.
/// Sums saturate.
pub(crate) trait Shorts: Copy {
    type Vector: Copy;

    /// Every strip of a row.
    #[inline(always)]
    fn short_strips(self) -> impl Iterator<Item = Self> {
        core::iter::once(self)
    }

    /// Calls `body` with every strip, and with no loop.
    #[inline(always)]
    fn all_strips(self, mut body: impl FnMut(Self)) {
        body(self);
    }

    fn load_row(self, row: &Row) -> Self::Vector;
    fn store_row(self, vector: Self::Vector, row: &mut Row);
    /// Rounds two vectors of floats, each times its scale, and takes their lanes in turn. They fit.
    fn interleave(self, floats: [&Lanes; 2], scales: [f32; 2]) -> Self::Vector;
    fn plus(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn minus(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The sum and the difference, which are known to fit. Some CPUs have more units that do not saturate.
    #[inline(always)]
    fn butterfly(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
        (self.plus(a, b), self.minus(a, b))
    }
    fn higher(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The high halves of the squares.
    fn square(self, a: Self::Vector) -> Self::Vector;
    /// Two bits for each lane of a whole row, which are set where `a` is above `b`.
    fn above(self, a: &Row, b: &Row) -> u32;
}

/// Adding this to a small float leaves its nearest integer in the low bits.
pub(super) const ROUNDER: f32 = (3 << 22) as f32;

/// A pair of lanes, which is one register of a 32-bit core.
#[derive(Clone, Copy)]
pub(crate) struct Pair(usize);

impl Pair {
    pub const FIRST: Self = Self(0);
}

/// Runs an instruction of Arm's DSP extension on two pairs, or else `$plain` on each lane.
///
/// Stable Rust does not tell whether a target has the extension, so the firmware's script does.
macro_rules! paired {
    ($instruction:literal, $a:ident, $b:ident, $plain:expr) => {{
        #[cfg(arm_dsp)]
        {
            let result: u32;
            // SAFETY: the core has the instruction, which touches nothing but its three registers.
            unsafe {
                core::arch::asm!(concat!($instruction, " {}, {}, {}"), lateout(reg) result, in(reg) $a, in(reg) $b, options(pure, nomem, nostack, preserves_flags));
            }
            result
        }
        #[cfg(not(arm_dsp))]
        {
            let ([a, next_a], [b, next_b]): ([i16; 2], [i16; 2]) = (bytemuck::must_cast($a), bytemuck::must_cast($b));
            bytemuck::must_cast([$plain(a, b), $plain(next_a, next_b)])
        }
    }};
}

impl Shorts for Pair {
    type Vector = u32;

    #[inline(always)]
    fn short_strips(self) -> impl Iterator<Item = Self> {
        // Hidden from the optimizer, which would spend flash on unrolling every loop.
        (0..core::hint::black_box(LANES)).map(Self)
    }

    #[inline(always)]
    fn all_strips(self, mut body: impl FnMut(Self)) {
        macro_rules! pairs {
            ($($pair:literal)*) => { $(body(Self($pair));)* };
        }
        pairs!(0 1 2 3 4 5 6 7);
    }

    #[inline(always)]
    fn load_row(self, row: &Row) -> u32 {
        bytemuck::must_cast(row.as_chunks::<2>().0[self.0 % LANES])
    }

    #[inline(always)]
    fn store_row(self, vector: u32, row: &mut Row) {
        row.as_chunks_mut::<2>().0[self.0 % LANES] = bytemuck::must_cast(vector);
    }

    #[inline(always)]
    fn interleave(self, [even, odd]: [&Lanes; 2], scales: [f32; 2]) -> u32 {
        let round = |float: f32, scale: f32| (float * scale + ROUNDER).to_bits() as i16;
        bytemuck::must_cast([
            round(even[self.0 % LANES], scales[0]),
            round(odd[self.0 % LANES], scales[1]),
        ])
    }

    #[inline(always)]
    fn plus(self, a: u32, b: u32) -> u32 {
        paired!("qadd16", a, b, i16::saturating_add)
    }

    #[inline(always)]
    fn minus(self, a: u32, b: u32) -> u32 {
        paired!("qsub16", a, b, i16::saturating_sub)
    }

    #[inline(always)]
    fn higher(self, a: u32, b: u32) -> u32 {
        let ([a, next_a], [b, next_b]): ([i16; 2], [i16; 2]) =
            (bytemuck::must_cast(a), bytemuck::must_cast(b));
        bytemuck::must_cast([a.max(b), next_a.max(next_b)])
    }

    #[inline(always)]
    fn square(self, a: u32) -> u32 {
        let (low, high) = (i32::from(a as i16), a as i32 >> 16);
        (low * low) as u32 >> 16 | (high * high) as u32 & 0xffff_0000
    }

    #[inline(always)]
    fn above(self, a: &Row, b: &Row) -> u32 {
        // Few rows have any such lane, and the signs of the differences show that sooner.
        let mut signs = 0;
        self.all_strips(
            #[inline(always)]
            |pair| signs |= pair.minus(pair.load_row(b), pair.load_row(a)),
        );
        if signs & 0x8000_8000 == 0 {
            return 0;
        }
        a.iter().zip(b).rev().fold(0, |bits, (a, b)| bits << 2 | (3 * u32::from(a > b)))
    }
}

/// As [`vectorized`](super::backend::vectorized), with the back end's first strip of [`Shorts`].
macro_rules! shortwise {
    ($backend:expr, |$simd:ident| $body:expr) => {
        $crate::kernel::backend::vectorized!($backend, |simd| {
            let $simd = $crate::kernel::simd::Simd::shorts(simd);
            $body
        })
    };
}
pub(crate) use shortwise;
