"""The first step of every calculation at constant loads."""

from collections.abc import Iterator

from numpy.typing import ArrayLike

from snapspring.chain import progress
from snapspring.model import checks, limits
from snapspring.model.bundle import Bundle
from snapspring.model.checks import Array
from snapspring.model.rate_law import log_element_rates, warn_outside_kramers


def constant_loads(bundle: Bundle, load: ArrayLike, values_each: int = 1) -> Array:
    """Check the loads and the size of the result, and warn once if a load removes a barrier."""
    loads = checks.array("load", load)
    limits.require("the number of loads", loads.size, limits.SAMPLES)
    limits.require("the size of the result", loads.size * values_each, limits.RESULT_VALUES)
    log_element_rates(bundle, 0.0, 0.0)  # refuses zero temperature, even if no rate is needed
    warn_outside_kramers(bundle, float(loads.min()), float(loads.max()))
    return loads


def each(task: str, values: Array) -> Iterator[tuple[int, float]]:
    """Enumerate the values, reporting progress."""
    for index, value in enumerate(values.flat):
        yield index, float(value)
        progress.report(task, (index + 1) / values.size)
