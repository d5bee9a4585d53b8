import math

import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from snapspring.model import quantities


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("10 nm", "length", 1e-8),
        ("10nm", "length", 1e-8),
        ("10\u00a0nm", "length", 1e-8),
        ("−2.5e1 Å", "length", -2.5e-9),
        ("490 µN/m", "stiffness", 4.9e-4),
        ("490 μN/m", "stiffness", 4.9e-4),
        ("490 uN/m", "stiffness", 4.9e-4),
        ("2 pN nm^-1", "stiffness", 2e-3),
        ("2 pN·nm⁻¹", "stiffness", 2e-3),
        ("4.1 pN nm", "energy", 4.1e-21),
        ("3 1/ms", "rate", 3000),
        ("3 /ms", "rate", 3000),
        ("3 kHz", "rate", 3000),
        ("2 min", "time", 120),
        ("4 °C", "temperature", 277.15),
        ("4 degC", "temperature", 277.15),
    ],
)
def test_spellings(text, kind, si):
    assert quantities.in_si(quantities.quantity("x", text, kind)) == pytest.approx(si, 1e-12, 0)


@pytest.mark.parametrize(
    ("value", "problem"),
    [
        ("10", "without a unit"),
        (10, "number with a unit"),
        ("1,5 nm", "decimal point"),
        ("10 pN", "units of length"),
        ("10 dB*nm", "units of length"),
        ("10 nanometrs", "not a known unit"),
        ("nan nm", "number with a unit"),
        ("1e999999999 nm", "finite"),
        ("1 m^9^9^9", "cannot be read"),
        ("1 m**(9**9**9)", "cannot be read"),
        ("9**9**9 nm", "cannot be read"),
        ("1 " + "(" * 5000 + "nm" + ")" * 5000, "cannot be read"),
        ("1 " + "nm/nm*" * 5000 + "nm", "cannot be read"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals_name_the_field(value, problem):
    with pytest.raises(ValueError, match=f"^stroke .*{problem}"):
        quantities.quantity("stroke", value, "length")


def test_quantity_of_another_registry():
    theirs = pint.UnitRegistry().Quantity(2, "pN/nm")
    assert quantities.in_si(quantities.quantity("x", theirs, "stiffness")) == pytest.approx(2e-3)


@pytest.mark.parametrize("text", ["pN/nm", "um", "1/s", "angstrom", "degC", "milliinch", "pi*nm"])
def test_symbols_read_back(text):
    unit = quantities.unit("x", text)
    assert quantities.unit("x", quantities.symbol(unit)) == unit


def test_temperature_is_above_absolute_zero():
    with pytest.raises(ValueError, match="above absolute zero"):
        quantities.kelvin("temperature", "-300 degC")


PIECES = [
    "nm",
    "pN",
    "s",
    "K",
    "degC",
    "°C",
    "dB",
    "Hz",
    "Ym",
    "ym",
    "%",
    "e",
    "pi",
    "nan",
    "inf",
    "^",
    "**",
    "*",
    "/",
    "(",
    ")",
    "-",
    "1",
    "2",
    "4",
    "9",
    "0",
    ".",
    ",",
    "⁻¹",
    "1e308",
]
NUMBERS = st.floats().map(repr) | st.integers().map("1e{}".format)
UNITS = st.lists(st.sampled_from([*PIECES, " "]), max_size=8).map("".join) | st.text(max_size=12)


@pytest.mark.parametrize("examples", [400, pytest.param(10_000, marks=pytest.mark.slow)])
def test_any_text_gives_a_finite_quantity_or_a_short_message(examples):
    @settings(max_examples=examples)
    @given(NUMBERS, UNITS, st.sampled_from([None, *quantities.EXAMPLES]))
    def check(number, unit, kind):
        try:
            value = quantities.quantity("field", f"{number} {unit}", kind)
        except ValueError as error:
            assert str(error).startswith("field ") and len(str(error)) < 300
        else:
            assert math.isfinite(value.magnitude)
            assert kind in (None, quantities.kind_of(value.units))

    check()
