//! The search for the largest magnitude.

use core::ops::RangeInclusive;

use super::backend::{Isa, vectorized};
use super::reference::textbook;
use super::simd::{LANES, Simd};
use super::strip::Arithmetic;
use crate::{Backend, Complex32};

/// The vectors in a block. The search finds the block of the peak first, then its place there.
const BLOCK: usize = 32;

/// The element of largest magnitude.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peak<T> {
    /// Where it is. Among equal magnitudes the lowest index wins.
    pub index: usize,
    /// The element itself, with its sign or phase.
    pub value: T,
}

impl Backend {
    /// The element of `data` with the largest absolute value; the lowest index wins a tie.
    ///
    /// NaN is passed over, so the result is `None` if `data` is empty or holds nothing else.
    ///
    /// ```
    /// let peak = rodd::Backend::detect().peak(&[1.0, f32::NAN, -3.0, 3.0]).unwrap();
    /// assert_eq!((peak.index, peak.value), (2, -3.0));
    /// ```
    pub fn peak(self, data: &[f32]) -> Option<Peak<f32>> {
        peak(self, data)
    }

    /// The element of `data` with the largest magnitude; the lowest index wins a tie.
    ///
    /// An element with a NaN in either part is passed over, so the result is `None` if `data` is
    /// empty or holds nothing else. Magnitudes are compared as squares in `f64`, at any scale.
    ///
    /// ```
    /// use rodd::{Backend, Complex32};
    ///
    /// let data = [Complex32::ONE, Complex32::new(3.0, -4.0), Complex32::new(5.0, 0.0)];
    /// assert_eq!(Backend::detect().peak_complex(&data).unwrap().index, 1);
    /// ```
    pub fn peak_complex(self, data: &[Complex32]) -> Option<Peak<Complex32>> {
        peak(self, data)
    }
}

/// Something with a magnitude: an estimate of it that vectorizes, and the exact one that decides.
trait Element: Copy {
    /// The relative gap within which two estimates may be in the wrong order.
    const SLACK: f32;
    /// The estimates that neither overflow nor underflow can have spoiled.
    const TRUSTED: RangeInclusive<f32>;

    fn estimates<S: Simd>(simd: S, group: &[Self; LANES]) -> S::Vector;
    fn magnitude(&self) -> f64;
}

impl Element for f32 {
    const SLACK: f32 = 0.0;
    const TRUSTED: RangeInclusive<f32> = 0.0..=f32::INFINITY;

    #[inline(always)]
    fn estimates<S: Simd>(simd: S, group: &[Self; LANES]) -> S::Vector {
        simd.abs(simd.load(group))
    }

    fn magnitude(&self) -> f64 {
        self.abs().into()
    }
}

impl Element for Complex32 {
    const SLACK: f32 = 8.0 * f32::EPSILON;
    const TRUSTED: RangeInclusive<f32> = 1e-36..=1e38;

    #[inline(always)]
    fn estimates<S: Simd>(simd: S, group: &[Self; LANES]) -> S::Vector {
        let (re, im) = simd.load_parts(group);
        re.mul_add(re, im * im)
    }

    fn magnitude(&self) -> f64 {
        textbook::power(self)
    }
}

fn peak<T: Element>(backend: Backend, data: &[T]) -> Option<Peak<T>> {
    let found = match backend.0 {
        Isa::Reference => None,
        // Firmware has no vector unit to gain from, and no flash to spare.
        _ if cfg!(target_os = "none") => None,
        _ => vectorized!(backend, |simd| search(simd, data)),
    };
    let index = found.or_else(|| textbook::peak(data.iter().map(T::magnitude)))?;
    Some(Peak { index, value: data[index] })
}

/// The index of the peak, unless the estimates cannot tell.
#[inline(always)]
fn search<S: Simd, T: Element>(simd: S, data: &[T]) -> Option<usize> {
    let groups = data.as_chunks::<LANES>().0;
    let (mut largest, mut contenders) = (-1.0, 0..0);
    for (number, block) in groups.chunks(BLOCK).enumerate() {
        let estimate = largest_estimate(simd, block);
        if estimate > largest * (1.0 + T::SLACK) {
            contenders.start = number * BLOCK;
        }
        if estimate > largest * (1.0 - T::SLACK) {
            contenders.end = number * BLOCK + block.len();
        }
        largest = if estimate > largest { estimate } else { largest };
    }
    if !T::TRUSTED.contains(&largest) {
        return None;
    }

    let (mut peak, mut magnitude) = (0, -1.0);
    let mut consider = |index: usize| {
        if data[index].magnitude() > magnitude {
            (peak, magnitude) = (index, data[index].magnitude());
        }
    };
    let floor = simd.splat(largest * (1.0 - T::SLACK));
    for (number, group) in contenders.clone().zip(&groups[contenders]) {
        let mut lanes = T::estimates(simd, group).at_least(floor).sign_bits();
        while lanes != 0 {
            consider(number * LANES + lanes.trailing_zeros() as usize);
            lanes &= lanes - 1;
        }
    }
    (groups.len() * LANES..data.len()).for_each(consider);
    Some(peak)
}

/// -1 if there is nothing but NaN.
#[inline(always)]
fn largest_estimate<S: Simd, T: Element>(simd: S, block: &[[T; LANES]]) -> f32 {
    // Four running maxima, so that none waits for the one before.
    let mut maxima = [simd.splat(-1.0); 4];
    let (fours, rest) = block.as_chunks::<4>();
    for four in fours {
        for (maximum, group) in maxima.iter_mut().zip(four) {
            *maximum = T::estimates(simd, group).max(*maximum);
        }
    }
    for group in rest {
        maxima[0] = T::estimates(simd, group).max(maxima[0]);
    }
    maxima[0].max(maxima[1]).max(maxima[2].max(maxima[3])).largest()
}
