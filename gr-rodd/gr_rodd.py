"""GNU Radio blocks that send rodd signatures and discover neighbors."""

import math
import operator
import warnings
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

import rodd

__all__ = ["neighbor_sink", "signature_source"]

Samples = NDArray[np.complex64]

PORT = pmt.intern("neighbors")
RX_TIME = pmt.intern("rx_time")
WORK_DONE = -1

# A flowgraph does not keep its Python blocks alive, and crashes on one that is gone. So all stay here.
_blocks: list[object] = []

# The sink says this in GNU Radio's log.
warnings.filterwarnings("ignore", "dropped a frame", RuntimeWarning, __name__)


class signature_source(gr.sync_block):
    """Sends the signature of `address` in every frame, and zeros between frames.

    The first frame begins at sample `start`, and the next ones `period` samples apart, or back to
    back. The stream ends after `frames` periods, or never.
    """

    def __init__(
        self,
        profile: rodd.Profile | str,
        address: int,
        *,
        samples_per_symbol: int = 1,
        ramp: int = 0,
        amplitude: complex = 1,
        start: int = 0,
        period: int | None = None,
        frames: int | None = None,
    ) -> None:
        super().__init__("rodd signature source", in_sig=None, out_sig=[np.complex64])
        profile = profile if isinstance(profile, rodd.Profile) else rodd.Profile(profile)
        self._burst = profile.encode(address, samples_per_symbol=samples_per_symbol, ramp=ramp)
        self._burst *= amplitude
        self._start = _at_least(0, "start", start)
        self._period = len(self._burst)
        if period is not None:
            self._period = _at_least(len(self._burst), "period", period)
        self._end = None
        if frames is not None:
            self._end = self._start + _at_least(0, "frames", frames) * self._period
        _blocks.append(self)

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
            part = self._burst[max(-begin, 0) : len(out) - begin]
            out[max(begin, 0) :][: len(part)] = part
        return len(out)


class neighbor_sink(gr.sync_block):
    """Decodes a stream, and publishes a message for each frame on the port "neighbors".

    A message is a dictionary of `start`, `explained`, `noise_power`, `neighbors`, `table`,
    `joined` and `left`, as in `rodd.Reception`. Each neighbor and each member of the table is a
    dictionary of `address`, `snr_db`, `carrier_offset_hz` and `delay`.

    `rx_time` tags keep the frames in place across overruns, so `sample_rate` must be the exact rate
    at this block. A frame with a NaN is dropped. The other options are those of `rodd.Receiver`.
    """

    def __init__(
        self,
        profile: rodd.Profile | str,
        sample_rate: float,
        *,
        samples_per_symbol: int = 1,
        max_offset_hz: float = 0,
        **options: Any,  # noqa: ANN401
    ) -> None:
        super().__init__("rodd neighbor sink", in_sig=[np.complex64], out_sig=None)
        if not 0 < sample_rate < math.inf:
            raise ValueError(f"sample_rate must be positive and finite, not {sample_rate}")
        profile = profile if isinstance(profile, rodd.Profile) else rodd.Profile(profile)
        self._frame_seconds = profile.slots * samples_per_symbol / sample_rate
        most_hz = sample_rate / max(samples_per_symbol, 1) / 4
        if not 0 <= max_offset_hz <= most_hz:
            raise ValueError(f"max_offset_hz must be from 0 to {most_hz:g}, 1/4 of the symbol rate")
        if max_offset_hz:
            options = dict(**options, max_offset=max_offset_hz * self._frame_seconds)
        self.receiver = rodd.Receiver(profile, samples_per_symbol=samples_per_symbol, **options)
        self._clock = _Clock(sample_rate)
        self._spoiled = 0
        self._log = gr.logger(self.alias())
        self.message_port_register_out(PORT)
        _blocks.append(self)

    def work(self, input_items: list[Samples], _: object) -> int:
        samples, first, taken = input_items[0], self.nitems_read(0), 0
        tags = self.get_tags_in_window(0, 0, len(samples), RX_TIME)
        for tag in sorted(tags, key=lambda tag: tag.offset):
            self._publish(self.receiver.push(samples[taken : tag.offset - first]))
            taken = tag.offset - first
            self._follow(tag)
        self._publish(self.receiver.push(samples[taken:]))
        return len(samples)

    def stop(self) -> bool:
        held_back = self.receiver.flush()
        for frame in held_back:
            self._log.warn(f"the frame at sample {frame.start} may come too late for other blocks")
        self._publish(held_back)
        return True

    def _publish(self, frames: list[rodd.Reception]) -> None:
        if self.receiver.spoiled_frames > self._spoiled:
            self._log.warn("dropped a frame with a NaN or an infinity")
        self._spoiled = self.receiver.spoiled_frames
        for frame in frames:
            self.message_port_pub(PORT, self._message(frame))

    def _follow(self, tag: gr.tag_t) -> None:
        try:
            lost = self._clock.lost_before(tag.offset, pmt.to_python(tag.value))
        except (TypeError, ValueError, OverflowError) as error:
            self._log.warn(f"rx_time at sample {tag.offset} is passed over: {error}")
            return
        if lost:
            self._log.warn(f"overrun: {lost} samples were lost before sample {tag.offset}")
            self.receiver.skip(lost)

    def _message(self, frame: rodd.Reception) -> object:
        return _dictionary(
            start=pmt.from_uint64(frame.start),
            explained=pmt.from_bool(frame.explained),
            noise_power=pmt.from_double(frame.noise_power),
            neighbors=pmt.make_tuple(*map(self._describe, frame.neighbors)),
            table=pmt.make_tuple(*map(self._describe, frame.table)),
            joined=pmt.make_tuple(*map(pmt.from_uint64, frame.joined)),
            left=pmt.make_tuple(*map(pmt.from_uint64, frame.left)),
        )

    def _describe(self, radio: rodd.Neighbor | rodd.TableEntry) -> object:
        cycles = radio.carrier_offset
        return _dictionary(
            address=pmt.from_uint64(radio.address),
            snr_db=pmt.from_double(radio.snr_db),
            carrier_offset_hz=pmt.to_pmt(None if cycles is None else cycles / self._frame_seconds),
            delay=pmt.to_pmt(radio.delay),
        )


class _Clock:
    """Tells from the times of a stream's samples how many went missing between them."""

    def __init__(self, sample_rate: float) -> None:
        self._sample_rate = sample_rate
        # Every time is held against the first, so that rounding does not add up.
        self._origin: tuple[int, int, float] | None = None
        self._lost = 0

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
            raise ValueError("the clock has jumped, and is followed from here on")
        self._lost += max(lost, 0)
        return max(lost, 0)


def _at_least(least: int, name: str, value: int) -> int:
    if operator.index(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return operator.index(value)


def _dictionary(**fields: object) -> object:
    result = pmt.make_dict()
    for key, value in reversed(fields.items()):
        result = pmt.dict_add(result, pmt.intern(key), value)
    return result
