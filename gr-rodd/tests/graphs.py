"""Small flowgraphs, and the tags of a radio."""

import numpy as np
import pmt
from gnuradio import blocks, gr

import gr_rodd
import rodd

PROFILE = rodd.Profile("chirp-1024")
RATE = 1e6
# A date, which one float cannot hold to a sample at high rates.
EPOCH = 1_800_000_000


def messages(graph, sink):
    inbox = blocks.message_debug()
    graph.msg_connect(sink, "neighbors", inbox, "store")
    graph.run()
    return [pmt.to_python(inbox.get_message(index)) for index in range(inbox.num_messages())]


def column(message, field):
    return [neighbor[field] for neighbor in message["neighbors"]]


def heard(samples, tags=(), rate=RATE, **options):
    """Each frame's start and addresses."""
    graph, sink = gr.top_block(), gr_rodd.neighbor_sink(PROFILE, rate, **options)
    graph.connect(blocks.vector_source_c(samples, tags=tags), sink)
    return [(message["start"], column(message, "address")) for message in messages(graph, sink)]


def numbered_frames(count):
    """Frames back to back, in which radio `n` sends frame `n`."""
    return np.concatenate([PROFILE.encode(n) for n in range(count)])


def numbered(numbers):
    return [(1024 * n, [n]) for n in numbers]


def tag(offset, value, key="rx_time"):
    result = gr.tag_t()
    result.offset, result.key, result.value = offset, pmt.intern(key), value
    return result


def rx_time(offset, sample, rate=RATE):
    whole, fraction = divmod(0.9999 + sample / rate, 1)
    return tag(
        offset, pmt.make_tuple(pmt.from_uint64(EPOCH + int(whole)), pmt.from_double(fraction))
    )
