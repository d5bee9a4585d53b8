"""Every equilibrium quantity at random parameters, as derivatives of the microscopic energy."""

import math

import mpmath as mp
import numpy as np
import pytest

import snapspring as ss
from snapspring.model.energy import midpoint_load


def level(bundle, load, p):
    """The least energy with a fraction p folded, its elongation, and its curvature in y."""
    if bundle.device.name == "force":
        y, outside, curvature = load - p, -load * (load - p), 1
    elif bundle.device.name == "length":
        y, outside, curvature = load, 0, None
    else:
        spring = mp.mpf(bundle.device.stiffness)
        y = (spring * load - p) / (1 + spring)
        outside, curvature = spring * (load - y) ** 2 / 2, 1 + spring
    return p * (y + 1) ** 2 / 2 + (1 - p) * (y**2 / 2 + bundle.v0) + outside, y, curvature


def finite(bundle, beta, load):
    """ln Z per element, and the mean and variance of p."""
    n = bundle.n
    p = [mp.mpf(k) / n for k in range(n + 1)]
    weights = [
        math.comb(n, k) * mp.exp(-beta * n * level(bundle, load, p[k])[0]) for k in range(n + 1)
    ]
    z, curvature = mp.fsum(weights), level(bundle, load, 0)[2]
    mean = mp.fdot(weights, p) / z
    variance = mp.fdot(weights, [(f - mean) ** 2 for f in p]) / z
    root = mp.sqrt(2 * mp.pi / (beta * n * curvature)) if curvature else 1
    return mp.log(z * root) / n, mean, variance


def infinite(bundle, beta, load):
    """The same at the lowest minimum, where each element is in equilibrium with the length."""
    side = -1 if load > midpoint_load(bundle) else 1

    def imbalance(logit):
        y = level(bundle, load, 1 / (1 + mp.exp(-logit)))[1]
        return logit + beta * (y + mp.mpf(1) / 2 - bundle.v0)

    bound = side * beta * (abs(load) + 5)
    p = 1 / (1 + mp.exp(-mp.findroot(imbalance, (0, bound), solver="bisect", maxsteps=400)))
    entropy = -sum(f * mp.log(f) for f in (p, 1 - p) if f)
    return entropy - beta * level(bundle, load, p)[0], p, 0


def expected(bundle, load):
    solve = infinite if math.isinf(bundle.n) else finite
    beta, load, h = mp.mpf(bundle.beta), mp.mpf(load), mp.mpf("1e-18")
    log_z, p, variance = solve(bundle, beta, load)
    warm, cold = (solve(bundle, beta + step, load)[0] for step in (-h, h))
    chi = (solve(bundle, beta, load - h)[1] - solve(bundle, beta, load + h)[1]) / (2 * h)
    y, energy = level(bundle, load, p)[1], (warm - cold) / (2 * h)
    slope = (level(bundle, load + h, p - h * chi)[1] - y) / h
    return {
        "folded": p,
        "folded_variance": variance,
        "elongation": y,
        "tension": y + p,
        "free_energy": -log_z / beta,
        "energy": energy,
        "entropy": beta * energy + log_z,
        "specific_heat": beta**2 * (warm - 2 * log_z + cold) / h**2,
        "susceptibility": chi,
        "stiffness": 1 / slope if bundle.device.name == "force" else slope - chi,
    }


@pytest.mark.parametrize("seed", [*range(45), pytest.param(range(45, 900), marks=pytest.mark.slow)])
def test_random_parameters(seed):
    for rng in map(np.random.default_rng, np.atleast_1d(seed)):
        devices = [ss.ForceClamp(), ss.LengthClamp(), ss.SeriesSpring(10 ** rng.uniform(-2, 2))]
        n = rng.choice([1, 2, 3, rng.integers(4, 300), math.inf])
        beta = 10 ** rng.uniform(*rng.choice([(-3, 4), (0, 1.5)]))
        bundle = ss.Bundle(n, beta, v0=rng.uniform(-1, 3), device=rng.choice(devices))
        load = midpoint_load(bundle) + rng.choice([-1, 1]) * 10 ** rng.uniform(-4, 0.5)
        result = ss.equilibrium(bundle, load)
        with mp.workdps(70):
            for name, value in expected(bundle, load).items():
                assert float(result[name]) == pytest.approx(float(value), rel=1e-9, abs=1e-13), name
