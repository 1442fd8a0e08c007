"""The simulator's flaws that cheap radios do not have."""

import math
from itertools import islice

import numpy as np
import pytest

from rodd.sim import Channel


def cheap(**options):
    return Channel("chirp-1024", 10, 18, radios="cheap", **options)


@pytest.mark.parametrize(
    ("flaw", "detail"),
    [
        ({}, {"doppler": 1}),
        ({"doppler": 1}, {"rician_k": 4}),
        ({"settling_offset": 4}, {"settling_time": 100}),
        ({}, {"amplifier_rise": 0.25}),
        ({}, {"transmit_image_db": 30}),
        ({}, {"transmit_carrier_db": 25}),
        ({}, {"own_delay": -3}),
        ({}, {"dropout": 100}),
        ({}, {"dc_blocker": 1e-3}),
        ({"next_channel_db": 30}, {"next_channel_frequency": -1}),
        ({"keyed_carrier_db": 30}, {"keyed_carrier_frequency": 0.3}),
        ({"keyed_carrier_db": 30}, {"keying_time": 10}),
    ],
)
def test_each_argument_changes_the_frame_and_leaves_the_neighbors(flaw, detail):
    before, after = cheap(**flaw).trial(), cheap(**flaw, **detail).trial()
    assert before.senders == after.senders
    assert not np.array_equal(before.frame, after.frame)
    (name,) = detail
    with pytest.raises(ValueError, match=name):
        cheap(**flaw, **{name: math.nan})


def test_senders_beyond_the_counted_offset_are_interferers():
    trial = cheap(max_counted_offset=100).trial()
    near, far = (
        [abs(s.carrier_offset) for s in kind] for kind in (trial.senders, trial.interferers)
    )
    assert max(near) <= 100 < min(far)


def test_senders_that_share_no_clock_come_only_in_a_stream():
    channel = cheap(max_delay=math.inf)
    delays = [s.delay for piece in islice(channel.stream(gap=4096), 5) for s in piece.senders]
    assert -1024 <= min(delays) < -512 and 512 < max(delays) < 1024
    with pytest.raises(ValueError, match="stream"):
        channel.trial()
