"""One frame in, neighbors out."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._listening import Listening
from ._options import DecoderOptions
from ._profile import Profile, as_profile
from ._results import Discovery
from ._samples import as_samples, narrow, peak, pin

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._native import _Discovery


class Decoder(Listening):
    """Finds the neighbors in frames of one sample per slot. No result depends on an earlier one.

    Threads that share a decoder take turns. To decode in parallel, give each a `copy.copy`.

    Options:
        listener: The radio's own address, if it transmits too. Its on slots are then ignored.
        max_neighbors: The most to report, up to 1,024. Default: 128.
        work_limit: Bounds the time per frame, in the units of `Discovery.work`.
        reject_dc: Removes a constant added to every slot. Default: True.
        sample_rate: Samples per second, for carrier offsets in hertz.

    Options for chirps:
        max_offset: How far each carrier is searched to both sides, in cycles per frame: hertz
            times the frame's duration. Default: 0, which finds those within half a cycle.
        max_offset_hz: The same in hertz, up to a quarter of the symbol rate. It needs `sample_rate`.
        effort: "standard", "deep" for weak neighbors and crowds, or "paper" as a baseline.
        track_offsets: Measures and cancels each carrier offset. Default: True.

    Options for pulses:
        detector: "strikes" (the default and the fastest), "energy" or "coherent".
        threshold: A slot is silent below this many times the noise power.
        tolerance: The pulses in silent slots that an address survives.
        noise_power: Per slot, in squared input units. Default: estimated from each frame.
        matrix_free: Keeps no table of signatures: tiny, but far slower.
    """

    __slots__ = ()
    _native: _native.Decoder

    def __init__(self, profile: Profile | str, **options: Unpack[DecoderOptions]) -> None:
        self.__setstate__((as_profile(profile), dict(options)))

    def decode(self, frame: ArrayLike) -> Discovery:
        """Decodes one frame, at any scale: complex samples, or integers of shape (slots, 2).

        Those are int16, int8 as from a HackRF, or uint8 with zero at 127.5 as from an RTL-SDR.
        Raises ValueError if a slot that is listened to holds a NaN or an infinity.
        """
        samples, shape = as_samples(frame)
        if shape != (self._profile.slots,):
            hint = " (decode_many takes a frame per row)" if len(shape) == 2 else ""
            raise ValueError(f"a frame has {self._profile.slots} samples, not shape {shape}{hint}")
        return self._decode(samples, 1)[0]

    def decode_many(self, frames: ArrayLike) -> list[Discovery]:
        """Decodes each row of `frames`, as `decode` does."""
        samples, shape = as_samples(frames)
        if shape[1:] != (self._profile.slots,) and shape != (0,):
            raise ValueError(f"frames must be rows of {self._profile.slots} samples, not {shape}")
        return self._decode(samples, shape[0])

    def _decode(self, samples: NDArray[Any], count: int) -> list[Discovery]:
        found: list[_Discovery] = []
        units = [1.0] * count
        _pinned = pin(samples)
        with self._lock:
            if samples.dtype == np.complex128:
                samples, units = self._narrow(samples.reshape(count, self._profile.slots))
            while len(found) < count:
                found += self._native.decode(samples, len(found))
        return [
            Discovery(*self._discovery_fields(each, unit), out_of_range=each[2])
            for each, unit in zip(found, units, strict=True)
        ]

    def _narrow(self, frames: NDArray[Any]) -> tuple[NDArray[Any], list[float]]:
        """Flat samples in single precision, and the unit that each frame is counted in."""
        listener = self.listener
        heard = slice(None) if listener is None else ~self._profile.schedule(listener)
        units = [self._unit_for(peak(frame[heard])) for frame in frames]
        narrowed = np.empty(frames.shape, np.complex64)
        for row, unit in enumerate(units):
            narrowed[row] = narrow(frames[row], unit)
        return narrowed.reshape(-1), units

    def __getstate__(self) -> tuple[Profile, dict[str, Any]]:
        return self._profile, self._current_options()

    def __setstate__(self, state: tuple[Profile, dict[str, Any]]) -> None:
        self._build(_native.Decoder, *state)
