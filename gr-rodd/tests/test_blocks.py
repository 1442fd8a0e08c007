"""The blocks in headless flowgraphs."""

import os
import runpy
import subprocess
import sys
from pathlib import Path
from shutil import which

import numpy as np
import pmt
import pytest
from gnuradio import blocks, channels, gr
from graphs import EPOCH, PROFILE, RATE, column, heard, messages, numbered, numbered_frames

import gr_rodd
import rodd

FOLDER = Path(__file__).parents[1]


def test_the_example_compiles_and_decodes_exactly(tmp_path):
    environment = {**os.environ, "GRC_BLOCKS_PATH": str(FOLDER / "grc")}
    command = [sys.executable, which("grcc"), "-o", tmp_path, FOLDER / "examples/cheap_radios.grc"]
    subprocess.run(command, env=environment, check=True)
    program = tmp_path / "cheap_radios.py"
    assert subprocess.check_output([sys.executable, program], text=True).count("56789)") >= 8

    graph = runpy.run_path(str(program))["cheap_radios"]()
    frames = messages(graph, graph.discovery)
    assert [frame["start"] for frame in frames] == list(range(1000, 41_000, 5000))
    for frame in frames:
        assert column(frame, "address") == [1234, 56789, 1000000]
        assert column(frame, "carrier_offset_hz") == pytest.approx([41e3, -33e3, 18e3], abs=30)


@pytest.mark.parametrize("preset", ["chirp-1024", "mac48"])
@pytest.mark.parametrize("seed", range(4))
def test_senders_through_the_channel_model_decode_exactly(preset, seed):
    random, profile = np.random.default_rng(seed), rodd.Profile(preset)
    period = 4 * profile.slots + 200
    graph, air, offsets = gr.top_block(), blocks.add_cc(), {}
    for index in range(6):
        address = int(random.integers(profile.max_address))
        offsets[address] = random.choice([-1, 1]) * random.uniform(10e3, 48e3)
        source = gr_rodd.signature_source(
            profile,
            address,
            samples_per_symbol=4,
            ramp=index % 2,
            amplitude=10 ** (random.uniform(5, 30) / 20),
            # The model's resampler and filter run a few samples ahead.
            start=100 + random.integers(-2, 8),
            period=period,
            frames=3,
        )
        channel = channels.channel_model(
            noise_voltage=2 / 6**0.5,
            frequency_offset=offsets[address] / RATE,
            epsilon=1 + random.uniform(-40e-6, 40e-6),
            taps=[0.87, 0.44, 0.22] * np.exp(2j * np.pi * random.random(3)),
            noise_seed=1 + index,
        )
        graph.connect(source, channel, (air, index))
    ranges = {"max_offset_hz": 49e3, "max_delay": 2.5}
    sink = gr_rodd.neighbor_sink(
        profile, RATE, samples_per_symbol=4, start=100, period=period, **ranges
    )
    graph.connect(air, sink)
    frames = messages(graph, sink)
    assert len(frames) == 3
    for frame in frames:
        found = {each["address"]: each["carrier_offset_hz"] for each in frame["neighbors"]}
        assert found == pytest.approx(offsets, abs=50)


@pytest.mark.parametrize("block", [97, 100_000])
@pytest.mark.parametrize(("start", "period"), [(0, None), (5000, 4100), (3, 20_000)])
def test_the_source_places_its_frames(block, start, period):
    shape = {"samples_per_symbol": 4, "ramp": 1}
    source = gr_rodd.signature_source(
        "chirp-1024", 7, amplitude=2j, start=start, period=period, frames=3, **shape
    )
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source, sink)
    graph.run(block)
    frame = np.pad(2j * PROFILE.encode(7, **shape), (0, (period or 4096) - 4096))
    assert np.array_equal(sink.data(), np.pad(np.tile(frame, 3), (start, 0)))


@pytest.mark.parametrize("block", [97, 1024, 100_000])
def test_bursts_are_tagged_and_their_times_count_on_after_a_restart(block):
    timing = {"start": 500, "period": 600_000, "start_time": EPOCH, "sample_rate": RATE}
    source = gr_rodd.signature_source("mac48", "02:00:5e:10:00:01", frames=2, bursts=True, **timing)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source, sink)
    for times in [(0, 0.0005), (0, 0.6005)], [(1, 0.2005), (1, 0.8005)]:
        sink.reset()
        graph.run(block)
        assert np.array_equal(sink.data(), np.tile(rodd.Profile("mac48").encode(0x02005E100001), 2))
        tags = sorted((t.offset, str(t.key), pmt.to_python(t.value)) for t in sink.tags())
        assert tags == [
            each
            for first, (seconds, fraction) in zip((0, 4096), times, strict=True)
            for each in [
                (first, "tx_sob", True),
                (first, "tx_time", (EPOCH + seconds, fraction)),
                (first + 4095, "tx_eob", True),
            ]
        ]


def test_a_hundred_neighbors_join_and_leave():
    profile, addresses = rodd.Profile("chirp-4096"), list(range(5, 1005, 10))
    random = np.random.default_rng(1)
    samples = random.normal(0, 0.01, 4 * 4096).view(complex)
    for index, address in enumerate(addresses):
        samples[:4096] += 1.05**index * np.exp(1j * index) * profile.encode(address)
    sink = gr_rodd.neighbor_sink(profile, RATE, track=True, max_missed=1, effort="deep")
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples), sink)
    full, empty = messages(graph, sink)
    table = [entry["address"] for entry in full["table"]]
    for listed in column(full, "address"), table, full["joined"], empty["left"]:
        assert sorted(listed) == addresses
    assert isinstance(full["neighbors"], tuple) and empty["neighbors"] == ()


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, (False, False)),
        ({"max_neighbors": 1}, (True, False)),
        ({"work_limit": 1}, (False, True)),
    ],
)
def test_messages_say_which_limit_was_reached(options, flags):
    graph, sink = gr.top_block(), gr_rodd.neighbor_sink(PROFILE, RATE, **options)
    graph.connect(blocks.vector_source_c(3 * PROFILE.encode(1) + PROFILE.encode(2)), sink)
    [message] = messages(graph, sink)
    assert (message["capacity_reached"], message["work_limit_reached"]) == flags


def test_an_endless_source_and_the_table_with_a_64_bit_address():
    profile, address = rodd.Profile.chirp(12, 12, 52, 6), 2**64 - 1
    graph, sink = gr.top_block(), gr_rodd.neighbor_sink(profile, RATE, track=True)
    source = gr_rodd.signature_source(profile, address)
    graph.connect(source, blocks.head(gr.sizeof_gr_complex, 2 * 4096), sink)
    first, second = messages(graph, sink)
    assert (first["joined"], second["joined"], second["left"]) == ((address,), (), ())
    assert [(entry["address"], entry["delay"]) for entry in second["table"]] == [(address, None)]


@pytest.mark.filterwarnings("ignore:dropped a frame")
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_nan_costs_one_frame(value):
    samples = numbered_frames(4)
    samples[1500] = value
    assert heard(samples) == numbered([0, 2, 3])


def test_frames_are_found():
    samples = np.random.default_rng(1).normal(0, 0.1, 2 * (7024 + 1536)).view(complex)
    samples[1234:2258] += PROFILE.encode(1)
    samples[6000:7024] += PROFILE.encode(2)
    assert heard(samples, find_frames=True) == [(1234, [1]), (6000, [2])]

    # A frame that is held back goes out as the graph stops, perhaps too late to be taken.
    graph, sink = gr.top_block(), gr_rodd.neighbor_sink(PROFILE, RATE, find_frames=True)
    inbox = blocks.message_debug()
    graph.connect(blocks.vector_source_c(samples[:7024]), sink)
    graph.msg_connect(sink, "neighbors", inbox, "store")
    graph.run()
    assert inbox.num_messages() + inbox.nmsgs(pmt.intern("store")) == 2


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: gr_rodd.signature_source(PROFILE, -1), "address"),
        (lambda: gr_rodd.signature_source(PROFILE, 1, period=1000), "period must be at least 1024"),
        (lambda: gr_rodd.signature_source(PROFILE, 1, start=-1), "start"),
        (lambda: gr_rodd.signature_source(PROFILE, 1, bursts=True, period=2000), "need start_time"),
        (lambda: gr_rodd.signature_source(PROFILE, 1, bursts=True, start_time=1), "sample_rate"),
        (lambda: gr_rodd.neighbor_sink(PROFILE, 0), "sample_rate"),
        (lambda: gr_rodd.neighbor_sink(PROFILE, RATE, max_offset_hz=3e5), "from 0 to 250000"),
    ],
)
def test_bad_parameters_are_refused_when_a_block_is_built(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()
