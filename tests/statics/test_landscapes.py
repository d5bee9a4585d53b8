import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import snapspring as ss

DEVICES = [ss.ForceClamp(), ss.SeriesSpring(0.4), ss.LengthClamp()]


def test_two_elements_have_the_papers_three_levels():
    beta, f = 5, 0.8
    levels = np.array([1, f / 2 + 1 / 8 + 1 / 2 - math.log(2) / (2 * beta), f])
    expected = levels - f**2 / 2 - math.log(math.pi / beta) / (4 * beta)
    assert_allclose(ss.landscape(ss.Bundle(2, beta), f).free_energy, expected)


@pytest.mark.parametrize("device", DEVICES)
def test_probability_is_the_boltzmann_weight(device):
    bundle, loads = ss.Bundle(7, 5, device=device), [0.4, 1.1, 3.0]
    result, whole = ss.landscape(bundle, loads), ss.equilibrium(bundle, loads)
    assert_allclose(result.probability, np.exp(-35 * (result.free_energy - whole.free_energy)))
    assert_allclose((result.probability * result.elongation).sum("fraction"), whole.elongation)


def test_infinite_landscape():
    result = ss.landscape(ss.Bundle(math.inf, 6), [1.0, 1.1], points=1001)
    whole = ss.equilibrium(ss.Bundle(math.inf, 6), [1.0, 1.1])
    assert_allclose(result.free_energy.min("fraction"), whole.free_energy, atol=1e-6)
    assert_allclose(result.probability @ result.fraction, whole.folded, atol=5e-4)
    assert result.probability.max("fraction").values.tolist() == [0.5, 1]


@pytest.mark.parametrize("device", DEVICES[:2])
def test_integrating_out_the_elongation_gives_the_landscape(device):
    bundle, y = ss.Bundle(4, 3, device=device), np.linspace(-4, 5, 400)
    joint = ss.joint_landscape(bundle, [0.7, 1.4], y).free_energy
    marginal = -np.log(np.exp(-12 * joint).integrate("elongation")) / 12
    assert_allclose(marginal, ss.landscape(bundle, [0.7, 1.4]).free_energy)


def test_joint_landscape_is_the_microscopic_energy():
    bundle = ss.Bundle(math.inf, math.inf, v0=0.6, device=ss.SeriesSpring(2))
    g = ss.joint_landscape(bundle, 1.3, [-0.5, 0.2], points=5).free_energy
    p, y = g.fraction, g.elongation
    assert_allclose(g, p * (y + 1) ** 2 / 2 + (1 - p) * (y**2 / 2 + 0.6) + (1.3 - y) ** 2)


@pytest.mark.parametrize("n", [1, 10, math.inf])
@pytest.mark.parametrize("beta", [2, 5, math.inf])
def test_minimum_path_is_the_lowest_point_of_the_landscape(n, beta):
    bundle, loads = ss.Bundle(n, beta), np.linspace(0.2, 1.8, 20)
    path, g = ss.minimum_path(bundle, loads), ss.landscape(bundle, loads, points=4001).free_energy
    assert_allclose(path.folded, g.idxmin("fraction"), atol=2e-4)
    assert_allclose(path.free_energy, g.min("fraction"), atol=1e-6)


@pytest.mark.parametrize("device", DEVICES)
def test_barriers_give_the_rates(device):
    bundle = ss.Bundle(5, 3, device=device, barrier=ss.Barrier(-0.3, 4.0))
    result, rates = ss.barrier_landscape(bundle, 0.9), ss.rates(bundle, 0.9)
    g = result.free_energy.values
    assert_allclose(np.exp(12 - 15 * (g[1::2] - g[:-1:2])), rates.folding[:-1])
    assert_allclose(np.exp(12 - 15 * (g[1::2] - g[2::2])), rates.unfolding[1:])
    assert_allclose(result.reaction[:3], [0, 0.06, 0.2])


def test_transition_state_of_one_element():
    result = ss.barrier_landscape(ss.Bundle(1, 2, barrier=ss.Barrier(-0.25, 1.2)), 0.8)
    assert_allclose(result.energy, np.array([1, 1.2 + 0.25 * 0.8, 0.8]) - 0.8**2 / 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.landscape(ss.Bundle(1e7, 2), np.ones(100)), "above the limit"),
        (lambda: ss.landscape(ss.Bundle(math.inf, 2), 1, points=1), "points"),
        (lambda: ss.joint_landscape(ss.Bundle(2, 2, device=DEVICES[2]), 1, 1), "length clamp"),
        (lambda: ss.barrier_landscape(ss.Bundle(2, 2), 1), "energy is None"),
        (lambda: ss.barrier_landscape(ss.Bundle(math.inf, 2), 1), "n is infinite"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
