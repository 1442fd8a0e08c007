"""What both blocks need."""

import math

import numpy as np
from numpy.typing import NDArray

import rodd

Samples = NDArray[np.complex64]

# A flowgraph does not keep its Python blocks alive, and crashes on one that is gone. So all stay here.
blocks: list[object] = []


def as_profile(profile: rodd.Profile | str) -> rodd.Profile:
    return profile if isinstance(profile, rodd.Profile) else rodd.Profile(profile)


def check_sample_rate(sample_rate: float) -> None:
    if not 0 < sample_rate < math.inf:
        raise ValueError(f"sample_rate must be positive and finite, not {sample_rate}")
