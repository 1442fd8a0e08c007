//! Points on the unit circle, the same on every CPU and without a math library's size.

use core::f64::consts::TAU;

use num_complex::Complex64;

use crate::Complex32;

/// `exp(j angle)` for an angle within a quarter turn of 0, by its series.
pub(crate) const fn cis(angle: f64) -> Complex64 {
    let (mut sum, mut term, mut order) = (Complex64::new(0.0, 0.0), Complex64::new(1.0, 0.0), 1.0);
    while term.re.abs() + term.im.abs() > 1e-17 {
        sum = Complex64::new(sum.re + term.re, sum.im + term.im);
        let step = angle / order;
        (term, order) = (Complex64::new(-term.im * step, term.re * step), order + 1.0);
    }
    sum
}

/// `exp(j 2 pi phase / 256)`
pub(crate) fn phasor(phase: u8) -> Complex32 {
    static SINES: [f32; 65] = {
        let (mut sines, mut phase) = ([0.0; 65], 0);
        while phase < sines.len() {
            sines[phase] = cis(TAU * phase as f64 / 256.0).im as f32;
            phase += 1;
        }
        sines
    };
    let sine = |phase: u8| {
        let size = SINES[usize::from((phase % 128).min(128 - phase % 128))];
        if phase <= 128 { size } else { -size }
    };
    Complex32::new(sine(phase.wrapping_add(64)), sine(phase))
}

/// `exp(j 2 pi cycles)`, to a float's precision, for fewer than 2^22 cycles.
pub(crate) fn turn(cycles: f32) -> Complex32 {
    let steps = 256.0 * cycles;
    let nearest = (steps + 0.5f32.copysign(steps)) as i32;
    let angle = (steps - nearest as f32) * (TAU / 256.0) as f32;
    let square = angle * angle;
    phasor(nearest as u8) * Complex32::new(1.0 - square / 2.0, angle - angle * square / 6.0)
}
