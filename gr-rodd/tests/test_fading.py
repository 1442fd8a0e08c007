"""The simulator's fading has the statistics of GNU Radio's `fading_model`."""

from functools import cache

import numpy as np
import pytest
from gnuradio import blocks, channels, gr
from numpy.typing import NDArray

import rodd

SLOTS = 1024
# So many fades in a frame that scaling its power changes little.
CYCLES_PER_FRAME = 40
DOPPLER = CYCLES_PER_FRAME / SLOTS
# The direct ray has one direction per frame, so frames must be many.
FRAMES = 1000
LEVELS = np.array([0.25, 0.5, 0.75, 1.0, 1.25, 1.5])
K_FACTORS = pytest.mark.parametrize("rician_k", [0, 4])

Fades = NDArray[np.complex64]


def our_fades(rician_k: float) -> Fades:
    """A row for each frame of a lone sender that has no off slots, far above the noise."""
    profile = rodd.Profile.chirp(m=10, n1=10, n2=10, m0=0)
    channel = rodd.sim.Channel(
        profile, 100, 150, fleet=[1, 2], doppler=CYCLES_PER_FRAME, rician_k=rician_k
    )
    fades = []
    for trial in map(channel.trial, range(FRAMES)):
        (sender,) = trial.senders
        fades.append(trial.frame / (sender.gain * profile.encode(sender.address)))
    return np.array(fades)


def their_fades(rician_k: float) -> Fades:
    fades = []
    for seed in range(1, FRAMES + 1):
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        model = channels.fading_model(16, DOPPLER, rician_k > 0, rician_k, seed)
        graph.connect(blocks.vector_source_c([1] * SLOTS), model, sink)
        graph.run()
        fades.append(sink.data())
    return np.array(fades)


@cache
def both(rician_k: float) -> tuple[Fades, Fades]:
    return our_fades(rician_k), their_fades(rician_k)


@K_FACTORS
def test_the_envelope_is_as_often_below_each_level(rician_k: float) -> None:
    ours, theirs = ([np.mean(abs(fades) < level) for level in LEVELS] for fades in both(rician_k))
    assert ours == pytest.approx(theirs, abs=0.02)


@K_FACTORS
def test_the_gain_forgets_itself_as_fast(rician_k: float) -> None:
    lags = range(1, round(2 / DOPPLER), 2)
    ours, theirs = (
        [np.mean(fades[:, lag:] * fades[:, :-lag].conj()).real for lag in lags]
        for fades in both(rician_k)
    )
    assert ours == pytest.approx(theirs, abs=0.07)


@K_FACTORS
def test_the_envelope_crosses_each_level_as_often(rician_k: float) -> None:
    def crossings_per_cycle(fades: Fades, level: float) -> float:
        is_below = abs(fades) < level
        return float(np.mean(is_below[:, :-1] & ~is_below[:, 1:]) / DOPPLER)

    ours, theirs = ([crossings_per_cycle(f, level) for level in LEVELS] for f in both(rician_k))
    assert ours == pytest.approx(theirs, rel=0.1, abs=0.01)
