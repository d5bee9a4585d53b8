"""A statement of the paper, set beside a computed number."""

import math
from typing import NamedTuple, SupportsFloat

HOLDS, MISPRINT, FAILED = "holds", "misprint confirmed", "FAILED"


class Claim(NamedTuple):
    """One row of the table."""

    claim: str
    printed: str
    computed: float
    verdict: str


def equal(claim: str, printed: float, computed: SupportsFloat, tolerance: float = 1e-6) -> Claim:
    """The paper gives a number, which the computed one must match to a relative tolerance."""
    holds = math.isclose(computed, printed, rel_tol=tolerance)
    return Claim(claim, f"{printed:.6g}", float(computed), HOLDS if holds else FAILED)


def between(claim: str, printed: str, computed: SupportsFloat, low: float, high: float) -> Claim:
    """The paper gives words or a rounded number, which we read as a range."""
    holds = low <= float(computed) <= high
    return Claim(claim, printed, float(computed), HOLDS if holds else FAILED)


def erratum(
    claim: str,
    *,
    printed: float,
    independent: SupportsFloat,
    library: SupportsFloat,
    tolerance: float = 1e-6,
) -> Claim:
    """A calculation that uses no corrected formula must match the library, and not the paper."""
    confirmed = math.isclose(independent, library, rel_tol=tolerance) and not math.isclose(
        independent, printed, rel_tol=10 * tolerance
    )
    return Claim(claim, f"{printed:.6g}", float(independent), MISPRINT if confirmed else FAILED)
