"""Profile intervals, open sides, and the warning of misfit."""

import math

import numpy as np
import pytest
from scipy import optimize, special, stats

import snapspring as ss

THERMAL = 1.380649e-2 * 296.15
FORCES = np.linspace(12, 14, 20)


def sigmoid(x, midpoint=13, stroke=18):
    return special.expit(stroke * (x - midpoint) / THERMAL)


def noise(size=20, seed=2):
    return np.random.default_rng(seed).normal(0, 0.03, size)


def occupancy(*data, **options):
    return ss.fit("occupancy", data, units={"x": "pN"}, temperature="23 degC", **options)


@pytest.mark.parametrize("weighted", [False, True])
def test_ends_match_a_profile_found_by_nested_searches(weighted):
    errors = np.linspace(0.03, 0.09, 20) if weighted else np.ones(20)
    y = sigmoid(FORCES) + noise() * (errors / 0.03 if weighted else 2)

    def profile(stroke):
        def cost(midpoint):
            return np.sum(((y - sigmoid(FORCES, midpoint, stroke)) / errors) ** 2)

        return optimize.minimize_scalar(cost, (12.5, 13.5)).fun

    best = optimize.minimize_scalar(profile, (10, 25))
    rise = stats.chi2.ppf(0.95, 1) if weighted else stats.f.ppf(0.95, 1, 18) * best.fun / 18
    ends = [optimize.brentq(lambda a: profile(a) - best.fun - rise, best.x, far) for far in (5, 60)]
    value, low, high, _ = occupancy(FORCES, y, *[errors] * weighted).parameters["stroke"]
    assert value == pytest.approx(best.x, rel=1e-5)
    assert [low - value, high - value] == pytest.approx(np.subtract(ends, best.x), rel=0.01)


def test_stiffness_drops_out_for_one_element_in_a_force_clamp():
    result = occupancy(FORCES, sigmoid(FORCES) + noise())
    assert result.undetermined == ["stiffness"]
    assert "cannot determine stiffness" in str(result)


def test_half_a_sigmoid_does_not_fix_its_midpoint():
    x = np.linspace(11.5, 12.7, 20)
    y = sigmoid(x) + noise()
    assert "midpoint" in occupancy(x, y).undetermined
    result = occupancy(x, y, free_levels=True)
    assert result.parameters["midpoint"].high == math.inf
    assert result.to_dict()["parameters"]["midpoint"]["high"] is None
    assert "cannot determine midpoint" in str(result)


def test_a_jump_between_two_loads_places_the_midpoint_but_not_the_stroke():
    found = occupancy(FORCES, 1.0 * (FORCES > 13)).parameters
    assert found["midpoint"][1:3] == pytest.approx(FORCES[9:11], abs=0.002)
    assert found["stroke"].high == math.inf


def test_one_rate_alone_needs_the_equilibrium():
    rate = 20 * np.exp(12.6 * (FORCES - 13) / THERMAL + noise())
    data, options = {"x": FORCES, "unfolding": rate}, {"units": {"x": "pN", "y": "1/s"}}
    result = ss.fit("rates", data, temperature="23 degC", **options)
    assert {"midpoint", "stroke", "switching_rate"} <= set(result.undetermined)
    fix = {"midpoint": "13 pN", "stroke": "0.018 um"}
    result = ss.fit("rates", data, temperature="23 degC", fix=fix, **options)
    assert result.parameters["barrier_position"].value == pytest.approx(-0.3, abs=0.01)


@pytest.mark.parametrize("seed", [4, 17])
def test_one_element_cannot_be_told_from_many_that_do_not_cooperate(seed):
    x = np.linspace(11, 15, 20)
    rate = 20 * (np.exp(3 * (x - 13)) + np.exp(13 - x)) * np.exp(noise(seed=seed))
    options = {"units": {"x": "pN", "y": "1/s"}, "temperature": "23 degC"}
    assert ss.fit("rates", (x, rate), n="fit", **options).parameters["n"].high == math.inf


def test_a_bound_holds_and_leaves_its_side_open():
    result = occupancy(FORCES, sigmoid(FORCES) + noise(), bounds={"stroke": (None, "17 nm")})
    value, low, high, _ = result.parameters["stroke"]
    assert (value, high) == (pytest.approx(17, abs=1e-3), math.inf)
    assert 15 < low < 17
    assert "your bound at 17" in str(result)


def test_two_transitions_are_a_misfit():
    y = (sigmoid(FORCES, 12.5, 80) + sigmoid(FORCES, 13.5, 80)) / 2 + noise() / 2
    with pytest.warns(UserWarning, match="does not fit"):
        assert occupancy(FORCES, y).warnings


def test_errors_that_are_too_small_are_a_misfit():
    with pytest.warns(UserWarning, match="times the stated errors"):
        occupancy(FORCES, sigmoid(FORCES) + noise(), np.full(20, 0.01))


def test_rates_with_errors_raise_no_false_alarm(simulated, no_noise):
    data = simulated("relaxation").draw(no_noise)
    data |= {"y": data["y"] * (1 + noise(25)), "error": 0.03 * data["y"]}
    assert not ss.fit("rates", data, units={"x": "pN", "y": "1/s"}).warnings
