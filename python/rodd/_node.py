"""A radio that keeps itself in step with its neighbors."""

from __future__ import annotations

from dataclasses import dataclass
from threading import RLock
from typing import TYPE_CHECKING, Literal, NoReturn, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import as_address
from ._profile import Profile, as_profile
from ._results import Neighbor, Reception, TableEntry
from ._samples import as_samples, narrow, pin

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._listening import Radio
    from ._native import _Reception


class NodeOptions(TypedDict, total=False):
    address: int | str | None
    sample_rate: float
    samples_per_symbol: int
    guard: int
    start: int
    period: int | None
    crystal_ppm: float
    duplex: Literal["slots", "frames"]
    role: Literal["equal", "anchor", "follower"]
    ramp: int
    latency: int | None
    notice: int | None
    turnaround: int
    max_missed: int
    max_neighbors: int
    work_limit: int | None
    effort: Literal["standard", "deep"]


@dataclass(slots=True)
class Plan:
    """What a `Node` does in the period that lies ahead. Times count the radio's samples.

    Attributes:
        state: "listening" for a schedule, "alone" on its own, "joining" a neighbor's, or "in_step".
        send_at: The time to give the radio with `Node.waveform`, or None if there is no burst.
        listen_from: The first sample that the node needs. The receiver may sleep until then.
        listen_until: The result comes once the samples before this one are in.
        scans: The node searches the whole period, and not only around its own frame.
        frame_start: The network's time: when the next frame starts on the air.
        period: The network's period, in samples.
        carrier_hz: How far the network's carrier is above the radio's own.
        latency: The transmit latency that `send_at` allows for, once it is told or measured.
    """

    state: str
    send_at: int | None
    listen_from: int
    listen_until: int
    scans: bool
    frame_start: int
    period: float
    carrier_hz: float
    latency: int | None


class Node:
    """A radio that finds its neighbors, and keeps in step with them, with no outside clock.

    It does no I/O. Do what its `plan` says, and `push` what the radio hears. Each period ends with
    a result and a new plan.

    >>> import numpy as np
    >>> node = Node("chirp-1024", 915e6, address=42)
    >>> heard = np.zeros(node.plan.listen_until, np.complex64)
    >>> heard[5000:9096] = node.profile.encode(1234, samples_per_symbol=4)
    >>> heard += np.random.default_rng(1).normal(0, 0.1, 2 * len(heard)).view(complex)
    >>> [period.joined for period in node.push(0, heard)]
    [[1234]]

    `frequency` is the nominal carrier in hertz. Times count the radio's samples. It takes
    `max_neighbors`, `work_limit` and `effort` as `Decoder` does, and these:
        address: Its own. Default: None, and it only listens.
        sample_rate: Default: a million.
        samples_per_symbol: From 2 to 64. Default: 4.
        guard: The samples dropped from the start of each slot, for the radio's turnaround.
        start: When it is switched on. Default: 0.
        period: The same time for all nodes. Default: a tenth of a second.
        crystal_ppm: How far any crystal may be off. The node tunes and searches twice as far and
            10 ppm more, but never past half the symbol rate. Default: 20.
        duplex: By "slots" it listens in its frame's off slots. By "frames" it is deaf during its
            own frame, sends at a random time, and needs no synchronization. Default: "slots".
        role: An "anchor" has an outside clock and never moves. The other nodes of its network are
            each a "follower". Default: "equal".
        ramp: The samples in each edge of a symbol. Default: 0.
        latency: How long after its time a burst leaves. Default: measured from its leakage.
        notice: The least time from a result to the next frame. Default: a tenth of the period.
        turnaround: By frames, how long it is deaf before and after its own. Default: 250.
        max_missed: A neighbor has left once so many periods in a row miss it. Default: 6.
    """

    __slots__ = ("__weakref__", "_lock", "_native", "_profile")

    def __init__(
        self, profile: Profile | str, frequency: float, **options: Unpack[NodeOptions]
    ) -> None:
        self._profile, self._lock = as_profile(profile), RLock()
        address = as_address("address", options.get("address"))
        native = {**options, "frequency": frequency, "address": address}
        self._native = _native.Node(self._profile._native, native)

    @property
    def profile(self) -> Profile:
        """What is on the air."""
        return self._profile

    @property
    def plan(self) -> Plan:
        """What to do until the next result."""
        with self._lock:
            return Plan(*self._native.plan())

    @property
    def table(self) -> list[TableEntry]:
        """The neighbor table as the last period left it, strongest first."""
        with self._lock:
            return [self._with_hertz(TableEntry(*entry)) for entry in self._native.table()]

    def waveform(self) -> NDArray[np.complex64]:
        """The plan's burst: the node's frame on the network's carrier, with a peak of 1."""
        with self._lock:
            return self._native.waveform()

    def push(self, time: int, samples: ArrayLike) -> list[Reception]:
        """Takes samples, of which the first was heard at `time`, and returns the periods they end.

        Samples are complex, which are taken in single precision, or integers of shape (count, 2).
        They may be left out, whether they were lost or slept through, and a NaN or an infinity
        counts as lost. Delays count from a result's `start`, and offsets from the network's carrier.
        """
        flat, shape = as_samples(samples)
        if len(shape) != 1:
            raise ValueError(f"samples must be one row, not shape {shape}")
        if flat.dtype == np.complex128:
            flat = narrow(flat, 1)
        _pinned = pin(flat)
        periods = []
        with self._lock:
            while fields := self._native.push(time, flat):
                periods.append(self._reception(fields))
        return periods

    def _reception(self, fields: _Reception) -> Reception:
        (found, report, out_of_range), start, entries, joined, left, own_delay = fields
        neighbors = [self._with_hertz(Neighbor(*neighbor)) for neighbor in found]
        table = [self._with_hertz(TableEntry(*entry)) for entry in entries]
        return Reception(
            neighbors,
            *report,
            start,
            table,
            joined,
            left,
            out_of_range=out_of_range,
            own_delay=own_delay,
        )

    def _with_hertz(self, radio: Radio) -> Radio:
        radio.carrier_offset_hz = (radio.carrier_offset or 0) / self._native.frame_seconds
        return radio

    def __getstate__(self) -> NoReturn:
        raise TypeError("a Node holds its place in a stream, and cannot be copied or pickled")
