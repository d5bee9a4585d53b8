"""The Discrete Stochastic Model Test Suite of Evans, Gillespie and Wilkinson."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import snapspring as ss

# The highest state, birth rate, death rate and start.
CASES = {
    "00001": (600, lambda x: 0.1 * x, lambda x: 0.11 * x, 100),
    "00004": (300, lambda x: 0.1 * x, lambda x: 0.11 * x, 10),
    "00020": (80, lambda x: 1 + 0 * x, lambda x: 0.1 * x, 0),
    "00021": (300, lambda x: 10 + 0 * x, lambda x: 0.1 * x, 0),
    "00034": (50, lambda x: 0.0005 * (100 - 2 * x) * (99 - 2 * x), lambda x: 0.01 * x, 0),
}


@pytest.fixture(params=CASES)
def case(request, shared_data):
    top, birth, death, start = CASES[request.param]
    states = np.arange(top + 1.0)
    chain = ss.BirthDeathChain(np.append(birth(states[:-1]), 0), death(states))
    (times, mean), (_, deviation) = (
        np.loadtxt(
            shared_data / "dsmts" / f"{request.param}-{name}.csv", delimiter=",", skiprows=1
        ).T
        for name in ("mean", "sd")
    )
    return chain, start, times, mean, deviation


def test_master_equation(case):
    chain, start, times, mean, deviation = case
    probability = chain.evolve(times, start)
    states = np.arange(probability.shape[1])
    found = probability @ states
    variance = (probability * (states - found[:, None]) ** 2).sum(axis=1)
    # The suite prints five decimals or more.
    assert_allclose(found, mean, atol=1e-5, rtol=0)
    assert_allclose(np.sqrt(variance), deviation, atol=1e-5, rtol=0)


@pytest.mark.parametrize("method", ["events", "propagator"])
@pytest.mark.parametrize("n", [10_000, pytest.param(250_000, marks=pytest.mark.slow)])
def test_simulation(case, method, n):
    """The suite's bounds, which even an exact simulator misses in about 4 runs of 100.

    So most of five runs must pass. The slow size sees a bias five times smaller.
    """
    chain, start, times, mean, deviation = case
    passes = 0
    for seed in range(5):
        paths = chain.simulate(times, start, trajectories=n, rng=seed, method=method)
        assert (paths[:, 0] == start).all()
        z = np.sqrt(n) * (paths.mean(axis=0) - mean)[1:] / deviation[1:]
        y = np.sqrt(n / 2) * (((paths - mean) ** 2).mean(axis=0)[1:] / deviation[1:] ** 2 - 1)
        passes += np.abs(z).max() < 3 and np.abs(y).max() < 5
    assert passes >= 3
