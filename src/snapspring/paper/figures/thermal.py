"""Entropy, heat and adiabats: figures 24 to 28."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import snapspring as ss
from snapspring.paper.figures import drawing as draw
from snapspring.paper.figures.curves import against_beta, against_load, around, isotherm


def single_entropy() -> Figure:
    """Figure 24: the entropy of one switch, and the heat that a load releases."""
    figure, (a, b, c) = draw.panels("abc", 11.5)
    against_load(a, 1, "entropy", (2, 4, 10), 2)
    against_beta(b, 1, "entropy", (1, 1.25, 2), 20)
    _heat(c, 1, (2, 4, 10), 2)
    top, bottom = ss.equilibrium(ss.Bundle(1, 16), [1, 2]).entropy.values
    draw.arrow(b, (16, bottom), (16, top), "<->")
    draw.tag(b, "ln 2", (16, (top + bottom) / 2), (13, 3))
    for panel in (a, b):
        panel.set(ylabel="Entropy s", ylim=(-0.2, 2.5))
    a.legend(loc="upper right")
    b.legend(loc="upper right")
    return figure


def single_specific_heat() -> Figure:
    """Figure 25: the specific heat of one switch."""
    figure, (a, b) = draw.panels("ab", sharey=True)
    against_load(a, 1, "specific_heat", (2, 4, 10), 2.5)
    against_beta(b, 1, "specific_heat", (1, 1.25, 2), 25)
    a.set(ylabel="Specific heat c", ylim=(0.45, 1.15))
    a.legend(loc="upper right")
    b.legend(loc="upper right")
    return figure


def bundle_entropy() -> Figure:
    """Figure 26: an infinite bundle's entropy has a cusp below the critical temperature."""
    figure, (a, b, c) = draw.panels("abc", 11.5)
    against_load(a, math.inf, "entropy", (2, 4, 5), 0.6)
    against_beta(b, math.inf, "entropy", (1, 1.05, 1.25), 10)
    _heat(c, math.inf, (2, 4, 5), 0.6)
    for panel in (a, b):
        panel.set(ylabel="Entropy s", ylim=(0, 0.9))
        panel.legend(loc="upper right")
    return figure


def _heat(panel: Axes, n: float, betas: Sequence[float], reach: float) -> None:
    for beta, look in zip(betas, draw.LOOKS, strict=False):
        heat = ss.heat_released(ss.Bundle(n, beta), 1, around(1, reach)).heat
        panel.plot(heat["load"], heat, label=f"β = {beta}", **look)
    panel.set(xlabel=draw.FORCE, ylabel="Heat released Q", ylim=(0, 1.25 * panel.get_ylim()[1]))
    panel.legend(loc="upper center")


def bundle_specific_heat() -> Figure:
    """Figure 27: an infinite bundle's specific heat jumps at the critical point."""
    figure, (a, b) = draw.panels("ab", sharey=True)
    against_load(a, math.inf, "specific_heat", (2, 4, 6), 1)
    against_beta(b, math.inf, "specific_heat", (1, 1.05, 1.25), 10)
    a.set_ylabel("Specific heat c")
    a.legend(loc="upper right")
    b.legend(loc="upper right")
    return figure


def adiabats() -> Figure:
    """Figure 28: temperature and folded fraction when no heat is exchanged."""
    figure, (a, b) = draw.panels("ab", 9.5, 4.2)
    bundle, force = ss.Bundle(math.inf, 3), around(1, 0.5)
    for start, look in zip((1.05, 1.12, 1.25, 1.5), draw.LOOKS, strict=True):
        label = f"s = {ss.equilibrium(bundle, start).entropy:.2f}"
        a.plot(force, ss.adiabat(bundle, start, force).beta, label=label, **look)
    a.set(xlabel=draw.FORCE, ylabel=draw.BETA)
    a.legend(loc="upper right")

    path = ss.adiabat(bundle, 1.25, force)
    coldest = float(path.beta.max())
    b.plot(force, path.folded.where(force != 1), label="adiabat from the dots", **draw.SOLID)
    b.plot(force, ss.adiabat(bundle, 1, force).folded, label="adiabat from σ₀", **draw.DASH_DOT)
    for beta, look in ((3, draw.DOTTED), (coldest, draw.DASHED)):
        folded = isotherm(ss.Bundle(math.inf, beta), force).folded
        b.plot(force, folded, label=f"isotherm, β = {beta:.3g}", **look)
    starts = ss.equilibrium(bundle, np.array([0.75, 1.25])).folded
    b.plot(starts["load"], starts, "o", color="black", label="_starts")
    draw.jump(b, (1, float(starts[0])), (1, float(starts[1])))
    b.set(xlabel=draw.FORCE, ylabel="Mean folded fraction ⟨p⟩")
    b.legend(loc="upper right", fontsize=8, borderaxespad=0)
    return figure
