//! The search for the largest magnitude.

use super::reference::textbook;
use crate::{Backend, Complex32};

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
        let index = textbook::peak(data.iter().map(|value| value.abs().into()))?;
        Some(Peak { index, value: data[index] })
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
        let index = textbook::peak(data.iter().map(textbook::power))?;
        Some(Peak { index, value: data[index] })
    }
}
