import math
import re

import numpy as np
import pint
import pytest
import xarray as xr

from snapspring.model import checks

FORCES = pint.Quantity(np.array([1.0, 2.0]), "pN")


@pytest.mark.parametrize("value", [2, np.float32(2), np.int8(2), np.array(2), xr.DataArray(2.0)])
def test_any_real_number_becomes_a_float(value):
    result = checks.number("x", value)
    assert result == 2 and type(result) is float


@pytest.mark.parametrize(
    ("check", "arguments", "message"),
    [
        (checks.number, [True], "must be a number, not True"),
        (checks.number, [1j], "must be a number, not 1j"),
        (checks.number, [math.nan], "must be a finite number, not nan"),
        (checks.number, [-math.inf], "must be a finite number, not -inf"),
        (checks.number, [10**400], "is beyond the floating-point range"),
        (checks.positive, [0], "must be above 0, not 0"),
        (checks.between, [-1.0000001, -1, 0], "must be between -1 and 0, not -1.0000001"),
        (checks.count, [1000000.5, 10**7], "must be a whole number, 1 or more, not 1000000.5"),
        (checks.count, [11, 10], "is 11, above the limit of 10"),
        (checks.choice, ["Auto", ["auto"]], "must be one of 'auto', not 'Auto'; did you mean"),
        (checks.array, [["1.5"]], "must hold numbers"),
        (checks.array, [[1, [2]]], "must hold numbers"),
        (checks.array, [[]], "must be a number or a non-empty 1-D array, not shape (0,)"),
        (checks.array, [[[1]]], "must be a number or a non-empty 1-D array, not shape (1, 1)"),
        (checks.array, [[1, math.nan]], "must be finite, not nan at index 1"),
        (checks.array, [np.ma.masked_less([1, 2], 2)], "has masked values"),
        (checks.times, [[-1, 0]], "must not be negative"),
        (checks.times, [[1.0000002, 1.0000001]], "must increase, but 1.0000001 follows 1.0000002"),
        (checks.distribution, [[1], 2], "must have 2 probabilities"),
        (checks.distribution, [[2, -1], 2], "must not hold a negative probability"),
        (checks.distribution, [[0.5, 0.500002], 2], "must sum to 1, not 1.000002"),
    ],
)
def test_a_refusal_names_the_argument_and_the_value(check, arguments, message):
    with pytest.raises(ValueError, match=f"^x {re.escape(message)}"):
        check("x", *arguments)


@pytest.mark.parametrize("check", [checks.number, checks.array])
@pytest.mark.parametrize(
    "value",
    ["1 pN", FORCES[0], FORCES, list(FORCES), xr.DataArray(FORCES), xr.DataArray(FORCES)[0]],
)
def test_a_unit_is_never_dropped(check, value):
    with pytest.raises(ValueError, match=r"Scales\.to_model"):
        check("x", value)


def test_a_word_is_not_taken_for_a_quantity():
    with pytest.raises(ValueError, match=r"not 'folded'$"):
        checks.number("x", "folded")


def test_an_array_is_copied():
    given = np.ones(2)
    assert not np.shares_memory(checks.array("x", given), given)
