import math
import tracemalloc
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import snapspring as ss
from snapspring.model.energy import midpoint_load
from snapspring.statics.equilibrium import equilibrium_folded

DEVICES = [ss.ForceClamp(), ss.LengthClamp(), ss.SeriesSpring(0.4)]


def exact(bundle, load):
    """Moments from the microscopic energy, in 400 digits."""
    with mp.workdps(400):
        n, beta, load, device = bundle.n, mp.mpf(bundle.beta), mp.mpf(load), bundle.device
        p, w = [mp.mpf(k) / n for k in range(n + 1)], []
        for f in p:
            if device.name == "force":
                y, outside = load - f, -load * (load - f)
            elif device.name == "length":
                y, outside = load, 0
            else:
                y = (device.stiffness * load - f) / (1 + mp.mpf(device.stiffness))
                outside = device.stiffness * (load - y) ** 2 / 2
            w.append(f * (y + 1) ** 2 / 2 + (1 - f) * (y**2 / 2 + bundle.v0) + outside)
        weights = [math.comb(n, k) * mp.exp(-beta * n * e) for k, e in enumerate(w)]
        z = mp.fsum(weights)
        folded, energy = mp.fdot(weights, p) / z, mp.fdot(weights, w) / z
        return {
            "folded": folded,
            "folded_variance": mp.fdot(weights, [(f - folded) ** 2 for f in p]) / z,
            "entropy": beta * energy + mp.log(z) / n,
            "specific_heat": n * beta**2 * mp.fdot(weights, [(e - energy) ** 2 for e in w]) / z,
        }


def test_reference_values(equilibrium_case):
    result = ss.equilibrium(equilibrium_case["bundle"], equilibrium_case["load"])
    assert set(result) == set(equilibrium_case["expected"])
    for name, value in equilibrium_case["expected"].items():
        assert float(result[name]) == pytest.approx(value, rel=1e-8, abs=1e-12), name


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("n", [1, 2, 3, 40])
@pytest.mark.parametrize("offset", [-0.9, 0.9, 0.01])
def test_tiny_quantities_keep_their_digits(device, n, offset):
    bundle = ss.Bundle(n, 150, device=device)
    load = midpoint_load(bundle) + offset
    result, expected = ss.equilibrium(bundle, load), exact(bundle, load)
    # The backbone, where there is one, swamps the switches' entropy and specific heat.
    for name in list(expected)[: 4 if device.name == "length" else 2]:
        assert_allclose(result[name], float(expected[name]), rtol=1e-10, err_msg=name)


@pytest.mark.parametrize(
    ("beta", "load"),
    [(4, 1e-15), (4, -1e-30), (4 - 2**-40, 1e-20), (4 + 2**-40, 1e-25), (100, 0.42), (100, -0.42)],
)
def test_infinite_bundle_near_the_critical_point_and_in_the_cold(beta, load):
    result = ss.equilibrium(ss.Bundle(math.inf, beta, v0=0), load)
    with mp.workdps(120):
        low, high = mp.mpf(0), mp.mpf(1000)
        for _ in range(300):
            logit = (low + high) / 2
            short = logit / beta - mp.tanh(logit / 2) / 2 < abs(load)
            low, high = (logit, high) if short else (low, logit)
        p = 1 / (1 + mp.exp(logit * mp.sign(load)))
        chi = 1 / (1 / (beta * p * (1 - p)) - 1)
        entropy = -p * mp.log(p) - (1 - p) * mp.log(1 - p)
        expected = [float(value) for value in (p, chi, entropy, logit**2 * chi / beta)]
    found = [result.folded, result.susceptibility, result.entropy, result.specific_heat]
    assert_allclose(found, expected, rtol=1e-12)


def test_even_mixture_at_the_midpoint():
    bundle = ss.Bundle(math.inf, 6)
    mixed, pure = ss.equilibrium(bundle, 1.0), ss.equilibrium(bundle, 1 + 1e-13)
    assert (mixed.folded, mixed.susceptibility, mixed.stiffness) == (0.5, math.inf, 0)
    assert_allclose(mixed.folded_variance, (pure.folded - 0.5) ** 2)
    assert_allclose([mixed.entropy, mixed.specific_heat], [pure.entropy, pure.specific_heat])


def test_critical_point():
    result = ss.equilibrium(ss.Bundle(math.inf, 4), [1, 1 + 1e-15])
    assert (result.folded[0], result.susceptibility[0]) == (0.5, math.inf)
    assert_allclose(result.specific_heat, 1, rtol=1e-8)


def test_a_midpoint_known_only_to_rounding_is_still_the_midpoint():
    bundle = ss.Bundle(5, math.inf, v0=0.7, device=ss.LengthClamp())
    assert_allclose(ss.equilibrium(bundle, [0.2 - 1e-14, 0.2, 0.2 + 1e-14]).folded, [1, 0.5, 0])


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("n", [1, 2, 7, math.inf])
def test_zero_temperature_is_the_limit_of_the_cold(device, n):
    bundle = ss.Bundle(n, math.inf, device=device)
    loads = midpoint_load(bundle) + np.array([-0.1, 0, 0.1])
    frozen, cold = ss.equilibrium(bundle, loads), ss.equilibrium(replace(bundle, beta=1e12), loads)
    for name, values in frozen.items():
        finite = np.isfinite(values)
        assert_allclose(values[finite], cold[name][finite], atol=1e-9, err_msg=name)
        assert (np.sign(values[~finite]) == np.sign(cold[name][~finite])).all(), name
    assert frozen.susceptibility[1] == math.inf


@st.composite
def states(draw):
    n = draw(st.sampled_from([1, 2, 3, 10, 301, math.inf]))
    device = draw(st.sampled_from(DEVICES))
    # Where there is no critical point, negative stiffness or its precursor sets in at 4.
    critical = ss.critical_beta(n, device)
    critical = critical if math.isfinite(critical) else 4
    near = st.sampled_from([0, 1e-12, -1e-12, 1e-6, -1e-6]).map(lambda gap: critical * (1 + gap))
    beta = draw(st.floats(-3, 4).map(lambda power: 10**power) | near)
    bundle = ss.Bundle(n, beta, v0=draw(st.floats(-1, 2)), device=device)
    # An infinite bundle has no derivatives at the midpoint itself.
    side = draw(st.sampled_from([-1, 1] if math.isinf(n) else [-1, 0, 1]))
    return bundle, side * 10 ** draw(st.floats(-3, 1)) / beta


@settings(max_examples=200)
@given(states())
def test_thermodynamic_identities(state):
    bundle, offset = state
    load, beta = midpoint_load(bundle) + offset, bundle.beta
    step, ratio = 1e-3 * min(abs(offset), 1 / beta), 1e-5
    if math.isfinite(bundle.n):
        step = 1e-3 / beta / bundle.n
    left, here, right = (ss.equilibrium(bundle, load + side * step) for side in (-1, 0, 1))
    warm, cold = (
        ss.equilibrium(replace(bundle, beta=beta * (1 + s * ratio)), load) for s in (-1, 1)
    )

    def slope(low, high, width, expected):
        rounding = 1e-14 * (1 + abs(float(low))) / width
        assert_allclose((high - low) / (2 * width), expected, rtol=1e-4, atol=1e-7 + rounding)

    assert_allclose(here.free_energy, here.energy - here.entropy / beta, rtol=1e-12, atol=1e-12)
    clamped = isinstance(bundle.device, ss.ForceClamp)
    slope(left.free_energy, right.free_energy, step, -here.elongation if clamped else here.tension)
    slope(left.folded, right.folded, step, -here.susceptibility)
    if clamped:
        slope(left.elongation, right.elongation, step, 1 / here.stiffness)
    else:
        slope(left.tension, right.tension, step, here.stiffness)
    slope(warm.free_energy * (1 - ratio), cold.free_energy * (1 + ratio), ratio, here.energy)
    slope(warm.entropy, cold.entropy, ratio, -here.specific_heat)


@given(states())
def test_symmetry_and_bounds(state):
    bundle, offset = state
    loads = midpoint_load(bundle) + np.array([0, offset, -offset, 1e6, -1e6, 1e140])
    result = ss.equilibrium(bundle, loads)
    assert not result.to_dataarray().isnull().any()
    assert_allclose([result.folded[0], result.folded[1:3].mean()], 0.5, atol=1e-8)
    assert (result.folded_variance >= 0).all()
    assert (result.specific_heat >= 0).all()
    assert_allclose(equilibrium_folded(bundle, loads), result.folded, rtol=1e-10, atol=1e-300)


@pytest.mark.parametrize("beta", [2, 6])
def test_blocks_of_unsorted_loads_agree_with_single_loads(beta):
    bundle = ss.Bundle(20_000, beta)
    loads = 1 + np.random.default_rng(1).normal(size=40) * np.logspace(-6, 0, 40)
    together = ss.equilibrium(bundle, loads).to_dataarray()
    apart = [ss.equilibrium(bundle, load).to_dataarray() for load in loads]
    assert_allclose(together.T, apart, rtol=1e-12)
    weights = ss.landscape(bundle, loads).probability
    assert_allclose(together.sel(variable="folded"), weights @ weights.fraction, rtol=1e-9)


@pytest.mark.parametrize("device", DEVICES)
def test_large_bundles_approach_the_infinite_one(device):
    load = midpoint_load(ss.Bundle(1, 1, device=device)) + 0.05
    large, limit = (ss.equilibrium(ss.Bundle(n, 7, device=device), load) for n in (1e5, math.inf))
    assert_allclose(large.to_dataarray(), limit.to_dataarray(), rtol=1e-3, atol=1e-5)


def test_no_array_of_loads_by_states_is_built():
    loads, bundle = np.linspace(0.5, 1.5, 1000), ss.Bundle(10_000, 4)
    ss.equilibrium(bundle, 1.0)
    tracemalloc.start()
    ss.equilibrium(bundle, loads)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8e6  # one such array is 80 MB


def test_labels():
    result = ss.equilibrium(ss.Bundle(3, 2, device=ss.LengthClamp()), 0.3)
    assert not result.dims
    assert (result.susceptibility.units, result.attrs["device"]) == ("1/stroke", "length")


@pytest.mark.parametrize("load", [math.nan, [], [[1.0]], "1 pN", 1e200])
def test_bad_loads(load):
    with pytest.raises(ValueError, match="load"):
        ss.equilibrium(ss.Bundle(3, 2), load)


def test_swapped_arguments():
    with pytest.raises(ValueError, match="bundle must be a Bundle"):
        ss.equilibrium(1.0, 1.0)


def test_too_many_loads_for_so_many_elements_are_refused():
    with pytest.raises(ValueError, match=r"loads × n is .* above the limit"):
        ss.equilibrium(ss.Bundle(10**7, 6), np.linspace(0, 2, 10**4))
