import dataclasses
import math
import pickle

import pytest

import snapspring as ss

BUNDLE = ss.Bundle(10, 6, v0=0.5, device=ss.SeriesSpring(2), barrier=ss.Barrier(-0.3, 4))
RAMP = ss.Ramp(0, 1, 1)


def test_a_bundle_is_a_frozen_value():
    assert {pickle.loads(pickle.dumps(BUNDLE))} == {BUNDLE}
    for part, name in ((BUNDLE, "n"), (BUNDLE.device, "stiffness"), (BUNDLE.barrier, "energy")):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(part, name, 1)


def test_the_size_is_an_int_or_infinite():
    assert type(ss.Bundle(1e3, 6).n) is int
    assert ss.Bundle(math.inf, math.inf).n == math.inf


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"n": 2.5}, "n must be a whole number"),
        ({"n": -math.inf}, "n must be a finite number"),
        ({"n": 10**8}, "n is 100,000,000, above the limit"),
        ({"beta": 0}, "beta must be above 0"),
        ({"v0": math.nan}, "v0 must be a finite number"),
        ({"device": ss.ForceClamp}, "device must be ForceClamp"),
        ({"barrier": -0.5}, "barrier must be a Barrier"),
        ({"barrier": ss.Barrier(law="printed")}, "only for a force clamp"),
    ],
)
def test_bad_bundles(changes, message):
    with pytest.raises(ValueError, match=message):
        dataclasses.replace(BUNDLE, **changes)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        *((name, [1]) for name in ("equilibrium", "rates", "lifetimes", "relaxation_rates")),
        *((name, [RAMP, 1]) for name in ("evolve", "mean_field", "simulate", "events")),
        ("first_passage", [1, 0, 1]),
        ("switching_load", [RAMP]),
        ("spinodals", []),
    ],
)
def test_functions_refuse_anything_but_a_bundle(name, arguments):
    with pytest.raises(ValueError, match=r"bundle must be a Bundle\(n, beta\), not 100"):
        getattr(ss, name)(100, *arguments)


def test_a_barrier_too_low_for_any_load_says_so():
    with pytest.warns(UserWarning, match="fail in some state whatever the load"):
        ss.rates(ss.Bundle(10, 6, barrier=ss.Barrier(energy=0.1)), 1)


def test_a_start_at_a_load_that_overflows_is_refused():
    with pytest.raises(ValueError, match="load or v0 reaches 1e"):
        ss.evolve(ss.Bundle(10, 6), ss.Step(-1e308, 1), 1)
