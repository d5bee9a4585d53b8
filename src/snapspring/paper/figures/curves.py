"""Families of equilibrium curves that several figures draw."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

import snapspring as ss
from snapspring.paper.figures.drawing import BETA, FORCE, LOOKS


def around(centre: float, reach: float) -> NDArray[np.float64]:
    """A grid that holds its centre and crowds round it, to resolve a jump or a cusp there."""
    return centre + reach * (np.arange(-100, 101) / 100) ** 3


def isotherm(bundle: ss.Bundle, loads: NDArray[np.float64]) -> xr.Dataset:
    """Equilibrium, with a gap at any load where it jumps."""
    state = ss.equilibrium(bundle, loads)
    return state.where(state.susceptibility < math.inf)


def stationary_states(beta: float, reach: float, points: int = 60) -> xr.Dataset:
    """An infinite bundle's branches within reach of the midpoint, joined into one S-shaped curve.

    The result is over ``branch`` and ``point``. Each branch ends where the next begins.
    """
    bundle = ss.Bundle(math.inf, beta)
    low, high = np.nan_to_num(ss.spinodals(bundle), nan=1.0)
    # Crowded towards the spinodals, where the curve turns, and stopping just short of them.
    along = (1 - np.cos(np.linspace(1e-4, math.pi - 1e-4, points))) / 2
    legs = {"folded": (1 - reach, high), "unstable": (high, low), "unfolded": (low, 1 + reach)}
    loads = np.concatenate([start + (end - start) * along for start, end in legs.values()])
    states = ss.branches(bundle, loads) if low < high else ss.equilibrium(bundle, loads)
    rows = xr.DataArray(np.arange(loads.size).reshape(3, points), dims=("branch", "point"))
    states = states.sel(branch=list(legs)) if low < high else states
    return states.isel(load=rows, branch=rows.branch, missing_dims="ignore")


def profile(panel: Axes, bundle: ss.Bundle, load: float = 1.0, **look: Any) -> None:
    """Draw the free energy against the folded fraction, with its minimum at zero."""
    g = ss.landscape(bundle, load).free_energy
    look = {"color": "black", "marker": "o" if math.isfinite(bundle.n) else ""} | look
    panel.plot(g.fraction, g - g.min(), linewidth=1.1, markersize=2.5, **look)
    panel.set_xticks([0, 1])


def against_load(panel: Axes, n: float, name: str, betas: Sequence[float], reach: float) -> None:
    """Draw one variable of ``equilibrium`` against the load, at several temperatures."""
    for beta, look in zip(betas, LOOKS, strict=False):
        state = isotherm(ss.Bundle(n, beta), around(1, reach))
        panel.plot(state["load"], state[name], label=f"β = {beta:g}", **look)
    panel.set_xlabel(FORCE)


def against_beta(panel: Axes, n: float, name: str, loads: Sequence[float], highest: float) -> None:
    """Draw one variable against beta, at several loads from the midpoint up.

    Where an infinite bundle has two level wells, this gives the value in either of them.
    """
    betas = np.union1d(np.linspace(0.05, highest, 100), around(4, 1)[::5])
    rows = [ss.branches(ss.Bundle(n, beta), loads)[name].sel(branch="unfolded") for beta in betas]
    for load, values, look in zip(loads, np.transpose(rows), LOOKS, strict=False):
        if math.isinf(n) and load == 1:
            values[betas == 4] = np.nan  # the critical point
        panel.plot(betas, values, label=f"σ/σ₀ = {load:g}", **look)
    panel.set(xlabel=BETA, xlim=(0, highest))
