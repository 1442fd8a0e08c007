"""Senders at any time and far off the carrier, and what a receiver says of its ranges."""

import math
from itertools import islice

import numpy as np
import pytest

import rodd
from rodd.sim import Channel

PROFILE = rodd.Profile("chirp-1024")
FRAME = 4 * PROFILE.slots


def air(frames, *senders):
    """Noise, with a frame for each address, gain, offset in cycles and first sample."""
    samples = np.random.default_rng(1).normal(0, 0.05, 2 * frames * FRAME).view(complex)
    for address, gain, offset, start in senders:
        carrier = gain * np.exp(2j * np.pi * offset * np.arange(FRAME) / FRAME)
        samples[start : start + FRAME] += carrier * PROFILE.encode(address, samples_per_symbol=4)
    return samples


def receiver(**options):
    return rodd.Receiver(PROFILE, samples_per_symbol=4, **options)


def test_senders_that_share_no_clock_are_heard_in_the_nearest_period():
    channel = Channel(PROFILE, 4, 22, radios="cheap", max_delay=math.inf)
    pieces = list(islice(channel.stream(gap=3 * FRAME, turnover=0), 5))
    timing = {"start": 3 * FRAME, "period": 4 * FRAME, "listener": pieces[0].listener}
    radio = receiver(max_offset=200, max_delay=math.inf, **timing)
    heard = [each for p in pieces for part in (p.gap, p.frame) for each in radio.push(part)]
    held_back = radio.flush()
    assert held_back and not radio.flush()
    for piece, reception in zip(pieces[:4], heard + held_back, strict=False):
        delays = {sender.address: sender.delay for sender in piece.senders}
        assert delays and reception.start == piece.start
        assert {n.address: n.delay for n in reception.neighbors} == pytest.approx(delays, abs=0.6)
    assert len(heard + held_back) >= 5
    with pytest.raises(ValueError, match="find_frames"):
        receiver(max_delay=math.inf, find_frames=True)


def test_a_late_own_signal_and_a_sender_out_of_range_are_reported():
    samples = air(3, (42, 30, 0, 62), (7, 1, 0, 0), (7, 1, 0, 2 * FRAME - 24))
    late, _, beyond = receiver(listener=42, max_delay=2.5).push(samples)
    assert (late.addresses, late.out_of_range) == ([7], False)
    assert late.own_delay == pytest.approx(15.5, abs=0.2)
    assert (beyond.addresses, beyond.out_of_range, beyond.own_delay) == ([], True, None)


def test_a_decoder_reports_a_carrier_out_of_range():
    frame = air(1, (7, 1, 104, 0)).reshape(-1, 4).mean(axis=1)
    narrow, wide = (rodd.Decoder(PROFILE, max_offset=most).decode(frame) for most in (100, 110))
    assert (narrow.addresses, narrow.out_of_range) == ([], True)
    assert (wide.addresses, wide.out_of_range) == ([7], False)


def test_offsets_reach_half_the_symbol_rate():
    [heard] = receiver(sample_rate=1e6, max_offset_hz=125e3).push(air(1, (7, 1, -480, 0)))
    assert heard.addresses == [7]
    assert heard.neighbors[0].carrier_offset_hz == pytest.approx(-480 * 1e6 / FRAME, abs=20)
    with pytest.raises(ValueError, match="0 to 125000"):
        receiver(sample_rate=1e6, max_offset_hz=126e3)


@pytest.mark.parametrize(("report_silence", "left"), [(False, [[]]), (True, [[], [7]])])
def test_the_last_member_leaves_in_silence_if_that_is_asked_for(report_silence, left):
    radio = receiver(find_frames=True, period=FRAME, track=True, report_silence=report_silence)
    assert [each.left for each in radio.push(air(8, (7, 1, 0, 0)))] == left
