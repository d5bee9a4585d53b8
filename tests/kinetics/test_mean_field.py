import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import snapspring as ss


@pytest.mark.parametrize("n", [5, 100, math.inf])
@pytest.mark.parametrize(
    ("protocol", "load", "duration"),
    [
        (ss.Ramp(0.5, 1.5, 1000), lambda t: 0.5 + t / 1000, 1000),
        (ss.Sine(1, 0.4, 3), lambda t: 1 + 0.4 * math.sin(2 * math.pi * t / 3), 10),
        (1.08, lambda t: 1.08, 5),
    ],
)
def test_against_scipy(n, protocol, load, duration):
    beta, position = 6, -0.4
    strain = (1 - 1 / n) * position**2 / 2

    def change(time, p):
        y = load(time) - p
        folding = -position * y - 1 + strain
        unfolding = -(position + 1) * y + strain - 0.5 - (1 + 2 * position) / (2 * n)
        return (1 - p) * np.exp(-beta * folding) - p * np.exp(-beta * unfolding)

    times = np.linspace(0, duration, 101)
    peer = solve_ivp(change, (0, duration), [1], "LSODA", times, rtol=1e-12, atol=1e-13)
    bundle = ss.Bundle(n, beta, barrier=ss.Barrier(position))
    assert_allclose(ss.mean_field(bundle, protocol, times, start=1).folded, peer.y[0], atol=1e-7)


def test_it_is_exact_for_independent_elements():
    arguments = ss.Bundle(20, 5, device=ss.LengthClamp()), ss.Cycle(0, 1, 0.3), [0, 0.2, 1]
    assert_allclose(ss.mean_field(*arguments).tension, ss.evolve(*arguments).tension, atol=1e-6)


@pytest.mark.parametrize("beta", [4.2, 6, 100])
@pytest.mark.parametrize("duration", [1e12, 1e40])
def test_a_slow_ramp_switches_at_the_spinodal(beta, duration):
    bundle = ss.Bundle(math.inf, beta)
    loads = ss.spinodals(bundle)[1] + np.array([-1e-6, 1e-6])
    result = ss.mean_field(bundle, ss.Ramp(0, 2, duration), loads / 2 * duration)
    branches = ss.branches(bundle, loads).folded.values
    assert_allclose(result.folded, [branches[0, 2], branches[1, 0]], atol=1e-6)


def test_the_top_of_the_barrier_holds_but_its_neighbourhood_does_not():
    bundle = ss.Bundle(math.inf, 6)
    assert ss.mean_field(bundle, 1, [1e6]).folded == 0.5
    well = ss.branches(bundle, 1).folded.sel(branch="folded")
    assert_allclose(ss.mean_field(bundle, 1, [1e6], start=0.5 + 1e-12).folded, well)
    assert_allclose(ss.mean_field(bundle, 1, [0, 1e6], start="folded").folded, well)


@pytest.mark.parametrize("samples", [2, 7, 223])
def test_a_rising_load_tips_a_start_on_the_barrier_into_the_unfolded_well(samples):
    times = np.linspace(0, 8000, samples)
    result = ss.mean_field(
        ss.Bundle(300, 106, v0=0.21), ss.Sine(0.21, 0.03, 32000), times, start=0.5
    )
    assert result.folded[-1] < 1e-6


def test_starts_that_an_infinite_bundle_cannot_have():
    bundle = ss.Bundle(math.inf, 6)
    with pytest.raises(ValueError, match="the only well"):
        ss.mean_field(bundle, 1.5, [1], start="folded")
    with pytest.raises(ValueError, match="give its mean fraction"):
        ss.mean_field(bundle, 1, [1], start=[0.5, 0.5])


@pytest.mark.parametrize("n", [1000, 100_000])
@pytest.mark.parametrize("beta", [6, 8, 12])
def test_rounding_does_not_break_the_symmetry_at_the_midpoint(n, beta):
    assert ss.mean_field(ss.Bundle(n, beta), 1.0, 1e4).folded.item() == 0.5
