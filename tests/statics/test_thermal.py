import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import snapspring as ss
from snapspring.model.energy import midpoint_load

DEVICES = [ss.ForceClamp(), ss.SeriesSpring(0.4), ss.LengthClamp()]


@pytest.mark.parametrize("n", [1, 20, math.inf])
def test_heat_obeys_the_first_law(n):
    bundle, loads = ss.Bundle(n, 3, device=ss.SeriesSpring(2)), np.linspace(1, 2.5, 2001)
    path = ss.equilibrium(bundle, loads)
    expected = path.tension.integrate("load") - (path.energy[-1] - path.energy[0])
    assert_allclose(ss.heat_released(bundle, 1, 2.5).heat, expected, rtol=1e-5)


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("n", [1, 3, 200, math.inf])
@pytest.mark.parametrize("beta", [1e-3, 3, 40, 1e4])
def test_an_adiabat_keeps_the_entropy(device, n, beta):
    bundle = ss.Bundle(n, beta, device=device)
    start, *loads = midpoint_load(bundle) + np.array([0.25, -2, -0.1, 0.01, 0.25])
    path = ss.adiabat(bundle, start, loads)
    states = [
        ss.equilibrium(replace(bundle, beta=b), f) for b, f in zip(path.beta, loads, strict=True)
    ]
    assert_allclose([s.entropy for s in states], ss.equilibrium(bundle, start).entropy, rtol=1e-9)
    assert_allclose([s.folded for s in states], path.folded, rtol=1e-9)
    assert_allclose(path.beta[-1], beta, rtol=1e-9)


def test_adiabats_through_the_midpoint():
    disordered = ss.adiabat(ss.Bundle(math.inf, 3), 1, [0.5, 1])
    assert disordered.beta.values.tolist() == [0, 3]
    assert (disordered.folded == 0.5).all()
    assert ss.adiabat(ss.Bundle(5, 3, device=ss.LengthClamp()), 1, 0.5).beta == math.inf


@pytest.mark.parametrize("n", [4, math.inf])
def test_zero_temperature(n):
    assert ss.heat_released(ss.Bundle(n, math.inf), 1, 2).heat == 0
    path = ss.adiabat(ss.Bundle(n, math.inf), 1.2, 0.5)
    assert (path.beta, path.folded) == (math.inf, 1)
