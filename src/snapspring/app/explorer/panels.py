"""The verdict, and the plots that need no time course, as plain numbers in the preset's units."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from snapspring.app.explorer.experiments import bundle_experiment, cycle_reach
from snapspring.app.explorer.presets import Settings
from snapspring.app.explorer.stops import largest_beta, largest_bias
from snapspring.app.phrases import Phrases
from snapspring.app.traits import Traits
from snapspring.app.verdict import headline
from snapspring.model import units
from snapspring.model.bundle import Bundle
from snapspring.model.checks import Array
from snapspring.model.devices import LengthClamp
from snapspring.model.labels import load_label
from snapspring.statics.branches import BRANCHES, branches
from snapspring.statics.criticality import critical_beta, negative_stiffness, spinodals
from snapspring.statics.equilibrium import equilibrium
from snapspring.statics.landscapes import landscape

FRACTION = "Folded fraction"
MOST_POINTS = 1001
_MODEL_UNITS = {units.LENGTH: "a", units.FORCE: "κa", units.TIME: "τ"}

Curve = tuple[ArrayLike, ArrayLike]


class Panel(NamedTuple):
    """Named curves on two axes, and a remark on them. A curve has gaps where it is NaN."""

    x_label: str
    y_label: str
    curves: dict[str, Curve]
    remark: str = ""
    corners: Curve = ((), ())  # that the axes must include


def axis(phrases: Phrases, name: str, unit: str) -> tuple[float, str]:
    """The size on the page of a model unit, and an axis label with it."""
    size, symbol = phrases.unit(unit)
    return size, f"{name.capitalize()} ({_MODEL_UNITS.get(symbol, symbol)})"


def verdict(settings: Settings) -> str:
    """One sentence: whether the bundle is bistable, and how long a state lasts at this load."""
    described = bundle_experiment(settings)
    traits, say = Traits(described.bundle, settings.load), Phrases(described.scales)
    low, high = traits.bistable_range
    lone = f"only the {'folded' if settings.bias < 0 else 'unfolded'} state exists"
    if not math.isnan(traits.folded):
        times = (
            f"the folded state lasts {say.duration(traits.folded)} on average and the unfolded "
            f"state {say.duration(traits.unfolded)}"
        )
    elif math.isfinite(settings.n):
        state = f"{lone}, and it" if traits.bistable else "it"
        times = f"{state} relaxes in {say.duration(traits.relaxation)}"
    elif low < settings.load < high:
        times = "each state lasts for ever"
    else:
        times = lone if traits.bistable else "it has one state"
    if not traits.rates_hold:
        times += " (real times are longer, since this load removes an element's barrier)"
    return f"{headline(described.bundle).removesuffix('.')}; at this load {times}."


def free_energy(settings: Settings) -> Panel:
    """The whole bundle's landscape in kT, or one element's share if there are infinitely many."""
    bundle, finite = settings.bundle, math.isfinite(settings.n)
    found = landscape(bundle, settings.load)
    p, g = found["fraction"].values, found["free_energy"].values
    g = (g - g.min()) * bundle.beta * (bundle.n if finite else 1)
    falls = np.concatenate(([True], np.diff(g) < 0, [False]))
    bottoms = np.flatnonzero(falls[:-1] & ~falls[1:])[[0, -1]]
    shown = thinned(p.size)
    curves: dict[str, Curve] = {"free energy": (p[shown], g[shown])}
    remark = "One valley: there is nothing to jump to."
    low, high = spinodals(bundle)
    if low < settings.load < high and bottoms[0] < bottoms[1]:
        unfolded, folded = bottoms
        curves |= {"folded": (p[[folded]], g[[folded]]), "unfolded": (p[[unfolded]], g[[unfolded]])}
        top = g[unfolded:folded].max()
        remark = (
            f"The barrier is {_figure(top - g[folded])} kT from the folded side and "
            f"{_figure(top - g[unfolded])} kT from the unfolded side{'' if finite else ', per element'}."
        )
    else:
        curves[_lone_state(settings)] = p[[g.argmin()]], g[[g.argmin()]]
    return Panel(FRACTION, f"Free energy{'' if finite else ' per element'} (kT)", curves, remark)


def tension(settings: Settings) -> Panel:
    """Tension against elongation at rest: in equilibrium, on each branch, and at this load."""
    bundle, phrases = settings.bundle, settings.preset.phrases
    length, x_label = axis(phrases, "elongation", units.LENGTH)
    force, y_label = axis(phrases, "tension per element", units.FORCE)
    reach = max(cycle_reach(settings), abs(settings.bias))
    # Closing in on the midpoint resolves the transition, however sharp.
    near = np.geomspace(1e-7, 0.1, 40)
    biases = reach * np.union1d(np.linspace(-1, 1, 120), [*near, *-near])
    rest = equilibrium(bundle, settings.load_at(biases))
    curves: dict[str, Curve] = {
        "equilibrium": (rest["elongation"].values * length, rest["tension"].values * force)
    }
    low, high = spinodals(bundle)
    both = (
        np.linspace(low + 1e-6 * (high - low), high - 1e-6 * (high - low), 41) if low < high else []
    )
    found = branches(bundle, [settings.load, *both])
    x, y = found["elongation"].values * length, found["tension"].values * force
    two = np.isfinite(x[0]).all()
    for index, name in enumerate(BRANCHES):
        if low < high:
            curves[f"{name} branch"] = x[1:, index], y[1:, index]
        if name != "unstable" and np.isfinite(x[0, index]):
            curves[name if two else _lone_state(settings)] = x[:1, index], y[:1, index]
    return Panel(x_label, y_label, curves)


def phases(settings: Settings) -> Panel:
    """Where two states exist, over load and beta. A length clamp has negative stiffness instead."""
    bundle = settings.bundle
    size, x_label = axis(settings.preset.phrases, *load_label(bundle))
    top, reach = largest_beta(settings), largest_bias(settings)
    loads, betas = _boundary(replace(bundle, beta=top))
    hard = isinstance(bundle.device, LengthClamp)
    corners = [settings.load_at(side * reach) * size for side in (-1, 1)], [0, top]
    curves: dict[str, Curve] = {"this bundle": ([settings.load * size], [settings.beta])}
    remark = "No β on this diagram gives two states."
    if betas.size:
        curves["negative stiffness" if hard else "two states"] = loads * size, betas
        remark = f"{'Negative stiffness needs' if hard else 'Two states need'} β above {betas.min():.4g}."
    return Panel(x_label, "Coldness β", curves, remark, corners)


def thinned(size: int) -> Array:
    """Indices of as many evenly spread points as a plot can show."""
    return np.linspace(0, size - 1, min(size, MOST_POINTS)).round().astype(int)


@functools.lru_cache(64)
def _boundary(coldest: Bundle) -> tuple[Array, Array]:
    """Loads and betas down one side of the region to its tip, and up the other."""
    hard = isinstance(coldest.device, LengthClamp)
    tip = 4.0 if hard else critical_beta(coldest.n, coldest.device)
    if tip >= coldest.beta:
        return np.empty(0), np.empty(0)
    betas = tip + (coldest.beta - tip) * np.linspace(1e-4, 1, 40) ** 2
    ends = negative_stiffness if hard else spinodals
    low, high = np.transpose([ends(replace(coldest, beta=beta)) for beta in betas])
    return np.append(low[::-1], high), np.append(betas[::-1], betas)


def _lone_state(settings: Settings) -> str:
    if settings.beta <= critical_beta(settings.n, settings.device):
        return "only state"
    return "folded" if settings.bias < 0 else "unfolded"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
