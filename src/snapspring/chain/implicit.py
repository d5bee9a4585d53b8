"""Implicit Euler steps of the master equation, eight step sizes at once.

The columns of I - hQ sum to 1. Elimination can therefore track each pivot's excess over its
outflow, and never subtract (the idea of Grassmann, Taksar and Heyman). The step is then
positive, conserves mass and keeps its relative accuracy for any h.
"""

from typing import Any

from snapspring.chain.compile import inline
from snapspring.chain.lanes import load, splat, store
from snapspring.model.checks import Array

Lanes = Any

# Keeps empty states out of the subnormal range, where some processors are 100 times slower.
_FLOOR = 1e-290


@inline
def _eliminate(
    x: Array, feed: Array, k: int, outward: Lanes, inward: Lanes, kept: Lanes, inflow: Lanes
) -> tuple[Lanes, Lanes]:
    """Fold state k into its inner neighbour.

    ``kept`` is the share of an outward jump that does not come back within the step, and
    ``inflow`` the mass that arrives from outside; both are returned for the next state.
    """
    inverse = 1.0 / (outward * kept + (1.0 + inward))
    mass = load(x, k) + inflow
    store(x, k, mass * inverse)
    store(feed, k, inverse)
    return (outward * kept + 1.0) * inverse, (inward * inverse) * mass


@inline
def _substitute(x: Array, feed: Array, k: int, rate: Lanes, neighbour: Lanes) -> Lanes:
    """Finish state k, given its inner neighbour and that neighbour's rate towards it."""
    value = (load(feed, k) * rate) * neighbour + (load(x, k) + _FLOOR)
    store(x, k, value)
    return value


@inline
def implicit_step(
    up: Array, down: Array, rise: Lanes, fall: Lanes, x: Array, feed: Array, low: int, high: int
) -> None:
    """Solve (I - Q) x' = x in place on states low..high, with reflecting ends.

    Q has the rates ``up * rise`` and ``down * fall``, so these hold the step size; a lane where
    both are 0 is left alone. Elimination runs from both ends, because the processor can overlap
    the two chains of divisions.
    """
    pairs = (high - low) // 2
    middle = high - pairs
    kept_low = kept_high = from_low = from_high = splat(0.0)
    for k in range(low, middle):
        kept_low, from_low = _eliminate(
            x, feed, k, down[k] * fall, up[k] * rise, kept_low, from_low
        )
        j = high - (k - low)
        if j > middle:
            kept_high, from_high = _eliminate(
                x, feed, j, up[j] * rise, down[j] * fall, kept_high, from_high
            )
    pivot = 1.0 + (down[middle] * fall) * kept_low + (up[middle] * rise) * kept_high
    below = above = (load(x, middle) + from_low + from_high) / pivot
    store(x, middle, below)
    for distance in range(middle - low):
        k, j = middle - distance, middle + distance
        below = _substitute(x, feed, k - 1, down[k] * fall, below)
        if j < high:
            above = _substitute(x, feed, j + 1, up[j] * rise, above)
