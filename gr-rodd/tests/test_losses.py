"""Overruns, overflows and restarts."""

import threading

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from graphs import PROFILE, RATE, column, heard, messages, numbered, numbered_frames, rx_time, tag

import gr_rodd
import rodd


@pytest.mark.parametrize("rate", [RATE, 61.44e6])
def test_overruns_cost_only_the_frames_that_they_touch(rate):
    kept = np.r_[0:2500, 2501:6144, 8192:9000, 9300:9400, 29_000:32_768]
    resumed = [0, *np.flatnonzero(np.diff(kept) > 1) + 1]
    # Some radios stamp every block, whether or not samples were lost.
    tags = [rx_time(offset, kept[offset], rate) for offset in {*resumed, 500, 4000, 8000}]
    found = heard(numbered_frames(32)[kept], tags, rate)
    assert found == numbered([0, 1, 3, 4, 5, 29, 30, 31])


def test_tags_that_make_no_sense_are_passed_over():
    not_finite = pmt.make_tuple(pmt.from_uint64(1), pmt.from_double(np.nan))
    junk = [pmt.PMT_NIL, pmt.intern("12"), pmt.from_double(1), pmt.make_tuple(), not_finite]
    tags = [tag(index, value) for index, value in enumerate(junk)]
    far_future = pmt.make_tuple(pmt.from_uint64(2**64 - 1), pmt.from_double(0))
    tags += [rx_time(10, 10), tag(20, far_future)]
    # The clock is set back, and then a frame is lost.
    tags += [rx_time(1500, -(10**9)), rx_time(2048, 3072 - 1500 - 10**9)]
    assert heard(np.delete(numbered_frames(5), np.s_[2048:3072]), tags) == numbered([0, 1, 3, 4])


def tuning(offset, hertz=915e6):
    rate, frequency = pmt.from_double(RATE), pmt.from_double(hertz)
    return [tag(offset, rate, "rx_rate"), tag(offset, frequency, "rx_freq")]


def noisy(samples):
    return samples + np.random.default_rng(1).normal(0, 0.05, 2 * len(samples)).view(complex)


def senders(frames):
    return [address for frame in frames if frame["aligned"] for address in column(frame, "address")]


def after_runs(runs, profile=PROFILE, **options):
    """The messages of a flowgraph that is run on each of these samples and tags."""
    graph, source = gr.top_block(), blocks.vector_source_c([])
    sink, inbox = gr_rodd.neighbor_sink(profile, RATE, **options), blocks.message_debug()
    graph.connect(source, sink)
    graph.msg_connect(sink, "neighbors", inbox, "store")
    for samples, tags in runs:
        source.set_data(samples, tags)
        graph.run()
    return [pmt.to_python(inbox.get_message(index)) for index in range(inbox.num_messages())]


@pytest.mark.parametrize("preset", ["chirp-1024", "pulse-1024"])
@pytest.mark.parametrize(
    ("resumed", "stamps", "starts"),
    [
        pytest.param(4500, [0, 4500], [0, 1, 5, 6, 7], id="the clock has run on"),
        pytest.param(0, [0, 0], [0, 1, *range(8)], id="a recording is played again"),
        pytest.param(0, None, [0, 1, *range(3, 11)], id="no clock"),
    ],
)
def test_a_restarted_flowgraph_hears_again(preset, resumed, stamps, starts):
    profile = rodd.Profile(preset)
    air = noisy(np.concatenate([profile.encode(n) for n in range(8)]))
    tags = [[rx_time(0, stamp)] for stamp in stamps] if stamps else [[], []]
    frames = after_runs(zip([air[:2500], air[resumed:]], tags, strict=True), profile)
    assert senders(frames) == [0, 1, *range(-(-resumed // 1024), 8)]
    assert [frame["start"] for frame in frames] == [1024 * number for number in starts]


class Radio(gr.sync_block):
    """Pauses after its first samples, and goes on from a later one once it is started again."""

    def __init__(self, air, has_clock):
        super().__init__("radio", in_sig=None, out_sig=[np.complex64])
        self.air, self.has_clock, self.spans = air, has_clock, [range(3072), range(4500, len(air))]

    def start(self):
        self.span = self.spans.pop(0)
        return True

    def work(self, _, output_items):
        if self.has_clock and self.span and self.nitems_written(0) == 0:
            self.add_item_tag(0, rx_time(0, self.span.start))
        count = min(len(self.span), len(output_items[0]))
        output_items[0][:count], self.span = self.air[self.span[:count]], self.span[count:]
        return count if count or self.spans else -1


@pytest.mark.parametrize("has_clock", [True, False])
def test_lock_and_unlock_cost_only_the_frames_that_they_touch(has_clock):
    radio, paused = Radio(noisy(numbered_frames(12)), has_clock), threading.Event()
    sink, frames = gr_rodd.neighbor_sink(PROFILE, RATE, track=True, max_missed=100), []

    def keep(_, message):
        frames.append(pmt.to_python(message))
        if len(frames) == 3:
            paused.set()

    sink.message_port_pub = keep
    graph = gr.top_block()
    graph.connect(radio, sink)
    graph.start()
    paused.wait()
    graph.lock()
    graph.unlock()
    graph.wait()
    assert senders(frames) == [0, 1, 2, *range(5, 12)]
    assert len(frames[-1]["table"]) == 10


@pytest.mark.parametrize("lost", [1, 333, 1024, 5000])
@pytest.mark.parametrize("options", [{}, {"find_frames": True}, {"listener": 42}])
def test_frames_are_found_again_after_an_overflow_with_no_time(lost, options):
    own = 30 * PROFILE.encode(42) * ("listener" in options)
    frames = [np.pad(PROFILE.encode(n) + own, (100, 76)) for n in range(16)]
    air = np.delete(noisy(np.pad(np.concatenate(frames), (0, 2400))), np.s_[3000 : 3000 + lost])
    found = after_runs([(air, tuning(0) + tuning(3000))], start=100, period=1200, **options)
    whole = [n for n in range(16) if n < 2 or 1200 * n + 100 >= 3000 + lost]
    assert [n for n in senders(found) if n in whole] == whole
    assert set(senders(found)) <= set(range(16)) and found[-1]["aligned"]


def test_a_retuning_is_no_overflow_and_pulses_stay_out_of_place_after_one():
    profile = rodd.Profile("pulse-1024")
    graph, sink = gr.top_block(), gr_rodd.neighbor_sink(profile, RATE)
    tags = tuning(0) + tuning(1500, 868e6) + tuning(2500, 868e6)
    graph.connect(blocks.vector_source_c(noisy(np.tile(profile.encode(7), 4)), tags=tags), sink)
    assert [frame["aligned"] for frame in messages(graph, sink)] == [True, True, False, False]
