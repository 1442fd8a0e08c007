"""What a decoder and a receiver have in common."""

from __future__ import annotations

import math
from numbers import Real
from threading import RLock
from typing import TYPE_CHECKING, Any, TypeVar

from . import _native
from ._arguments import as_address, call_text
from ._profile import Profile
from ._results import Neighbor, TableEntry
from ._samples import unit_for

if TYPE_CHECKING:
    from ._native import _Discovery

Radio = TypeVar("Radio", Neighbor, TableEntry)


class Listening:
    """Holds a native object, and the lock by which threads take turns at it."""

    __slots__ = ("__weakref__", "_frame_seconds", "_lock", "_native", "_options", "_profile")

    def _build(
        self,
        kind: type[_native.Decoder | _native.Receiver],
        profile: Profile,
        options: dict[str, Any],
    ) -> None:
        self._profile, self._options, self._lock = profile, options, RLock()
        native = {**options, "listener": as_address("listener", options.get("listener"))}
        rate, hertz = native.pop("sample_rate", None), native.pop("max_offset_hz", None)
        self._frame_seconds = None
        if rate is not None:
            per_symbol = _within(
                "samples_per_symbol", native.get("samples_per_symbol", 1), 1, 65536
            )
            self._frame_seconds = (
                profile.slots * per_symbol / _within("sample_rate", rate, 1e-9, 1e15)
            )
        if hertz is not None:
            if self._frame_seconds is None or "max_offset" in native:
                raise ValueError("max_offset_hz needs a sample_rate, and takes max_offset's place")
            most = profile.slots / (2 if per_symbol > 1 else 4)
            hertz = _within("max_offset_hz", hertz, 0, most / self._frame_seconds)
            native["max_offset"] = min(hertz * self._frame_seconds, most)
        self._native = kind(profile._native, native)

    @property
    def profile(self) -> Profile:
        """What is on the air."""
        return self._profile

    @property
    def listener(self) -> int | None:
        """The radio's own address, or None if it is silent. It can be changed."""
        with self._lock:
            return self._native.listener

    @listener.setter
    def listener(self, address: int | str | None) -> None:
        with self._lock:
            self._native.set_listener(as_address("listener", address))

    def _unit_for(self, largest: float) -> float:
        unit = unit_for(largest)
        if unit != 1 and self._options.get("noise_power") is not None:
            raise ValueError(
                f"samples of size {largest:g} are past single precision: scale them, and noise_power"
            )
        return unit

    def _with_hertz(self, radio: Radio) -> Radio:
        if self._frame_seconds is not None and radio.carrier_offset is not None:
            radio.carrier_offset_hz = radio.carrier_offset / self._frame_seconds
        return radio

    def _discovery_fields(
        self, found: _Discovery, unit: float
    ) -> tuple[list[Neighbor], float, bool, bool, bool, int]:
        """The result for samples that were counted in `unit`, in the caller's own units."""
        neighbors, report = [Neighbor(*fields) for fields in found[0]], found[1]
        if unit != 1 or self._frame_seconds is not None:
            for neighbor in map(self._with_hertz, neighbors):
                neighbor.power = neighbor.power * unit * unit
                neighbor.gain = neighbor.gain and neighbor.gain * unit
        return neighbors, report[0] * unit * unit, *report[1:]

    def _current_options(self) -> dict[str, Any]:
        return {**self._options, "listener": self.listener}

    def __repr__(self) -> str:
        return call_text(type(self).__name__, self._profile, **self._current_options())


def _within(name: str, value: float, least: float, most: float) -> float:
    if not isinstance(value, Real):
        raise TypeError(f"{name}: expected a number, not {type(value).__name__}")
    # The limit itself must pass, however it was rounded.
    if not least <= value <= most + 4 * math.ulp(most):
        raise ValueError(f"{name} must be from {least:g} to {most:g}")
    return float(value)
