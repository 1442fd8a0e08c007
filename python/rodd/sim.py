"""A simulated channel to try decoders on. Every run is seeded."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import starmap
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import as_addresses, call_text
from ._options import ChannelOptions, SearchOptions
from ._profile import Profile, as_profile

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Channel", "Piece", "Rate", "Sender", "Tally", "Trial"]


@dataclass(slots=True)
class Sender:
    """A radio that really transmitted. Its fields are as in `rodd.Neighbor`."""

    address: int
    gain: complex
    carrier_offset: float
    delay: float


@dataclass(slots=True, eq=False)
class Trial:
    """One simulated frame with its answer.

    Attributes:
        frame: What the listener received.
        listener: Its address, unless it is silent.
        senders: Its neighbors.
        interferers: Other senders, if the channel has `interference` or a `max_counted_offset`.
    """

    frame: NDArray[np.complex64]
    listener: int | None
    senders: list[Sender]
    interferers: list[Sender]


@dataclass(slots=True, eq=False)
class Piece(Trial):
    """A `Trial` in a stream.

    Attributes:
        gap: The samples between the last frame and this one.
        start: The place in the stream of this frame's first sample.
    """

    gap: NDArray[np.complex64]
    start: int


@dataclass(slots=True)
class Rate:
    """Errors per neighbor, with a 95% confidence interval from `low` to `high`."""

    value: float
    low: float
    high: float


@dataclass(slots=True)
class Tally:
    """The errors made over a number of frames. `error_rate` counts misses and false alarms."""

    frames: int
    neighbors: int
    misses: int
    false_alarms: int
    error_rate: Rate
    miss_rate: Rate
    false_alarm_rate: Rate


class Channel:
    """One listener among a Poisson number of neighbors, in noise of power 1.

    `neighbors` is their mean number, and the weakest is 13 dB below `snr_db`. "cheap" `radios`
    have ordinary crystals, loose timing and a direct-conversion receiver.

    >>> Channel("chirp-1024", neighbors=10, snr_db=13).measure(1000).error_rate.high < 0.01
    True

    Options:
        half_duplex: Whether the listener transmits too. Default: True, if it has off slots.
        fleet: The addresses to draw from, up to a million. Default: all.
        interference: Adds the radios that are too weak to be neighbors. Default: False.
        path_loss_exponent: Default: 3.
        max_counted_offset: Senders whose carriers are further off count as interferers.

    Each flaw can also be set alone. Ideal radios have none, and cheap ones these values:
        samples_per_symbol (4), ramp (0): The senders' waveform, as in `Profile.encode`.
        max_offset (200 per 1,024 slots): Carriers are up to this many cycles per frame off.
        max_delay (2): Senders are up to this many symbols early or late. See `stream` for infinity.
        near_far_db (40): Caps each power this far above the weakest.
        echoes (True): Two more paths per sender, each up to half a symbol later.
        filter (True): Limits each sender to the sampled band.
        clock_ppm (40): The most that a sender's sample clock differs from the listener's.
        phase_noise_degrees (10): RMS over a frame.
        image_rejection_db (30): How far down the I/Q image is.
        dc_db (20), tone_db (20), own_signal_db (60), burst_db (None): The levels above the noise
            of a constant, a tone, the listener's own signature and a foreign packet.
        converter_bits (12): The noise is two steps RMS, and what is too loud clips.

    Neither kind has the flaws below. Times are in symbols, and shifts in cycles per frame.
        doppler, rician_k: Each sender fades with this greatest Doppler shift. The direct ray has
            `rician_k` times the power of the scattered ones. Default: 0, Rayleigh fading.
        settling_offset, settling_time: Each carrier starts this far off, and settles with this
            time constant (250).
        amplifier_rise: The time constant of a sender's amplitude after each off slot.
        transmit_image_db, transmit_carrier_db: How far down each sender's own I/Q image is, and
            its oscillator in its on slots.
        own_delay: How late the listener hears its own signal, from -64 to 64.
        dropout: A stretch this long is lost from each frame, and filled with zeros.
        dc_blocker: The corner of a high-pass filter of one pole, in symbol rates.
        next_channel_db, next_channel_frequency: The level of FSK, and its centre in symbol
            rates (1.5).
        keyed_carrier_db, keyed_carrier_frequency, keying_time: The level of a carrier, its place
            in symbol rates (0.148), and how often it may switch on or off (100).
    """

    __slots__ = ("_arguments", "_native")

    def __init__(
        self,
        profile: Profile | str,
        neighbors: float,
        snr_db: float,
        *,
        radios: Literal["ideal", "cheap"] = "ideal",
        seed: int = 0,
        **options: Unpack[ChannelOptions],
    ) -> None:
        if "fleet" in options:
            options["fleet"] = as_addresses("fleet", options["fleet"])
        named = {"neighbors": neighbors, "snr_db": snr_db, "radios": radios, "seed": seed}
        self.__setstate__((as_profile(profile), {**named, **options}))

    @property
    def profile(self) -> Profile:
        """What is on the air."""
        return self._arguments[0]

    def trial(self, index: int = 0) -> Trial:
        """Frame number `index`, with neighbors and a listener of its own."""
        return Trial(*_trial_fields(self._native.trial(index)))

    def stream(
        self, *, gap: int | tuple[int, int] = 0, drift_ppm: float = 0, turnover: float = 1
    ) -> Iterator[Piece]:
        """What one listener hears, without end: each piece's `gap` and then its `frame`.

        `gap` is the samples before each frame, or their least and most. `drift_ppm` stretches the
        network's time. `turnover` is the share of the neighbors replaced from frame to frame.

        With an infinite `max_delay` the senders share no clock. Each starts at any time, and
        repeats once per gap and frame. It is listed in the piece whose start is nearest its own.
        """
        gaps = gap if isinstance(gap, tuple | list) else (gap, gap)
        stream = self._native.stream({"gap": gaps, "drift_ppm": drift_ppm, "turnover": turnover})
        pieces = iter(stream.next, None)
        return (Piece(*_trial_fields(trial), before, start) for trial, before, start in pieces)

    def measure(self, neighbors: int = 10_000, **options: Unpack[SearchOptions]) -> Tally:
        """Decodes trials 0, 1, 2... on all cores until they have held that many neighbors.

        The options are those of `rodd.Decoder`. The listener is each trial's, and offsets and
        delays are searched as far as the channel's go.
        """
        if "listener" in options:
            raise TypeError("unexpected keyword argument 'listener': each trial has its own")
        counts, rates = self._native.measure(neighbors, dict(options))
        return Tally(*counts, *starmap(Rate, rates))

    def __getstate__(self) -> tuple[Profile, dict[str, Any]]:
        return self._arguments

    def __setstate__(self, arguments: tuple[Profile, dict[str, Any]]) -> None:
        profile, options = arguments[0], dict(arguments[1])
        radios, seed = options.pop("radios"), options.pop("seed")
        self._native = _native.Channel(profile._native, radios, seed, options)
        self._arguments = arguments

    def __repr__(self) -> str:
        return call_text("Channel", self.profile, **self._arguments[1])


def _trial_fields(
    fields: _native._Trial,
) -> tuple[NDArray[np.complex64], int | None, list[Sender], list[Sender]]:
    frame, listener, senders, interferers = fields
    return frame, listener, list(starmap(Sender, senders)), list(starmap(Sender, interferers))
