"""Mechanics of a bundle with a fraction p of its elements folded, per element."""

from typing import TypeVar

import numpy as np

from snapspring.model.bundle import Bundle
from snapspring.model.checks import Array
from snapspring.model.devices import mechanics

Values = TypeVar("Values", float, Array)


def coupling(bundle: Bundle) -> float:
    """J: how strongly one element's switch loads the others."""
    return mechanics(bundle.device).coupling


def drive(bundle: Bundle, load: Values) -> Values:
    """u: the elongation with every element unfolded."""
    return mechanics(bundle.device).gain * load


def midpoint_load(bundle: Bundle) -> float:
    """The load at which half of the elements are folded in equilibrium."""
    device = mechanics(bundle.device)
    return (bundle.v0 - (1 - device.coupling) / 2) / device.gain


def bias(bundle: Bundle, load: Values) -> Values:
    """u - u0, which is exactly zero at the midpoint load."""
    return drive(bundle, load - midpoint_load(bundle))


def fractions(n: int) -> Array:
    """The folded fraction of each of the n + 1 states."""
    return np.arange(n + 1, dtype=np.float64) / n


def elongation(bundle: Bundle, load: Array | float, p: Array | float) -> Array:
    """y = u - J p."""
    return drive(bundle, np.asarray(load)) - coupling(bundle) * p


def tension(bundle: Bundle, load: Array | float, p: Array | float) -> Array:
    """y + p, written so that a force clamp returns its load exactly."""
    return drive(bundle, np.asarray(load)) + (1 - coupling(bundle)) * p


def unfolded_energy(bundle: Bundle, load: Array | float) -> Array:
    """w0: the energy with every element unfolded."""
    return np.asarray(bundle.v0 + mechanics(bundle.device).bare_stiffness * np.square(load) / 2)


def folding_energy(bundle: Bundle, load: Array | float, p: Array | float) -> Array:
    """w(p) - w0. Probabilities depend on this alone, so a large w0 costs them no digits."""
    return np.asarray(p * (bias(bundle, np.asarray(load)) + coupling(bundle) * (1 - p) / 2))


def energy(bundle: Bundle, load: Array | float, p: Array | float) -> Array:
    """w(p), including the device."""
    return unfolded_energy(bundle, load) + folding_energy(bundle, load, p)
