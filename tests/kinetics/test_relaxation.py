import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import snapspring as ss


def test_reference(relaxation_case):
    result = ss.relaxation_rates(relaxation_case["bundle"], relaxation_case["load"], count=2)
    assert_allclose(result.log_rate, relaxation_case["expected"]["log_rate"], rtol=0, atol=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_every_mode_matches_mpmath_at_random_parameters(seed, random_bundle):
    bundle, load = random_bundle(np.random.default_rng(seed), largest=30)
    rates, size = ss.rates(bundle, load), bundle.n + 1
    with mp.workdps(80):
        up, down = (list(map(mp.mpf, rates[name].values)) for name in ("folding", "unfolding"))
        symmetric = mp.diag([a + b for a, b in zip(up, down, strict=True)])
        for k in range(size - 1):
            symmetric[k, k + 1] = symmetric[k + 1, k] = -mp.sqrt(up[k] * down[k + 1])
        expected = [float(mp.log(x)) for x in sorted(mp.eigsy(symmetric, eigvals_only=True))[1:]]
    result = ss.relaxation_rates(bundle, load, count=bundle.n)
    assert_allclose(result.log_rate, expected, rtol=0, atol=1e-11)


def test_independent_elements_relax_at_multiples_of_one_rate():
    one = ss.rates(ss.Bundle(1, 9, device=ss.LengthClamp()), 0.7)
    result = ss.relaxation_rates(ss.Bundle(20_000, 9, device=ss.LengthClamp()), 0.7, count=3)
    assert_allclose(result.rate, float(one.folding[0] + one.unfolding[1]) * result.mode, rtol=1e-10)


def test_a_rate_below_the_floating_point_range_is_the_exchange_between_the_wells():
    bundle, loads = ss.Bundle(20_000, 6), [0.999, 1.0]
    result = ss.relaxation_rates(bundle, loads).sel(mode=1)
    assert (result.rate == 0).all()
    assert_allclose(result.log_rate, ss.lifetimes(bundle, loads).log_equilibration_rate, rtol=1e-12)


@pytest.mark.parametrize(
    ("n", "count", "message"),
    [(3, 4, "only 3 rates"), (3, 0, "count must be"), (math.inf, 1, "needs a finite n")],
)
def test_bad_input(n, count, message):
    with pytest.raises(ValueError, match=message):
        ss.relaxation_rates(ss.Bundle(n, 6), 1.0, count=count)
