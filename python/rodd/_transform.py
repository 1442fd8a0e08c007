"""The Walsh-Hadamard transform."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._samples import peak, pin


def fwht(data: ArrayLike, *, out: NDArray[Any] | None = None) -> NDArray[Any]:
    """The Walsh-Hadamard transform of the last axis: unnormalized, in natural (Hadamard) order.

    The length must be a power of two. The result is float32, or complex64 if `data` is complex.
    It goes into `out` if that is given, so `fwht(x, out=x)` works in place and copies nothing.

    >>> fwht([1, 0, 1, 0]).tolist()
    [2.0, 2.0, 0.0, 0.0]
    """
    array = np.asarray(data)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"data must be numbers, not {array.dtype}")
    shape, dtype = array.shape, np.dtype(np.complex64 if array.dtype.kind == "c" else np.float32)
    if not shape or shape[-1] & (shape[-1] - 1):
        raise ValueError(f"the last axis must be a power of two long, and the shape is {shape}")
    if array.dtype.kind in "fc" and array.itemsize > dtype.itemsize:
        largest, single = peak(array), np.finfo(np.float32)
        if largest and not float(single.tiny) <= largest <= float(single.max):
            raise ValueError(f"data of size {largest:g} is past single precision: scale it")
    if out is None:
        out = np.array(array, dtype, order="C")
    elif not isinstance(out, np.ndarray) or out.dtype != dtype:
        raise TypeError(f"out must be an array of {dtype}")
    elif out.shape != shape or not out.flags.carray:
        raise ValueError(f"out must be writable, aligned and C-contiguous, of shape {shape}")
    elif out is not array:
        np.copyto(out, array)
    _pinned = pin(out)
    _native.fwht(np.asarray(out).reshape(-1), shape[-1])
    return out
