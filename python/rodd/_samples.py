"""Arrays of samples, in the forms that the native half takes."""

import math
import weakref
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Peaks between these leave single precision room for the weakest neighbor, and for sums.
LEAST_PEAK, MOST_PEAK = 2.0**-80, 2.0**100
RTL_SDR_ZERO = 127.5


def as_samples(given: ArrayLike) -> tuple[NDArray[Any], tuple[int, ...]]:
    """The samples as a flat array, copied only if need be, and their shape without an I/Q axis.

    Doubles stay so, for `narrow`.
    """
    array = np.asarray(given)
    dtype: type[np.generic]
    if array.dtype.type is np.uint8 and array.shape[-1:] == (2,):
        parts = np.subtract(array, RTL_SDR_ZERO, dtype=np.float32, order="C")
        return parts.reshape(-1).view(np.complex64), array.shape[:-1]
    if array.dtype.type in (np.int16, np.int8) and array.shape[-1:] == (2,):
        dtype, shape = np.int16, array.shape[:-1]
    elif array.dtype.kind == "c" or array.size == 0:
        dtype, shape = (np.complex128 if array.itemsize > 8 else np.complex64), array.shape
    else:
        # Taken as real samples, interleaved I/Q would decode to nothing with no word of why.
        raise TypeError(
            "samples must be complex, or int16, int8 or uint8 with a last axis of I and Q, not "
            f"{array.dtype} of shape {array.shape}. For interleaved I/Q, use "
            ".view(numpy.complex64) on float32 and .reshape(-1, 2) on integers"
        )
    return np.require(array, dtype, ("C", "A")).reshape(-1), shape


def peak(array: NDArray[Any]) -> float:
    """The largest finite real or imaginary part."""
    sizes = np.maximum(abs(array.real), abs(array.imag))
    return float(np.max(sizes, where=np.isfinite(sizes), initial=0))


def unit_for(largest: float) -> float:
    """A power of two to count samples in, so that single precision holds them. Mostly it is 1."""
    if largest == 0 or LEAST_PEAK <= largest <= MOST_PEAK:
        return 1.0
    return 2.0 ** max(math.frexp(largest)[1] - 1, -1000)


def narrow(samples: NDArray[Any], unit: float) -> NDArray[np.complex64]:
    """Flat samples in single precision, counted in `unit`. One that is too large becomes infinite."""
    parts = samples if samples.dtype.kind != "c" else samples.view(samples.real.dtype)
    with np.errstate(over="ignore", under="ignore"):
        scaled = parts if unit == 1 else parts.astype(np.float64) / unit
        return scaled.astype(np.float32).view(np.complex64)


def pin(array: NDArray[Any]) -> object:
    """Keeps other threads from freeing the array's memory for as long as the result lives."""
    while isinstance(array.base, np.ndarray):
        array = array.base
    # NumPy does not resize an array that has a weak reference, even with refcheck=False.
    return weakref.ref(array)
