"""Barriers, rates and lifetimes: figures 11 to 14."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.interpolate import CubicHermiteSpline

import snapspring as ss
from snapspring.paper.figures import drawing as draw
from snapspring.paper.figures.clock import note_clock
from snapspring.plots import style

BARRIER_ENERGY = 1.2
# What sets each direction apart, by the well or state that it leaves.
COLOURS = {"unfolded": style.BLUE, "folded": style.VERMILION}


def single_barrier() -> Figure:
    """Figure 11: the transition state of one element, and the rate at which it equilibrates."""
    figure, (a, b) = draw.panels("ab", 9, 3.9)
    _sketch_barrier(a)
    force = np.arange(-150, 351) / 100
    for position, look in ((-1, draw.DASH_DOT), (-0.5, draw.SOLID), (0, draw.DASHED)):
        rate = ss.relaxation_rates(ss.Bundle(1, 2, barrier=ss.Barrier(position)), force).rate
        element = ss.Bundle(1, 2, barrier=ss.Barrier(position, BARRIER_ENERGY))
        unfolded, top, folded = ss.barrier_landscape(element, force).energy.values.T
        valid = top > np.maximum(unfolded, folded)
        x, y = force[valid], rate.values[valid, 0]
        b.plot(x, y, label=f"ℓ = {position:g}".replace("-", "−"), **look)
        # With no barrier left, diffusion limits the rate: sketched as a plateau.
        b.plot(
            [force[0], x[0]],
            y[[0, 0]],
            ":",
            [x[-1], force[-1]],
            y[[-1, -1]],
            ":",
            color=look["color"],
        )
    b.plot([], [], "k:", label="diffusion (sketch)")
    b.set(xlabel=draw.FORCE, ylabel="Equilibration rate τ (k₊ + k₋)", ylim=(0, 24))
    b.legend(loc="upper left", ncols=2)
    return figure


def _sketch_barrier(panel: Axes) -> None:
    levels = ss.barrier_landscape(ss.Bundle(1, 2, barrier=ss.Barrier(-0.5, BARRIER_ENERGY)), 0)
    x, energy = -levels.reaction.values[::-1], levels.energy.values[::-1]
    outline = CubicHermiteSpline([-1.25, *x, 0.25], [0.6, *energy, 1.5], [-5, 0, 0, 0, 4])
    smooth = np.linspace(-1.25, 0.25, 200)
    panel.plot(smooth, outline(smooth), ":", color="black")
    panel.plot(x, energy, "o", color="black", label="levels")
    panel.hlines(energy, -1.3, x, **draw.GUIDE)
    draw.tag(panel, "folded", (x[0], energy[0]), (0, -12))
    draw.tag(panel, "transition state", (x[1], energy[1]), (0, 13))
    draw.tag(panel, "unfolded", (x[2], energy[2]), (0, -12))
    for name, start, end, height in (("k₊", -0.3, -0.7, 1.56), ("k₋", -0.7, -0.3, 1.45)):
        draw.arrow(panel, (start, height), (end, height))
        draw.tag(panel, name, (end, height), (25 * (end - start), 0))
    panel.set_xticks(x, ["−1", "ℓ", "0"])
    panel.set_yticks(energy, ["0", "$v_*$", "$v_0$"])
    panel.set(xlabel="Configuration x", ylabel="Energy", xlim=(-1.3, 0.3), ylim=(-0.2, 1.65))


def bundle_barriers() -> Figure:
    """Figure 12: the barriers as ten elements fold in turn, and the rates out of each state."""
    figure, (a, b, c) = draw.panels("abc", 11.5, 4)
    path = ss.barrier_landscape(ss.Bundle(10, 2, barrier=ss.Barrier(-0.5, BARRIER_ENERGY)), 1)
    a.plot(path.reaction, path.energy, "k-o", ms=4, markevery=2, lw=1, label="energy")
    states = path.free_energy[::2]
    a.plot(states.reaction, states, "s", color=style.GREEN, ms=4, label="free energy of a state")
    a.set(xlabel="Reaction coordinate ξ", ylabel="Energy per element")
    a.legend(loc="center", bbox_to_anchor=(0.5, 0.42), frameon=True, fontsize=8)
    draw.subtitle(a, "N = 10, β = 2")
    for beta, panel in ((2, b), (5, c)):
        for load, dashes in ((1, "-"), (0.9, "--")):
            rates = ss.rates(ss.Bundle(10, beta), load) / 10
            for name, rate, colour, marker in (
                ("k₊", rates.folding, COLOURS["unfolded"], "^"),
                ("k₋", rates.unfolding, COLOURS["folded"], "v"),
            ):
                label = f"{name}, σ/σ₀ = {load}"
                panel.plot(rate.fraction, rate, marker + dashes, color=colour, ms=4, label=label)
        panel.set(xlabel=draw.FOLDED, ylabel="Rate τk", ylim=(0, 1.3 * panel.get_ylim()[1]))
        panel.legend(loc="upper center", ncols=2, fontsize=8, columnspacing=1, handlelength=3.5)
        draw.subtitle(panel, f"β = {beta}")
    note_clock(figure)
    return figure


def well_relaxation() -> Figure:
    """Figure 13: the rate of sliding from the barrier's top into each well."""
    figure, (panel,) = draw.panels("a", 6, 4.2)
    result = _lifetimes(panel)
    for (well, colour), marker in zip(COLOURS.items(), "os", strict=True):
        # Points, since the rate jumps whenever the top or the bottom moves by one state.
        rate = result[f"{well}_relaxation_rate"] / result.n
        panel.plot(
            result["load"], rate, marker, color=colour, ms=2.5, label=f"into the {well} well"
        )
    panel.set(ylabel="Relaxation rate τk", ylim=(5e-3, 0.2))
    panel.legend(loc="upper center", markerscale=2)
    note_clock(figure)
    return figure


def well_transitions() -> Figure:
    """Figure 14: the rates between the wells, exactly and by Laplace's method."""
    figure, (a, b) = draw.panels("ab", 9.5, 4.3)
    result = _lifetimes(a, b)
    methods = {
        "lifetime": ("exact", "-"),
        "laplace": ("Laplace", ":"),
        "refined": ("refined", "-."),
    }
    for method, (name, dashes) in methods.items():
        rates = {well: 1 / (result.n * result[f"{well}_{method}"]) for well in COLOURS}
        for (well, rate), way in zip(rates.items(), ("p₀ → p₁", "p₁ → p₀"), strict=True):
            a.plot(
                result["load"], rate, dashes, color=COLOURS[well], lw=1.2, label=f"{way}, {name}"
            )
        b.plot(result["load"], sum(rates.values()), dashes, color="black", lw=1.2, label=name)
    a.set_ylabel("Transition rate τk")
    b.set_ylabel("Equilibration rate τk")
    a.legend(loc="lower center", fontsize=8)
    b.legend(loc="upper center")
    note_clock(figure)
    return figure


def _lifetimes(*panels: Axes) -> xr.Dataset:
    """Lifetimes across the bistable domain, whose edges are marked on the panels."""
    edges = ss.spinodals(ss.Bundle(math.inf, 5))
    for panel in panels:
        for edge in edges:
            panel.axvline(edge, **draw.GUIDE)
        panel.set(xlabel=draw.FORCE, yscale="log")
        panel.secondary_xaxis("top").set_xticks(edges, ["σ₋", "σ₊"])
    return ss.lifetimes(ss.Bundle(200, 5), np.linspace(*edges, 121)[1:-1])
