"""Boltzmann weights of a finite bundle's states, and the wells they form."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from snapspring.model.bundle import Bundle
from snapspring.model.checks import Array
from snapspring.model.energy import bias, coupling, folding_energy, fractions


def capped_beta(bundle: Bundle) -> float:
    """beta, capped where every excited state's weight is already zero, so that none is NaN."""
    return min(bundle.beta, 1e200)


def tilt(bundle: Bundle, loads: Array) -> Array:
    """beta (u - u0): what folding one element costs beyond its cost at the midpoint, in k_B T."""
    offset = bias(bundle, loads)
    if coupling(bundle) < 1 and math.inf in (bundle.n, bundle.beta):
        # The response may jump here, and this device's midpoint is known only to rounding.
        offset = np.where(
            np.abs(offset) < 4e-16 * (abs(bundle.v0) + 1 - coupling(bundle)), 0, offset
        )
    with np.errstate(over="ignore"):
        return np.clip(capped_beta(bundle) * offset, -1e250, 1e250)


def log_multiplicity(n: int) -> Array:
    """ln C(n, k) for k = 0..n, exactly symmetric."""
    log_factorial = gammaln(np.arange(1.0, n + 2))
    return np.asarray(log_factorial[-1] - (log_factorial + log_factorial[::-1]))


def log_weights(bundle: Bundle, load: float) -> Array:
    """ln of each state's Boltzmann weight, relative to the unfolded state."""
    n = int(bundle.n)
    return log_multiplicity(n) - bundle.beta * n * folding_energy(bundle, load, fractions(n))


def normalised(logs: Array) -> Array:
    """Probabilities in proportion to exp(logs)."""
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


class Wells(NamedTuple):
    """States at the free energy's two minima and at the maximum between them."""

    unfolded: int
    barrier: int
    folded: int


def wells(bundle: Bundle, load: float) -> Wells | None:
    """Locate both wells, or return None where the landscape has only one."""
    n = int(bundle.n)
    k = np.arange(n)
    # ln(weight[k + 1] / weight[k]) directly: differences of large logarithms would be noisy.
    step = bias(bundle, load) + coupling(bundle) * (n - 1 - 2 * k) / (2 * n)
    rising = np.log(n - k) - np.log(k + 1) > capped_beta(bundle) * step
    turns = np.flatnonzero(np.diff(np.concatenate(([True], rising, [False]))))
    return (
        Wells(int(turns[0]), int(turns[turns.size // 2]), int(turns[-1]))
        if turns.size > 1
        else None
    )
