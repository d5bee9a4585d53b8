"""The response to a steadily changing force: figures 15, 18 and 22."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import snapspring as ss
from snapspring.paper.figures import drawing as draw
from snapspring.paper.figures.clock import N, note_clock
from snapspring.paper.figures.curves import around, isotherm, stationary_states
from snapspring.plots import style

TIMES = np.linspace(0, 1000, 1001)
RAMPS = {
    "loading": ss.Ramp(0.5, 1.5, TIMES[-1] / N),
    "unloading": ss.Ramp(1.5, 0.5, TIMES[-1] / N),
}
COLOURS = {"loading": style.VERMILION, "unloading": style.BLUE}


def slow_ramps() -> Figure:
    """Figure 15: a slow ramp is followed smoothly when warm, and with hysteresis when cold."""
    figure, (a, b, c, d) = draw.panels("ab;cd", 11, 9)
    warm, cold = ss.Bundle(N, 2), ss.Bundle(N, 6)
    _ramp(a, b, warm, "loading")
    _ramp(c, d, cold, "loading")
    _ramp(c, d, cold, "unloading")
    _one_element(a, warm, (0, 300), (0.1, 0.12, 0.3, 0.13))
    _one_element(a, warm, (700, 1000), (0.66, 0.8, 0.3, 0.13))
    _one_element(c, cold, (300, 400), (0.1, 0.43, 0.3, 0.13))
    _one_element(c, cold, (550, 650), (0.73, 0.43, 0.24, 0.13))
    _densities(b, warm, (0.6, 1, 1.4))
    _densities(d, cold, (1, 1.07, 1.15))
    for left, right, bundle in ((a, b, warm), (c, d, cold)):
        left.set(xlabel=draw.TIME, ylabel=draw.FOLDED, ylim=(-0.02, 1.02))
        right.set(xlabel=draw.ELONGATION, ylabel=draw.FORCE)
        right.legend(loc="lower right", fontsize=8)
        draw.subtitle(left, f"N = {N}, β = {bundle.beta:g}")
    note_clock(figure)
    return figure


def _ramp(left: Axes, right: Axes, bundle: ss.Bundle, way: str) -> None:
    ramp, colour = RAMPS[way], COLOURS[way]
    path = ss.simulate(bundle, ramp, TIMES / N, rng=1, method="events").isel(trajectory=0)
    mean = ss.evolve(bundle, ramp, TIMES / N)
    field = ss.mean_field(bundle, ramp, TIMES[::25] / N)
    marker = "o" if way == "loading" else "s"
    for result, look in (
        (path, draw.TRACE | {"label": "trajectory" if way == "loading" else "_trajectory"}),
        (mean, {"color": colour, "linestyle": "--", "label": f"{way}, master equation"}),
        (field, draw.OPEN | {"color": colour, "marker": marker, "label": f"{way}, mean field"}),
    ):
        left.plot(N * result.time, result.folded, **look)
        right.plot(result.elongation, result.tension, **look)


def _one_element(
    panel: Axes, bundle: ss.Bundle, window: draw.Point, box: tuple[float, float, float, float]
) -> None:
    """One element of the grey trajectory, which has the same seed."""
    record = ss.events(bundle, RAMPS["loading"], TIMES[-1] / N, rng=1)
    times = [0, *N * record.time.values[record.element == 0], TIMES[-1]]
    # The lowest numbers go to the elements that start folded, at x = -1.
    x = np.resize([-1, 0], len(times))
    x[-1] = x[-2]
    small = draw.inset(panel, box, "one element, loading", "t/τ", "x")
    small.step(times, x, "k", where="post", linewidth=0.7)
    small.set(xlim=window, xticks=window, ylim=(-1.15, 0.15), yticks=[-1, 0])


def _densities(panel: Axes, bundle: ss.Bundle, loads: tuple[float, ...]) -> None:
    ramp = RAMPS["loading"]
    times = np.interp(loads, [ramp.start, ramp.stop], [0, ramp.duration])
    run = ss.evolve(bundle, ramp, times, distribution=True)
    for i, load in enumerate(loads):
        small = draw.inset(panel, (0.06 + 0.21 * i, 0.8, 0.16, 0.14), f"σ/σ₀ = {load}", "p")
        small.fill_between(
            run.fraction, N * run.probability[i], color=COLOURS["loading"], alpha=0.3
        )
        small.plot(run.fraction, N * run.probability[i], color=COLOURS["loading"], linewidth=1)
        small.set(xticks=[0, 1], yticks=[], ylabel="" if i else "density")


def ramp_rates() -> Figure:
    """Figure 18: hysteresis grows with the rate of loading."""
    figure, (panel,) = draw.panels("a", 8, 7)
    bundle, limit = ss.Bundle(N, 6), ss.Bundle(math.inf, 6)
    names = {1e-6: "10⁻⁶", 1e-3: "10⁻³", 1e-2: "10⁻²", 1e-1: "10⁻¹"}
    for (rate, name), colour in zip(names.items(), style.COLOURS, strict=False):
        times = np.linspace(0, 2 / rate, 2001) / N
        for ramp in (ss.Ramp(0, 2, times[-1]), ss.Ramp(2, 0, times[-1])):
            path = ss.simulate(bundle, ramp, times, rng=1, method="events").isel(trajectory=0)
            mean = ss.evolve(bundle, ramp, times)
            panel.plot(path.elongation, path.tension, label=f"_trajectory {name}", **draw.TRACE)
            panel.plot(
                mean.elongation, mean["load"], ":", color=colour, lw=2, label=f"_mean {name}"
            )
            _label_branch(panel, mean, name)
    states = stationary_states(6, 1)
    y, force = states.elongation.values.ravel(), states["load"].values.ravel()
    panel.plot(y, force, "k--", linewidth=1, label="stationary states, N = ∞")
    state = isotherm(limit, around(1, 1))
    panel.plot(state.elongation, state["load"], "k", linewidth=2.4, label="equilibrium, N = ∞")
    left, _, right = np.sort(ss.branches(limit, 1).elongation)
    draw.arrow(panel, (left, 1), (right, 1), "<|-|>")  # in grey it would pass for a trajectory
    panel.plot([], [], label="trajectory", **draw.TRACE)
    panel.plot([], [], "k:", linewidth=2, label="master equation, by rate in σ₀/τ")
    panel.set(xlabel=draw.ELONGATION, ylabel=draw.FORCE, xlim=(-0.55, 1.55), ylim=(0.5, 1.5))
    panel.legend(loc="upper left")
    note_clock(figure)
    return figure


def _label_branch(panel: Axes, mean: xr.Dataset, name: str) -> None:
    side = 1 if mean["load"][-1] > mean["load"][0] else -1
    y = 0.5 + 0.2 * side
    force = np.interp(y, mean.elongation[::side], mean["load"][::side])
    backing = {"facecolor": "white", "linewidth": 0, "pad": 1}
    draw.tag(panel, name, (y, float(force)), (0, 0), bbox=backing, fontsize=9)


def ramp_variance() -> Figure:
    """Figure 22: fluctuations during the ramps of figure 15, and in equilibrium."""
    figure, (panel,) = draw.panels("a", 7, 4.6)
    looks = {2: (draw.DOTTED, "o"), 4: (draw.SOLID, "s"), 6: (draw.DASHED, "D")}
    for beta, (look, marker) in looks.items():
        bundle = ss.Bundle(N, beta)
        for way in RAMPS if beta == 6 else ["loading"]:
            run = ss.evolve(bundle, RAMPS[way], TIMES / N)
            label = f"β = {beta}, ramp" if way == "loading" else "_unloading"
            panel.plot(run["load"], run.folded_variance, label=label, **look)
            if beta == 6:
                peak = run.isel(time=int(run.folded_variance.values.argmax()))
                at = float(peak["load"]), float(peak.folded_variance)
                draw.tag(panel, way, at, (22 if way == "loading" else -28, 7), fontsize=9)
        state = ss.equilibrium(bundle, np.linspace(0.5, 1.5, 41))
        dots: draw.Look = draw.OPEN | {"marker": marker, "color": look["color"]}
        panel.plot(state["load"], state.folded_variance, label=f"β = {beta}, equilibrium", **dots)
    panel.set(xlabel=draw.FORCE, ylabel="Variance of the folded fraction", yscale="log")
    panel.legend(loc="upper right", fontsize=8)
    note_clock(figure)
    return figure
