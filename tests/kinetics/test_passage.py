import math

import mpmath as mp
import numpy as np
import pytest

import snapspring as ss


def test_reference(first_passage_case):
    case = first_passage_case
    result = ss.first_passage(case["bundle"], case["load"], case["start"], case["target"])
    expected = case["expected"]
    assert result.log_mean_time == pytest.approx(expected["log_mean_time"], abs=1e-8)
    spread = math.exp(result.log_std_time - result.log_mean_time)
    assert spread == pytest.approx(expected["std_over_mean"], abs=1e-6)


def backward_solve(up, down, source):
    """Plain elimination for -Q x = source, absorbed just past the last state."""
    pivots, right = [up[0] + down[0]], [source[0]]
    for k in range(1, len(up)):
        factor = down[k] / pivots[-1]
        pivots.append(up[k] + down[k] - factor * up[k - 1])
        right.append(source[k] + factor * right[-1])
    x = [0]
    for k in reversed(range(len(up))):
        x.append((right[k] + up[k] * x[-1]) / pivots[k])
    return x[:0:-1]


@pytest.mark.parametrize("seed", range(30))
def test_mean_and_spread_match_mpmath_at_random_parameters(seed, random_bundle):
    rng = np.random.default_rng(seed)
    bundle, load = random_bundle(rng, largest=400)
    first, last = (int(k) for k in rng.choice(bundle.n + 1, 2, replace=False))
    result = ss.first_passage(bundle, load, first / bundle.n, last / bundle.n)

    rates = ss.rates(bundle, load)
    up, down = (list(map(mp.mpf, rates[name].values)) for name in ("folding", "unfolding"))
    if first > last:
        up, down, first, last = down[::-1], up[::-1], bundle.n - first, bundle.n - last
    with mp.workdps(1500):
        mean = backward_solve(up[:last], down[:last], [1] * last)
        square = backward_solve(up[:last], down[:last], [2 * time for time in mean])
        logs = float(mp.log(mean[first])), float(mp.log(square[first] - mean[first] ** 2) / 2)
    assert [result.log_mean_time, result.log_std_time] == pytest.approx(logs, abs=1e-10)


def test_one_element_waits_an_exponential_time():
    result = ss.first_passage(ss.Bundle(1, 2), 1.0, 0, 1)
    assert [result.mean_time, result.std_time] == pytest.approx([1 / math.e] * 2, rel=1e-14)


def test_no_time_is_needed_to_stay():
    result = ss.first_passage(ss.Bundle(10, 6), [0.9, 1.1], 0.31, 0.29)
    assert result.mean_time.values.tolist() == result.std_time.values.tolist() == [0, 0]
    assert result.start == result.target == 0.3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((ss.Bundle(math.inf, 6), 1, 0, 1), "needs a finite n"),
        ((ss.Bundle(10, math.inf), 1, 0, 1), "beta is infinite"),
        ((ss.Bundle(10, 6), 1, 0, 7), "target must be between 0 and 1, not 7"),
        ((ss.Bundle(10, 6), math.nan, 0, 1), "load must be finite"),
        ((ss.Bundle(10, 6), 1e300, 0, 1), "loads nearer the midpoint"),
        ((1, ss.Bundle(10, 6), 0, 1), "bundle must be a Bundle"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        ss.first_passage(*arguments)
