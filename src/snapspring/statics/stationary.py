"""Stationary points of an infinite bundle's free energy.

With x = ln(p / (1 - p)) / 2 and a = beta J / 4 they solve x - a tanh x = -beta (u - u0) / 2.
Solving for x keeps the digits of p = 1e-40, and of p - 1/2 next to the critical point.
"""

import math

import numpy as np
from scipy.special import expit

from snapspring.model.bundle import Bundle
from snapspring.model.checks import Array
from snapspring.model.energy import coupling, folding_energy
from snapspring.statics.averages import Averages
from snapspring.statics.weights import capped_beta, tilt

# sinh x cosh x - x = x**3 times this polynomial in x**2, to rounding error for x < 1/2.
_SERIES = [4**k / math.factorial(2 * k + 1) for k in range(8, 0, -1)]


def cooperativity(bundle: Bundle) -> float:
    """a = beta J / 4, which is 1 at the critical temperature."""
    return capped_beta(bundle) * coupling(bundle) / 4


def spinodal_point(a: float) -> tuple[float, float]:
    """For a > 1: the x > 0 at which a well vanishes, and a tanh x - x there."""
    x = math.asinh(math.sqrt(a - 1))
    return x, a * float(_intercept(np.array(x)))


def lowest_minimum(bundle: Bundle, loads: Array) -> Array:
    """x in equilibrium; at the midpoint, that of the less folded minimum."""
    field = -tilt(bundle, loads) / 2
    return np.where(field > 0, 1, -1) * _outer_root(cooperativity(bundle), np.abs(field))


def other_points(bundle: Bundle, loads: Array) -> tuple[Array, Array]:
    """x at the maximum and at the higher minimum, for loads between the spinodals."""
    a, field = cooperativity(bundle), -tilt(bundle, loads) / 2
    side, against = np.where(field > 0, -1, 1), -np.abs(field)
    turn = spinodal_point(a)[0]
    maximum = _newton(a, against, np.zeros_like(field), turn)
    return side * maximum, side * _newton(a, against, np.maximum(against + a, turn), turn)


def averages_at(bundle: Bundle, loads: Array, x: Array) -> Averages:
    """The thermodynamics of an infinite bundle that sits at a stationary point."""
    p, size, sech = expit(2 * x), 2 * np.abs(x), _sech(x)
    entropy = np.log1p(np.exp(-size)) + size * expit(-size)
    slope = _slope(cooperativity(bundle), x)
    with np.errstate(divide="ignore", invalid="ignore"):
        susceptibility = capped_beta(bundle) / 4 * sech**2 / slope
        # At the critical point this is 0/0, and its limit along the isotherm is 1.
        heat = np.where((x == 0) & (slope == 0), 1.0, (x * sech) ** 2 / slope)
    if math.isinf(bundle.beta) and not coupling(bundle):
        susceptibility = np.where(x == 0, np.inf, 0.0)
    energy = folding_energy(bundle, loads, p)
    return Averages(p, np.zeros_like(p), energy, entropy, heat, susceptibility)


def _outer_root(a: float, field: Array) -> Array:
    start = field + a if a > 1 else np.where(field > 0, field + a, 0.0)
    return _newton(a, field, start, spinodal_point(a)[0] if a > 1 else 0.0)


def _newton(a: float, field: Array, x: Array, limit: float) -> Array:
    """Solve x - a tanh x = field, moving from x towards the limit.

    The left side is convex for x > 0, so the steps never overshoot, and the first one that
    makes no progress marks the root.
    """
    while True:
        with np.errstate(divide="ignore", invalid="ignore"):
            new = (field + a * _intercept(x)) / _slope(a, x)
        new = np.clip(np.where(np.isnan(new), x, new), np.minimum(x, limit), np.maximum(x, limit))
        if np.array_equal(new, x):
            return x
        x = new


def _sech(x: Array) -> Array:
    decay = np.exp(-np.abs(x))
    return np.asarray(2 * decay / (1 + decay**2))


def _slope(a: float, x: Array) -> Array:
    """1 - a sech(x)**2, without cancellation next to the critical point."""
    return 1 - a + a * np.tanh(x) ** 2 if a < 2 else 1 - a * _sech(x) ** 2


def _intercept(x: Array) -> Array:
    """tanh x - x sech(x)**2 for x >= 0, which cancels down to 2 x**3 / 3 at small x."""
    small, sech = np.minimum(x, 0.5), _sech(x)
    series = small**3 * np.polyval(_SERIES, small**2)
    return np.where(x < 0.5, series * sech**2, np.tanh(x) - x * sech**2)
