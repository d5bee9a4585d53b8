import numpy as np
from numpy.testing import assert_allclose

import snapspring as ss


def test_rates(rates_case):
    result = ss.rates(rates_case["bundle"], rates_case["load"])
    for name, expected in rates_case["expected"].items():
        assert_allclose(result[name], expected, rtol=1e-11)


def check_course(case, protocol):
    result = ss.evolve(case["bundle"], protocol, case["times"], start=case["start"])
    assert np.abs(result.folded - case["expected"]["folded"]).max() < 1e-6


def test_hold(hold_case):
    check_course(hold_case, hold_case["load"])


def test_ramp(ramp_case):
    check_course(ramp_case, ss.Ramp(*ramp_case["ramp"]))


def test_sine(sine_case):
    check_course(sine_case, ss.Sine(*sine_case["sine"]))
