"""The block that listens."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

import rodd

from ._common import Samples, as_profile, blocks, check_sample_rate
from ._stream import Stream

PORT = pmt.intern("neighbors")
RADIO_TAGS = ("rx_time", "rx_rate", "rx_freq")

# The sink says this in GNU Radio's log.
warnings.filterwarnings("ignore", "dropped a frame", RuntimeWarning, r"gr_rodd\.")


class neighbor_sink(gr.sync_block):
    """Decodes a stream, and publishes a message for each frame on the port "neighbors".

    A message is a dictionary of `start`, `explained`, `capacity_reached`, `work_limit_reached`,
    `out_of_range`, `noise_power`, `own_delay`, `neighbors`, `table`, `joined` and `left`, as in
    `rodd.Reception`, and `aligned`. Each neighbor and each member of the table is a dictionary of
    `address`, `snr_db`, `carrier_offset_hz` and `delay`. With `max_delay=math.inf` senders need no
    shared clock, and there is a message for each period.

    `rx_time` tags keep the frames in place across overruns, so `sample_rate` must be the exact rate
    at this block. After an overflow with no time, `aligned` is false until a frame is found again.
    A frame with a NaN is dropped. The other options are those of `rodd.Receiver`.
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
        check_sample_rate(sample_rate)
        options.update(sample_rate=sample_rate, samples_per_symbol=samples_per_symbol)
        if max_offset_hz:
            options["max_offset_hz"] = max_offset_hz
        self._log = gr.logger(self.alias())
        self._stream = Stream(as_profile(profile), options, self._publish, self._log.warn)
        self.receiver = self._stream.receiver
        self._next_offset = 0
        self._tuning: dict[str, object] = {}
        self.message_port_register_out(PORT)
        blocks.append(self)

    def work(self, input_items: list[Samples], _: object) -> int:
        samples, first, taken = input_items[0], self.nitems_read(0), 0
        # Offsets begin at 0 again after start() and after unlock().
        has_restarted, self._next_offset = first != self._next_offset, first + len(samples)
        places: dict[int, dict[str, object]] = {0: {}} if has_restarted else {}
        for key in RADIO_TAGS:
            for tag in self.get_tags_in_window(0, 0, len(samples), pmt.intern(key)):
                places.setdefault(tag.offset - first, {})[key] = tag.value
        for place in sorted(places):
            self._stream.push(samples[taken:place])
            taken = place
            try:
                self._follow(places[place], has_restarted and place == 0)
            except (TypeError, ValueError, OverflowError) as error:
                self._log.warn(f"rx_time at sample {first + place} is passed over: {error}")
        self._stream.push(samples[taken:])
        return len(samples)

    def stop(self) -> bool:
        self._stream.flush()
        return True

    def _follow(self, tags: dict[str, object], has_restarted: bool) -> None:
        stamp = tags.pop("rx_time", None)
        # A radio with no clock marks an overflow by repeating its tags. A change is only a retuning.
        is_repeat = "rx_rate" in tags and all(
            key in self._tuning and pmt.equal(self._tuning[key], tags[key]) for key in tags
        )
        self._tuning.update(tags)
        if has_restarted:
            self._stream.restart(None if stamp is None else pmt.to_python(stamp))
        elif stamp is not None:
            self._stream.stamp(pmt.to_python(stamp))
        if is_repeat and stamp is None:
            self._stream.overflow()

    def _publish(self, frame: rodd.Reception) -> None:
        message = _dictionary(
            start=pmt.from_uint64(frame.start),
            aligned=pmt.from_bool(self._stream.is_aligned),
            explained=pmt.from_bool(frame.explained),
            capacity_reached=pmt.from_bool(frame.capacity_reached),
            work_limit_reached=pmt.from_bool(frame.work_limit_reached),
            out_of_range=pmt.from_bool(frame.out_of_range),
            own_delay=pmt.to_pmt(frame.own_delay),
            noise_power=pmt.from_double(frame.noise_power),
            neighbors=_tuple(map(_describe, frame.neighbors)),
            table=_tuple(map(_describe, frame.table)),
            joined=_tuple(map(pmt.from_uint64, frame.joined)),
            left=_tuple(map(pmt.from_uint64, frame.left)),
        )
        self.message_port_pub(PORT, message)


def _describe(radio: rodd.Neighbor | rodd.TableEntry) -> object:
    return _dictionary(
        address=pmt.from_uint64(radio.address),
        snr_db=pmt.from_double(radio.snr_db),
        carrier_offset_hz=pmt.to_pmt(radio.carrier_offset_hz),
        delay=pmt.to_pmt(radio.delay),
    )


def _tuple(items: Iterable[object]) -> object:
    # pmt.make_tuple takes at most ten.
    listed = list(items)
    vector = pmt.make_vector(len(listed), pmt.PMT_NIL)
    for index, item in enumerate(listed):
        pmt.vector_set(vector, index, item)
    return pmt.to_tuple(vector)


def _dictionary(**fields: object) -> object:
    result = pmt.make_dict()
    for key, value in reversed(fields.items()):
        result = pmt.dict_add(result, pmt.intern(key), value)
    return result
