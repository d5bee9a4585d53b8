import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import snapspring as ss
from snapspring.model.energy import midpoint_load

COUPLED = [ss.ForceClamp(), ss.SeriesSpring(0.4)]


def minima(bundle, load):
    g = np.pad(ss.landscape(bundle, load, points=20_001).free_energy, 1, constant_values=np.inf)
    return int(((g[1:-1] < g[:-2]) & (g[1:-1] <= g[2:])).sum())


@pytest.mark.parametrize("device", COUPLED)
@pytest.mark.parametrize("n", [2, 3, 4, 5, 10, 11, 100, math.inf])
def test_a_second_well_appears_at_critical_beta(n, device):
    beta = ss.critical_beta(n, device)
    warm, cold = (ss.Bundle(n, beta * ratio, device=device) for ratio in (0.9999, 1.0001))
    g = ss.landscape(warm, midpoint_load(warm)).free_energy.values
    assert (np.diff(g, 2) > 0).all()
    assert minima(cold, midpoint_load(cold)) == 2
    assert np.isnan(ss.spinodals(warm)).all()
    assert np.isfinite(ss.spinodals(cold)).all()


@pytest.mark.parametrize("device", COUPLED)
@pytest.mark.parametrize("n", [2, 3, 8, 101, math.inf])
@pytest.mark.parametrize("beta", [5.7, 9, 60])
def test_a_well_vanishes_at_each_spinodal(n, beta, device):
    bundle = ss.Bundle(n, beta, v0=0.3, device=device)
    low, high = ss.spinodals(bundle)
    gap = 1e-4 * (high - low)
    loads = [low - gap, low + gap, high - gap, high + gap]
    assert [minima(bundle, load) for load in loads] == [1, 2, 2, 1]
    assert ss.branches(bundle, loads).folded.count("branch").values.tolist() == [1, 3, 3, 1]


@pytest.mark.parametrize("beta", [4 + 2**-40, 4.001, 4.9, 6, 1e4])
def test_infinite_spinodals_keep_their_digits(beta):
    with mp.workdps(60):
        root = mp.sqrt(1 - 4 / mp.mpf(beta))
        expected = float(root / 2 - mp.log((1 + root) / (1 - root)) / beta)
    assert_allclose(ss.spinodals(ss.Bundle(math.inf, beta, v0=0)), [-expected, expected], 1e-13)


def test_spinodals_at_zero_temperature():
    assert_allclose(ss.spinodals(ss.Bundle(math.inf, math.inf)), [0.5, 1.5])
    assert_allclose(ss.spinodals(ss.Bundle(4, math.inf)), [1 - 3 / 8, 1 + 3 / 8])


def test_one_element_and_a_length_clamp_are_never_bistable():
    assert ss.critical_beta(1) == ss.critical_beta(10, ss.LengthClamp()) == math.inf
    assert ss.critical_size(math.inf, ss.LengthClamp()) == 0
    assert np.isnan(ss.spinodals(ss.Bundle(1, math.inf))).all()
    assert np.isnan(ss.spinodals(ss.Bundle(math.inf, 50, device=ss.LengthClamp()))).all()


@pytest.mark.parametrize("device", COUPLED)
def test_critical_size_by_search(device):
    limit = ss.critical_beta(math.inf, device)
    for beta in limit * np.linspace(0.6, 0.99, 30):
        sizes = [n for n in range(1, 200) if beta > ss.critical_beta(n, device)]
        assert ss.critical_size(beta, device) == max(sizes, default=0)
    assert ss.critical_size(limit, device) == math.inf


def test_hair_bundle_has_negative_stiffness_over_the_published_range():
    stiffness, stroke = 0.490 / 120, 0.37 * 120 / 0.490
    scales = ss.Scales(f"{stroke} nm", f"{stiffness} pN/nm", "295 K")
    low, high = ss.negative_stiffness(ss.Bundle(120, scales.beta, device=ss.LengthClamp()))
    assert (high - low) * stroke == pytest.approx(39.69, abs=0.005)


@pytest.mark.parametrize("device", [ss.LengthClamp(), ss.SeriesSpring(0.4), ss.SeriesSpring(9)])
@pytest.mark.parametrize("n", [1, 2, 50, math.inf])
@pytest.mark.parametrize("beta", [3, 4.5, 8, 300])
def test_stiffness_is_negative_in_the_range_and_only_there(device, n, beta):
    bundle = ss.Bundle(n, beta, device=device)
    low, high = ss.negative_stiffness(bundle)
    if math.isnan(low):
        loads = midpoint_load(bundle) + np.linspace(-1, 1, 201)
        assert (ss.equilibrium(bundle, loads).stiffness > 0).all()
    else:
        inside = min(1e-8, (high - low) / 2)
        loads = [low - 1e-8, low + inside, high - inside, high + 1e-8]
        assert np.sign(ss.equilibrium(bundle, loads).stiffness).values.tolist() == [1, -1, -1, 1]


def test_a_force_clamp_has_no_negative_stiffness():
    assert np.isnan(ss.negative_stiffness(ss.Bundle(10, 50))).all()


def test_phase_diagram():
    result = ss.phase_diagram([1, 2, 3, math.inf], [3.0, 6.0], v0=2)
    assert result.bistable.values.tolist() == [[0, 0], [1, 1], [0, 1], [0, 1]]
    assert_allclose(result.upper_spinodal.sel(n=2, beta=3), 2.25 - math.log(2) / 3)
    assert not ss.phase_diagram(2, 3).dims


@pytest.mark.parametrize(("n", "beta"), [(0, 3), (2.5, 3), (2, -1), ([], 3), ("2", 3), ([[2]], 3)])
def test_bad_phase_diagram(n, beta):
    with pytest.raises(ValueError, match=r"^(n|beta) "):
        ss.phase_diagram(n, beta)


def test_the_critical_size_may_exceed_any_bundle():
    n = ss.critical_size(4 - 3e-9)
    assert n == pytest.approx(4 / 3e-9, rel=1e-6)  # beta_c = 4 - 4 / n + ...
    assert ss.critical_beta(n) == pytest.approx(4 - 3e-9, abs=1e-14)
