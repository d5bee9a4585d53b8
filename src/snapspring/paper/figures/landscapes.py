"""From one element to a bistable bundle: figures 2 and 4 to 7."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import snapspring as ss
from snapspring.paper.figures import drawing as draw
from snapspring.paper.figures.curves import around, isotherm, profile
from snapspring.plots import style


def single_response() -> Figure:
    """Figure 2: any temperature smooths the jump of one element."""
    figure, (a, b) = draw.panels("ab")
    force = around(0, 2)
    for beta, look, name in ((math.inf, draw.DASHED, "β = ∞"), (2, draw.SOLID, "β = 2, switch")):
        state = isotherm(ss.Bundle(1, beta, v0=0), force)
        a.plot(force, state.elongation, label=name, **look)
        b.plot(force, -state.folded, label=name, **look)
    a.plot(force, ss.snap_spring(2, force).elongation, label="β = 2, snap spring", **draw.DOTTED)
    for panel, name in ((a, "Mean elongation ⟨y⟩"), (b, "Mean configuration ⟨x⟩")):
        draw.jump(panel, (0, -1), (0, 0))
        panel.set(xlabel="Force σ", ylabel=name)
    a.set(xlim=(-1, 1), ylim=(-2, 1))
    a.legend(loc="upper left")
    b.legend(loc="lower right")
    return figure


def finite_bundles() -> Figure:
    """Figure 4: the states of small bundles, their lowest one, and equilibrium."""
    figure, axes = draw.panels("aceg;bdfh", 12.5, 7)
    bundles = [ss.Bundle(n, beta) for beta in (2, 5) for n in (2, 10)]
    for bundle, top, bottom in zip(bundles, axes[::2], axes[1::2], strict=True):
        _levels(bundle, top, bottom)
        small = draw.inset(top, (0.19, 0.11, 0.45, 0.26), "", "p", "g")
        for load, look in zip((0.9, 1, 1.1), draw.LOOKS, strict=False):
            profile(small, bundle, load, label=f"inset: σ/σ₀ = {load}", **look)
    handles = [*top.get_legend_handles_labels()[0], *small.lines]
    figure.legend(handles=handles, loc="outside lower center", ncols=6)
    return figure


def _levels(bundle: ss.Bundle, top: Axes, bottom: Axes) -> None:
    force = np.linspace(0, 2, 800)
    states, lowest = ss.landscape(bundle, force), ss.minimum_path(bundle, force)
    mean = ss.equilibrium(bundle, force)
    dotted: draw.Look = {"color": style.GREY, "linestyle": ":", "linewidth": 1}
    bold: draw.Look = {"color": "black", "linewidth": 2.4, "label": "global minimum"}
    thin: draw.Look = {"color": style.ORANGE, "linewidth": 1.2, "label": "equilibrium"}
    top.plot(force, states.free_energy, **dotted)[0].set_label("states")
    top.plot(force, lowest.free_energy, **bold)
    top.plot(force, mean.free_energy, **thin)
    top.set(xlabel=draw.FORCE, ylabel="Free energy g", ylim=(-1.5, 1))
    draw.subtitle(top, f"N = {bundle.n}, β = {bundle.beta:g}")
    bottom.plot(states.elongation, force, **dotted)
    bottom.plot(*draw.broken(lowest.folded, lowest.elongation, force), **bold)
    bottom.plot(mean.elongation, force, **thin)
    for i in np.flatnonzero(np.diff(lowest.folded) < -0.25):
        before, after = lowest.elongation.values[i : i + 2]
        draw.jump(bottom, (before, force[i]), (after, force[i]))
    bottom.set(xlabel=draw.ELONGATION, ylabel=draw.FORCE, xlim=(-0.7, 1.7), ylim=(0.3, 1.7))


def bifurcations() -> Figure:
    """Figure 5: the minima at the midpoint, against temperature and against size."""
    figure, (a, b) = draw.panels("ab", 9.5, 4.2)
    betas = np.union1d(np.linspace(1, 8, 140), around(4, 0.5)[::4])
    steps: draw.Look = {"color": style.BLUE, "linewidth": 2.8, "solid_capstyle": "butt"}
    dots: draw.Look = {"color": style.GREEN, "linestyle": "", "marker": "o", "markersize": 2.5}
    for n, look in ((10, steps), (100, dots), (math.inf, draw.SOLID)):
        p = np.array([ss.minimum_path(ss.Bundle(n, beta), 1).folded for beta in betas])
        # The landscape is symmetric, so its other minimum is at 1 - p.
        x, y = draw.broken(p, betas, p) if n == 10 else (betas, p)
        name = f"N = {n:g}".replace("inf", "∞")
        a.plot(x, np.transpose([y, np.subtract(1, y)]), label=[name, "_mirror"], **look)
    profile(draw.inset(a, (0.1, 0.68, 0.22, 0.2), "β = 2", "p", "g"), ss.Bundle(math.inf, 2))
    profile(draw.inset(a, (0.73, 0.4, 0.22, 0.2), "β = 6", "p", "g"), ss.Bundle(math.inf, 6))
    a.set(xlabel=draw.BETA, ylabel="Minima of the free energy, p")
    a.legend(loc="lower left")

    sizes = range(2, 62, 2)
    for beta, colour, marker, size in zip(
        (3.6, 3.9, 5), style.COLOURS, "os^", (7, 3.5, 4), strict=False
    ):
        p = np.array([ss.minimum_path(ss.Bundle(n, beta), 1).folded for n in sizes])
        both = np.tile(sizes, 2), np.concatenate([p, 1 - p])
        b.plot(*both, marker, color=colour, markersize=size, label=f"β = {beta}")
    b.set(xlabel="Number of elements N", ylim=a.get_ylim())
    b.legend(loc="center right", bbox_to_anchor=(1, 0.69), frameon=True)
    return figure


def phase_diagram() -> Figure:
    """Figure 6: the sizes and temperatures at which a bundle is cooperative."""
    figure, (panel,) = draw.panels("a", 6.5, 4.6)
    even, odd = (ss.phase_diagram(np.arange(first, 202, 2), 4).critical_beta for first in (2, 3))
    panel.fill_between(even.n, even, 6, color="0.93")
    panel.fill_between(even.n, 1, even, color="0.7")
    panel.plot(even.n, even, color="black", label="critical β, even N")
    panel.plot(odd.n[:10], odd[:10], marker="o", color="black", label="odd N", **draw.OPEN)
    for beta, bottom, name in ((5, 0.7, "cooperative"), (2, 0.13, "noncooperative")):
        small = draw.inset(panel, (0.68, bottom, 0.26, 0.22), f"N = 20, β = {beta}", "p", "g")
        profile(small, ss.Bundle(20, beta))
        panel.text(9, beta, name, ha="center", va="center", fontsize=12)
    panel.set(xscale="log", xlim=(2, 200), ylim=(1, 6))
    panel.set(xlabel="Number of elements N", ylabel=draw.BETA)
    ticks = [2, 5, 10, 20, 50, 100, 200]
    panel.set_xticks(ticks, map(str, ticks))
    panel.legend(loc="upper left")
    return figure


def level_sets() -> Figure:
    """Figure 7: an infinite bundle's free energy over fraction and elongation."""
    figure, axes = draw.panels("ab", 9.5, 4.4)
    for beta, panel in zip((2, 6), axes, strict=True):
        bundle = ss.Bundle(math.inf, beta)
        g = ss.joint_landscape(bundle, 1, np.linspace(-0.5, 1.5, 201)).free_energy.T
        levels = np.linspace(0, 0.08, 9)
        bands = panel.contourf(g.fraction, g.elongation, g - g.min(), levels)
        panel.contour(bands, colors="white", linewidths=0.4)
        panel.set(xlabel=draw.FOLDED, ylabel=draw.ELONGATION, ylim=(-0.5, 1.7))
        draw.subtitle(panel, f"β = {beta}")
        profile(draw.inset(panel, (0.7, 0.75, 0.28, 0.22), "", "p", "g"), bundle)
    figure.colorbar(bands, ax=axes, label="Free energy above its minimum")
    return figure
