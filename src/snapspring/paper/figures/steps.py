"""Relaxation after a sudden drop of the force: figures 16 and 17."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import snapspring as ss
from snapspring.paper.figures import drawing as draw
from snapspring.paper.figures.clock import N, note_clock
from snapspring.plots import style

COLOURS = {0.5: style.GREEN, 0.8: style.BLUE, 0.9: style.VERMILION}


def drop_trajectories() -> Figure:
    """Figure 16: single bundles after drops of different sizes."""
    figure, (a, b) = draw.panels("ab", 9.5, 4, sharey=True)
    for load, width in ((0.5, 1.8), (0.8, 0.9)):
        _trajectory(a, 2, load, 0.5, 150, color=COLOURS[load], linewidth=width)
    for load, width in ((0.5, 2.2), (0.8, 1.4), (0.9, 0.8)):
        _trajectory(b, 6, load, 0.1, 20, color=COLOURS[load], linewidth=width)
    _trajectory(b, 6, 0.9, 0.8, 20, **draw.TRACE)
    for panel, beta in ((a, 2), (b, 6)):
        draw.subtitle(panel, f"N = {N}, β = {beta}")
        panel.set(xlabel=draw.TIME, ylim=(0, 1.02))
        panel.locator_params("x", nbins=5)
        panel.legend(loc="lower right", fontsize=8)
    a.set_ylabel(draw.FOLDED)
    note_clock(figure)
    return figure


def _trajectory(
    panel: Axes, beta: float, load: float, start: float, duration: float, **look: Any
) -> None:
    times = np.linspace(0, duration, 601)
    bundle, step = ss.Bundle(N, beta), ss.Step(1, load)
    path = ss.simulate(bundle, step, times / N, start=start, rng=1, method="events")
    panel.plot(times, path.folded[0], label=f"σ/σ₀ = {load}, from p = {start}", **look)


def drop_averages() -> Figure:
    """Figure 17: the mean field fails from a start with two peaks."""
    figure, axes = draw.panels("abc;def", 12, 7)
    cases = (
        (2, "equilibrium", 150, (0, 20, 150)),
        (6, "equilibrium", 25, (0, 7, 25)),
        (6, "unfolded", 25, (0, 7, 25)),
    )
    for (beta, start, end, moments), top, bottom in zip(cases, axes[:3], axes[3:], strict=True):
        bundle, times = ss.Bundle(N, beta), np.linspace(0, end, 241)
        for load, dashes in ((0.5, "--"), (0.9, "-")):
            step, name = ss.Step(1, load), f"σ/σ₀ = {load}"
            exact = ss.evolve(bundle, step, times / N, start=start).folded
            field = ss.mean_field(bundle, step, times / N, start=float(exact[0])).folded
            top.plot(
                times, exact, dashes, c=COLOURS[load], lw=2.6, label=f"{name}, master equation"
            )
            top.plot(times, field, dashes, c="black", lw=0.8, label=f"{name}, mean field")
        top.set(xlabel=draw.TIME, ylabel="Mean folded fraction ⟨p⟩", ylim=(0, 1.02))
        draw.subtitle(
            top, f"β = {beta}, from {'the unfolded well' if start == 'unfolded' else start}"
        )
        _snapshots(bottom, bundle, start, moments)
    axes[0].legend(loc="lower right")
    note_clock(figure)
    return figure


def _snapshots(panel: Axes, bundle: ss.Bundle, start: str, moments: tuple[int, ...]) -> None:
    run = ss.evolve(bundle, ss.Step(1, 0.9), np.divide(moments, N), start=start, distribution=True)
    for time, probability, look in zip(moments, run.probability, draw.LOOKS, strict=False):
        panel.plot(run.fraction, N * probability, label=f"t/τ = {time}", **look)
    panel.set(xlabel=draw.FOLDED, ylabel="Probability density")
    draw.subtitle(panel, "σ/σ₀ = 0.9")
    panel.legend(loc="upper left", fontsize=8, borderaxespad=0.2)
