"""A receiver that keeps its frames in place when samples go missing."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import rodd

from ._clock import Clock, ClockJumped
from ._common import Samples

# A frame is found up to one and a half frames after its end, and samples come a frame at a time.
FRAMES_KEPT = 4


class Scout:
    """Searches for a frame, and keeps the samples that it may lie in."""

    def __init__(self, profile: rodd.Profile, options: dict[str, Any], frame_length: int) -> None:
        dropped = {"listener", "start", "period", "known", "max_known", "track", "max_missed"}
        kept = {name: value for name, value in options.items() if name not in dropped}
        self._finder = rodd.Receiver(profile, **{**kept, "find_frames": True})
        self._most_kept = FRAMES_KEPT * frame_length
        self._kept: Samples = np.empty(0, np.complex64)
        self._count = 0

    def search(self, samples: Samples | None) -> Samples | None:
        """The samples from a frame's start until now, once one is found. None ends the stream."""
        if samples is None:
            frames = self._finder.flush()
        else:
            self._kept = np.concatenate([self._kept[-self._most_kept :], samples])
            self._count += len(samples)
            frames = self._finder.push(samples)
        ages = (self._count - frame.start for frame in frames)
        return next((self._kept[-age:] for age in ages if 0 < age <= len(self._kept)), None)


class Stream:
    """Calls `publish` with each frame, and `warn` with each loss."""

    def __init__(
        self,
        profile: rodd.Profile,
        options: dict[str, Any],
        publish: Callable[[rodd.Reception], None],
        warn: Callable[[str], None],
    ) -> None:
        self.receiver = rodd.Receiver(profile, **options)
        self._options, self._publish, self._warn = options, publish, warn
        per_symbol = options.get("samples_per_symbol", 1)
        self._frame_length = profile.slots * per_symbol
        self._period = options.get("period") or self._frame_length
        self._reach = (options.get("max_delay", 0) + 0.5) * per_symbol
        self._finds_frames = options.get("find_frames", False)
        self._clock = Clock(options["sample_rate"])
        self._scout: Scout | None = None
        self.is_aligned = True
        # The samples that came, the receiver's own count, and those skipped on a guess.
        self._arrived = self._position = self._guessed = 0

    def push(self, samples: Samples) -> None:
        self._arrived += len(samples)
        while self._scout and len(samples):
            part, samples = np.split(samples, [self._frame_length])
            self._receive(part)
            self._follow_scout(self._scout.search(part))
        self._receive(samples)

    def flush(self) -> None:
        if self._scout:
            self._follow_scout(self._scout.search(None))
        for frame in self.receiver.flush():
            self._warn(f"the frame at sample {frame.start} may come too late for other blocks")
            self._publish(frame)

    def stamp(self, time: tuple[int, float]) -> None:
        """Skips what is missing before the next sample, which has this time."""
        was_set, guessed = self._clock.is_set, self._guessed
        lost = self._clock.lost_before(self._arrived, time)
        self._guessed = 0
        if not was_set:
            return
        if lost:
            self._warn(f"overrun: {lost} samples were lost before sample {self._arrived}")
        self._skip(lost - guessed if lost >= guessed else (lost - guessed) % self._period)
        if lost or guessed or not self.is_aligned:
            self._scout, self.is_aligned = None, True

    def overflow(self) -> None:
        """Samples are missing, and nothing says how many."""
        # A receiver that finds frames then expects none by the period.
        for frame in self.receiver.flush():
            self._publish(frame)
        self._search()
        # With no shared clock, only a radio's own frames have a place.
        has_no_schedule = math.isinf(self._reach) and self.receiver.listener is None
        self.is_aligned = self._finds_frames or has_no_schedule
        can_recover = self._finds_frames or self._scout
        outlook = "searching for the frames" if can_recover else "the frames are out of place"
        outlook = "the delays have moved" if has_no_schedule else outlook
        self._warn(f"overflow with no time stamp before sample {self._arrived}: {outlook}")

    def restart(self, time: tuple[int, float] | None) -> None:
        """The flowgraph has restarted or was unlocked, and has emptied its buffers."""
        if time is None or not self._clock.is_set:
            self._warn("restarted with no time to go by: the frames count from here")
            self._guessed += (guess := 0 if self._finds_frames else -self._position % self._period)
            self._skip(guess)
        try:
            if time is not None:
                self.stamp(time)
        except ClockJumped:
            # A recording is played again, or the radio has set its clock.
            self.receiver.reset()
            self._position, self._guessed, self.is_aligned = 0, 0, True
        finally:
            self._search()

    def _search(self) -> None:
        try:
            arguments = self.receiver.profile, self._options, self._frame_length
            self._scout = None if self._finds_frames else Scout(*arguments)
        except ValueError:
            # Pulses, short frames and senders that share no clock have no frames to be found.
            self._scout = None

    def _follow_scout(self, since_frame: Samples | None) -> None:
        if since_frame is None:
            return
        self._scout, self.is_aligned = None, True
        start = self._options.get("start", 0)
        found = self._position - len(since_frame)
        late = (found - start) % self._period
        if min(late, self._period - late) >= self._reach or found <= start - self._reach:
            self._warn("found the frames again")
            self._clock.forget()
            self._skip(max(start - self._position, (start - self._position) % self._period))
            self._receive(since_frame)

    def _skip(self, count: int) -> None:
        self.receiver.skip(count)
        self._position += count

    def _receive(self, samples: Samples) -> None:
        spoiled = self.receiver.spoiled_frames
        self._position += len(samples)
        for frame in self.receiver.push(samples):
            self._publish(frame)
        if self.receiver.spoiled_frames > spoiled:
            self._warn("dropped a frame with a NaN or an infinity")
