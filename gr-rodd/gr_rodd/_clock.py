"""A radio's time stamps."""

import math


class ClockJumped(ValueError):
    """The time went back, or impossibly far ahead."""


class Clock:
    """Tells from the times of a stream's samples how many went missing between them."""

    def __init__(self, sample_rate: float) -> None:
        self._sample_rate = sample_rate
        # Every time is held against the first, so that rounding does not add up.
        self._origin: tuple[int, int, float] | None = None
        self._lost = 0

    @property
    def is_set(self) -> bool:
        return self._origin is not None

    def forget(self) -> None:
        """Holds later times against the next one."""
        self._origin, self._lost = None, 0

    def lost_before(self, offset: int, time: tuple[int, float]) -> int:
        """The samples lost since the last call, given the whole and the fractional seconds."""
        seconds, fraction = time
        if not isinstance(seconds, int) or not math.isfinite(fraction):
            raise ValueError("it is no time")
        self._origin = self._origin or (offset, seconds, fraction)
        first_offset, first_seconds, first_fraction = self._origin
        # Kept apart until now, since one float cannot hold the date to a sample.
        elapsed = (seconds - first_seconds) + (fraction - first_fraction)
        lost = round(elapsed * self._sample_rate) - (offset - first_offset) - self._lost
        # A resampler rounds the places of tags, so one sample early is no jump.
        if not -1 <= lost < 2**63:
            self._origin, self._lost = (offset, seconds, fraction), 0
            raise ClockJumped("the clock has jumped, and is followed from here on")
        self._lost += max(lost, 0)
        return max(lost, 0)
