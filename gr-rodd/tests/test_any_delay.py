"""Senders that share no clock, and what a message says of the ranges."""

import math
import os
import runpy
import subprocess
import sys
from pathlib import Path
from shutil import which

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import blocks, gr
from graphs import PROFILE, RATE, column, messages, tag

import gr_rodd

FOLDER = Path(__file__).parents[1]
FRAME = 4 * PROFILE.slots


def air(frames, *senders):
    """Noise, with a frame for each address, gain and first sample."""
    samples = np.random.default_rng(1).normal(0, 0.05, 2 * frames * FRAME).view(complex)
    for address, gain, start in senders:
        samples[start : start + FRAME] += gain * PROFILE.encode(address, samples_per_symbol=4)
    return samples


def run(samples, tags=(), **options):
    graph = gr.top_block()
    sink = gr_rodd.neighbor_sink(PROFILE, RATE, samples_per_symbol=4, **options)
    graph.connect(blocks.vector_source_c(samples, tags=tags), sink)
    return messages(graph, sink)


def test_senders_are_heard_at_any_time_and_after_an_overflow():
    samples = air(14, (7, 1, 1000), (1234, 1, 6 * FRAME - 2000))
    overflow = [tag(offset, pmt.from_double(RATE), "rx_rate") for offset in (0, 3 * FRAME)]
    periods = run(samples, overflow, max_delay=math.inf, period=2 * FRAME)[:4]
    assert [period["start"] for period in periods] == list(range(0, 8 * FRAME, 2 * FRAME))
    assert [column(period, "address") for period in periods] == [[7], [], [], [1234]]
    assert column(periods[3], "delay") == pytest.approx([-500], abs=0.3)
    assert all(period["aligned"] for period in periods)


def test_a_message_tells_of_a_late_own_signal_and_of_a_sender_out_of_range():
    samples = air(3, (42, 30, 62), (7, 1, 0), (7, 1, 2 * FRAME - 24))
    late, _, beyond = run(samples, listener=42, max_delay=2.5)
    assert (late["own_delay"], late["out_of_range"]) == (pytest.approx(15.5, abs=0.2), False)
    assert (beyond["own_delay"], beyond["out_of_range"]) == (None, True)


def test_the_editor_can_ask_for_any_delay(tmp_path):
    example = yaml.safe_load((FOLDER / "examples/cheap_radios.grc").read_text())
    [sink] = [block for block in example["blocks"] if block["id"] == "rodd_neighbor_sink"]
    sink["parameters"]["any_delay"] = "True"
    (tmp_path / "any.grc").write_text(yaml.safe_dump(example))
    environment = {**os.environ, "GRC_BLOCKS_PATH": str(FOLDER / "grc")}
    command = [sys.executable, which("grcc"), "-o", tmp_path, tmp_path / "any.grc"]
    subprocess.run(command, env=environment, check=True)
    graph = runpy.run_path(str(tmp_path / "cheap_radios.py"))["cheap_radios"]()
    assert "max_delay=inf" in repr(graph.discovery.receiver)
    assert column(messages(graph, graph.discovery)[1], "address") == [1234, 56789, 1000000]
