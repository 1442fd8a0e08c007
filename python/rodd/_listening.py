"""What a decoder and a receiver have in common."""

from __future__ import annotations

from threading import RLock

from . import _native
from ._profile import Profile


class Listening:
    """Holds a native object, and the lock by which threads take turns at it."""

    __slots__ = ("__weakref__", "_lock", "_native", "_profile")

    def _hold(self, profile: Profile, native: _native.Decoder | _native.Receiver) -> None:
        self._profile, self._native, self._lock = profile, native, RLock()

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
    def listener(self, address: int | None) -> None:
        with self._lock:
            self._native.set_listener(address)
