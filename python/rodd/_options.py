"""The types of the keyword arguments. The classes that take them say what they mean."""

from collections.abc import Iterable
from typing import Literal, TypedDict


class SearchOptions(TypedDict, total=False):
    max_offset: float
    max_neighbors: int
    work_limit: int | None
    effort: Literal["standard", "deep", "paper"]
    track_offsets: bool
    reject_dc: bool
    detector: Literal["strikes", "energy", "coherent"]
    threshold: float
    tolerance: int
    noise_power: float | None
    matrix_free: bool


class DecoderOptions(SearchOptions, total=False):
    listener: int | str | None
    sample_rate: float | None
    max_offset_hz: float | None


class ReceiverOptions(DecoderOptions, total=False):
    samples_per_symbol: int
    guard: int
    start: int
    period: int | None
    max_delay: float
    find_frames: bool
    report_silence: bool
    known: Iterable[int | str]
    max_known: int
    track: bool
    max_missed: int


class ChannelOptions(TypedDict, total=False):
    max_offset: float
    max_counted_offset: float | None
    half_duplex: bool
    path_loss_exponent: float
    interference: bool
    fleet: Iterable[int]
    samples_per_symbol: int
    ramp: int
    near_far_db: float | None
    max_delay: float
    echoes: bool
    filter: bool
    clock_ppm: float
    phase_noise_degrees: float
    image_rejection_db: float | None
    dc_db: float | None
    tone_db: float | None
    own_signal_db: float | None
    burst_db: float | None
    converter_bits: int | None
    doppler: float
    rician_k: float
    settling_offset: float
    settling_time: float
    amplifier_rise: float
    transmit_image_db: float | None
    transmit_carrier_db: float | None
    own_delay: float
    dropout: float
    dc_blocker: float
    next_channel_db: float | None
    next_channel_frequency: float
    keyed_carrier_db: float | None
    keyed_carrier_frequency: float
    keying_time: float
