"""What is on the air."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import as_address, call_text


class Profile:
    """Everything that the radios of one network must agree on: the signatures and a seed.

    The presets are "chirp-1024", "chirp-4096", "mac48", "pulse-1024", "pulse-2048" and "ipv4".
    Wherever a profile is taken, a preset's name will do. Wherever an address is taken, so will a
    MAC or an IPv4 address as text.

    >>> Profile("mac48", seed=7).slots
    4096
    """

    __slots__ = ("_native", "_recipe")

    def __init__(self, preset: str, *, seed: int = 0) -> None:
        self.__setstate__(("preset", {"name": preset, "seed": seed}))

    @classmethod
    def chirp(cls, m: int, n1: int, n2: int, m0: int, *, seed: int = 0) -> Profile:
        """Reed-Muller signatures of 2**m slots, for addresses of n1 + n2 bits.

        Their off slots repeat 2**m0 times in a frame. With m0 = 0 there are none.
        """
        return cls._of("chirp", m=m, n1=n1, n2=n2, m0=m0, seed=seed)

    @classmethod
    def pulse(
        cls, slots: int, density: int, addresses: int, *, random_phases: bool = True, seed: int = 0
    ) -> Profile:
        """Sparse random signatures, whose slots are on with probability density / 65536."""
        shape = {"slots": slots, "density": density, "addresses": addresses}
        return cls._of("pulse", **shape, random_phases=random_phases, seed=seed)

    @classmethod
    def segmented(cls, slots: int, density: int, *, seed: int = 0) -> Profile:
        """32-bit addresses as three pulse signatures of that many slots each."""
        return cls._of("segmented", slots=slots, density=density, seed=seed)

    @property
    def slots(self) -> int:
        """The number of slots, or symbols, in a frame."""
        return self._native.slots

    @property
    def max_address(self) -> int:
        """The highest address. The lowest is 0."""
        return self._native.max_address

    @property
    def seed(self) -> int:
        """The network's seed."""
        return self._native.seed

    def encode(
        self, address: int | str, *, samples_per_symbol: int = 1, ramp: int = 0
    ) -> NDArray[np.complex64]:
        """What the radio `address` sends in a frame: a peak of 1 in on slots, and 0 in off slots.

        Each symbol rises and falls over `ramp` samples, which narrows the spectrum.
        """
        return self._native.waveform(as_address("address", address), samples_per_symbol, ramp)

    def schedule(self, address: int | str) -> NDArray[np.bool_]:
        """For each slot, whether the radio `address` transmits in it."""
        mask = np.frombuffer(self._native.schedule(as_address("address", address)), np.uint8)
        return np.unpackbits(mask, count=self.slots, bitorder="little").view(np.bool_)

    @classmethod
    def _of(cls, family: str, **parameters: int) -> Profile:
        profile = cls.__new__(cls)
        profile.__setstate__((family, parameters))
        return profile

    def __getstate__(self) -> tuple[str, dict[str, Any]]:
        return self._recipe

    def __setstate__(self, recipe: tuple[str, dict[str, Any]]) -> None:
        family, parameters = recipe
        self._native: _native.Profile = getattr(_native.Profile, family)(**parameters)
        self._recipe = recipe

    def __eq__(self, other: object) -> bool:
        return self._native == other._native if isinstance(other, Profile) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.slots, self.max_address, self.seed))

    def __repr__(self) -> str:
        family, parameters = self._recipe
        if family == "preset":
            return call_text("Profile", parameters["name"], seed=self.seed)
        return call_text(f"Profile.{family}", **parameters)


def as_profile(given: Profile | str) -> Profile:
    if isinstance(given, Profile):
        return given
    if isinstance(given, str):
        return Profile(given)
    raise TypeError(f"profile must be a Profile or a preset's name, not {type(given).__name__}")
