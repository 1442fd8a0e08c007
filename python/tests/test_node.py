"""Nodes that keep themselves in step."""

import copy
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

import rodd

FRAME, PERIOD, BLOCK, LATENCY = 4096, 40_000, 2000, 62


def run(nodes: list[rodd.Node], carriers_hz: list[float], periods: int) -> None:
    """Lets nodes with one sample clock, and a carrier each, hear each other and themselves."""
    random = np.random.default_rng(1)
    air: list[NDArray[np.complex128]] = [np.zeros((periods + 3) * PERIOD, complex) for _ in nodes]

    def send(index: int) -> None:
        if (time := nodes[index].plan.send_at) is not None:
            air[index][time + LATENCY :][:FRAME] = nodes[index].waveform()

    for index in range(len(nodes)):
        send(index)
    for time in range(0, periods * PERIOD, BLOCK):
        seconds = np.arange(time, time + BLOCK) / 1e6
        for index, node in enumerate(nodes):
            heard = random.normal(0, 0.2, 2 * BLOCK).view(complex)
            for sender, carrier in enumerate(carriers_hz):
                turn = np.exp(2j * np.pi * (carrier - carriers_hz[index]) * seconds)
                heard += (100 if sender == index else 1) * turn * air[sender][time:][:BLOCK]
            if node.push(time, heard):
                send(index)


def pair(**options: Any) -> list[rodd.Node]:
    return [
        rodd.Node("chirp-1024", 915e6, address=address, start=start, period=PERIOD, **options)
        for address, start in [(1, 0), (2, 17_000)]
    ]


def test_two_nodes_come_to_one_schedule_and_the_higher_carrier() -> None:
    low, high = nodes = pair()
    run(nodes, [-4000, 5000], 12)
    assert [[entry.address for entry in node.table] for node in nodes] == [[2], [1]]
    assert [(node.plan.state, node.plan.latency) for node in nodes] == [("in_step", LATENCY)] * 2
    assert low.plan.carrier_hz - high.plan.carrier_hz == pytest.approx(9000, abs=61)
    assert (low.plan.frame_start - high.plan.frame_start + 4) % PERIOD <= 8


def test_by_frames_they_need_no_schedule() -> None:
    nodes = pair(duplex="frames")
    run(nodes, [-4000, 5000], 8)
    assert [[entry.address for entry in node.table] for node in nodes] == [[2], [1]]
    assert all(node.plan.state == "alone" and node.plan.carrier_hz == 0 for node in nodes)
    assert nodes[0].table[0].carrier_offset_hz == pytest.approx(9000, abs=61)


def test_one_push_gives_every_period_that_it_ends() -> None:
    node = rodd.Node("chirp-1024", 915e6, period=PERIOD)
    periods = node.push(0, np.zeros((4 * PERIOD, 2), np.int16))
    assert [period.start // PERIOD for period in periods] == [0, 1, 2]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"period": 100}, ValueError, "period"),
        ({"duplex": "full"}, ValueError, "slots, frames"),
        ({"role": "anchor"}, ValueError, "address"),
        ({"sample_rate": float("nan")}, ValueError, "sample_rate"),
        ({"start": -1}, ValueError, "start"),
        ({"max_delay": 2}, TypeError, "max_delay"),
    ],
)
def test_bad_options_are_named(options: dict[str, Any], error: type[Exception], words: str) -> None:
    with pytest.raises(error, match=words):
        rodd.Node("chirp-1024", 915e6, **options)


def test_bad_calls_are_refused() -> None:
    node = rodd.Node("chirp-1024", 915e6)
    node.push(1000, [])
    with pytest.raises(ValueError, match="time"):
        node.push(0, [1j])
    with pytest.raises(ValueError, match="address"):
        node.waveform()
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.copy(node)
