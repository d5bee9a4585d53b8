import math

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import snapspring as ss
from snapspring.model import quantities, units

MUSCLE = {"stroke": "10 nm", "stiffness": "2 pN/nm", "temperature": "4 degC", "tau": "2 ms"}


def test_beta():
    assert ss.Scales(**MUSCLE).beta == pytest.approx(200e-21 / (1.380649e-23 * 277.15), rel=1e-13)


@pytest.mark.parametrize(
    "change", [{}, {"stroke": "20 zJ/pN*nm/nm"}, {"force_unit": "zJ/nm"}, {"tau": "2 /kHz"}]
)
def test_to_model_whatever_the_units_of_the_scales(change):
    scales = ss.Scales(**MUSCLE | change)
    a = 20 if "stroke" in change else 10
    expected = {
        "0.005 um": 5 / a,
        "5 pN": 5 / (2 * a),
        "1 mN/m": 0.5,
        "50 zJ": 50 / (2 * a**2),
        "1 s": 500,
        "100 Hz": 0.2,
    }
    assert {text: scales.to_model(text) for text in expected} == pytest.approx(expected)


def test_to_model_keeps_arrays():
    forces = quantities.registry().Quantity(np.array([5.0, 10.0]), "pN")
    assert ss.Scales(**MUSCLE).to_model(forces) == pytest.approx([0.25, 0.5])


@pytest.mark.parametrize(
    ("unit", "value", "symbol"),
    [
        (units.LENGTH, 10, "nm"),
        (units.FORCE, 20, "pN"),
        (units.ENERGY, 200, "pN*nm"),
        (units.STIFFNESS, 2, "pN/nm"),
        (units.RATE, 0.5, "1/ms"),
        (units.PER_FORCE, 0.05, "1/pN"),
        (units.LOG_TIME, 1 + math.log(2), "ln(ms)"),
        (units.NONE, 1, "1"),
    ],
)
def test_to_physical(unit, value, symbol):
    time = ("time", [3.0], {"units": units.TIME})
    model = xr.Dataset({"x": ("time", [1.0], {"units": unit})}, {"time": time})
    physical = ss.Scales(**MUSCLE).to_physical(model)
    assert (physical.x.item(), physical.x.units) == (pytest.approx(value), symbol)
    assert (physical.time.item(), model.time.item()) == (6, 3)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("stroke", "10 pN"),
        ("stroke", "-1 nm"),
        ("stroke", "1e-320 nm"),
        ("stiffness", "1e300 N/m"),
        ("temperature", "0 K"),
        ("tau", "0 s"),
        ("force_unit", "nm"),
    ],
)
def test_bad_scales(name, value):
    with pytest.raises(ValueError, match=f"^{name} "):
        ss.Scales(**MUSCLE | {name: value})


def test_times_need_tau():
    with pytest.raises(ValueError, match="tau is None"):
        ss.Scales(**MUSCLE | {"tau": None}).to_model("1 ms")


EXPONENTS = st.integers(-50, 50) | st.integers(-400, 400)


@given(EXPONENTS, EXPONENTS, EXPONENTS, EXPONENTS)
def test_extreme_scales_work_or_are_refused(a, k, temperature, tau):
    try:
        scales = ss.Scales(f"1e{a} nm", f"1e{k} pN/nm", f"1e{temperature} K", f"1e{tau} ms")
    except ValueError as error:
        assert str(error).startswith(tuple(MUSCLE))
    else:
        assert scales.to_model(f"1e{k + 2 * a} zJ") == pytest.approx(1)
        assert scales.to_model(f"1e{-tau} kHz") == pytest.approx(1)


def test_only_a_whole_result_is_converted():
    tension = ss.equilibrium(ss.Bundle(10, 6), 1)["tension"]
    with pytest.raises(ValueError, match="not a DataArray; convert the Dataset"):
        ss.Scales("10 nm", "2 pN/nm", "4 degC").to_physical(tension)
