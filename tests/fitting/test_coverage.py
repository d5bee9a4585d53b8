"""The 95% intervals hold the truth about 95% of the time. Run with -s to see the figures."""

import warnings
from collections import Counter

import pytest

SETS = 200


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("occupancy", "raw_signal", "muscle_curve", "hair_bundle", "cooperative_curve"),
        *("rates", "force_recovery", "dwells"),
    ],
)
def test_intervals_cover_the_truth(simulated, name):
    case, covered, alarms = simulated(name), Counter(), 0
    for seed in range(SETS):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the model does not fit")
            result = case.fit(seed)
        alarms += bool(result.warnings)
        for parameter, truth in case.truth.items():
            _, low, high, _ = result.parameters[parameter]
            assert high - low < float("inf")  # an open interval would cover for free
            covered[parameter] += low <= truth <= high
    shares = {parameter: count / SETS for parameter, count in covered.items()}
    print(f"\n{name}: {shares}; {alarms} false alarms of misfit")
    assert all(0.90 <= share <= 0.99 for share in shares.values()), shares
    assert alarms <= 4
