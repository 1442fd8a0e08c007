"""What the package is for."""

import doctest
import json
import re
import runpy
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

import rodd
from rodd.sim import Channel

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "tests/data/samples"
PRESETS = ["chirp-1024", "chirp-4096", "mac48", "pulse-1024", "pulse-2048", "ipv4"]


@pytest.mark.parametrize("module", [rodd, rodd.sim])
def test_docstrings_are_there_and_true(module):
    assert all(getattr(module, name).__doc__ for name in module.__all__)
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed


def test_the_manual_runs(tmp_path, capsys):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    (tmp_path / "manual.py").write_text("\n".join(blocks))
    runpy.run_path(str(tmp_path / "manual.py"))
    assert re.match(r"7 .*\n1234 .*\n0 joined: \[\d", capsys.readouterr().out)


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_round_trips(preset):
    profile = rodd.Profile(preset, seed=2**64 - 1)
    signature = profile.encode(profile.max_address)
    noise = np.random.default_rng(2).normal(0, 0.02, 2 * profile.slots).view(complex)
    assert rodd.Decoder(profile).decode(signature + noise).addresses == [profile.max_address]
    assert np.array_equal(profile.schedule(profile.max_address), signature != 0)


def test_profiles_of_your_own():
    assert rodd.Profile.chirp(10, 10, 10, 3) == rodd.Profile("chirp-1024")
    assert rodd.Profile.pulse(1024, 2431, 10_000) == rodd.Profile("pulse-1024")
    assert len({rodd.Profile.segmented(1024, 2431), rodd.Profile("ipv4")}) == 1
    assert rodd.Profile("mac48", seed=1) != rodd.Profile("mac48")
    plain = rodd.Profile.pulse(100, 20_000, 5, random_phases=False)
    assert np.array_equal(plain.encode(4), plain.schedule(4))
    wide = rodd.Profile.chirp(12, 12, 52, 6)
    assert rodd.Decoder(wide).decode(wide.encode(2**64 - 1)).addresses == [2**64 - 1]


def test_waveforms_hold_or_ramp_their_symbols():
    profile = rodd.Profile("chirp-1024")
    held = profile.encode(7, samples_per_symbol=8)
    assert np.array_equal(held, np.repeat(profile.encode(7), 8))
    ramped = profile.encode(7, samples_per_symbol=8, ramp=2)
    assert np.array_equal(ramped[3::8], held[3::8])
    assert 0 < abs(ramped[::8]).max() < 0.2


def test_a_neighbor_has_what_was_measured(frames):
    turn = np.exp(2j * np.pi * 150.25 * (np.arange(1024) - 511.5) / 1024)
    found = rodd.Decoder("chirp-1024", max_offset=200).decode(frames[0] * turn)
    assert found.explained and not found.capacity_reached and not found.work_limit_reached
    assert found.noise_power == pytest.approx(0.02, rel=0.2)
    strongest = found.neighbors[0]
    assert (strongest.address, strongest.delay, strongest.strikes) == (1000, None, None)
    assert strongest.carrier_offset == pytest.approx(150.25, abs=0.02)
    assert strongest.power == pytest.approx(16, rel=0.05)
    assert abs(strongest.gain) == pytest.approx(4, rel=0.05)
    assert strongest.snr_db == pytest.approx(29, abs=1)


def test_limits_are_reported(frames):
    assert rodd.Decoder("chirp-1024", max_neighbors=1).decode(frames[0]).capacity_reached
    assert rodd.Decoder("chirp-1024", work_limit=1).decode(frames[0]).work_limit_reached


def test_many_frames_in_one_call(frames, answers):
    decoder = rodd.Decoder("chirp-1024")
    found = decoder.decode_many(frames)
    assert [frame.addresses for frame in found] == answers
    assert found == [decoder.decode(frame) for frame in frames]


def test_calls_of_many_turns_lose_no_frame(frames, answers):
    long, options = np.tile(frames, (10, 1)), {"max_offset": 256, "effort": "deep"}
    decoded = rodd.Decoder("chirp-1024", **options).decode_many(long)
    received = rodd.Receiver("chirp-1024", **options).push(long.ravel())
    assert [f.addresses for f in decoded] == [f.addresses for f in received] == 10 * answers


@pytest.mark.parametrize("kind", [rodd.Decoder, rodd.Receiver])
def test_the_listener_can_change(kind, frames):
    radio = kind("chirp-1024", listener=5)
    radio.listener = 1000
    found = radio.decode(frames[0]) if kind is rodd.Decoder else radio.push(frames[0])[0]
    assert (radio.listener, found.addresses) == (1000, [0])


@pytest.mark.parametrize("block", [1000, 10**6])
def test_the_recording_of_cheap_radios(block):
    samples = np.fromfile(SAMPLES / "cheap-radios.cs16", "<i2").reshape(-1, 2)
    truth = json.loads((SAMPLES / "cheap-radios.json").read_text())
    timing = {"samples_per_symbol": 4, "start": 72, "period": 4240}
    receiver = rodd.Receiver("chirp-1024", listener=42, max_offset=200, max_delay=2.5, **timing)
    blocks = (samples[first : first + block] for first in range(0, len(samples), block))
    found = [sorted(frame.addresses) for part in blocks for frame in receiver.push(part)]
    assert found == [sorted(map(int, frame)) for frame in truth["frames"]]


def test_skip_keeps_later_frames_in_place(frames, answers):
    stream, receiver = frames.ravel(), rodd.Receiver("chirp-1024")
    found = receiver.push(stream[:1500])
    receiver.skip(1000)
    found += receiver.push(stream[2500:5120])
    assert [(f.start, f.addresses) for f in found] == [(1024 * n, answers[n]) for n in (0, 3, 4)]
    receiver.reset()
    assert receiver.push(frames[7])[0].start == 0


def test_frames_are_found_and_flush_gives_the_last(frames, answers):
    stream = np.random.default_rng(4).normal(0, 0.1, 2 * 601_024).view(complex)
    starts = [700, 262_000, 600_000]
    for start, frame in zip(starts, frames, strict=False):
        stream[start : start + 1024] = frame
    receiver = rodd.Receiver("chirp-1024", find_frames=True)
    early, late = receiver.push(stream), receiver.flush()
    assert [(f.start, f.addresses) for f in early + late] == list(
        zip(starts, answers, strict=False)
    )
    assert late and not receiver.flush()


def test_the_table_follows_who_comes_and_goes(frames):
    receiver = rodd.Receiver("chirp-1024", track=True, max_missed=2)
    first, second, third = receiver.push(frames[[0, 1, 1]].ravel())
    assert (first.joined, second.joined, third.joined) == ([1000, 0], [1001, 1], [])
    assert (second.left, sorted(third.left)) == ([], [0, 1000])
    assert {entry.address: entry.missed for entry in second.table} == {0: 1, 1000: 1, 1: 0, 1001: 0}
    assert [(entry.address, entry.age) for entry in receiver.table] == [(1001, 1), (1, 1)]
    assert receiver.table == third.table


def test_known_addresses_need_less_evidence():
    fleet = range(500, 600)
    channel = Channel("chirp-1024", 5, 0, fleet=fleet, half_duplex=False)
    stream = np.concatenate([channel.trial(index).frame for index in range(40)])
    later = rodd.Receiver("chirp-1024", max_known=100)
    later.set_known(np.array(fleet))
    receivers = rodd.Receiver("chirp-1024"), rodd.Receiver("chirp-1024", known=fleet), later
    blind, told, told_later = (sum(len(f.neighbors) for f in r.push(stream)) for r in receivers)
    assert blind < told == told_later


def test_measure_counts_what_a_loop_counts():
    channel, decoder = Channel("chirp-1024", 10, 2, seed=3), rodd.Decoder("chirp-1024")
    tally, neighbors, misses = channel.measure(500), 0, 0
    for trial in map(channel.trial, range(tally.frames)):
        decoder.listener = trial.listener
        sent = {sender.address for sender in trial.senders}
        neighbors += len(sent)
        misses += len(sent - set(decoder.decode(trial.frame).addresses))
    assert tally.neighbors == neighbors >= 500 and tally.misses == misses > 0
    assert tally.miss_rate.low < tally.miss_rate.value == misses / neighbors < tally.miss_rate.high


def test_measure_searches_as_far_as_the_channel_goes_unless_told():
    assert Channel("chirp-1024", 10, 18, radios="cheap").measure(100).error_rate.value < 0.03
    offsets = Channel("chirp-1024", 10, 18, max_offset=100)
    assert offsets.measure(100).error_rate.value < 0.03
    assert offsets.measure(100, max_offset=0).error_rate.value > 0.5
    assert Channel("pulse-1024", 0, 26).measure(20).frames == 20


def test_a_simulated_stream_decodes():
    channel = Channel("chirp-1024", 5, 20, radios="cheap", tone_db=None)
    pieces = list(islice(channel.stream(gap=100, turnover=0), 3))
    timing = {"samples_per_symbol": 4, "start": 100, "period": 4196}
    receiver = rodd.Receiver(
        channel.profile, listener=pieces[0].listener, max_offset=200, max_delay=2.5, **timing
    )
    for piece in pieces:
        (frame,) = receiver.push(np.concatenate([piece.gap, piece.frame]))
        assert frame.start == piece.start
        delays = {sender.address: sender.delay for sender in pieces[0].senders}
        assert {n.address: n.delay for n in frame.neighbors} == pytest.approx(delays, abs=0.6)


@pytest.mark.parametrize("dtype", [np.int8, np.float32, np.float64, np.complex64, np.complex128])
def test_fwht_multiplies_by_a_hadamard_matrix(dtype):
    matrix = np.array([[(-1) ** (a & k).bit_count() for a in range(64)] for k in range(64)])
    data = np.random.default_rng(3).integers(-9, 9, (2, 3, 64)).astype(dtype)
    if np.iscomplexobj(data):
        data.imag = data.real[::-1]
    before = data.copy()
    assert np.array_equal(rodd.fwht(data), data @ matrix)
    assert np.array_equal(data, before)


def test_offsets_in_hertz():
    profile, options = rodd.Profile("chirp-1024"), {"max_offset_hz": 62_500}
    turn = np.exp(2j * np.pi * 41e3 / 1e6 * np.arange(4096))
    samples = profile.encode(7, samples_per_symbol=4) * turn
    samples += np.random.default_rng(1).normal(0, 0.05, 8192).view(complex)
    receiver = rodd.Receiver(profile, samples_per_symbol=4, sample_rate=1e6, track=True, **options)
    [frame] = receiver.push(samples)
    alone = rodd.Decoder(profile, sample_rate=250e3, **options).decode(samples[::4])
    for [radio] in frame.neighbors, frame.table, receiver.table, alone.neighbors:
        assert (radio.address, radio.carrier_offset_hz) == (7, pytest.approx(41e3, abs=20))
    assert rodd.Decoder(profile).decode(profile.encode(7)).neighbors[0].carrier_offset_hz is None


def test_a_receiver_shows_its_options():
    receiver = rodd.Receiver("mac48", samples_per_symbol=4, known=range(1000), listener=1)
    receiver.listener = 2
    assert repr(receiver) == (
        "Receiver(Profile('mac48', seed=0), samples_per_symbol=4, listener=2, max_known=1000)"
    )
