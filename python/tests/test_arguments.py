"""Odd arrays, and values that must be refused."""

import itertools
import tracemalloc

import numpy as np
import pytest

import rodd
from rodd import _options
from rodd.sim import Channel

CHIRP = rodd.Profile("chirp-1024")


def read_only(array):
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)


def misaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


def integers(array):
    return (1000 * np.stack([array.real, array.imag], axis=-1)).astype(np.int16)


LAYOUTS = {
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "reversed": lambda array: array[..., ::-1].copy()[..., ::-1],
    "by column": np.asfortranarray,
    "read-only": read_only,
    "misaligned": misaligned,
    "byte-swapped": lambda array: array.astype(array.dtype.newbyteorder()),
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.parametrize("form", [np.asarray, np.complex128, integers])
def test_any_layout_decodes(layout, form, frames, answers):
    decoder = rodd.Decoder(CHIRP)
    assert decoder.decode(layout(form(frames[3]))).addresses == answers[3]
    assert [f.addresses for f in decoder.decode_many(layout(form(frames)))] == answers
    assert [f.addresses for f in rodd.Receiver(CHIRP).push(layout(form(frames.ravel())))] == answers


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_fwht_reads_any_layout_and_writes_only_plain_ones(layout, frames):
    odd = layout(frames)
    assert np.array_equal(rodd.fwht(odd), rodd.fwht(frames))
    with pytest.raises((TypeError, ValueError), match="out must be"):
        rodd.fwht(odd, out=odd)
    assert np.array_equal(odd, frames)


def test_fwht_into_an_overlapping_array():
    data = np.arange(12, dtype=np.float32)
    expected = rodd.fwht(data[:8])
    assert np.array_equal(rodd.fwht(data[:8], out=data[4:]), expected)


def test_lists_and_empty_arrays(frames, answers):
    decoder = rodd.Decoder(CHIRP)
    assert decoder.decode(frames[0].tolist()).addresses == answers[0]
    assert decoder.decode_many(frames[:0]) == decoder.decode_many([]) == []
    assert rodd.Receiver(CHIRP).push([]) == rodd.Receiver(CHIRP).push(integers(frames[0, :0])) == []
    assert [rodd.fwht(np.ones(shape)).shape for shape in [(0,), (0, 4)]] == [(0,), (0, 4)]


@pytest.mark.parametrize("form", [np.asarray, read_only, integers])
def test_plain_arrays_are_not_copied(form):
    silence = np.zeros((1, 2**16), np.complex64)
    profile, samples = rodd.Profile.chirp(16, 10, 10, 3), form(silence)
    decoder, receiver = rodd.Decoder(profile), rodd.Receiver(profile)
    tracemalloc.start()
    decoder.decode(samples[0]), decoder.decode_many(samples), receiver.push(samples[0])
    assert rodd.fwht(silence, out=silence) is silence
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < samples.nbytes / 4


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.int16, np.uint8, bool, object, "U1"])
def test_other_types_of_samples_are_refused(dtype):
    for call in rodd.Decoder(CHIRP).decode, rodd.Receiver(CHIRP).push:
        with pytest.raises(TypeError, match="must be complex, or int16"):
            call(np.zeros(1024, dtype))


@pytest.mark.parametrize("shape", [(), (0,), (1023,), (2048,), (2, 512), (1, 1, 1024)])
def test_other_shapes_are_refused(shape):
    with pytest.raises(ValueError, match="1024 samples"):
        rodd.Decoder(CHIRP).decode(np.zeros(shape, complex))
    with pytest.raises(ValueError, match="1024 samples"):
        rodd.Decoder(CHIRP).decode_many(np.zeros((2, *shape), complex))
    with pytest.raises(ValueError, match="one row"):
        rodd.Receiver(CHIRP).push(np.zeros((2, 2, *shape), complex))


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_nan_is_located_and_costs_a_stream_one_frame(value, frames, answers):
    frames[2, 77] = value
    with pytest.raises(ValueError, match="frame 2: slot 77 holds a NaN"):
        rodd.Decoder(CHIRP).decode_many(frames)
    receiver = rodd.Receiver(CHIRP)
    with pytest.warns(RuntimeWarning, match="NaN"):
        found = receiver.push(frames.ravel())
    assert [frame.addresses for frame in found] == answers[:2] + answers[3:]
    assert receiver.spoiled_frames == 1


TAKING_AN_INTEGER = {
    "address": CHIRP.encode,
    "an address in known": lambda n: rodd.Receiver(CHIRP, known=[n]),
    "an address in fleet": lambda n: Channel(CHIRP, 1, 1, fleet=[n]),
    "seed": lambda n: rodd.Profile("mac48", seed=n),
    "n1": lambda n: rodd.Profile.chirp(10, n, 10, 3),
    "addresses": lambda n: rodd.Profile.pulse(1024, 2000, n),
    "ramp": lambda n: CHIRP.encode(1, ramp=n),
    "listener": lambda n: setattr(rodd.Decoder(CHIRP), "listener", n),
    "count": lambda n: rodd.Receiver(CHIRP).skip(n),
    "index": Channel(CHIRP, 1, 1).trial,
    "neighbors": Channel(CHIRP, 1, 1).measure,
    "gap": lambda n: Channel(CHIRP, 1, 1).stream(gap=n),
}


@pytest.mark.parametrize("name", TAKING_AN_INTEGER)
def test_integers_do_not_wrap(name):
    for value, flaw in (-1, "negative"), (np.int8(-1), "negative"), (2**64 + 1, "too large"):
        with pytest.raises(ValueError, match=f"^{name} is out of range: it is {flaw}"):
            TAKING_AN_INTEGER[name](value)
    for value in 1.5, "1":
        with pytest.raises(TypeError, match=f"^{name}: "):
            TAKING_AN_INTEGER[name](value)


EXTREMES = [-1, 0, 1, 2**31, 2**32 + 1, 2**63, 2**64 - 1, 10**5000, np.nan, np.inf, None, True, "x"]


@pytest.mark.parametrize("preset", ["chirp-1024", "pulse-1024"])
@pytest.mark.parametrize("name", _options.ReceiverOptions.__annotations__)
def test_a_receiver_option_works_or_is_refused_by_name(preset, name, frames):
    for value in EXTREMES:
        try:
            receiver = rodd.Receiver(preset, **{name: value})
        except (TypeError, ValueError) as error:
            assert name in str(error) or "address" in str(error)
            assert "unexpected" not in str(error)
        else:
            assert len(receiver.push(frames[0])) <= 1
            receiver.skip(2**64 - 1)
            assert len(receiver.push(frames[0])) <= 1


@pytest.mark.parametrize("name", _options.ChannelOptions.__annotations__)
def test_a_channel_option_works_or_is_refused(name):
    for value in EXTREMES:
        try:
            channel = Channel(CHIRP, 2, 10, radios="cheap", **{name: value})
        except (TypeError, ValueError) as error:
            assert "unexpected" not in str(error)
        else:
            needs_stream = name == "max_delay" and value == np.inf
            trial = next(channel.stream()) if needs_stream else channel.trial()
            assert np.isfinite(trial.frame).all()


@pytest.mark.parametrize(
    ("call", "kind", "cause"),
    [
        (lambda: CHIRP.encode(2**20), ValueError, "highest is 1048575"),
        (lambda: CHIRP.schedule(2**20), ValueError, "highest is 1048575"),
        (lambda: rodd.Decoder("chirp"), ValueError, "one of chirp-1024, chirp-4096"),
        (lambda: rodd.Decoder(1024), TypeError, "a Profile or a preset's name"),
        (lambda: rodd.Decoder(CHIRP, listner=1), TypeError, "keyword argument 'listner'"),
        (lambda: rodd.Decoder(CHIRP, guard=1), TypeError, "keyword argument 'guard'"),
        (lambda: rodd.Decoder(CHIRP, effort="hard"), ValueError, "paper, standard, deep"),
        (lambda: rodd.Decoder(CHIRP, detector="energy"), ValueError, "for pulse profiles"),
        (lambda: rodd.Receiver(CHIRP, max_delay=1), ValueError, "two samples per symbol"),
        (lambda: rodd.Receiver(CHIRP).set_known([1]), ValueError, "max_known"),
        (lambda: Channel(CHIRP, 1, 1).measure(listener=1), TypeError, "each trial has its own"),
        (lambda: rodd.Decoder(CHIRP, max_offset_hz=1), ValueError, "needs a sample_rate"),
        (lambda: rodd.Decoder(CHIRP, sample_rate=4e3, max_offset_hz=1001), ValueError, "0 to 1000"),
        (lambda: rodd.fwht(np.ones(12)), ValueError, "power of two"),
        (lambda: rodd.fwht(1.0), ValueError, "power of two"),
        (lambda: rodd.fwht(["a"]), TypeError, "numbers"),
    ],
)
def test_errors_name_the_cause(call, kind, cause):
    with pytest.raises(kind, match=cause):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: rodd.Profile.chirp(16, 8, 8, 2).encode(1, samples_per_symbol=65536),
        lambda: rodd.Decoder(rodd.Profile.pulse(65536, 32768, 2**32 - 1)),
        lambda: rodd.Decoder(CHIRP).decode_many(np.broadcast_to(np.complex64(0), (2**46, 1024))),
        lambda: rodd.Receiver(CHIRP).push(np.broadcast_to(np.complex64(0), 2**56)),
        lambda: rodd.fwht(np.broadcast_to(np.float32(0), 2**56)),
        lambda: rodd.Receiver(CHIRP, known=itertools.count()),
        lambda: Channel(CHIRP, 1, 1, fleet=range(2**48)),
        lambda: Channel(CHIRP, 1, 1).stream(gap=2**60),
        lambda: Channel(CHIRP, 1e18, 1),
    ],
)
def test_huge_sizes_are_refused(call):
    with pytest.raises((MemoryError, ValueError), match="limit|allocate|at most|up to|to 1000"):
        call()


@pytest.mark.parametrize("scale", [1e-300, 1e-60, 1e-42, 1e40, 1e150])
def test_doubles_decode_at_any_scale(scale, frames, answers):
    scaled, decoder = frames.astype(complex) * scale, rodd.Decoder(CHIRP)
    receiver = rodd.Receiver(CHIRP)
    streamed = [
        each for block in np.array_split(scaled.ravel(), 7) for each in receiver.push(block)
    ]
    for found in decoder.decode_many(scaled), streamed:
        assert [frame.addresses for frame in found] == answers
        plain, strongest = decoder.decode(frames[0]), found[0].neighbors[0]
        assert strongest.gain / scale == pytest.approx(plain.neighbors[0].gain, rel=1e-3)
        assert strongest.power == pytest.approx(16 * scale * scale, rel=0.02, abs=0)
        assert found[0].noise_power == pytest.approx(0.02 * scale * scale, rel=0.2, abs=0)


def test_each_frame_has_its_own_scale_and_own_slots_have_no_say(frames, answers):
    scaled = frames[:3].astype(complex) * [[1e-60], [1], [1e60]]
    scaled[:, CHIRP.schedule(42)] = 1e300
    found = rodd.Decoder(CHIRP, listener=42).decode_many(scaled)
    assert [frame.addresses for frame in found] == answers[:3]


def test_what_single_precision_would_lose_is_said(frames, answers):
    faint, receiver = frames[1].astype(complex) * 1e-60, rodd.Receiver(CHIRP)
    receiver.push(frames[0])
    with pytest.warns(RuntimeWarning, match="are lost"):
        receiver.push(faint)
    receiver.reset()
    assert receiver.push(faint)[0].addresses == answers[1]
    for call in rodd.fwht, rodd.Decoder("pulse-1024", noise_power=1e-120).decode:
        with pytest.raises(ValueError, match="past single precision"):
            call(faint)


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.parametrize(("dtype", "zero"), [(np.int8, 0), (np.uint8, 127.5)])
def test_eight_bit_samples(layout, dtype, zero, frames, answers):
    parts = np.round(20 * np.stack([frames.real, frames.imag], axis=-1) + zero).astype(dtype)
    found = rodd.Decoder(CHIRP, reject_dc=False).decode_many(layout(parts))
    assert [frame.addresses for frame in found] == answers
    assert found[0].neighbors[0].gain == pytest.approx(80j, abs=0.5)
    assert [f.addresses for f in rodd.Receiver(CHIRP).push(layout(parts.reshape(-1, 2)))] == answers


@pytest.mark.parametrize(
    "text",
    ["02:00:5e:10:00:01", "2:0:5E:10:0:1", "02-00-5E-10-00-01", "0200.5e10.0001", "02005e100001"],
)
def test_addresses_as_text(text):
    profile, address = rodd.Profile("mac48"), 0x02005E100001
    assert np.array_equal(profile.encode(text), profile.encode(address))
    assert np.array_equal(profile.schedule(text), profile.schedule(address))
    assert rodd.Decoder(profile, listener=text).listener == address
    receiver = rodd.Receiver(profile, known=[text])
    receiver.listener = text
    assert receiver.listener == address
    assert Channel(profile, 9, 20, fleet=[text, 5]).trial().listener in (address, 5)
    assert rodd.Decoder("ipv4", listener="10.0.0.1").listener == 0x0A000001


@pytest.mark.parametrize("text", ["", "02:00:5e:10:00", "02:00-5e:10:00:01", "02:00:5e:10:00:0g"])
def test_slips_of_a_mac_are_refused(text):
    with pytest.raises(ValueError, match="^listener: expected an integer, or text"):
        rodd.Decoder("mac48", listener=text)
