"""The block that sends."""

import math
import operator
from fractions import Fraction

import numpy as np
import pmt
from gnuradio import gr

import rodd

from ._common import Samples, as_profile, blocks, check_sample_rate

WORK_DONE = -1


class signature_source(gr.sync_block):
    """Sends the signature of `address` in every frame, and zeros between frames.

    The first frame begins at sample `start`, and the next ones `period` samples apart, or back to
    back. The stream ends after `frames` periods, or never.

    With `bursts` there are no zeros, and each frame is tagged with `tx_sob` and `tx_eob`. Given
    `start_time`, the radio's time in seconds at sample 0, and `sample_rate`, it gets its `tx_time`
    too. Those times count on when the flowgraph restarts.
    """

    def __init__(
        self,
        profile: rodd.Profile | str,
        address: int | str,
        *,
        samples_per_symbol: int = 1,
        ramp: int = 0,
        amplitude: complex = 1,
        start: int = 0,
        period: int | None = None,
        frames: int | None = None,
        bursts: bool = False,
        start_time: float | Fraction | None = None,
        sample_rate: float | None = None,
    ) -> None:
        super().__init__("rodd signature source", in_sig=None, out_sig=[np.complex64])
        shape = {"samples_per_symbol": samples_per_symbol, "ramp": ramp}
        self._frame = as_profile(profile).encode(address, **shape)
        self._frame *= amplitude
        length = len(self._frame)
        start = _at_least(0, "start", start)
        period = length if period is None else _at_least(length, "period", period)

        self._bursts, self._bursts_begun = bursts, 0
        # The first burst's time, and the time between bursts. A float cannot hold a date to a sample.
        self._times: tuple[Fraction, Fraction] | None = None
        if start_time is not None:
            if not bursts or sample_rate is None:
                raise ValueError("start_time needs bursts and a sample_rate")
            if not 0 <= start_time < 2**63:
                raise ValueError(f"start_time must be seconds from 0, not {start_time}")
            check_sample_rate(sample_rate)
            sample = 1 / Fraction(float(sample_rate))
            self._times = (Fraction(start_time) + start * sample, period * sample)
        elif bursts and (start, period) != (0, length):
            raise ValueError(
                "bursts have no zeros between them, so start and period need start_time"
            )

        self._start, self._period = (0, length) if bursts else (start, period)
        self._end = None
        if frames is not None:
            self._end = self._start + _at_least(0, "frames", frames) * self._period
        blocks.append(self)

    def work(self, _: object, output_items: list[Samples]) -> int:
        out, position = output_items[0], int(self.nitems_written(0))
        if self._end is not None:
            if position >= self._end:
                return WORK_DONE
            out = out[: self._end - position]
        out[:] = 0
        # Where each frame that reaches into this block begins, counted from the block.
        first = self._start - position
        for begin in range(
            first if first > 0 else -(-first % self._period), len(out), self._period
        ):
            part = self._frame[max(-begin, 0) : len(out) - begin]
            out[max(begin, 0) :][: len(part)] = part
            if self._bursts and begin >= 0:
                self._begin_burst(position + begin)
            if self._bursts and begin + self._period <= len(out):
                self._tag(position + begin + self._period - 1, "tx_eob", pmt.PMT_T)
        return len(out)

    def _begin_burst(self, offset: int) -> None:
        self._tag(offset, "tx_sob", pmt.PMT_T)
        if self._times is not None:
            first, step = self._times
            time = first + self._bursts_begun * step
            whole = math.floor(time)
            parts = pmt.from_uint64(whole), pmt.from_double(float(time - whole))
            self._tag(offset, "tx_time", pmt.make_tuple(*parts))
        self._bursts_begun += 1

    def _tag(self, offset: int, key: str, value: object) -> None:
        self.add_item_tag(0, offset, pmt.intern(key), value)


def _at_least(least: int, name: str, value: int) -> int:
    if operator.index(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return operator.index(value)
