//! The vector kernels on their own.

use rodd::Complex32;

use crate::backend::current;
use crate::boundary::{input, out, output, output_beside};
use crate::panic::{contain, guard};

/// The Walsh-Hadamard transform of `len` floats: in place, unnormalized, in natural order.
/// `len` is 0 or a power of two. Data aligned to 32 bytes is the fastest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_fwht_f32(data: *mut f32, len: usize) -> i32 {
    // SAFETY: the call rules.
    contain(|| Ok(current().fwht(unsafe { output(data, len) }?)?))
}

/// The same transform of `len` complex samples.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_fwht_cf32(iq: *mut f32, len: usize) -> i32 {
    // SAFETY: the call rules.
    contain(|| Ok(current().fwht_complex(unsafe { output(iq.cast(), len) }?)?))
}

/// Gets the index of the largest absolute value. The lowest index wins a tie, and NaN is passed
/// over. With nothing to choose from, the index is `len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_peak_f32(data: *const f32, len: usize, index: *mut usize) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (data, index) = unsafe { (input(data, len)?, out(index)?) };
        index.write(current().peak(data).map_or(len, |peak| peak.index));
        Ok(())
    })
}

/// The same search by magnitude over `len` complex samples.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_peak_cf32(iq: *const f32, len: usize, index: *mut usize) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (data, index) = unsafe { (input(iq.cast(), len)?, out(index)?) };
        index.write(current().peak_complex(data).map_or(len, |peak| peak.index));
        Ok(())
    })
}

/// The XOR-shift autocorrelation of complex samples: product[a] = conj(iq[a]) * iq[a ^ shift].
/// Both hold `len` samples, 0 or a power of two, and `shift` is below that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_autocorrelate_cf32(
    iq: *const f32,
    len: usize,
    shift: usize,
    product: *mut f32,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe {
        let samples = input(iq.cast(), len)?;
        Ok(current().autocorrelate(samples, shift, output_beside(samples, product.cast(), len)?)?)
    })
}

/// rodd_autocorrelate_cf32, rodd_fwht_cf32 and rodd_peak_cf32 in one faster step. `scratch` holds
/// `len` floats and is overwritten. `value` gets the peak's real and imaginary parts, two floats.
/// If the input is empty or holds a NaN, the index is `len` and the value 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_autocorrelation_peak_cf32(
    iq: *const f32,
    len: usize,
    shift: usize,
    scratch: *mut f32,
    index: *mut usize,
    value: *mut f32,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe {
        let (samples, index, value) = (input(iq.cast(), len)?, out(index)?, out(value.cast())?);
        let scratch = output_beside(samples, scratch, len)?;
        let peak = current().autocorrelation_peak(samples, shift, scratch)?;
        index.write(peak.map_or(len, |peak| peak.index));
        value.write(peak.map_or(Complex32::ZERO, |peak| peak.value));
        Ok(())
    })
}

/// Marks the silent slots among `len` complex samples: those whose squared magnitude is below
/// `threshold`. Slot i is bit i % 64 of silent[i / 64], and `words` is (len + 63) / 64.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_silent_slots_cf32(
    iq: *const f32,
    len: usize,
    threshold: f32,
    silent: *mut u64,
    words: usize,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe {
        let samples = input(iq.cast(), len)?;
        Ok(current().silent_slots(samples, threshold, output_beside(samples, silent, words)?)?)
    })
}

/// Counts, for each of `count` bit columns, the bits that it shares with `silent`. That and every
/// column have `words` words, and the columns follow one another.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_count_strikes(
    columns: *const u64,
    count: usize,
    silent: *const u64,
    words: usize,
    strikes: *mut u32,
) -> i32 {
    // SAFETY: the call rules.
    guard(|| unsafe {
        let (columns, silent) =
            (input(columns, count.saturating_mul(words))?, input(silent, words)?);
        output_beside(silent, strikes, count)?;
        Ok(current().count_strikes(columns, silent, output_beside(columns, strikes, count)?)?)
    })
}
