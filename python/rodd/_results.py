"""What decoders and receivers return."""

from dataclasses import dataclass, field, fields
from typing import Any


@dataclass(slots=True)
class Result:
    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        # A pickle from an earlier release lacks the later fields.
        for each in fields(self):
            setattr(self, each.name, state[1].get(each.name, each.default))


@dataclass(slots=True)
class Neighbor(Result):
    """A radio that was heard. What was not measured is None.

    Attributes:
        address: Its address.
        snr_db: Its power over the frame's noise power.
        power: Its received power per on slot, in squared input units.
        gain: Its complex gain at the middle of the frame.
        carrier_offset: In cycles per frame.
        delay: How many symbols late it is, or negative if it is early.
        strikes: How many of its pulses fell in silent slots.
        carrier_offset_hz: The offset in hertz, given a `sample_rate`.
    """

    address: int
    snr_db: float
    power: float
    gain: complex | None
    carrier_offset: float | None
    delay: float | None
    strikes: int | None
    carrier_offset_hz: float | None = None


@dataclass(slots=True)
class TableEntry(Result):
    """A member of a receiver's neighbor table.

    Attributes:
        address: Its address.
        snr_db, carrier_offset, carrier_offset_hz, delay: As in `Neighbor`, smoothed over the last
            few frames.
        age: The frames since the one that it was first heard in.
        missed: The frames since the one that it was last heard in.
    """

    address: int
    snr_db: float
    carrier_offset: float | None
    delay: float | None
    age: int
    missed: int
    carrier_offset_hz: float | None = None


@dataclass(slots=True)
class Discovery(Result):
    """The result of one frame.

    Attributes:
        neighbors: Those found, strongest first.
        noise_power: The power per slot that they do not explain, in squared input units.
        explained: They account for the frame. If not, there are probably more.
        capacity_reached: There were more than `max_neighbors`.
        work_limit_reached: The search stopped at `work_limit`.
        work: The work spent. One unit is roughly one transform of the frame's length.
        out_of_range: A sender was heard just beyond `max_offset` or `max_delay`. It was cancelled,
            so that it hides nobody, and is not among the neighbors.
    """

    neighbors: list[Neighbor]
    noise_power: float
    explained: bool
    capacity_reached: bool
    work_limit_reached: bool
    work: int
    out_of_range: bool = field(default=False, kw_only=True)

    @property
    def addresses(self) -> list[int]:
        """The neighbors' addresses, strongest first."""
        return [neighbor.address for neighbor in self.neighbors]


@dataclass(slots=True)
class Reception(Discovery):
    """The `Discovery` of one frame of a stream. The lists need a receiver with `track`.

    Attributes:
        start: The frame's first sample. Skipped samples count.
        table: The neighbor table after this frame, strongest first.
        joined: The addresses that entered it. A faint one waits until a second frame has it.
        left: The addresses that were missed too often, and are no longer in it.
        own_delay: How many symbols after `start` the listener heard its own signal begin, up to 64
            either way, or None if that did not show. For chirps.
    """

    start: int
    table: list[TableEntry]
    joined: list[int]
    left: list[int]
    own_delay: float | None = field(default=None, kw_only=True)
