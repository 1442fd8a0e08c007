"""What callers pass, in the forms that the native half takes."""

import weakref
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

MOST_ADDRESSES = 1_000_000


def as_samples(given: ArrayLike) -> tuple[NDArray[Any], tuple[int, ...]]:
    """The samples as a flat array, copied only if need be, and their shape without an I/Q axis."""
    array = np.asarray(given)
    dtype: type[np.generic]
    if array.dtype.type is np.int16 and array.shape[-1:] == (2,):
        dtype, shape = np.int16, array.shape[:-1]
    elif array.dtype.kind == "c" or array.size == 0:
        dtype, shape = np.complex64, array.shape
    else:
        # Taken as real samples, interleaved I/Q would decode to nothing with no word of why.
        raise TypeError(
            f"samples must be complex, or int16 with a last axis of I and Q, not {array.dtype} of "
            f"shape {array.shape}. For interleaved I/Q, use .view(numpy.complex64) on float32 and "
            ".reshape(-1, 2) on int16"
        )
    return np.require(array, dtype, ("C", "A")).reshape(-1), shape


def pin(array: NDArray[Any]) -> object:
    """Keeps other threads from freeing the array's memory for as long as the result lives."""
    while isinstance(array.base, np.ndarray):
        array = array.base
    # NumPy does not resize an array that has a weak reference, even with refcheck=False.
    return weakref.ref(array)


def as_addresses(name: str, given: Iterable[int]) -> list[int]:
    if not isinstance(given, Iterable) or isinstance(given, str | bytes):
        raise TypeError(f"{name} must be a collection of addresses, not {type(given).__name__}")
    addresses = list(islice(given, MOST_ADDRESSES + 1))
    if len(addresses) > MOST_ADDRESSES:
        raise ValueError(f"{name} must have at most {MOST_ADDRESSES} addresses")
    return addresses


def call_text(name: str, *arguments: object, **keywords: object) -> str:
    """A call as it would be typed."""
    parts = [*map(repr, arguments), *(f"{key}={value!r}" for key, value in keywords.items())]
    return f"{name}({', '.join(parts)})"
