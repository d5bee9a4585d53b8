import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import snapspring as ss
from snapspring.model.energy import bias, coupling, midpoint_load

COUPLED = [ss.ForceClamp(), ss.SeriesSpring(0.4)]


@pytest.mark.parametrize("device", COUPLED)
@pytest.mark.parametrize("beta", [5.7, 9, 25])
def test_infinite_branches_are_stationary_and_have_the_right_slopes(device, beta):
    bundle = ss.Bundle(math.inf, beta, device=device)
    loads = np.linspace(*ss.spinodals(bundle), 9)[1:-1]
    result = ss.branches(bundle, loads)
    p = result.folded.values
    drive = coupling(bundle) * (p - 0.5) - np.log(p / (1 - p)) / beta
    assert_allclose(drive - bias(bundle, loads)[:, None], 0, atol=1e-7)
    assert (np.diff(p) > 0).all()
    left, right = (ss.branches(bundle, loads + step).folded.values for step in (-1e-7, 1e-7))
    assert_allclose((left - right) / 2e-7, result.susceptibility, rtol=1e-5, atol=1e-8)
    assert_allclose(result.free_energy.min("branch"), ss.equilibrium(bundle, loads).free_energy)


@pytest.mark.parametrize("beta", [4 + 1e-9, 6, 1e4])
def test_branches_meet_at_a_spinodal(beta):
    bundle = ss.Bundle(math.inf, beta, v0=0)
    result = ss.branches(bundle, np.nextafter(ss.spinodals(bundle)[1], 0))
    assert_allclose(result.folded[1:], (1 + math.sqrt(1 - 4 / beta)) / 2, rtol=1e-7)
    assert not result.to_dataarray().isnull().any()


@pytest.mark.parametrize("n", [1, 2, 30, math.inf])
@pytest.mark.parametrize("device", [*COUPLED, ss.LengthClamp()])
def test_a_lone_well_is_the_equilibrium(n, device):
    bundle = ss.Bundle(n, 2, device=device)
    loads = midpoint_load(bundle) + np.array([-0.2, 0, 0.2])
    result = ss.branches(bundle, loads).to_dataarray()
    assert result.count("branch").values.tolist() == [[1, 1, 1]] * 10
    assert result.notnull()[0].values.argmax(axis=1).tolist() == [2, 0, 0]
    assert_allclose(result.sum("branch"), ss.equilibrium(bundle, loads).to_dataarray())


@pytest.mark.parametrize("n", [2, 4, 31])
def test_finite_branches_add_up_to_the_equilibrium(n):
    bundle = ss.Bundle(n, 6)
    parts, whole = ss.branches(bundle, [0.98, 1.03]), ss.equilibrium(bundle, [0.98, 1.03])
    shares = np.exp(-6 * n * (parts.free_energy - whole.free_energy))
    assert_allclose(shares.sum("branch"), 1)
    assert_allclose((shares * parts.folded).sum("branch"), whole.folded)


def test_large_bundles_approach_the_infinite_one():
    large, limit = (ss.branches(ss.Bundle(n, 6), [0.9, 0.97, 1.04]) for n in (1e5, math.inf))
    assert_allclose(large.to_dataarray(), limit.to_dataarray(), rtol=2e-3, atol=1e-4)


@pytest.mark.parametrize("n", [10, math.inf])
def test_zero_temperature(n):
    result = ss.branches(ss.Bundle(n, math.inf), 1.2)
    assert_allclose(result.folded, [0, 0.7, 1])
    assert_allclose(result.stiffness, [1, -np.inf, 1])
