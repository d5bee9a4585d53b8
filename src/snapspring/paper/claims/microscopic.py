"""The model worked out from its energy by brute force, sharing no formula with the library.

This is the paper's force clamp with v0 = 1. Enumeration is fit only for small bundles.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import entr

BARRIER = -0.5
Positions = Sequence[float] | Mapping[float, int]  # each element's, or the number at each


def energy(positions: Positions, y: float, force: float) -> float:
    """The whole bundle's energy. An element on the barrier counts without the barrier's own."""
    counts = Counter(positions).items()
    return sum(count * ((x == 0) + (y - x) ** 2 / 2 - force * y) for x, count in counts)


def relaxed_energy(positions: Positions, force: float) -> float:
    """The least energy over y, from three points of the parabola."""
    left, middle, right = (energy(positions, y, force) for y in (-1, 0, 1))
    return middle - (right - left) ** 2 / (8 * (left - 2 * middle + right))


def weights(n: int, beta: float, force: float) -> NDArray[np.float64]:
    """The Boltzmann weight of each number folded: all 2**n microstates, each by quadrature."""
    result = np.zeros(n + 1)
    for x in itertools.product((0, -1), repeat=n):
        result[-sum(x)] += integral(lambda y, x=x: math.exp(-beta * energy(x, y, force)))
    return result


def log_z(n: int, beta: float, force: float) -> float:
    """The logarithm of the partition function, per element."""
    return math.log(weights(n, beta, force).sum()) / n


def rate(n: int, k: int, step: int, beta: float, force: float) -> float:
    """Kramers' rate from k folded elements to k + step, from the energy of the transition state."""
    movers, fewer = (n - k, k) if step > 0 else (k, k - 1)
    if not movers:
        return 0.0
    state = relaxed_energy({-1: k, 0: n - k}, force)
    top = relaxed_energy({-1: fewer, BARRIER: 1, 0: n - fewer - 1}, force)
    return movers * math.exp(-beta * (top - state))


def passage_time(n: int, beta: float, force: float, start: int, target: int) -> float:
    """The mean time to first climb from start to target, by solving the backward equation."""
    up, down = (np.array([rate(n, k, s, beta, force) for k in range(target)]) for s in (1, -1))
    generator = np.diag(up + down) - np.diag(up[:-1], 1) - np.diag(down[1:], -1)
    return float(np.linalg.solve(generator, np.ones(target))[start])


def escape_time(n: int, beta: float, force: float, start: int, target: int) -> float:
    """The same time one step after another, which keeps its digits in a large bundle."""
    steps = [0.0]
    for k in range(target):
        steps.append((1 + rate(n, k, -1, beta, force) * steps[-1]) / rate(n, k, 1, beta, force))
    return sum(steps[start + 1 :])


def mixing_entropy(p: float) -> float:
    """Per element, in an infinite bundle."""
    return float(entr(p) + entr(1 - p))


def free_energy(p: float, beta: float, force: float) -> float:
    """Per element, in an infinite bundle with the backbone in balance."""
    y = force - p
    mean = p * energy([-1], y, force) + (1 - p) * energy([0], y, force)
    return mean - mixing_entropy(p) / beta


def well(beta: float, force: float) -> float:
    """The minimum with p < 1/2, where each element is in equilibrium with the common length."""

    def surplus(p: float) -> float:
        folded, unfolded = (math.exp(-beta * energy([x], force - p, force)) for x in (-1, 0))
        return folded / (folded + unfolded) - p

    return float(brentq(surplus, 0, 0.5 - 1e-4, xtol=1e-15))


def integral(f: Callable[..., float]) -> float:
    """Over every elongation that matters, split at the snap spring's kink."""
    return float(quad(f, -12, 12, points=[-0.5], epsabs=0, epsrel=1e-13)[0])


def slope(f: Callable[[float], float], x: float, step: float = 1e-4) -> float:
    """The first derivative, by a central difference."""
    return (f(x + step) - f(x - step)) / (2 * step)


def curvature(f: Callable[[float], float], x: float, step: float = 1e-3) -> float:
    """The second derivative, by a central difference."""
    return (f(x + step) - 2 * f(x) + f(x - step)) / step**2
