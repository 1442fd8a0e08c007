"""Samples over time."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import as_addresses
from ._listening import Listening
from ._options import ReceiverOptions
from ._profile import Profile, as_profile
from ._results import Reception, TableEntry
from ._samples import as_samples, narrow, peak, pin

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._native import _Entry, _Reception


class Receiver(Listening):
    """Takes a stream of samples in blocks of any size, and gives a result for each frame.

    >>> receiver = Receiver("chirp-1024", samples_per_symbol=4, max_offset=200, max_delay=2.5)
    >>> samples = receiver.profile.encode(1234, samples_per_symbol=4)
    >>> receiver.push(samples[:1000])
    []
    >>> [frame.addresses for frame in receiver.push(samples[1000:])]
    [[1234]]

    It takes the options of `Decoder`, and these:
        samples_per_symbol: Default: 1.
        guard: The samples dropped from the start of each slot, for the radio's turnaround.
        start: The first frame's first sample. Default: 0.
        period: The samples from one frame's start to the next. Default: back to back.
        max_delay: How far each neighbor's timing is searched to both sides, in symbols, up to
            1,024 and a quarter of the slots. For chirps with two or more samples per symbol after
            the guard. Default: 0. With `math.inf` each sender may start at any sample, and there is
            a result per `period` with those that start nearest to it. See `flush`.
        max_offset, max_offset_hz: Up to half the symbol rate, at two or more samples per symbol.
        find_frames: Searches the stream for frames from `start` on, and gives those that have a
            neighbor. With a `period` it locks on. For chirps and silent listeners. See `flush`.
        report_silence: With `find_frames` and `track`, gives a result with no neighbors when members
            leave the table while nobody is heard. Default: False, so the next frame names them.
        known: Addresses that are expected, and so need less evidence. For chirps.
        max_known: The most that `set_known` will be given. Default: as many as in `known`.
        track: Keeps a neighbor table, whose members need less evidence. Default: False.
        max_missed: A member has left once this many frames in a row miss it. Default: 3.
    """

    __slots__ = ("_unit",)
    _native: _native.Receiver

    def __init__(self, profile: Profile | str, **options: Unpack[ReceiverOptions]) -> None:
        known = as_addresses("known", options.pop("known", ()))
        if known:
            options.setdefault("max_known", len(known))
        self._build(_native.Receiver, as_profile(profile), dict(options))
        self._native.set_known(known)
        # What the stream's samples are counted in, once one of them is not zero.
        self._unit: float | None = None

    @property
    def table(self) -> list[TableEntry]:
        """The neighbor table as the last frame left it, strongest first. It needs `track`."""
        with self._lock:
            return self._entries(self._native.table())

    @property
    def spoiled_frames(self) -> int:
        """How many frames of this stream were lost to a NaN or an infinity."""
        with self._lock:
            return self._native.spoiled

    def push(self, samples: ArrayLike) -> list[Reception]:
        """Takes all of the stream's next samples, and returns the frames that they complete.

        Samples are complex, or integers of shape (count, 2) as for `Decoder.decode`. A frame with a
        NaN or an infinity is left out, with a RuntimeWarning.
        """
        flat, shape = as_samples(samples)
        if len(shape) != 1:
            raise ValueError(f"samples must be one row, not shape {shape}")
        _pinned = pin(flat)
        with self._lock:
            flat = self._in_unit(flat)
            spoiled = self._native.spoiled
            results, rest = self._native.push(flat, 0)
            while rest is not None:
                more, rest = self._native.push(flat, rest)
                results += more
            return self._receptions(results, spoiled)

    def flush(self) -> list[Reception]:
        """Ends the stream, and returns the results that are still held back.

        `find_frames` holds each for up to one and a half frames. An infinite `max_delay` holds each
        until two to three frames after the middle between its start and the next. Otherwise this
        does nothing.
        """
        with self._lock:
            spoiled = self._native.spoiled
            return self._receptions(self._native.flush(), spoiled)

    def skip(self, count: int) -> None:
        """Accounts for samples that never arrived, as after an overrun.

        Frames that they touch are dropped, and later frames keep their places.
        """
        with self._lock:
            self._native.skip(count)

    def set_known(self, addresses: Iterable[int | str]) -> None:
        """Replaces the known addresses with up to `max_known` others."""
        known = as_addresses("known", addresses)
        with self._lock:
            self._native.set_known(known)

    def reset(self) -> None:
        """Goes back to sample 0 of a new stream, with an empty table. The known addresses stay."""
        with self._lock:
            self._native.reset()
            self._unit = None

    def _in_unit(self, samples: NDArray[Any]) -> NDArray[Any]:
        """A frame can span blocks, so the first samples set the scale of the whole stream."""
        if samples.dtype != np.complex128:
            if self._unit is None and samples.any():
                self._unit = 1.0
            return samples if self._unit in (None, 1) else narrow(samples, self._unit or 1)
        largest = peak(samples)
        if self._unit is None and largest:
            self._unit = self._unit_for(largest)
        unit = self._unit or 1
        if 0 < largest < unit * float(np.finfo(np.float32).tiny):
            message = (
                f"samples of size {largest:g} are too far below the stream's first, and are lost"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        return narrow(samples, unit)

    def _entries(self, table: list[_Entry]) -> list[TableEntry]:
        return [self._with_hertz(TableEntry(*fields)) for fields in table]

    def _receptions(self, results: list[_Reception], spoiled: int) -> list[Reception]:
        if self._native.spoiled > spoiled:
            warnings.warn("dropped a frame with a NaN or an infinity", RuntimeWarning, stacklevel=3)
        return [
            Reception(
                *self._discovery_fields(found, self._unit or 1),
                start,
                self._entries(table),
                joined,
                left,
                out_of_range=found[2],
                own_delay=own_delay,
            )
            for found, start, table, joined, left, own_delay in results
        ]

    def __getstate__(self) -> NoReturn:
        raise TypeError("a Receiver holds its place in a stream, and cannot be copied or pickled")
