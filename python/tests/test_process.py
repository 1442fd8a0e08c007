"""Threads, copies, signals and exit."""

import copy
import gc
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rodd
from rodd.sim import Channel

COPIES = [copy.copy, copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))]


def output_of(program):
    """Runs a program in an interpreter of its own, which must end cleanly."""
    imports = "import atexit, os, signal, threading, time, numpy, rodd\n"
    command = [sys.executable, "-W", "ignore", "-c", imports + program]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def test_a_result_pickled_by_0_1_0_gets_the_later_fields() -> None:
    def as_pickled(item: object, *later_fields: str) -> object:
        make, arguments, (_, state), *_ = item.__reduce_ex__(2)
        loaded = make(*arguments)
        loaded.__setstate__((None, {key: state[key] for key in state.keys() - later_fields}))
        return loaded

    receiver = rodd.Receiver("chirp-1024", track=True)
    (result,) = receiver.push(receiver.profile.encode(7))
    assert as_pickled(result, "out_of_range", "own_delay") == result
    for radio in result.neighbors[0], result.table[0]:
        assert as_pickled(radio, "carrier_offset_hz") == radio


def test_threads_share_a_decoder(frames, answers):
    decoder = rodd.Decoder("chirp-1024")
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(decoder.decode, 25 * list(frames))
        assert [frame.addresses for frame in found] == 25 * answers


def test_threads_share_a_receiver(frames, answers):
    receiver = rodd.Receiver("chirp-1024")
    with ThreadPoolExecutor(4) as pool:
        found = [frame for (frame,) in pool.map(receiver.push, 25 * list(frames))]
    assert [frame.addresses for frame in found] == 25 * answers
    assert sorted(frame.start for frame in found) == list(range(0, 1024 * 1000, 1024))


CALLS = {
    "decode": "decoder.decode_many(frames)",
    "push": "receiver.push(frames.ravel())",
    "fwht": "rodd.fwht(frames, out=frames)",
    "encode": "decoder.profile.encode(1, samples_per_symbol=256)",
    "trial": "channel.trial()",
    "measure": "channel.measure(20)",
}
OBJECTS = """
decoder, receiver = rodd.Decoder("chirp-1024"), rodd.Receiver("chirp-1024")
channel = rodd.sim.Channel("chirp-1024", 10, 13)
frames = numpy.array([channel.trial(index).frame for index in range(8)])
"""


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_other_threads_run_meanwhile(call):
    # With this interval, the main thread gets the GIL back only if the call gives it up.
    program = f"""{OBJECTS}
import sys
{call}
sys.setswitchinterval(1000)
def work():
    global working
    working = True
    for _ in range(100_000):
        {call}
        if not working:
            return print("ran meanwhile")
threading.Thread(target=work).start()
working = False
"""
    assert output_of(program) == "ran meanwhile"


def test_exit_with_threads_at_work_and_calls_in_exit_handlers():
    loops = "".join(f"start(lambda: {call})\n" for call in CALLS.values() if "fwht" not in call)
    program = f"""
atexit.register(lambda: print(decoder.decode(decoder.profile.encode(7)).addresses))
{OBJECTS}
def forever(call):
    while True:
        call()
def start(call):
    threading.Thread(target=forever, args=[call], daemon=True).start()
{loops}
time.sleep(0.1)
"""
    assert {output_of(program) for _ in range(3)} == {"[7]"}


def test_ctrl_c_ends_a_long_measurement():
    program = """
signal.signal(signal.SIGALRM, signal.default_int_handler)
channel = rodd.sim.Channel("chirp-1024", 10, 13)
try:
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    channel.measure(10**15)
except KeyboardInterrupt:
    print("stopped")
"""
    assert output_of(program) == "stopped"


def test_a_forked_process_measures_too():
    program = """
import multiprocessing
channel = rodd.sim.Channel("chirp-1024", 10, 3)
tally = channel.measure(200)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(channel.measure, [200]) == tally)
"""
    assert output_of(program) == "True"


@pytest.mark.parametrize("call", ["decode", "push", "fwht"])
def test_an_array_in_use_is_not_freed_by_a_resize(call):
    program = f"""{OBJECTS}
import sys
sys.setswitchinterval(1000)
frames = numpy.zeros((4096, 1024), numpy.complex64)
def work():
    while working:
        {CALLS[call]}
working = True
threading.Thread(target=work).start()
try:
    frames.resize(1, refcheck=False)
except ValueError:
    print("refused")
working = False
"""
    assert output_of(program) == "refused"


@pytest.mark.parametrize(
    ("preset", "options"),
    [
        ("chirp-1024", {}),
        ("chirp-1024", {"max_offset": 100}),
        ("pulse-1024", {"detector": "strikes"}),
        ("pulse-1024", {"detector": "energy"}),
        ("pulse-1024", {"detector": "coherent"}),
    ],
)
def test_an_array_that_changes_meanwhile_spoils_only_its_own_result(preset, options):
    decoder, stop = rodd.Decoder(preset, **options), threading.Event()
    clean = Channel(preset, 5, 26, half_duplex=False).trial().frame
    expected, frames = decoder.decode(clean), np.tile(clean, (4, 1))

    def scribble():
        while not stop.is_set():
            for values in np.nan, clean, 3e38, clean, np.inf, 0, clean:
                frames[:] = values

    with ThreadPoolExecutor(1) as pool:
        pool.submit(scribble)
        try:
            for _ in range(100):
                try:
                    assert len(decoder.decode_many(frames)) == 4
                except ValueError as error:
                    assert "NaN" in str(error)
        finally:
            stop.set()
    assert decoder.decode(clean) == expected


@pytest.mark.parametrize("duplicate", COPIES)
def test_a_copy_of_a_decoder_stands_alone(duplicate, frames):
    original = rodd.Decoder(rodd.Profile.chirp(10, 10, 10, 3), max_offset=10)
    original.listener = 1000
    expected, twin = original.decode(frames[0]), duplicate(original)
    original.listener = 0
    del original
    gc.collect()
    assert twin.decode(frames[0]) == expected and expected.addresses == [0]


@pytest.mark.parametrize("duplicate", COPIES)
def test_values_can_be_copied(duplicate, frames):
    channel = Channel(rodd.Profile("mac48", seed=5), 3, 20, seed=9, fleet=iter(range(50)))
    (reception,) = rodd.Receiver("chirp-1024", track=True).push(frames[0])
    for value in channel.profile, reception, channel.measure(10):
        assert duplicate(value) == value
    assert np.array_equal(duplicate(channel).trial(4).frame, duplicate(channel.trial(4)).frame)


@pytest.mark.parametrize("duplicate", COPIES)
def test_a_receiver_refuses_to_be_copied(duplicate):
    with pytest.raises(TypeError, match="cannot be copied or pickled"):
        duplicate(rodd.Receiver("chirp-1024"))


def test_a_push_counts_even_if_its_result_is_ignored(frames, answers):
    stream, receiver = frames.ravel(), rodd.Receiver("chirp-1024")
    receiver.push(stream[:2500])
    (frame,) = receiver.push(stream[2500:3072])
    assert (frame.start, frame.addresses) == (2048, answers[2])
