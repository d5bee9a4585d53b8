import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import snapspring as ss


@pytest.mark.parametrize("beta", [1e-3, 0.5, 2, 30, 300])
@pytest.mark.parametrize("load", [-0.8, 0, 0.02, 0.3, 3])
def test_snap_spring_against_quadrature(beta, load):
    lowest, reach = -(load**2) / 2 + min(load, 0), 4 + 12 / math.sqrt(beta)

    def energy(y):
        return (abs(y + 0.5) - 0.5) ** 2 / 2 - load * y

    def integral(f, end=reach):
        corners = [y for y in (-0.5, load, load - 1) if y < end]
        return quad(
            lambda y: f(y) * math.exp(-beta * (energy(y) - lowest)),
            *(-reach, end),
            points=corners or None,
            epsabs=1e-13,
            epsrel=1e-11,
        )[0]

    z = integral(lambda y: 1)
    length, mean = integral(lambda y: y) / z, integral(energy) / z
    expected = {
        "folded": integral(lambda y: 1, -0.5) / z,
        "elongation": length,
        "free_energy": lowest - math.log(z) / beta,
        "energy": mean,
        "entropy": beta * (mean - lowest) + math.log(z),
        "specific_heat": beta**2 * integral(lambda y: (energy(y) - mean) ** 2) / z,
        "stiffness": z / beta / integral(lambda y: (y - length) ** 2),
    }
    result = ss.snap_spring(beta, load)
    for name, value in expected.items():
        assert_allclose(result[name], value, rtol=1e-8, atol=1e-10, err_msg=name)


def test_snap_spring_jumps_at_zero_temperature():
    assert_allclose(ss.snap_spring(math.inf, [-0.1, 0, 0.1]).elongation, [-1.1, -0.5, 0.1])


@pytest.mark.parametrize("beta", [1e-3, 1, 1e4, 1e100])
def test_snap_spring_at_extremes(beta):
    result = ss.snap_spring(beta, [-1e100, -100, 0, 1e-9, 100, 1e100])
    assert np.isfinite(result.to_dataarray()).all()


def test_digital_switch_has_the_papers_closed_forms():
    beta, loads = 3.0, np.linspace(-1, 3, 9)
    result, h = ss.equilibrium(ss.Bundle(1, beta), loads), beta * (loads - 1) / 2
    assert_allclose(result.elongation, loads - 0.5 + np.tanh(h) / 2, atol=1e-14)
    assert_allclose(result.susceptibility, beta / 4 / np.cosh(h) ** 2)
    assert_allclose(result.specific_heat, 0.5 + (h / np.cosh(h)) ** 2)
    mixing = np.log(2 * np.cosh(h)) - h * np.tanh(h)
    assert_allclose(result.entropy, (1 + math.log(2 * math.pi / beta)) / 2 + mixing)
