import math

import numpy as np
import pytest

import snapspring as ss
from snapspring.model.energy import midpoint_load


@pytest.fixture
def random_bundle():
    """Draws a bundle in any of the three devices, and a load near its midpoint."""

    def draw(rng, largest):
        devices = [ss.ForceClamp(), ss.LengthClamp(), ss.SeriesSpring(rng.uniform(0.1, 1))]
        bundle = ss.Bundle(
            round(largest ** rng.uniform()),
            math.exp(rng.uniform(0, 3)),
            v0=rng.uniform(0.2, 1.5),
            device=devices[rng.integers(3)],
            barrier=ss.Barrier(rng.uniform(-1, 0)),
        )
        return bundle, midpoint_load(bundle) + rng.normal(0, 0.05)

    return draw


@pytest.fixture
def generator():
    """The dense matrix Q of dP/dt = Q P."""

    def build(bundle, load):
        rates = ss.rates(bundle, load)
        up, down = rates.folding.values, rates.unfolding.values
        return np.diag(up[:-1], -1) + np.diag(down[1:], 1) - np.diag(up + down)

    return build
