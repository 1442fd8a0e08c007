import numpy as np
import pytest

import rodd


@pytest.fixture
def frames():
    """Forty frames of chirp-1024. Row `n` has the radios 1000 + n and, more weakly, n."""
    profile = rodd.Profile("chirp-1024")
    noise = np.random.default_rng(1).normal(0, 0.1, (40, 2048)).view(complex)
    signals = [4j * profile.encode(1000 + n) + profile.encode(n) for n in range(40)]
    return (signals + noise).astype(np.complex64)


@pytest.fixture
def answers():
    return [[1000 + n, n] for n in range(40)]
