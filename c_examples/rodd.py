"""A ctypes binding of rodd.h, to copy and extend. Samples are NumPy complex64 arrays.

The loader must find librodd.so.0: install it, or set LD_LIBRARY_PATH=target/release.
"""

import ctypes
import weakref
from collections.abc import Iterator
from ctypes import byref, c_double, c_float, c_size_t, c_uint32, c_uint64, c_void_p

import numpy as np
from numpy.typing import ArrayLike, NDArray

_lib = ctypes.CDLL("librodd.so.0")
_lib.rodd_status_text.restype = ctypes.c_char_p


def _fields(kind: type, names: str) -> list[tuple[str, type]]:
    return [(name, kind) for name in names.split()]


class Config(ctypes.Structure):
    """rodd_config. Get one from `preset`."""

    __slots__ = ()  # A misspelled field is then an error.
    _fields_ = (
        *_fields(c_uint32, "size scheme"),
        *_fields(c_uint64, "seed"),
        *_fields(c_uint32, "m n1 n2 m0 pulse_slots density addresses random_phases"),
        *_fields(c_uint64, "listener"),
        *_fields(c_uint32, "max_neighbors work_limit backend"),
        *_fields(c_uint32, "effort track_offsets reject_dc paper_iterations"),
        *_fields(c_float, "paper_min_gain"),
        *_fields(c_uint32, "paper_max_weak detector"),
        *_fields(c_float, "threshold"),
        *_fields(c_uint32, "tolerance"),
        *_fields(c_double, "noise_power"),
        *_fields(c_uint32, "matrix_free reserved samples_per_symbol guard"),
        *_fields(c_uint64, "start period"),
    )


class Report(ctypes.Structure):
    """rodd_report."""

    _fields_ = (
        *_fields(c_uint32, "count explained capacity_reached work_limit_reached"),
        *_fields(c_uint32, "work backend"),
        *_fields(c_double, "noise_power"),
    )


class Neighbor(ctypes.Structure):
    """rodd_neighbor."""

    _fields_ = (
        *_fields(c_uint64, "address"),
        *_fields(c_double, "power"),
        *_fields(c_float, "snr_db"),
        *_fields(c_uint32, "measured"),
        *_fields(c_float, "gain_re gain_im carrier_offset"),
        *_fields(c_uint32, "strikes"),
    )


def _check(status: int) -> None:
    if status != 0:
        raise ValueError(_lib.rodd_status_text(status).decode())


def _sized(struct: ctypes.Structure) -> tuple[object, c_size_t]:
    return byref(struct), c_size_t(ctypes.sizeof(struct))


def _iq(samples: NDArray[np.complex64]) -> tuple[c_void_p, c_size_t]:
    return samples.ctypes.data_as(c_void_p), c_size_t(samples.size)


def preset(name: str, **fields: float) -> Config:
    """The config of a preset, with some of its fields changed."""
    config = Config()
    if _lib.rodd_config_init(name.encode(), *_sized(config)) != 0:
        raise ValueError(f"no preset is named {name}")
    for field, value in fields.items():
        setattr(config, field, value)
    reason = ctypes.create_string_buffer(128)
    if _lib.rodd_config_check(byref(config), reason, c_size_t(len(reason))) != 0:
        raise ValueError(reason.value.decode())
    return config


def frame_len(config: Config) -> int:
    """The number of slots in a frame."""
    slots = c_size_t()
    _check(_lib.rodd_frame_len(byref(config), byref(slots)))
    return slots.value


def encode(config: Config, address: int) -> NDArray[np.complex64]:
    """The signature of `address`, one sample per slot."""
    signature = np.empty(frame_len(config), np.complex64)
    _check(_lib.rodd_encode(byref(config), c_uint64(address), *_iq(signature)))
    return signature


class Decoder:
    """Finds the neighbors in a frame."""

    def __init__(self, config: Config) -> None:
        self._handle = c_void_p()
        _check(_lib.rodd_decoder_create(byref(config), byref(self._handle)))
        weakref.finalize(self, _lib.rodd_decoder_destroy, self._handle)

    def decode(self, frame: ArrayLike) -> tuple[list[Neighbor], Report]:
        """The neighbors, strongest first, and the report on the frame."""
        samples, report = np.ascontiguousarray(frame, np.complex64), Report()
        _check(_lib.rodd_decode_f32(self._handle, *_iq(samples), *_sized(report)))
        neighbors = [Neighbor() for _ in range(report.count)]
        for index, neighbor in enumerate(neighbors):
            _check(_lib.rodd_decoder_neighbor(self._handle, index, *_sized(neighbor)))
        return neighbors, report


class Frontend:
    """Cuts a stream of samples into frames, by the timing in a config."""

    def __init__(self, config: Config) -> None:
        self._handle, self._slots = c_void_p(), frame_len(config)
        _check(_lib.rodd_frontend_create(byref(config), byref(self._handle)))
        weakref.finalize(self, _lib.rodd_frontend_destroy, self._handle)

    def push(self, samples: ArrayLike) -> Iterator[NDArray[np.complex64]]:
        """Takes the stream's next samples and yields the frames that they complete."""
        rest = np.ascontiguousarray(samples, np.complex64).ravel()
        taken, frame = c_size_t(), c_void_p()
        while rest.size:
            outputs = byref(taken), byref(frame)
            _check(_lib.rodd_frontend_push_f32(self._handle, *_iq(rest), *outputs))
            rest = rest[taken.value :]
            if frame:
                data = ctypes.string_at(frame, self._slots * rest.itemsize)
                yield np.frombuffer(data, np.complex64)
